"""What `batch` and `dolfinx` share: the loop over time, and the estimate of the error."""
