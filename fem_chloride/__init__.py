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
    from fem_chloride.studies.reliability import ReliabilityResult, reliability
    from fem_chloride.studies.results import RunResult, VerifyResult
    from fem_chloride.studies.run import run
    from fem_chloride.studies.verify import verify

__all__ = [
    "Case",
    "ComputationError",
    "InputError",
    "ReliabilityResult",
    "RunResult",
    "VerifyResult",
    "load_case",
    "reliability",
    "run",
    "save",
    "verify",
]

_HOMES = {
    "Case": "case.schema",
    "ReliabilityResult": "studies.reliability",
    "RunResult": "studies.results",
    "VerifyResult": "studies.results",
    "load_case": "case.reading",
    "reliability": "studies.reliability",
    "run": "studies.run",
    "save": "report.folder",
    "verify": "studies.verify",
    "FitResult": "studies.fit",
    "IdentifyResult": "studies.identify",
    "PlanResult": "studies.plan",
    "UpdateResult": "studies.update",
    "fit": "studies.fit",
    "identify": "studies.identify",
    "plan": "studies.plan",
    "update": "studies.update",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
