"""Probability of steel corrosion in concrete from coupled chloride, moisture and heat transport.

The names below are the whole public API. They load on first use, which keeps `--help` quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fem_chloride.errors import ComputationError, InputError

if TYPE_CHECKING:
    from fem_chloride.analyses.compare import CompareResult, compare
    from fem_chloride.analyses.convert.command import ConvertResult, convert
    from fem_chloride.analyses.cost.command import CostResult, cost
    from fem_chloride.analyses.design.command import DesignResult, design
    from fem_chloride.analyses.fit.command import FitResult, fit
    from fem_chloride.analyses.fuzzy.command import FuzzyResult, fuzzy
    from fem_chloride.analyses.identify.command import IdentifyResult, identify
    from fem_chloride.analyses.init.command import InitResult, init
    from fem_chloride.analyses.mets.command import MetsResult, mets
    from fem_chloride.analyses.plan.command import PlanResult, plan
    from fem_chloride.analyses.reliability import ReliabilityResult, reliability
    from fem_chloride.analyses.run import run
    from fem_chloride.analyses.sensitivity import SensitivityResult, sensitivity
    from fem_chloride.analyses.update.command import UpdateResult, update
    from fem_chloride.analyses.validate.command import ValidateResult, validate
    from fem_chloride.case.reading import load_case
    from fem_chloride.case.schema import Case
    from fem_chloride.report.folder import save
    from fem_chloride.results.arrays import Draws, Fields
    from fem_chloride.results.types import RunResult, VerifyResult
    from fem_chloride.verification.command import verify

__all__ = [
    "Case",
    "CompareResult",
    "ComputationError",
    "ConvertResult",
    "CostResult",
    "DesignResult",
    "Draws",
    "Fields",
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
    "ValidateResult",
    "VerifyResult",
    "compare",
    "convert",
    "cost",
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
    "validate",
    "verify",
]

_IN_A_MODULE = ("run", "reliability", "sensitivity", "compare")
_IN_A_PACKAGE = (
    "design",
    "init",
    "fit",
    "identify",
    "update",
    "plan",
    "fuzzy",
    "mets",
    "validate",
    "cost",
    "convert",
)
_ANALYSES = {
    **{name: f"analyses.{name}" for name in _IN_A_MODULE},
    **{name: f"analyses.{name}.command" for name in _IN_A_PACKAGE},
    "verify": "verification.command",
}
_HOMES = {
    **_ANALYSES,
    **{f"{name.title()}Result": home for name, home in _ANALYSES.items()},
    "Case": "case.schema",
    "Draws": "results.arrays",
    "Fields": "results.arrays",
    "load_case": "case.reading",
    "save": "report.folder",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import_module(f"{__name__}.ensemble.ranks")  # so that an error on one rank ends them all
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
