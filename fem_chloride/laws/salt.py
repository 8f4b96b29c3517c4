"""What dissolved salt does to the pore solution. The salt is taken as NaCl."""

import numpy as np

from fem_chloride.constants import CHLORIDE_SOLUBILITY
from fem_chloride.parameters.measure import Value


def water_activity(free: Value) -> Value:
    """The vapour pressure over a solution of `free` kg/m³ of chloride, over that of fresh water.

    −ln a_w = 0.1715 x + 0.0550 x² + 0.0528 x³, with x = c/(190 g/L), at most one. This is a fit,
    within 3e-4, to NaCl at 25 °C in the aquasol package. It changes little from 0 to 40 °C.
    """
    x = np.minimum(free / CHLORIDE_SOLUBILITY, 1.0)
    return np.exp(-x * (0.1715 + x * (0.0550 + x * 0.0528)))
