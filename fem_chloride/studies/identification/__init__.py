"""The parts of `identify` and `plan`."""
