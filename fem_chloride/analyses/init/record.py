"""How the presets of other authors fared against measurement. `make validation` finds that."""

import json
from collections.abc import Iterator
from importlib.resources import files

from fem_chloride.analyses.init.choices import Choices


def of(preset: str, choices: Choices) -> Iterator[str]:
    record = json.loads(files(__package__).joinpath("record.json").read_text())
    own = record[preset]
    yield (
        f"{'With its own diffusivity, the' if choices.diffusivity else 'The'} {preset} preset gave "
        f"{own['ratio']:.2g} times the chloride measured at 15 to 40 mm in {own['bridges']} "
        f"Florida bridges, and its 90 % band held {100 * own['coverage']:.0f} % of those samples. "
        "In such concrete its service life is likely too short: compare --preset field."
    )
    if preset == "fib" and choices.zone == "tidal":
        yield (
            f"Its assumed surface content is unsafe here: tidal records from five years on average "
            f"{record['tidal_surface']:.1f} %binder."
        )
