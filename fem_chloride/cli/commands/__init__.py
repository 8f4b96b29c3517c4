"""A module for each command, which defines a function of its own name.

They import their study late, so that `--help` stays quick.
"""
