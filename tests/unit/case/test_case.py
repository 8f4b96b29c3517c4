"""Reading a case: units, and what is said of a value that cannot be used."""

import pytest
from pydantic import ValidationError

from fem_chloride import InputError, load_case
from fem_chloride.parameters.measure import Measure

from support import CASES, YEAR, case, random, solve, tables

WAVE = {"mean": 0.9, "amplitude": 0.2, "period": "1 yr", "peak": "0 d"}
BETA = {"mean": "1 kg/m3", "min": "0.5 kg/m3", "max": "2 kg/m3"}
OVERLAY = {"depth": "20 mm"}


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("50 mm", "m", 0.05),
        ("2 in", "m", 0.0508),
        ("50mm", "m", 0.05),
        ("1.2e-12 m2/s", "m2/s", 1.2e-12),
        ("1.2e-12 m²/s", "m2/s", 1.2e-12),
        ("1.2e-12 m^2 s^-1", "m2/s", 1.2e-12),
        ("0.0864 mm2/d", "m2/s", 1e-12),
        ("0.1 1/d", "1/s", 0.1 / 86400),
        ("6 lb/yd3", "kg/m3", 3.559659),
        ("20 degC", "K", 293.15),
        ("−5 °C", "K", 268.15),
        ("68 degF", "K", 293.15),
        ("2 yr", "s", 2 * YEAR),
        ("3 years", "s", 3 * YEAR),
        ("0.5 mol/L", "kg/m3", 17.7265),
        ("3.5453 L/mol", "m3/kg", 0.1),
        ("2 W/(m K)", "W/(m K)", 2),
        ("2 W/(m·°C)", "W/(m K)", 2),
        ("10 kcal/mol", "J/mol", 41840),
    ],
)
def test_units(text, unit, value):
    assert Measure(unit, "").read(text) == pytest.approx(value, rel=1e-6, abs=0)


@pytest.mark.parametrize(("text", "kelvin"), [("10 K", 10), ("10 degC", 10), ("18 degF", 10)])
def test_an_amplitude_is_a_difference(text, kelvin):
    assert Measure("K", "").spread().read(text) == pytest.approx(kelvin)


@pytest.mark.parametrize(
    ("base", "changes", "words"),
    [
        ("slab", {"steel__cover": "-5 mm"}, "steel.cover: .* above zero"),
        ("slab", {"steel__cover": 50}, 'steel.cover: 50 needs a unit; .* "50 mm"'),
        ("slab", {"steel__cover": "50 s"}, "steel.cover: .* wrong kind of unit"),
        ("slab", {"steel__cover": "50 mn"}, "steel.cover: .* not known"),
        ("slab", {"steel__cover": "5,5 mm"}, "steel.cover: .* decimal point"),
        ("slab", {"steel__cover": "1e999 mm"}, "steel.cover: .* not finite"),
        ("slab", {"steel__cover": "1 m**9**9**9"}, "steel.cover: .* not known"),
        ("slab", {"steel__cover": True}, "steel.cover: .* not a number"),
        ("slab", {"steel__cover": "450 mm"}, "steel.cover: .* outside the member; .* 400 mm"),
        ("slab", {"steel__cover": None}, "steel.cover: is missing"),
        ("slab", {"steel__covr": "5 mm"}, 'steel.covr: unknown key; did you mean "cover"'),
        ("slab", {"steel__threshold": "0.4 %"}, "steel.threshold: .* ambiguous"),
        ("slab", {"steel__threshold": "1 g/L"}, "steel.threshold: is a solution"),
        ("slab", {"steel__threshold": "0 kg/m3"}, "steel.threshold: must be above zero"),
        ("slab", {"steel__threshold": "0.4 %binder"}, "concrete.binder: is needed"),
        ("slab", {"steel__threshold": random("beta", cov=0.9, **BETA)}, "threshold.cov: no beta"),
        ("slab", {"steel__cover": random("beta", mean="5 cm", cov=0.1)}, "give min and max"),
        ("slab", {"steel__cover": random("lognormel")}, 'did you mean "lognormal"'),
        ("slab", {"steel__cover": random("normal", mean="5 cm")}, "cov or as std"),
        ("slab", {"steel__cover": random("normal", mean="5 cm", cov=20)}, "steel.cover.cov"),
        ("slab", {"steel__cover": random("uniform", min="6 cm", max="5 cm")}, "below max"),
        ("slab", {"duration": {"fuzzy": ["4 yr", "5 yr", "6 yr"]}}, "cannot be random or fuzzy"),
        ("slab", {"exposure__top": {"chloride": "1 kg/m3"}}, "exposure.top: .* front, back, all"),
        ("slab", {"exposure__front__chloride": "19 g/L"}, "front.chloride: .* needs a content"),
        ("slab", {"exposure__front__chloride": {"monthly": ["1 kg/m3"]}}, "12 values"),
        ("slab", {"exposure__front__chloride": {"ramp_to": "1 kg/m3"}}, "over: is missing"),
        ("slab", {"exposure__front": {}}, "no face meets chloride"),
        ("slab", {"exposure__front__warming": "0.03 K/yr"}, "warming: needs temperature"),
        ("slab", {"chloride__diffusivity": "2 m2/s"}, "chloride.diffusivity: .* at most"),
        ("slab", {"chloride__binding": {"kind": "linear", "alpha": 1}}, "includes binding"),
        ("slab", {"chloride__ageing": {"exponent": 0.3}}, "ageing.convention: is missing"),
        ("slab", {"duration": random("normal")}, "duration: cannot be random"),
        ("slab", {"output__times": ["60 yr"]}, r"output.times\[1\]: is after the end"),
        ("slab", {"output__times": ["9 yr", "5 yr"]}, "output.times: must increase"),
        ("slab", {"output__times": "5 yr"}, "output.times: must be a list"),
        ("slab", {"probes__far": ["1 m"]}, "probes.far: is outside"),
        ("slab", {"geometry__shape": "slap"}, 'geometry.shape: .* did you mean "slab"'),
        ("slab", {"format": 2}, "format: 2 is not"),
        ("slab", {"steel": "50 mm"}, "steel: must be a table"),
        ("slab", {"materials": {"a": OVERLAY, "b": OVERLAY}}, "materials.b: fills the same place"),
        ("corner", {"probes__near": ["5 mm"]}, "probes.near: a point in this corner"),
        ("coupled-slab", {"moisture__initial": 80}, 'moisture.initial: .* "80 %"'),
        ("coupled-slab", {"exposure__front__humidity": 80}, "exposure.front.humidity: 80 is out"),
        ("coupled-slab", {"exposure__front__humidity": WAVE}, "humidity.amplitude: is too large"),
        ("coupled-slab", {"exposure__front__chloride": "19 kg/m3"}, "needs a solution"),
        ("coupled-slab", {"heat__initial": "15 K"}, "heat.initial: .* degC"),
        ("coupled-slab", {"heat__initial": random("normal", mean="9 degC", cov=0.1)}, "give std"),
        ("coupled-slab", {"concrete__density": None}, "concrete.density: is needed"),
        ("coupled-slab", {"moisture": None}, "concrete.porosity: is needed"),
        ("coupled-slab", {"chloride__binding__kind": "langmuire"}, "binding.kind: .*langmuir"),
        ("coupled-slab", {"chloride__binding__bta": 1}, 'binding.bta: .* "beta"'),
        ("coupled-slab", {"chloride__convection_depth": "9 mm"}, "convection_depth: stands in"),
        ("coupled-slab", {"heat": None, "exposure__back__temperature": "5 degC"}, "differ in temp"),
        ("wet-dry", {"exposure__front__vapour_transfer": None}, "vapour_transfer: is needed"),
        ("wet-dry", {"exposure__front__wet__duration": "8 d"}, "wet.duration: must be shorter"),
    ],
)
def test_a_fault_is_named_with_its_key_and_advice(base, changes, words):
    with pytest.raises(InputError, match=words):
        case(base, **changes)


