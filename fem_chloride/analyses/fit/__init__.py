"""`fit`: curves for each profile, what the profiles have in common, and laboratory laws."""
