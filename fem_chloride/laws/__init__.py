"""Material laws, each written once for every engine.

A law is a table of parameters with methods in plain NumPy arithmetic. The same method runs on
arrays, on `Dual` numbers for its derivative, and on the traced values that `batch` compiles, so it
may use only + − × / ** and NumPy's exp, log, sqrt, abs, minimum, maximum and heaviside.
"""

from fem_chloride.laws.binding import Binding
from fem_chloride.laws.extension import Extension, Field, State
from fem_chloride.laws.moisture import CapillaryFlow, DiffusiveFlow
from fem_chloride.laws.sorption import Isotherm
from fem_chloride.parameters.table import parameter

__all__ = [
    "Binding",
    "CapillaryFlow",
    "DiffusiveFlow",
    "Extension",
    "Field",
    "Isotherm",
    "State",
    "parameter",
]
