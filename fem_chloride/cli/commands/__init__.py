"""A module for each command, which defines a function of its own name.

Most only declare their options, and `runs_analysis` does the rest. Analyses are imported late,
so that `--help` stays quick.
"""
