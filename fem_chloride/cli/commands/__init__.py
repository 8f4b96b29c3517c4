"""A module for each command, which defines a function of its own name.

Most only declare their options, and `runs_study` does the rest. Studies are imported late, so that
`--help` stays quick.
"""
