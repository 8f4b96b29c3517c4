"""A 2D section from a mesh file."""
