"""The probability of failure over time."""
