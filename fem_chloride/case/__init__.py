"""The case: a member, its concrete, its exposure and what is uncertain, in SI and immutable."""