def _paths(table, path=()):
    for key, value in table.items():
        yield (*path, key)
        if isinstance(value, dict):
            yield from _paths(value, (*path, key))


@pytest.mark.parametrize("base", ["coupled-random", "wet-dry", "life365"])
@pytest.mark.parametrize("junk", [[], [[1]], {}, {"a": 1}, float("nan"), -1, "-", 10**400, False])
@pytest.mark.slow
def test_junk_under_any_key_is_read_or_refused_by_name(base, junk):
    refused = 0
    for path in _paths(tables(base)):
        try:
            case(base, **{"__".join(path): junk})
        except InputError as error:
            refused += 1
            assert ": " in str(error)
    assert refused > 15


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    text = (CASES / "coupled-slab.toml").read_text().replace("degC", "°C").replace("m2/", "m²/")
    (tmp_path / "case.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_case(tmp_path / "case.toml") == load_case(CASES / "coupled-slab.toml")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"format = 1\nduration = 50 yr", "not valid TOML.*line 2"),
        (b"title = 'a'", "format: is missing"),
        (b"format = 1\n# 20 \xb0C", "line 2 is not UTF-8"),
        (b"format = 1\ndurations = 1", 'durations: unknown key; did you mean "duration"'),
    ],
)
def test_a_faulty_file_is_named(tmp_path, content, words):
    (tmp_path / "case.toml").write_bytes(content)
    with pytest.raises(InputError, match=f"case.toml: .*{words}"):
        load_case(tmp_path / "case.toml")


def test_a_case_is_immutable():
    with pytest.raises(ValidationError):
        case("slab").steel.cover = 1


def test_mixed_bases_give_results_in_the_thresholds_unit():
    masses = {"binder": "400 kg/m3", "density": "2500 kg/m3"}
    mixed = solve(
        "slab",
        "erfc",
        concrete=masses,
        exposure__front__chloride="0.2 %concrete",
        steel__threshold="0.25 %binder",
    )
    assert mixed.chloride_unit == "%binder"
    assert mixed.probes["near"].chloride == pytest.approx([2.8668 / 4, 4.0059 / 4], abs=1e-4)
    assert mixed.initiation_yr == pytest.approx(12.067, abs=1e-3)


def test_a_faces_own_keys_go_over_those_of_all():
    faces = case("coupled-corner", exposure__left__chloride="5 g/L").exposed()
    assert [each.chloride.value for each in faces.values()] == pytest.approx([5, 19])
    assert faces["left"].humidity == faces["bottom"].humidity


def test_inputs_without_effect_are_pointed_out():
    warnings = solve("slab", "erfc", exposure__front__humidity=0.7).warnings
    assert "Humidity has no effect" in warnings[0]
