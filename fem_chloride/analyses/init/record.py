"""How the presets of other authors fared against measurement. `make validation` finds that."""

import json
from collections.abc import Iterator
from importlib.resources import files

from fem_chloride.analyses.init import field
from fem_chloride.analyses.init.choices import DEICED, Choices
from fem_chloride.analyses.inspection.coring import AGE_FACTOR, DIFFUSIVITY


def of(preset: str, choices: Choices) -> Iterator[tuple[str, str]]:
    """Each caution, after the key that it is about.

    Too much chloride in young cores does not make a life too short: the ageing, the threshold and
    the scatter decide that too, and the cores test none of them.
    """
    record = json.loads(files(__package__).joinpath("record.json").read_text("utf-8"))
    own = record[preset]
    text = (
        f"{'With its own diffusivity, the' if choices.diffusivity else 'The'} {preset} preset gave "
        f"{own['ratio']:.2g} times the chloride measured at 15 to 40 mm in {own['bridges']} "
        f"Florida bridges, and its 90 % band held {100 * own['coverage']:.0f} % of those samples. "
        "The bridges were young, so this does not show that its service life is on the safe side."
    )
    if choices.zone not in DEICED:
        others = "field or coupled" if choices.zone in field.OWN_ZONES else "coupled"
        text += f" Compare --preset {others}, whose life may be shorter or longer."
    yield DIFFUSIVITY, text
    if preset != "fib":
        return
    text = (
        "The fib preset lets the concrete age without end, which decides a long life and is not "
        "validated. If ageing slows or ends, the true life is shorter."
    )
    yield AGE_FACTOR, text
    if choices.zone == "tidal":
        text = (
            "The fib preset's assumed surface content is unsafe here: tidal records from five "
            f"years on average {record['tidal_surface']:.1f} %binder."
        )
        yield f"{choices.exposure}.chloride", text
