"""The types of arrays."""

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[np.float64]
type Indices = NDArray[np.int64]

type Flags = NDArray[np.bool_]
