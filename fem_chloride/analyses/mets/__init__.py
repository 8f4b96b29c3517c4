"""`mets`: accelerated tests, carried to the site."""
