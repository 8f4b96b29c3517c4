"""What the two finite-element engines share: all but the solving of the equations."""
