"""Numba, as this engine's loops use it."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit
from numba.extending import register_jitable

from fem_chloride.engines.elements import scheme

# Numba notices a change only in a loop's own file, but it keys its cache on closures too. So a
# loop that calls a formula of the scheme closes over this.
SCHEME_VERSION = int(hashlib.sha256(Path(scheme.__file__).read_bytes()).hexdigest()[:15], 16)

for _name in ("positive", "smoothness", "inbound", "advected", "new_peak"):
    register_jitable(forceinline=True, error_model="numpy")(getattr(scheme, _name))


def compiled[F: Callable[..., Any]](function: F) -> F:
    try:
        return njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # nowhere to write a cache
        return njit(error_model="numpy")(function)
