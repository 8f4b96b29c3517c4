"""`fit` for a site's own records: the surface content against time, and readings of the cover."""

import math
from typing import Any

import numpy as np
from scipy import stats

from fem_chloride.analyses.fit.results import CoverFit, Plot, SurfaceFit, from_logs, if_known
from fem_chloride.analyses.inspection import case_values
from fem_chloride.arrays import Array
from fem_chloride.case.amounts import Basis
from fem_chloride.constants import YEAR
from fem_chloride.errors import InputError
from fem_chloride.io.laboratory.pairs import Pairs
from fem_chloride.results.units import series
from stochastic.inference.regression import Regression, regress
from stochastic.sampling import CONFIDENCE

_LEAST_READINGS = 5
_LEAST_SPAN = 1.05


def build_up(years: Array, contents: Array) -> tuple[SurfaceFit, Regression] | None:
    """a·t^b, in the logarithms. None unless there are three contents and two times."""
    if len(years) < 3 or years.max() < _LEAST_SPAN * years.min():
        return None
    since, logs = np.log(years), np.log(contents)
    found = regress(lambda trials: trials[:, :1] + trials[:, 1:] * since, logs, [logs.mean(), 0])
    fit = SurfaceFit(
        at_one_year=math.exp(found.estimate[0]),
        at_one_year_interval=from_logs(found.interval(0)),
        exponent=float(found.estimate[1]),
        exponent_interval=if_known(found.interval(1)),
        log_std=found.noise,
    )
    return fit, found


def surface(table: Pairs, face: str) -> dict[str, Any]:
    """The keys of a FitResult."""
    years, contents = table.x / YEAR, table.y / Basis(table.unit).unit_in_si
    if contents.min() <= 0:
        raise InputError(f"{table.source}: a content of zero has no place in a power law")
    if not (both := build_up(years, contents)):
        raise InputError(f"{table.source}: the fit needs three contents or more, at two times")
    fit, found = both
    rises = 0 < fit.exponent <= 1 and found.interval(1)[0] > 0
    logs = np.log(contents) - fit.exponent * np.log(years) * rises
    value = case_values.next_value(logs, table.unit, 1 + rises)
    warnings = [f"The findings go on rising after {years.max():.3g} years, where the table ends."]
    if rises:
        value = {"at_one_year": value, "exponent": case_values.quantity(fit.exponent)}
    else:
        warnings = ["The table shows no clear build-up, so the findings hold the content constant."]
    along = np.linspace(0.5 * years.min(), years.max(), 100)
    line = series(along), series(fit.at_one_year * along**fit.exponent)
    return {
        "build_up": fit,
        "chloride_unit": table.unit,
        "surface_unit": table.unit,
        "findings": {f"exposure.{face}.chloride": value},
        "warnings": warnings,
        "_plot": Plot(
            "Years of exposure",
            f"Surface chloride, {table.unit}",
            (series(years), series(contents)),
            {f"b = {fit.exponent:.3g}": line},
        ),
    }


def cover(table: Pairs) -> dict[str, Any]:
    """The keys of a FitResult."""
    readings, count = np.sort(1000 * table.x), len(table.x)
    if count < _LEAST_READINGS:
        raise InputError(
            f"{table.source}: needs {_LEAST_READINGS} readings or more to show scatter"
        )
    mean, std, logs = float(readings.mean()), float(readings.std(ddof=1)), np.log(readings)
    reach = stats.t.isf((1 - CONFIDENCE) / 2, count - 1) * std / math.sqrt(count)
    warnings = []
    if std and stats.shapiro(logs[:: -(-count // 5000)]).pvalue < 0.001:
        warnings.append(
            "The readings are not lognormal: they may be of two layers of steel, or hold a slip. "
            "The shallow ones decide the life, so check the plot, and part them with --where."
        )
    along = np.linspace(0.8 * readings[0], 1.2 * readings[-1], 100)
    spread = max(case_values.next_spread(logs), 1e-6)
    return {
        "cover": CoverFit(
            readings=count,
            mean_mm=mean,
            mean_interval_mm=(mean - reach, mean + reach),
            std_mm=std,
            least_mm=float(readings[0]),
        ),
        "findings": {"steel.cover": case_values.next_value(logs, "mm")},
        "warnings": warnings,
        "_plot": Plot(
            "Cover, mm",
            "Share of the readings below",
            (series(readings), series((np.arange(count) + 0.5) / count)),
            {
                "Findings": (
                    series(along),
                    series(stats.norm.cdf(np.log(along), logs.mean(), spread)),
                )
            },
        ),
    }
