"""A first case file, from a few choices and a preset."""

import os
import shlex
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fem_chloride.analyses.init import bars, coupled, fib, life365, moisture, record
from fem_chloride.analyses.init import field as field_data
from fem_chloride.analyses.init.choices import DEICED, DENSITY, Binder, Choice, Choices, Site
from fem_chloride.analyses.init.entries import Entry, as_toml
from fem_chloride.analyses.unused_options import naming_unused
from fem_chloride.case.base import FORMAT
from fem_chloride.case.json_schema import schema_text
from fem_chloride.case.schema import Case
from fem_chloride.case.sources import CAUTION, caution_in
from fem_chloride.constants import YEAR, ZERO_CELSIUS
from fem_chloride.ensemble.ranks import communicator_of
from fem_chloride.errors import InputError
from fem_chloride.io.files import read_text, write_new, write_whole
from fem_chloride.io.weather.record import WeatherSource, read_weather
from fem_chloride.laws.moisture import saturation_pressure
from fem_chloride.parameters.options import check_choice
from fem_chloride.results.presentation import tables_in
from fem_chloride.results.provenance import Provenance
from fem_chloride.results.types import Result

_PRESETS = {"life365": life365, "fib": fib, "coupled": coupled, "field": field_data}
_CALIBRATED = ("coupled", "field")
# The default size, what it measures, and the table of the exposed faces.
_SHAPES = {
    "slab": ("300 mm", "The thickness. The back is sealed.", "exposure.front"),
    "corner": ("300 mm", "From each exposed face to the middle of the member.", "exposure.all"),
    "cube-corner": ("300 mm", "From each of three exposed faces to the middle.", "exposure.all"),
    "circle": ("600 mm", "The diameter.", "exposure.surface"),
    "pier": ("300 mm", "The thickness, and the height. The back is sealed.", "exposure.front"),
}
_SCHEMA = "case.schema.json"


@dataclass(frozen=True, kw_only=True)
class InitResult(Result):
    """What `init` returns.

    Attributes:
        file, schema_file: What was written.
        title, preset, case: The case's title, its preset, and its tables with their `sources`.
        assumptions: By key, what in its value is illustrative.
        next_command: The command that computes the service life.
        warnings: Such as a choice that has no effect.
    """

    command = "init"

    file: str
    schema_file: str
    title: str
    preset: str
    assumptions: dict[str, str]
    next_command: str
    warnings: tuple[str, ...]
    case: dict[str, Any] = field(repr=False)


