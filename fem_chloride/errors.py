"""The two ways a command can fail."""


class InputError(ValueError):
    """A case, a file or an option cannot be used. The message says why, and what to do."""


class ComputationError(RuntimeError):
    """The input is valid, but no trustworthy result could be computed."""
