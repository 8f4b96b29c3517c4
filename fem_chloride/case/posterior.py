"""The posterior that `identify` and `update` leave in a case, as weighted draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem_chloride.parameters.problems import Problem, check_keys, is_within, under

THRESHOLD = "steel.threshold"

_MEND = "take the table as it is from the findings of identify or update"
_LARGEST = 1e6


@dataclass(frozen=True, eq=False)
class PosteriorDraws:
    """In each draw, the normal scores of the variables under `keys` are jointly normal."""

    keys: tuple[str, ...]
    weights: NDArray[np.float64]  # [draw]
    mean: NDArray[np.float64]  # [draw, key]
    factor: NDArray[np.float64]  # [draw, key, column]: the covariance is F Fᵀ
    threshold_scale: NDArray[np.float64] | None = None  # [draw]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PosteriorDraws) and self.as_written() == other.as_written()

    def __hash__(self) -> int:
        return hash(self.weights.tobytes())

    def as_written(self) -> dict[str, Any]:
        def rounded(values: NDArray[np.float64]) -> list[float]:
            return [float(f"{value:.5g}") for value in values]

        written: dict[str, Any] = {"weights": rounded(self.weights)}
        if self.keys:
            written["inputs"] = {
                key: {"mean": rounded(self.mean[:, k]), "factor": list(map(rounded, columns))}
                for k, key in enumerate(self.keys)
                for columns in [np.trim_zeros(self.factor[:, k].T, "b", axis=0)]
            }
        if self.threshold_scale is not None:
            written["threshold_scale"] = rounded(self.threshold_scale)
        return written


def read_posterior(written: object, _: object) -> PosteriorDraws:
    table = _table(written, ("weights", "inputs", "threshold_scale"), ("weights",))
    with under("weights"):
        count = len(weights := _numbers(table["weights"], None, positive=True))
    scales = None
    if "threshold_scale" in table:
        with under("threshold_scale"):
            scales = _numbers(table["threshold_scale"], count, positive=True)
    if not isinstance(inputs := table.get("inputs", {}), Mapping):
        raise Problem(f"must be a table; {_MEND}", "inputs")
    if count < 2 or not (inputs or scales is not None):
        raise Problem(f"needs several draws, of inputs or of threshold_scale; {_MEND}")
    means, rows = np.zeros((count, len(inputs))), []
    for k, (key, given) in enumerate(inputs.items()):
        with under("inputs"), under(key):
            own = _table(given, ("mean", "factor"), ("mean", "factor"))
            if not isinstance(own["factor"], list):
                raise Problem(f"must be a list of lists; {_MEND}", "factor")
            means[:, k] = _numbers(own["mean"], count)
            rows.append([_numbers(column, count) for column in own["factor"]])
    factor = np.zeros((count, len(rows), max(map(len, rows), default=0)))
    for k, row in enumerate(rows):
        factor[:, k, : len(row)] = np.transpose(row)
    if rows and np.linalg.eigvalsh((factor @ factor.swapaxes(1, 2)).mean(axis=0))[0] < 1e-10:
        raise Problem(f"the factors leave no scatter in some direction; {_MEND}", "inputs")
    return PosteriorDraws(tuple(inputs), weights, means, factor, scales)


def without_replaced(written: Any, replaced: list[str]) -> Any:
    """A posterior as written, less what it says of values that are replaced. None if empty."""
    if not isinstance(written, Mapping) or not isinstance(written.get("inputs", {}), Mapping):
        return written  # and refused when it is read

    def stays(key: str) -> bool:
        return not any(is_within(key, other) for other in replaced)

    left = {k: v for k, v in written.items() if k != "threshold_scale" or stays(THRESHOLD)}
    if inputs := {key: own for key, own in left.pop("inputs", {}).items() if stays(str(key))}:
        left["inputs"] = inputs
    return left if left.keys() - {"weights"} else None


def _table(written: object, valid: tuple[str, ...], required: tuple[str, ...]) -> Mapping[str, Any]:
    if not isinstance(written, Mapping):
        raise Problem(f"must be a table; {_MEND}")
    check_keys(written, valid, required)
    return written


def _numbers(written: object, count: int | None, *, positive: bool = False) -> NDArray[np.float64]:
    if not isinstance(written, list) or {type(each) for each in written} - {int, float}:
        raise Problem(f"must be a list of numbers; {_MEND}")
    if not written or len(written) != (count or len(written)):
        raise Problem(f"must have one number for each draw; {_MEND}")
    values = np.array(written, dtype=float)
    if not ((np.abs(values) < _LARGEST) & (values > (0 if positive else -np.inf))).all():
        raise Problem(f"has a number that is out of range; {_MEND}")
    return values
