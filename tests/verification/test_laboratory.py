"""Specimens with no steel, timetables, and fits to weighings. All tables here are simulated."""

from typing import Annotated

import numpy as np
import pytest
from scipy.special import erfc

import fem_chloride
from fem_chloride import Case, InputError
from fem_chloride.laws import Binding, parameter

from support import CASES, DAY, ELEMENT_ENGINES, at_probes, case, random, solve, tables

CRANK = [-0.22766, -0.85184, -2.4652]
KEY = "moisture.transport.diffusivity"


@pytest.fixture
def file(tmp_path):
    def written(*lines):
        (path := tmp_path / f"{len(list(tmp_path.iterdir()))}.csv").write_text("\n".join(lines))
        return str(path)

    return written


def van_genuchten(humidity, saturated=122, pressure=18.62e6, m=0.44):
    suction = -1000 * 8.314 / 0.018 * 293.15 * np.log(humidity)
    return saturated * (1 + (suction / pressure) ** (1 / (1 - m))) ** -m


def dried(days, diffusivity=8e-11):
    """Crank's series, as a share of the final change."""
    wave = np.pi * (np.arange(400)[:, None] + 0.5)
    rates = diffusivity * np.maximum(days, 0) * DAY * (wave / 0.05) ** 2
    return np.where(np.greater(days, 0), 1 - (2 / wave**2 * np.exp(-rates)).sum(axis=0), 0)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_water_alone_and_its_stated_error(engine, tmp_path):
    result = solve("laboratory-drying", engine, probes={"a": ["5 mm"]})
    errors = np.abs(np.divide(result.water_gain_kg_m2, CRANK) - 1)
    assert errors.max() < min(0.01, 2 * result.gain_error + 2e-4)
    assert result.bars == {} and result.threshold is result.chloride_gain_kg_m2 is None
    assert result.probes["a"].chloride is None and "chloride" not in result.fields.values
    fem_chloride.save(result, tmp_path)
    assert "has lost 2.4" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("engine", ["erfc", "batch"])
@pytest.mark.parametrize("shape", ["slab", "corner"])
def test_the_uptake_of_chloride(engine, shape, tmp_path):
    faces = {"front" if shape == "slab" else "all": {"chloride": "2 %binder"}}
    changes = {"geometry__shape": shape, "concrete__binder": "400 kg/m3", "probes": None}
    result = solve("laboratory-timetable", engine, steel=None, exposure=faces, **changes)
    depth = 2 * np.sqrt(8e-12 * DAY * np.array([45, 150]) / np.pi)
    both = 1 - depth / 0.2 * (shape == "corner")  # the corner is not filled twice
    assert result.chloride_gain_kg_m2 == pytest.approx(8 * depth * both, rel=0.01)
    assert result.chloride_unit == "%binder"
    fem_chloride.save(result, tmp_path)


def test_commands_that_need_steel_say_so():
    with pytest.raises(InputError, match="steel: is missing, and reliability needs it"):
        fem_chloride.reliability(case("laboratory-drying"))
    with pytest.raises(InputError, match="chloride: is missing"):
        case("laboratory-drying", exposure__front__chloride="19 g/L")


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_a_timetable_of_ponding(engine):
    result = fem_chloride.run(CASES / "laboratory-timetable.toml", engine=engine)
    expected = [[0.99014, 1.2441], [0.38069, 1.4487]]
    assert at_probes(result) == pytest.approx(np.array(expected), rel=0.01)
    assert result.tables_read[0].rows_used == 4


