"""The values that `init` starts a case from, each with its source."""
