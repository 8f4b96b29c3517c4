"""Solvers of a case, behind the protocol in `protocol`."""
