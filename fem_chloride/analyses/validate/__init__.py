"""`validate`: a case beside measured cores, with nothing fitted to them."""
