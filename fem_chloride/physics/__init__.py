"""The balances of heat, moisture and chloride, and their boundary conditions."""
