"""The parts of `fit`: curves for a profile, what the profiles have in common, and laws."""
