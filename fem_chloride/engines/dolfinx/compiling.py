"""Numba, as this engine's loops use it."""

from collections.abc import Callable
from typing import Any

from numba.extending import register_jitable

from fem_chloride.engines.caching import cached, version_of
from fem_chloride.engines.elements import scheme

_SCHEME = version_of(scheme.__file__)

for _name in ("positive", "smoothness", "inbound", "advected", "new_peak"):
    register_jitable(forceinline=True, error_model="numpy")(getattr(scheme, _name))


def compiled[F: Callable[..., Any]](function: F) -> F:
    return cached(function, _SCHEME, error_model="numpy")