def test_a_timetable_of_humidity(file):
    air = file("time (h),RH (%)", "0,60", "240,90", "960,75")
    result = solve("laboratory-drying", exposure__front__humidity={"file": air})
    steps, days = np.diff(van_genuchten(np.array([0.97, 0.6, 0.9, 0.75]))), np.array([1, 14, 120])
    expected = 0.05 * steps @ [dried(days - start) for start in (0, 10, 40)]
    assert result.water_gain_kg_m2 == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    "rows",
    [
        ["date,temperature (degC)", "2024-07-20,40", "2024-08-19,5"],
        ["Date;Time;Temp °F", "20.07.2024;09:30;104", "19.08.2024;09:30;41"],
        ["time (d),temperature (K)", "0,313.15", "30,278.15"],
    ],
)
def test_a_timetable_of_temperature_counts_from_its_first_row(file, rows):
    law = {"activation_energy": "40 kJ/mol", "reference": "20 degC"}
    face = {"chloride": "3 %binder", "temperature": {"file": file(*rows), "timetable": True}}
    result = solve("laboratory-timetable", exposure={"front": face}, chloride__arrhenius=law)
    warm, cold = np.exp(40e3 / 8.314 * (1 / 293.15 - 1 / np.array([313.15, 278.15])))
    spread = 8e-12 * DAY * (30 * warm + np.array([15, 120]) * cold)
    assert result.probes["b"].chloride == pytest.approx(3 * erfc(0.006 / spread**0.5), rel=0.005)


def test_dated_weather_says_that_it_is_turned_round(file):
    days = np.datetime64("2023-07-01") + np.arange(366)
    record = file("date,temperature (degC)", *(f"{day},{k % 20}" for k, day in enumerate(days)))
    result = solve("slab", "erfc", exposure__front__temperature={"file": record})
    assert any("starts on 1 July, and is turned round" in each for each in result.warnings)


def test_a_timetable_of_spells_is_those_spells(file):
    rows = [
        f"{day},{state}" for k in range(3) for day, state in ((7 * k, "wet"), (7 * k + 1, "dry"))
    ]
    common = {"duration": "21 d", "output": None, "numerics__refinement": 1}
    timed = solve(
        "salt-weeks",
        exposure__front__wet={"file": file("time (d),state", *rows), "humidity": 0.98},
        **common,
    )
    assert at_probes(timed) == pytest.approx(at_probes(solve("salt-weeks", **common)), rel=0.01)


def test_no_jump_over_tides_passes_a_change_of_salinity(file):
    water = {"file": file("time (d),chloride (mol/L)", "0,0.5", "100.2,0", "130,1")}
    changes = {"duration": "160 d", "output": None, "exposure__front__chloride": water}
    changes |= {"exposure__front__wet": {"period": "12 h", "duration": "6 h"}}
    jumped, followed = (
        solve("salt-weeks", numerics={"refinement": 0.7, "skip_cycles": each}, **changes)
        for each in (True, False)
    )
    assert jumped.discretisation.skipped_cycles
    assert at_probes(jumped) == pytest.approx(at_probes(followed), rel=0.02, abs=0.01)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["time (d),chloride (%binder)", "5,1", "9,2"], "at time 0"),
        (["time (d),chloride (%binder)", "0,1", "7,2", "7,0"], "stop increasing after 168 h"),
        (["time,chloride (%binder)", "0,1", "7,2"], "has no unit"),
        (["time (d),salinity (g/L)", "0,35", "7,0"], "may be the salt"),
        (["time (d),chloride (g/L)", "0,19", "7,0"], "needs a content"),
    ],
)
def test_a_faulty_timetable(file, rows, words):
    with pytest.raises(InputError, match=words):
        case("laboratory-timetable", exposure__front__chloride={"file": file(*rows)})


def test_weighings_give_the_diffusivity_and_a_case_that_has_it():
    guess = case("laboratory-guess")
    result = fem_chloride.fit(CASES / "laboratory-mass.csv", kind="mass", case=guess, free=[KEY])
    (own,) = result.estimates
    assert own.interval[0] < 8e-11 < own.interval[1] < 1.03 * own.interval[0]
    found = fem_chloride.run(guess.changed(result.findings))
    assert found.water_gain_kg_m2 == pytest.approx(CRANK, rel=0.01)


