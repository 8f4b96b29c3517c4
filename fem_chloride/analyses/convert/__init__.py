"""`convert`: cases from a saved Life-365 project."""
