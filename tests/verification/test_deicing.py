"""Salting by the weather, against a film that is worked by hand."""

import numpy as np
import pytest
from scipy.special import erf

from fem_chloride import InputError, init, load_case, reliability, run

from support import case, lognormal, solve

DOSE = 0.61 * 10 / 2  # g/L, from 10 g/m² in 2 mm


def _weather(path, celsius, percent, rain, step=1):
    times = np.datetime64("2001-01-01T00:00") + np.arange(0, 8760, step) * np.timedelta64(1, "h")
    columns = (np.broadcast_to(each, 8760)[::step] for each in (celsius, percent, rain))
    rows = (",".join(map(str, row)) for row in zip(times, *columns, strict=True))
    path.write_text("\n".join(["time,temperature (degC),relative humidity (%),rain (mm)", *rows]))
    return str(path)


def _deck(file, **more):
    face = {"chloride": {"salting": "10 g/m2", "file": file} | more, "wet": {"file": file}}
    saturated = {"chloride__transport": "pore", "concrete__porosity": 0.12}
    return {**saturated, "concrete__binder": "350 kg/m3", "exposure": {"front": face}}


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """A day of freezing fog, 10 hours of snow in February, and a wet week in July."""
    celsius, percent, rain = np.full(8760, 10.0), np.full(8760, 70), np.zeros(8760)
    celsius[:2000], percent[240:264], rain[1000:1010], rain[4500:4668] = -4, 98, 2, 1
    return _weather(tmp_path_factory.mktemp("weather") / "year.csv", celsius, percent, rain)


def test_the_film_hour_by_hour(year):
    own = case("slab", **_deck(year)).exposure["front"].chloride.value
    film = own.levels()[1][:, 0]
    assert own.saltings_a_year == 5
    assert film[[200, 244, 900]] == pytest.approx([0, DOSE, 3 * DOSE], abs=1e-9)
    assert film[1100] == pytest.approx(DOSE * (4 / 2**10 + 1 / 2**2))
    assert film[5000] < 1e-20


def test_summer_rain_washes_the_skin_out(year):
    times = {"duration": "1 yr", "output__times": ["180 d", "4668 h"], "probes": {"a": ["0.3 mm"]}}
    before, after = solve("slab", **_deck(year), **times).probes["a"].chloride
    # The salt has spread over millimetres, so the skin empties nearly as an even one would.
    assert after / before == pytest.approx(erf(0.3e-3 / (2 * np.sqrt(2e-12 * 168 * 3600))), rel=0.1)


def test_the_content_is_in_proportion_to_a_random_salting(year):
    near = {"duration": "2 yr", "output": None, "probes": None, "steel__cover": "1 mm"}
    usual = solve("slab", **_deck(year), **near)
    most = max(usual._solution.history["steel"])
    own = case("slab", **_deck(year, salting=lognormal("10 g/m2", 0.5)), **near)
    draws = reliability(own.changed({"steel.threshold": f"{most} kg/m3"}), samples=64).draws
    salting, corrodes = (
        draws["exposure.front.chloride.salting"],
        np.isfinite(draws["initiation_yr"]),
    )
    assert salting[corrodes].min() > 9.5 and salting[~corrodes].max() < 10.5


def test_other_weather_is_another_case(year, tmp_path):
    other = _weather(tmp_path / "other.csv", -4, 98, 0.0 + (np.arange(8760) % 2000 == 0))
    assert case("slab", **_deck(year))._digest != case("slab", **_deck(other))._digest
    brief = {"duration": "1 yr", "output": None, "steel__cover": lognormal("5 mm", 0.1)}
    one, two = (case("slab", exposure__front__wet={"file": f}, **brief) for f in (year, other))
    reliability(one, samples=8, checkpoint=tmp_path / "kept")
    with pytest.raises(InputError, match="different rain"):
        reliability(two, samples=8, checkpoint=tmp_path / "kept")


def test_daily_records_are_refused(tmp_path):
    daily = _weather(tmp_path / "daily.csv", -4, 98, 1.0 + np.arange(8760) % 7, step=24)
    with pytest.raises(InputError, match="over 3 hours"):
        case("slab", **_deck(daily))


@pytest.mark.parametrize(("preset", "is_new_yorks"), [("life365", True), ("coupled", False)])
def test_new_yorks_surface_content_is_named_where_it_is_used(year, tmp_path, preset, is_new_yorks):
    warnings = init(tmp_path / "a.toml", preset=preset, zone="parking", weather=year).warnings
    assert any("Life-365's for New York" in each for each in warnings) == is_new_yorks


def test_a_coupled_deck_from_init(year, tmp_path):
    file = tmp_path / "new" / "deck.toml"
    init(file, preset="coupled", zone="urban-deck", weather=year, life="2 yr")
    result = run(load_case(file))
    assert "0.05 kg/m2 of salt a year, in 5 saltings" in " ".join(result.warnings)
    assert result.fields["chloride"][-1].max() > 0 and abs(result.balance.chloride) < 1e-8


@pytest.mark.parametrize(
    ("zone", "share"), [("parking", 1), ("urban-deck", 0.85), ("rural-deck", 0.7)]
)
def test_life365s_decks(tmp_path, zone, share):
    ramp = load_case(init(tmp_path / "a.toml", zone=zone).file).exposure["front"].chloride.value
    assert (ramp.ramp_to.mean, ramp.over) == pytest.approx((0.008 * share, 7.4 * 365 * 86400))
