"""A case in space and time: its mesh, its time grid and the cycles that are jumped over."""
