"""Fuzzy inputs carried through a model, one α-cut at a time."""
