"""`design`: the value that meets a target β, or that costs the least."""
