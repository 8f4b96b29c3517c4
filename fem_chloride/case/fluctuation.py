"""Values that wander at random about their mean, through time or through the concrete."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.parameters.kinds import COV
from fem_chloride.parameters.measure import FRACTION, Given, Measure
from fem_chloride.parameters.problems import Problem, check_keys, under
from fem_chloride.parameters.table import Reader, fixed, word

_KERNEL = word("squared-exponential", "exponential")
_KEPT = Measure(FRACTION, '"99 %"', "from 50 to 99.9 %", 0.5, 0.999, low_included=True)


@dataclass(frozen=True, eq=False)
class Fluctuation:
    """A stationary Gaussian term of standard deviation `spread`; or, if `is_factor`, a lognormal
    factor of mean one whose CoV is `spread`."""

    spread: float
    is_factor: bool
    scale: float  # the lag, in s or m, at which the correlation has fallen to 1/e
    kernel: str
    variance_kept: float
    # Once drawn: [sample, equal parts of the duration], or [sample, node of the section].
    values: Given = field(default=None, repr=False)

    def from_standard(self, gaussian: Array, variance: float) -> Array:
        """`variance` is that of `gaussian`, which truncation leaves a little below one."""
        if not self.is_factor:
            return self.spread * gaussian
        log_variance = np.log1p(self.spread**2)
        return np.exp(np.sqrt(log_variance) * gaussian - log_variance * variance / 2)


def fluctuation(std: Measure | None, scale_key: str, scale: Measure) -> Reader:
    """A term with this measure or, with none, a factor."""
    spread_key, spread = ("cov", COV) if std is None else ("std", std.spread())
    readers = {
        spread_key: fixed(spread),
        scale_key: fixed(scale),
        "kernel": _KERNEL,
        "variance_kept": fixed(_KEPT),
    }
    example = f"{{ {spread_key} = ..., {scale_key} = {scale.example} }}"

    def read(written: object, _: object) -> Fluctuation | None:
        if not isinstance(written, Mapping):
            raise Problem(f"write it like {example}")
        check_keys(written, readers, (spread_key, scale_key))
        given = {"kernel": "squared-exponential", "variance_kept": 0.99, **written}
        values = {}
        for key, reader in readers.items():
            with under(key):
                values[key] = reader.read(given[key], None)
        size, lag, kernel, kept = values.values()
        return Fluctuation(size, std is None, lag, kernel, kept) if size else None

    return Reader(read, example, readers)
