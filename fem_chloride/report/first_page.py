"""What a client reads first: what the answer rests on, and what was assumed."""

from collections.abc import Iterator, Sequence

from fem_chloride.case.schema import Case
from fem_chloride.constants import YEAR
from fem_chloride.report.inputs import Input
from fem_chloride.report.labels import in_sentence
from fem_chloride.report.words import listing, pf_of, years
from fem_chloride.results.types import Result

_ASSUMED = "Illustrative assumption"
_MAIN = ("steel.cover", "chloride.diffusivity", "chloride.ageing.exponent", "steel.threshold")
_OF_CONCRETE = (
    "chloride",
    "moisture",
    "heat",
    "exposure",
    "steel",
    "corrosion",
    "costs",
    "materials",
    "cracks",
)
_MOST_NAMED = 8


def on_beta(target: float) -> str:
    pf = pf_of(target)
    odds = f", or about 1 in {float(f'{1 / pf:.2g}'):,.0f}" * (pf < 0.4)
    return (
        f"β is the reliability index: the higher it is, the safer. The target of β = {target:g} "
        f"allows a chance of {100 * pf:.2g}%{odds}."
    )


def basis(result: Result, cases: Sequence[Case], inputs: Sequence[Input]) -> Iterator[str]:
    """`inputs` are those that all the cases share."""
    for today in dict.fromkeys(case.today for case in cases if case.today is not None):
        yield f"The structure has been exposed for {years(today / YEAR, '.3g')} today."
    for begins in dict.fromkeys(case.begins for case in cases if case.profile):
        yield f"The forecast starts from a chloride profile measured in year {begins / YEAR:.3g}."
    for each in result.evidence:
        yield f"{each.text[:1].upper()}{each.text[1:]}, for the {_named(each.keys)}."
    if not result.evidence and not any(case.profile for case in cases) and cases:
        yield "No findings from an inspection were put into the case."
    for own in inputs:
        if own.key in _MAIN or (own.key.startswith("exposure.") and own.key.endswith(".chloride")):
            yield f"{own.name}: {own.value[:1].lower()}{own.value[1:]}."


def assumed(inputs: Sequence[Input]) -> Iterator[str]:
    numbers = [each for each in inputs if any(map(str.isdigit, each.value))]
    if keys := [each.key for each in numbers if _ASSUMED in each.source]:
        yield f"These were assumed, in whole or in part: the {_named(keys)}."
    if keys := [
        each.key for each in numbers if not each.source and each.key.startswith(_OF_CONCRETE)
    ]:
        yield f"The case gives no source for the {_named(keys)}."


def _named(keys: Sequence[str]) -> str:
    names = list(dict.fromkeys(map(in_sentence, keys))) or ["case"]
    if len(names) > _MOST_NAMED + 1:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more inputs"]
    return "; ".join(names) if any("," in each for each in names) else listing(names)
