"""`fit` for the points of a sorption isotherm, by van Genuchten's curve."""

from typing import Any

import numpy as np

from fem_chloride.analyses.fit.estimates import REACH, Unknown, conclusions
from fem_chloride.analyses.fit.results import Plot
from fem_chloride.arrays import Array
from fem_chloride.case.schema import Case
from fem_chloride.ensemble.inputs import typical
from fem_chloride.errors import InputError
from fem_chloride.io.laboratory.pairs import Pairs
from fem_chloride.laws.sorption import VanGenuchten
from fem_chloride.parameters.measure import Given
from fem_chloride.results.units import series
from stochastic.inference.regression import regress

_KEY = "moisture.isotherm"
_NEARLY_FULL = 0.95


def sorption(table: Pairs, case: Case | None) -> dict[str, Any]:
    """The keys of a FitResult."""
    density = 1.0 if table.unit == "kg/m3" else case and typical(case).concrete.density
    if not density:
        raise InputError("case: water by mass needs concrete.density; give --case, which has it")
    is_moist = table.x > 0  # the origin is on every isotherm
    humidity, water = table.x[is_moist], density * table.y[is_moist]
    if len(np.unique(humidity)) < 4 or np.corrcoef(humidity, water + 1e-9 * humidity)[0, 1] <= 0:
        raise InputError(f"{table.source}: needs four humidities or more, with water that rises")
    starts = {"saturated": water.max(), "pressure": 3e7, "m": 0.45}
    unknowns = [
        Unknown(f"{_KEY}.{name}", VanGenuchten.model_fields[name].metadata[0].takes, start)
        for name, start in starts.items()
    ]

    def curves(trials: Array, at: Array = humidity) -> Array:
        values = (each.value(own[:, None]) for each, own in zip(unknowns, trials.T, strict=True))
        named: dict[str, Given] = dict(zip(starts, values, strict=True))
        return np.asarray(VanGenuchten.model_construct(**named).water(at))

    start = np.array([each.scaled(each.start) for each in unknowns])
    found = regress(curves, water, start, bounds=(start - REACH, start + REACH))
    keys = conclusions(unknowns, found)
    if findings := keys["findings"]:
        law = {name: findings.pop(f"{_KEY}.{name}") for name in starts}
        keys["findings"] = {_KEY: {"kind": VanGenuchten.kind, **law}} | findings
    if case and table.unit == "kg/m3":
        keys["warnings"].append("--case has no effect: the table's water needs no density.")
    if humidity.max() < _NEARLY_FULL:
        keys["warnings"].append(
            f"The table ends at {humidity.max():.0%}, so the water when saturated is extrapolated. "
            "Add it as a row at 100 %."
        )
    along = np.linspace(0.01, 1, 200)
    line = series(100 * along), series(curves(found.estimate[None], along)[0])
    points = series(100 * humidity), series(water)
    return keys | {"_plot": Plot("Humidity, %", "Water, kg/m3", points, {"van Genuchten": line})}
