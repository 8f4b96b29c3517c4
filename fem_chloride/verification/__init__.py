"""Benchmarks with known answers. Their references use none of the package's own laws."""
