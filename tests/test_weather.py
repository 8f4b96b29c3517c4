"""EPW files, and the averaging of what is in them."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import erfc, erfcinv, ndtr

import fem_chloride
from fem_chloride import InputError
from fem_chloride.data.weather import read_epw

from support import (
    ELEMENT_ENGINES,
    YEAR,
    at_probes,
    case,
    epw_lines,
    random,
    shared_data,
    simulated_weather,
    solve,
    tables,
)

ARRHENIUS = {"activation_energy": "41.8 kJ/mol", "reference": "20 degC"}


def _mean_factor():
    return np.exp(41800 / 8.314 * (1 / 293.15 - 1 / (simulated_weather()[0] + 273.15))).mean()


def _read(tmp_path, lines, quantity="temperature"):
    (tmp_path / "w.epw").write_text("\n".join(lines))
    return read_epw(tmp_path / "w.epw", quantity)


def _with_field(line, column, text):
    lines = epw_lines()
    fields = lines[line - 1].split(",")
    fields[column] = text
    lines[line - 1] = ",".join(fields)
    return lines


def test_columns_come_in_si(epw):
    celsius, percent, rain = simulated_weather()
    assert read_epw(Path(epw), "temperature").values == pytest.approx(celsius + 273.15)
    assert read_epw(Path(epw), "humidity").values == pytest.approx(percent / 100)
    assert read_epw(Path(epw), "rain").values * 3.6e6 == pytest.approx(rain)


def test_rows_may_come_in_any_order(tmp_path):
    lines = epw_lines()
    backwards = _read(tmp_path, lines[:2] + lines[:1:-1])
    assert backwards.values == pytest.approx(simulated_weather()[0] + 273.15)


def test_adjustments_are_reported(tmp_path):
    leap = _read(tmp_path, epw_lines(366))
    assert len(leap.values) == 8784 and "leap year" in leap.notes[0]
    wet = _read(tmp_path, _with_field(9, 8, "104"), "humidity")
    assert wet.values.max() == 1 and "1 humidities above" in wet.notes[0]
    gap = _read(tmp_path, _with_field(3, 33, "999"), "rain")
    assert gap.values[0] == 0 and "lacks 1 rain" in gap.notes[0]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (lambda: _with_field(40, 6, "99.9"), "line 40: .* missing"),
        (lambda: _with_field(40, 6, "-9900"), "line 40: .* outside"),
        (lambda: _with_field(40, 6, "warm"), "line 40: .* not a number"),
        (lambda: _with_field(40, 6, "4,5"), "line 40: has 36 fields"),
        (lambda: _with_field(40, 1, "13"), "line 40: .* not a month"),
        (lambda: epw_lines()[:-24], "0 records for 31 December"),
        (lambda: epw_lines() + epw_lines()[2:3], "2 records for 1 January"),
        (lambda: epw_lines()[2:], "DATA PERIODS"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, lines, words):
    with pytest.raises(InputError, match=words):
        _read(tmp_path, lines())


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_the_factor_is_averaged_not_the_temperature(epw, engine):
    changes = {"chloride__arrhenius": ARRHENIUS, "exposure__front__temperature": {"file": epw}}
    result = solve("slab", engine, duration="10 yr", output=None, **changes)
    exact = 5 * erfc(0.02 / (2 * np.sqrt(2e-12 * _mean_factor() * 10 * YEAR)))
    assert result.probes["near"].chloride[0] == pytest.approx(exact, abs=0.003)


def test_probability_under_weather(epw):
    uncertain = case(
        "slab",
        chloride__diffusivity=random("lognormal", mean="1e-12 m2/s", cov=0.2),
        chloride__arrhenius=ARRHENIUS,
        exposure__front__temperature={"file": epw},
        output__times=["25 yr", "35 yr"],
    )
    critical = (0.05 / (2 * erfcinv(0.2))) ** 2 / (_mean_factor() * np.array([25, 35]) * YEAR)
    exact = ndtr(np.log(1e-12 / np.sqrt(1.04) / critical) / np.sqrt(np.log(1.04)))
    result = fem_chloride.reliability(uncertain, method="sobol", samples=1024)
    assert result.engine == "batch"
    assert result.pf == pytest.approx(exact, abs=0.02)


def test_a_real_file():
    site = {"file": str(shared_data("new-york-jfk.epw"))}
    result = solve(
        "slab",
        chloride__diffusivity="1.5e-12 m2/s",
        chloride__arrhenius=ARRHENIUS,
        exposure__front__temperature=site,
        steel__cover="70 mm",
    )
    assert result.initiation_yr == pytest.approx(42.473, rel=0.01)


def test_averaged_temperature_with_heat_matches_hourly_steps(epw):
    base = tables("coupled-slab", duration="2 yr", output=None, numerics__refinement=1)
    base["exposure"]["front"]["temperature"] = {"file": epw}
    hourly = solve(base, numerics__time_step="1 h")
    assert at_probes(solve(base)) == pytest.approx(at_probes(hourly), abs=0.01)


def test_hourly_humidity_is_followed_or_its_averaging_is_reported(epw):
    base = tables("coupled-slab", duration="1 yr", output=None)
    base["exposure"]["front"]["humidity"] = {"file": epw}
    followed = solve(base)
    assert followed.discretisation.steps >= 8760 and not followed.warnings
    base["steel"]["cover"] = random("normal", mean="20 mm", cov=0.1)
    ensemble = fem_chloride.reliability(case(base), samples=50)
    assert any("averaged over each step, which changes" in each for each in ensemble.warnings)


def test_rain_wets_as_cycles_of_the_same_timing_do(epw):
    base = tables("wet-dry", duration="30 d", output=None, numerics__refinement=2)
    showers = {"period": "120 h", "duration": "6 h"}
    rain = solve(base, exposure__front__wet={"file": epw})
    assert at_probes(rain) == pytest.approx(
        at_probes(solve(base, exposure__front__wet=showers)), 1e-4
    )
    drizzle_only = solve(base, exposure__front__wet={"file": epw, "above": "3 mm/h"})
    assert at_probes(drizzle_only).max() == 0
