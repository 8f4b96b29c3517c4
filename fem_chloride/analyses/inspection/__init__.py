"""What the analyses of cores and surveys share."""
