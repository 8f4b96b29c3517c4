"""Units as tables spell them, values that are possible but unlikely, and slips in Python."""

import re
from typing import Annotated

import numpy as np
import pytest

import fem_chloride
from fem_chloride import InputError
from fem_chloride.case.plausibility import USUAL, implausible
from fem_chloride.case.schema import Case
from fem_chloride.laws import Binding, parameter
from fem_chloride.parameters import unit_names
from fem_chloride.parameters.kinds import LENGTH, TEMPERATURE, TIME
from fem_chloride.parameters.measure import Measure
from fem_chloride.parameters.table import Reader, Table

from support import CASES, DAY, ROOT, case, lognormal, random, tables


@pytest.mark.parametrize(
    ("written", "basis", "value"),
    [
        ("3 %cement", "%binder", 0.03),
        ("3 % by mass of cement", "%binder", 0.03),
        ("3 wt% of binder", "%binder", 0.03),
        ("3 mg/g binder", "%binder", 0.003),
        ("3000 ppm of concrete", "%concrete", 0.003),
        ("3 pcy", "kg/m3", 1.77983),
        ("3 lbs/cu yd", "kg/m3", 1.77983),
    ],
)
def test_a_case_takes_a_content_as_a_table_does(written, basis, value):
    masses = {"binder": "350 kg/m3", "density": "2300 kg/m3"}
    threshold = case("slab", concrete=masses, steel__threshold=written).steel.threshold
    assert (threshold.basis.value, threshold.value) == (basis, pytest.approx(value, rel=1e-5))


def test_a_case_takes_every_length_time_and_temperature_that_a_table_does():
    for measure, sizes in ((LENGTH, unit_names.LENGTHS), (TIME, unit_names.TIMES)):
        assert {word: measure.read(f"1 {word}") for word in sizes} == pytest.approx(sizes)
    assert LENGTH.read('2"') == pytest.approx(0.0508)
    assert [*map(TEMPERATURE.read, ("68 deg F", "20 Celsius"))] == pytest.approx([293.15] * 2)
    assert Measure("m2/s", "").read("1 mm2 per Jahr") == pytest.approx(1e-6 / (365 * DAY))


@pytest.mark.parametrize("unit", ["dy", "da", "mh", "md", "cwk", "mmo"])
def test_a_prefix_makes_no_unit_of_a_misspelling(unit):
    with pytest.raises(InputError, match=f'not known, "{unit}"'):
        case("slab", concrete__age_at_exposure=f"28 {unit}")


@pytest.mark.parametrize(
    ("key", "written", "advice"),
    [
        ("chloride.diffusivity", "1e-12 m2/yr", '"1e-12 m2/s"'),
        ("chloride.diffusivity", lognormal("2e-8 m2/s", 0.2), '"2e-08 cm2/s"'),
        ("chloride.diffusivity", random("normal", mean="1e-12 m2/s", std="0.2 m2/s"), "as cov"),
        ("steel.cover", random("normal", mean="50 mm", std="0.2 mm"), "as cov"),
        ("steel.cover", lognormal("50 mm", "0.2 %"), '"20 %"'),
        ("steel.cover", "0.05 mm", '"0.05 m"'),
        ("steel.threshold", "0.006 kg/m3", "Check it"),
        ("chloride.arrhenius.activation_energy", "40 J/mol", '"40 kJ/mol"'),
        ("exposure.front.temperature", "77 degC", '"77 degF"'),
        ("exposure.front.humidity", "0.8 %", '"0.8"'),
        ("exposure.front.chloride", "0.5 mg/L", '"0.5 g/L"'),
        ("moisture.isotherm.pressure", "18.6 Pa", '"18.6 MPa"'),
    ],
)
def test_a_slip_is_named_with_its_key_and_its_likely_cause(key, written, advice):
    own = case(
        "salt-weeks", chloride__arrhenius={"activation_energy": "40 kJ/mol", "reference": "20 degC"}
    )
    (warning,) = implausible(own.changed({key: written}))
    assert warning.startswith(key) and advice in warning


def test_no_example_is_implausible():
    for file in (*(ROOT / "examples").glob("*.toml"), *CASES.glob("salt-*.toml")):
        assert list(implausible(fem_chloride.load_case(file))) == []


def _with_units(table, path):
    """The key of each number of a table and of those within it, and its measure."""
    for name, field in table.model_fields.items():
        takes = next((m.takes for m in field.metadata if isinstance(m, Reader)), None)
        kinds = [field.annotation, *getattr(field.annotation, "__args__", ())]
        if isinstance(takes, Measure):
            yield f"{path}.{name}", takes
        elif isinstance(takes, type):
            kinds = [
                *takes.__subclasses__(),
                *(b for a in takes.__subclasses__() for b in a.__subclasses__()),
            ]
        for kind in kinds:
            if isinstance(kind, type) and issubclass(kind, Table) and "fem_chl" in kind.__module__:
                yield from _with_units(kind, f"{path}.{name}" + ".x" * (dict in _origins(field)))


def _origins(field):
    return [getattr(field.annotation, "__origin__", None)]


def test_every_physical_number_has_a_usual_range_and_its_example_can_be_followed():
    for key, measure in _with_units(Case, ""):
        example = re.match(r'"([^"]*)"|[\d.]+', measure.example)
        assert measure.holds(measure.read(example[1] or float(example[0]))), key
        is_physical = not re.search(r"numerics|^\.duration|placed|applications", key)
        if is_physical and (measure.has_unit or measure.high == np.inf):
            assert any(re.search(f"(?:{end})$", key) for end in USUAL), key


def test_a_study_takes_a_file_or_tables_for_its_case():
    by_name = fem_chloride.run(str(CASES / "slab.toml"))
    assert by_name.initiation_yr == fem_chloride.run(tables("slab")).initiation_yr > 0
    with pytest.raises(InputError, match="case: must be a Case"):
        fem_chloride.reliability(None)


@pytest.mark.parametrize(
    "options",
    [{"sheet": 1}, {"columns": ["depth"]}, {"cores": [1]}, {"exposure": 10}, {"kind": ["ageing"]}],
)
def test_an_option_of_the_wrong_type_is_refused(options):
    with pytest.raises(InputError, match=f"{next(iter(options))}: "):
        fem_chloride.fit(CASES / "faults" / "few-cores.csv", **options)


def test_an_if_on_a_random_parameter_is_refused_with_what_to_write():
    class Branching(Binding):
        alpha: Annotated[object, parameter()]

        def bound(self, free):
            return free * (self.alpha if self.alpha > 0.1 else 0.1)

    own = case("salt-weeks", chloride__binding=Branching(alpha=lognormal(0.3, 0.2)))
    with pytest.raises(InputError, match=r"Branching.bound cannot be compiled.*with no if"):
        fem_chloride.reliability(own, samples=8)


@pytest.mark.parametrize("preset", ["life365", "fib"])
@pytest.mark.parametrize("unit", ["kg/m3", "%binder", "%concrete"])
def test_a_case_from_init_takes_findings_in_any_unit(tmp_path, preset, unit):
    text = (CASES / "faults" / "few-cores.csv").read_text().replace("%binder", unit)
    (cores := tmp_path / "cores.csv").write_text(text)
    own = fem_chloride.load_case(fem_chloride.init(tmp_path / "mine.toml", preset=preset).file)
    changed = own.changed(fem_chloride.fit(cores).findings)
    assert changed.exposure["front"].chloride.basis.value == unit
