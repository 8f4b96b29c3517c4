"""The built-in fields, in the order that every array has them."""

HEAT, MOISTURE, CHLORIDE = range(3)
BALANCES = ("heat", "moisture", "chloride")
