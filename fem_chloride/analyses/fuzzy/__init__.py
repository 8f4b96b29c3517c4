"""`fuzzy`: bounds on pf, where inputs are vague."""
