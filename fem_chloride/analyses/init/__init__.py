"""`init`: a first case, from a preset whose values each have a source."""
