"""`cost`: the life-cycle cost of a case, at present value."""
