"""How a value is written in a case: its unit, its physical range and its distribution."""
