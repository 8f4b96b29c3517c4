"""A user's extensions in the kernel.

`symbolic` reads their UFL, and `arithmetic` runs it on the tracer. `groups` decides which fields
are solved together, `placed` puts all that on a mesh, and `bordered` solves it within the kernel.
"""
