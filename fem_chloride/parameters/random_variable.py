"""A number written as a distribution."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product

from fem_chloride.parameters.fuzzy_number import Fuzzy, read_number
from fem_chloride.parameters.kinds import COV
from fem_chloride.parameters.measure import Given, Measure
from fem_chloride.parameters.problems import Problem, check_keys, shown, suggest, under

DISTRIBUTIONS = ("normal", "lognormal", "beta", "uniform", "triangular", "weibull", "gumbel")


@dataclass(frozen=True, eq=False)
class RandomVariable:
    """`low` and `high` are the ends of a beta, uniform or triangular; they truncate the others."""

    distribution: str
    mean: float
    std: float
    low: float
    high: float
    measure: Measure = field(repr=False)
    unit: str = ""  # as written
    given: Mapping[str, float] = field(default_factory=dict, repr=False)  # as written; maybe fuzzy

    def with_parameters(self, changes: Mapping[str, float]) -> "RandomVariable":
        """With other values for some of the parameters that it was written with."""
        return _built(self.distribution, {**self.given, **changes}, self.measure)

    def in_own_unit(self, value: float) -> float:
        return float(self.measure.in_unit(value, self.unit))

    def scaled(self, factor: float) -> "RandomVariable":
        """The variable times a factor above zero."""
        numbers = ("mean", "std", "low", "high")
        return replace(self, **{name: getattr(self, name) * factor for name in numbers})

    def stretched(self, factor: float) -> "RandomVariable":
        """With its spread times a factor, about the same mean. Truncation stays where it was."""
        low, high = self.low, self.high
        if self.distribution in ("beta", "uniform", "triangular"):
            low, high = (self.mean + factor * (end - self.mean) for end in (low, high))
        return replace(self, std=self.std * factor, low=low, high=high)

    def shifted(self, by: float) -> "RandomVariable":
        return replace(self, mean=self.mean + by, low=self.low + by, high=self.high + by)


def read_value(written: object, measure: Measure) -> Given:
    """Read a number that may be random or fuzzy. One that has been read stays as it is."""
    if isinstance(written, RandomVariable):
        return written
    if not isinstance(written, Mapping) or ("fuzzy" in written and "distribution" not in written):
        return read_number(written, measure)
    if "fuzzy" in written:
        raise Problem("goes inside a parameter, like mean = { fuzzy = [...] }", "fuzzy")
    check_keys(written, ("distribution", "mean", "cov", "std", "min", "max", "mode"))
    if "distribution" not in written:
        raise Problem(f"is missing; give one of {', '.join(DISTRIBUTIONS)}", "distribution")
    name = str(written["distribution"]).lower()
    if name not in DISTRIBUTIONS:
        raise Problem(f"{shown(name)} is not known; {suggest(name, DISTRIBUTIONS)}", "distribution")
    given = _numbers(written, measure)
    variable = _built(name, given, measure)
    _check_ends(name, given, measure)
    if variable.std == 0:
        if any(isinstance(given.get(key), Fuzzy) for key in ("cov", "std")):
            raise Problem("has no spread in the middle of its core; move the core above zero")
        return given["mean"]
    first = "mean" if "mean" in given else "min"
    number = given[first]
    unit = number.unit if isinstance(number, Fuzzy) else measure.unit_of(written[first])
    return replace(variable, unit=unit, given=given)


def _check_ends(name: str, given: Mapping[str, float], measure: Measure) -> None:
    """Fuzzy parameters must give a distribution wherever they are."""
    ends = {key: each.corners[::3] for key, each in given.items() if isinstance(each, Fuzzy)}
    for values in product(*ends.values()):
        try:
            _built(name, {**given, **dict(zip(ends, values, strict=True))}, measure)
        except Problem as problem:
            raise Problem(f"at the ends of the fuzzy values, {problem}", *problem.path) from None


def _built(name: str, given: Mapping[str, float], measure: Measure) -> RandomVariable:
    variable = _from_parameters(name, {key: float(each) for key, each in given.items()}, measure)
    if not measure.holds(variable.mean):
        raise Problem(f"the mean is out of range; it must be {measure.allowed}")
    return variable


def _from_parameters(name: str, given: Mapping[str, float], measure: Measure) -> RandomVariable:
    low, high = given.get("min", -math.inf), given.get("max", math.inf)
    if low >= high:
        raise Problem("must be below max", "min")
    if "mode" in given and name != "triangular":
        raise Problem("only a triangular distribution has a mode; give mean", "mode")
    if name in ("uniform", "triangular"):
        return _straight_sided(name, given, measure)
    mean, std = _moments(given, measure)
    if name == "beta":
        if measure.has_unit and not {"min", "max"} <= given.keys():
            raise Problem("a beta distribution needs its two ends; give min and max")
        low, high = given.get("min", 0.0), given.get("max", 1.0)
    if not low <= mean <= high or (name == "beta" and mean in (low, high)):
        raise Problem("must lie between min and max", "mean")
    if name == "beta" and std**2 >= (room := (mean - low) * (high - mean)):
        raise Problem(
            "no beta distribution has this mean and spread; widen min and max, or bring the "
            f"spread below {math.sqrt(room) / std:.3g} times what it is",
            "cov" if "cov" in given else "std",
        )
    if name in ("lognormal", "weibull") and mean <= 0:
        raise Problem(f"must be above zero for a {name} distribution", "mean")
    return RandomVariable(name, mean, std, low, high, measure)


def _numbers(written: Mapping[str, object], measure: Measure) -> dict[str, float]:
    end = replace(measure, low_included=True, high_included=True)
    measures = {"mean": measure, "std": measure.spread(), "cov": COV}
    given = {}
    for key, text in written.items():
        if key != "distribution":
            with under(key):
                given[key] = read_number(text, measures.get(key, end))
    return given


def _moments(given: Mapping[str, float], measure: Measure) -> tuple[float, float]:
    if "mean" not in given:
        raise Problem(f"is missing; write it like {measure.example}", "mean")
    if ("cov" in given) == ("std" in given):
        raise Problem("give the spread once, as cov or as std")
    if "std" in given:
        return given["mean"], given["std"]
    if measure.unit == "K" and not measure.difference:
        raise Problem('depends on the temperature scale; give std instead, like "2 K"', "cov")
    if given["mean"] == 0 and given["cov"] > 0:
        raise Problem("gives no spread about a mean of zero; give std instead", "cov")
    return given["mean"], given["cov"] * abs(given["mean"])


def _straight_sided(name: str, given: Mapping[str, float], measure: Measure) -> RandomVariable:
    """A uniform or a triangle, from its ends or, symmetric, from its mean and spread."""
    if given.keys() <= {"mean", "cov", "std"} and given:
        mean, std = _moments(given, measure)
        reach = std * math.sqrt(3 if name == "uniform" else 6)
        return RandomVariable(name, mean, std, mean - reach, mean + reach, measure)
    if given.keys() - {"mean", "mode"} != {"min", "max"} or {"mean", "mode"} <= given.keys():
        ends = "min and max" if name == "uniform" else "min, max and one of mode and mean"
        raise Problem(f"a {name} distribution takes either {ends}, or mean and cov or std")
    low, high = given["min"], given["max"]
    middle, width = (low + high) / 2, high - low
    if name == "uniform":
        if abs(given.get("mean", middle) - middle) > 1e-9 * width:
            raise Problem("is not halfway between min and max; leave it out", "mean")
        return RandomVariable(name, middle, width / math.sqrt(12), low, high, measure)
    mode = given.get("mode", 3 * given.get("mean", middle) - 2 * middle)
    if abs(mode - middle) > (0.5 + 1e-9) * width:
        if "mode" in given:
            raise Problem("must lie between min and max", "mode")
        raise Problem("must lie in the middle third between min and max", "mean")
    std = math.sqrt((width**2 - (mode - low) * (high - mode)) / 18)
    return RandomVariable(name, (low + high + mode) / 3, std, low, high, measure)
