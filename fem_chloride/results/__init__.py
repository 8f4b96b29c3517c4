"""What the analyses return, in the user's units and with its provenance."""
