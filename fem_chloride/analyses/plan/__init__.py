"""`plan`: the errors that an inspection would leave."""