@naming_unused
def init(
    file: str | Path,
    *,
    preset: str = "life365",
    shape: str = "slab",
    size: str | None = None,
    zone: str | None = None,
    elevation: str | None = None,
    distance: str | None = None,
    tidal_range: str | None = None,
    cover: str | None = None,
    life: str = "100 yr",
    temperature: str | None = None,
    water_binder: float | str | None = None,
    fly_ash: float | str = 0,
    slag: float | str = 0,
    silica_fume: float | str = 0,
    diffusivity: str | None = None,
    migration: str | None = None,
    steel: str = "black",
    concrete: str | None = None,
    binder: str | None = None,
    weather: str | Path | None = None,
    force: bool = False,
    comm: Any = None,
) -> InitResult:
    """Write a commented case from a preset, and beside it the JSON Schema for editors.

    Args:
        file: The case file to write.
        preset: `life365` or `fib`; or `coupled` or `field`, which are calibrated on measurements.
        shape: A `slab` exposed on one face, the `corner` of a beam or column, a `cube-corner` where
            three faces meet, or a `circle`. With `coupled`, also a `pier` from under the tide to
            4 m above it.
        size: The thickness, half the member's side, or the diameter. Assumed: `"300 mm"`, or 600
            for a circle.
        zone: `submerged`, `tidal`, `splash` or `spray`, which is the default; `within-800m` or
            `within-1500m` of the sea; or a de-iced `parking`, `urban-deck` or `rural-deck`. Only
            `coupled` has them all.
        elevation: In place of `zone`: the height above high tide, negative below it. `coupled`
            takes its wetting from this, and the other presets their zone.
        distance: In place of `zone`: from the sea, up to 5 km. `coupled` takes its airborne salt
            from this, `field` its surface content, and the other presets their zone.
        tidal_range: From low tide to high tide, for a pier or a negative `elevation`. Assumed:
            `"1.5 m"`.
        cover: Its mean, from 10 to 300 mm. Assumed: `"60 mm"`.
        life: The time to simulate, up to 1000 years.
        temperature: The yearly mean, from −10 to 45 °C. Assumed: `"15 degC"`.
        water_binder: Water over all binder, by mass. Assumed: 0.45.
        fly_ash, slag, silica_fume: Shares of the binder's mass, like `"25%"` or 0.25; 80 % together
            at most.
        diffusivity: Your own, at 28 days and 20 °C: by rapid migration for `fib`, or else by bulk
            diffusion. The binder still sets the ageing.
        migration: In place of `diffusivity`: a coefficient from NT Build 492, at 28 days.
        steel: The bars: `black`, `epoxy`, `galvanised`, `a1035` or `stainless`. The values for all
            but the first are unchecked.
        concrete: For `coupled`, the moisture laws of Baroghel-Bouny's `ordinary` or
            `high-performance` concrete, in place of the preset's own.
        binder: Its mass in a volume of concrete. Assumed: `"350 kg/m3"`.
        weather: A file that gives the temperature. For `coupled` in a de-iced zone, it drives the
            salting and the rain too.
        force: Replace the case and the schema. Otherwise a case that exists is an error, and a
            schema is kept.
        comm: The MPI ranks, of which the first writes.

    Returns:
        What was written, and what in it is assumed.
    """
    options = {name: value for name, value in locals().items() if name not in ("file", "force")}
    path = Path(file)
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: a case file's name ends in .toml, like mine.toml")
    check_choice("preset", preset, _PRESETS)
    check_choice("shape", shape, _SHAPES)
    check_choice("steel", steel, bars.STEELS)
    if migration is not None and diffusivity is not None:
        raise InputError.at(
            ("migration", "diffusivity"), "each is a measured diffusivity; give only one"
        )
    if (is_pier := shape == "pier") and (preset != "coupled" or zone or elevation or distance):
        raise InputError.at(
            "shape", "a pier needs the preset coupled, and passes through every zone"
        )
    site = Site.of("splash" if is_pier else zone, elevation, distance, tidal_range)
    if concrete is not None:
        check_choice("concrete", concrete, moisture.CONCRETES)
        if preset != "coupled":
            raise InputError.at("concrete", "sets how water moves, so it needs the preset coupled")
    model, (usual_size, measures, exposure) = _PRESETS[preset], _SHAPES[shape]
    _check_site(site, preset)
    mass = Choice.of("binder", binder, "350 kg/m3")
    climate = Choice.of("temperature", temperature, "15 degC")
    if weather and temperature:
        raise InputError.at("temperature", "is given by the weather file; leave it out")
    choices = Choices(
        weather=os.path.relpath(weather, path.parent) if weather else None,
        site=site,
        exposure=exposure,
        cover=Choice.of("cover", cover, "60 mm"),
        water_binder=Choice.of("water binder", water_binder, 0.45),
        binder=(shares := Binder.of(fly_ash, slag, silica_fume)),
        diffusivity=_measured(diffusivity, migration, shares, preset),
        binder_mass=mass.value,
        concrete=concrete,
        is_pier=is_pier,
        celsius=(_yearly_mean(weather) if weather else climate.value) - ZERO_CELSIUS,
    )
    title = f"{shape.capitalize()} {'in the sea' if is_pier else site}, {choices.binder}"
    extent = Choice.of("size", size, usual_size)
    lengths = [extent.text, f"{coupled.pier_heights(site)[-1]:g} m"] if is_pier else extent.text
    by_key = dict(model.cautions(choices) if preset in _CALIBRATED else record.of(preset, choices))
    entries = [
        Entry("format", FORMAT),
        Entry("title", title),
        Entry("geometry.shape", shape),
        extent.entry("geometry.size", lengths, measures),
        *_masses(mass),
        *(
            _with_caution(each, by_key.get(each.key))
            for each in bars.with_steel(steel, model.entries(choices))
        ),
        _temperature(climate, choices),
        *_times(Choice.of("life", life)),
    ]
    cautions = list(filter(None, (caution_in(each.source) for each in entries)))
    heading = [
        f"A case from the {model.NAME} preset of fem-chloride. A preset is a start, not a design: "
        "replace the values marked ASSUMED, and any others that you have measured.",
        model.ABOUT,
        *cautions,
        "A value with a unit goes in quotes. A distribution can be replaced by one value, and the "
        "other way round; cov is the standard deviation over the mean.",
    ]
    text = f"#:schema ./{_SCHEMA}\n\n{as_toml(entries, heading)}"
    tables = tomllib.loads(text)
    if weather:  # its name is relative to this folder
        _make_folder(path)
    case = Case.from_dict(tables, path.parent)  # such as a cover that is too deep for the size
    warnings = [*model.remarks(choices), *cautions]
    if choices.diffusivity and choices.water_binder.is_given:
        warnings.append("The water/binder ratio has no effect: your diffusivity is used.")
    if (
        tidal_range is not None
        and not is_pier
        and not (site.elevation and site.elevation.is_given and site.elevation.value < 0)
    ):
        warnings.append("--tidal-range has no effect without a negative --elevation.")
    ranks = communicator_of(comm)
    written = ranks.collectively(lambda: _write(path, text, force) if ranks.rank == 0 else [])
    warnings += ranks.allgather(written)[0]
    return InitResult(
        file=str(path),
        schema_file=str(path.with_name(_SCHEMA)),
        title=title,
        preset=preset,
        assumptions={entry.key: entry.assumption for entry in entries if entry.assumption},
        next_command=_next_command(path, preset, shape, choices),
        warnings=tuple(warnings),
        case=tables,
        tables_read=tables_in(case),
        _provenance=Provenance.of({"names": [path.name], **options}),
    )


