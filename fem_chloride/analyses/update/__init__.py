"""`update`: the threshold, from a count of corroded points."""
