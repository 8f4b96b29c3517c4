"""The type that the methods compute on."""

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[np.float64]