def _measured(
    bulk: str | None, migration: str | None, binder: Binder, preset: str
) -> Choice | None:
    if migration is None:
        return None if bulk is None else Choice.of("diffusivity", bulk)
    tested = Choice.of("migration", migration)
    return tested if preset == "fib" else fib.as_bulk_diffusion(tested, binder)


def _check_site(site: Site, preset: str) -> None:
    zones = _PRESETS[preset].OWN_ZONES
    if site.zone not in zones:
        raise InputError.at(
            site.given,
            f"{preset} has no {site.zone} zone; use {', '.join(zones)}, or the preset coupled",
        )
    if site.distance and site.distance.value > 1500 and preset not in _CALIBRATED:
        raise InputError.at(
            "distance", f"{preset} goes up to 1.5 km; use the preset coupled or field"
        )


def _masses(binder: Choice) -> Iterator[Entry]:
    """So that findings can go into the case, whatever unit the laboratory used."""
    density = f"{DENSITY:g} kg/m3"
    yield Entry("concrete.density", density, "Converts %concrete.").assumed(density)
    yield binder.entry("concrete.binder", binder.text, "Converts %binder.")


def _with_caution(entry: Entry, caution: str | None) -> Entry:
    """It lasts until that value is replaced."""
    return replace(entry, source=f"{entry.source} {CAUTION} {caution}") if caution else entry


def _yearly_mean(weather: str | Path) -> float:
    source = WeatherSource(Path(weather))
    return float(read_weather(source, "temperature", saturation_pressure).values.mean())


def _temperature(mean: Choice, choices: Choices) -> Entry:
    if choices.weather:
        return Entry(f"{choices.exposure}.temperature", {"file": choices.weather})
    return mean.entry(
        f"{choices.exposure}.temperature",
        mean.text,
        "The yearly mean. A swing of 10 K each way speeds diffusion by 5 to 10 %. For seasons:\n"
        'temperature = { mean = "15 degC", amplitude = "10 K", period = "1 yr", peak = "0.5 yr" }\n'
        'temperature = { file = "site.epw" }',
    )


def _times(life: Choice) -> Iterator[Entry]:
    yield Entry("duration", life.text, "The time to simulate, from first exposure.")
    years = life.value / YEAR
    step = 5 if years >= 50 else 1 if years >= 10 else 0.1
    earlier = [f"{step * round(share * years / step):.4g} yr" for share in (0.1, 0.25, 0.5, 0.75)]
    yield Entry("output.times", [*earlier, life.text], "When to report.")


def _next_command(path: Path, preset: str, shape: str, choices: Choices) -> str:
    # A coupled corner costs some twenty-five slabs, and each wetting adds to that.
    rains = choices.weather and choices.zone in DEICED
    samples = "2000" if choices.zone in (*DEICED, "submerged") and not rains else "128"
    is_slow = shape in ("corner", "cube-corner", "pier")
    fewer = ["--samples", samples] if preset == "coupled" and (rains or is_slow) else []
    folder = Path("results", path.stem)
    return shlex.join(["fem-chloride", "reliability", str(path), *fewer, "--out", str(folder)])


def _make_folder(path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _write(path: Path, text: str, force: bool) -> list[str]:
    """Return the warnings."""
    schema, write = path.with_name(_SCHEMA), write_whole if force else write_new
    _make_folder(path)
    try:
        if not force and os.path.lexists(path):
            raise InputError(f"{path}: exists already; give another name, or --force to replace it")
        write(path, text.encode())
        if force or not os.path.lexists(schema):
            write(schema, schema_text().encode())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    with suppress(InputError):
        if read_text(schema) == schema_text():
            return []
    return [f"{schema} is not this release's schema, and was kept. Editors will check against it."]
