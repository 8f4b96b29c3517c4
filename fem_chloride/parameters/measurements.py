"""Random variables from measurements of a quantity that is above zero."""

import math
import statistics
from collections.abc import Sequence

from fem_chloride.parameters.measure import Given, Measure
from fem_chloride.parameters.problems import Problem, under
from fem_chloride.parameters.random_variable import RandomVariable, read_value


def read_measured(written: object, measure: Measure) -> Given:
    """A number, a distribution, or a list of measurements."""
    if not isinstance(written, list | tuple):
        return read_value(written, measure)
    if not written:
        raise Problem(f"is empty; list the measurements, like {measure.example}")
    values = []
    for index, each in enumerate(written):
        with under(index):
            values.append(measure.read(each))
    return from_measurements(values, measure)


def from_measurements(values: Sequence[float], measure: Measure) -> Given:
    """A lognormal variable with their mean and standard deviation."""
    mean = statistics.fmean(values)
    return _lognormal(mean, statistics.stdev(values) if len(values) > 1 else 0.0, measure)


def ratio_of(above: Given, below: Given, measure: Measure) -> Given:
    """Of two independent quantities, each taken as lognormal with its own mean and spread."""
    (top, top_std), (bottom, bottom_std) = moments(above), moments(below)
    if not (top > 0 and bottom > 0):
        raise Problem("is a ratio, so both its sides must be above zero")
    spreads = [1 + (std / mean) ** 2 for mean, std in ((top, top_std), (bottom, bottom_std))]
    mean = top / bottom * spreads[1]
    return _lognormal(mean, mean * math.sqrt(math.prod(spreads) - 1), measure)


def moments(value: Given) -> tuple[float, float]:
    """The mean and the standard deviation, as written."""
    return (value.mean, value.std) if isinstance(value, RandomVariable) else (float(value), 0.0)


def _lognormal(mean: float, std: float, measure: Measure) -> Given:
    return RandomVariable("lognormal", mean, std, -math.inf, math.inf, measure) if std else mean
