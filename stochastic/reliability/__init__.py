"""The probability of failure over time."""

from stochastic import sampling

APPROXIMATE = ("form", "sorm")
FITTED = ("multifidelity", "surrogate")
METHODS = (*sampling.METHODS, *APPROXIMATE, "importance", "subset", *FITTED)
