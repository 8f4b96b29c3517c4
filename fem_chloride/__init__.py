"""Probability of steel corrosion in concrete from coupled chloride, moisture and heat transport.

The names below are the whole public API. They load on first use, which keeps `--help` quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fem_chloride.errors import ComputationError, InputError

if TYPE_CHECKING:
    from fem_chloride.case.reading import load_case
    from fem_chloride.case.schema import Case
    from fem_chloride.report.folder import save
    from fem_chloride.studies.compare import CompareResult, compare
    from fem_chloride.studies.design import DesignResult, design
    from fem_chloride.studies.fit import FitResult, fit
    from fem_chloride.studies.fuzzy import FuzzyResult, fuzzy
    from fem_chloride.studies.identify import IdentifyResult, identify
    from fem_chloride.studies.init import InitResult, init
    from fem_chloride.studies.mets import MetsResult, mets
    from fem_chloride.studies.plan import PlanResult, plan
    from fem_chloride.studies.reliability import ReliabilityResult, reliability
    from fem_chloride.studies.results import RunResult, VerifyResult
    from fem_chloride.studies.run import run
    from fem_chloride.studies.sensitivity import SensitivityResult, sensitivity
    from fem_chloride.studies.update import UpdateResult, update
    from fem_chloride.studies.verify import verify

__all__ = [
    "Case",
    "CompareResult",
    "ComputationError",
    "DesignResult",
    "FitResult",
    "FuzzyResult",
    "IdentifyResult",
    "InitResult",
    "InputError",
    "MetsResult",
    "PlanResult",
    "ReliabilityResult",
    "RunResult",
    "SensitivityResult",
    "UpdateResult",
    "VerifyResult",
    "compare",
    "design",
    "fit",
    "fuzzy",
    "identify",
    "init",
    "load_case",
    "mets",
    "plan",
    "reliability",
    "run",
    "save",
    "sensitivity",
    "update",
    "verify",
]

_STUDIES = (
    *("init", "run", "reliability", "sensitivity", "design", "compare", "verify"),
    *("fit", "identify", "update", "plan", "fuzzy", "mets"),
)
_HOMES = {
    **{
        name: f"studies.{study}" for study in _STUDIES for name in (study, f"{study.title()}Result")
    },
    "Case": "case.schema",
    "load_case": "case.reading",
    "save": "report.folder",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import_module(f"{__name__}.studies.ranks")  # so that an error on one rank ends them all
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