def test_early_weighings_cannot_tell_the_diffusivity_from_the_water_that_is_held(file):
    """Before the far face is felt, the loss goes as w_sat √D."""
    days = np.linspace(0, 3, 9) ** 2
    change = 0.05 * (van_genuchten(0.6) - van_genuchten(0.97)) * dried(days)
    grams = 900 + 8 * change * (1 + 0.01 * np.cos(2.5 * np.arange(9)))
    table = file(
        "time (min),mass (g)", *(f"{1440 * d},{g}" for d, g in zip(days, grams, strict=True))
    )
    options = {"kind": "mass", "case": case("laboratory-drying"), "area": "80 cm2"}
    both = fem_chloride.fit(table, free=[KEY, "moisture.isotherm.saturated"], **options)
    assert any("cannot tell" in each for each in both.warnings) and not both.findings
    assert fem_chloride.fit(table, free=[KEY], **options).estimates[0].value == pytest.approx(
        8e-11, rel=0.03
    )


@pytest.mark.parametrize(
    ("heading", "free", "words"),
    [
        ("time (d),mass (g)", KEY, "area: .* is in kg"),
        ("time (s^0.5),uptake (kg/m2)", KEY, "root of a time"),
        ("time (d),mass change (%)", KEY, "no unit that is known"),
        ("time (d),uptake (kg/m2)", "moisture.transport.speed", "gives no number"),
        ("time (d),uptake (kg/m2)", "duration", "cannot be fitted"),
    ],
)
def test_a_faulty_fit_of_mass(file, heading, free, words):
    table = file(heading, "1,1", "2,2", "4,3", "8,4")
    with pytest.raises(InputError, match=words):
        fem_chloride.fit(table, kind="mass", case=case("laboratory-drying"), free=[free])


def test_a_sorption_isotherm_covers_the_truth_as_often_as_it_says(file):
    humidity, rng = (
        np.array([0.12, 0.33, 0.54, 0.65, 0.75, 0.85, 0.93, 0.97, 1]),
        np.random.default_rng(2),
    )
    covered = []
    for _ in range(40):
        water = van_genuchten(humidity) + rng.normal(0, 1.5, len(humidity))
        rows = (f"{100 * h},{w}" for h, w in zip(humidity, water, strict=True))
        result = fem_chloride.fit(file("RH (%),water (kg/m3)", *rows), kind="sorption")
        pairs = zip(result.estimates, (122, 18.62e6, 0.44), strict=True)
        covered += [own.interval[0] < truth < own.interval[1] for own, truth in pairs]
    assert 0.88 <= np.mean(covered) < 1
    found = fem_chloride.run(case("laboratory-drying").changed(result.findings))
    assert found.water_gain_kg_m2 == pytest.approx(CRANK, rel=0.08)


def test_a_parameter_of_ones_own_may_be_negative():
    class Offset(Binding):
        less: Annotated[float, parameter()]

        def bound(self, free):
            return (0.5 + self.less) * free

    def with_law(law):
        return Case.from_dict(
            tables("member-crack", cracks=None, probes=None, chloride__binding=law)
        )

    own = fem_chloride.run(with_law(Offset(less=-0.3))).bars["steel"].chloride
    linear = fem_chloride.run(with_law({"kind": "linear", "alpha": 0.2})).bars["steel"].chloride
    assert own == pytest.approx(linear)
    drawn = with_law(Offset(less=random("uniform", min=-0.1, max=0.3)))
    assert fem_chloride.reliability(drawn, samples=32).draws["chloride.binding.less"].min() < 0


def test_a_year_of_numbered_days_is_not_taken_for_weather_in_silence(tmp_path):
    (tmp_path / "days.csv").write_text("time (d),T (C)\n0,5\n180,25\n364,5")
    own = case("slab", exposure__front__temperature={"file": str(tmp_path / "days.csv")})
    assert any("holds for the last 49 years" in each for each in fem_chloride.run(own).warnings)
