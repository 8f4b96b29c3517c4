"""A case on an engine as a stochastic model; the ranks that run it; and the estimators of pf."""
