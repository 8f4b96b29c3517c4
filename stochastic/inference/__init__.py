"""What observations say about uncertain parameters."""
