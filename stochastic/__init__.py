"""Stochastic methods on any vectorised function from samples to responses.

This package serves `fem_chloride` and is not a public API.
"""
