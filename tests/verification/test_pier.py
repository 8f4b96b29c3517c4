"""A pier, which is solved as a row of slabs."""

import numpy as np
import pytest
from scipy import integrate
from scipy.special import erfcinv

import fem_chloride
from fem_chloride import InputError

from support import ELEMENT_ENGINES, YEAR, at_probes, case, lognormal, solve, tables
from verification.reference_values import fick

SPREAD = 1e-12 * 30 * YEAR


def by_height(heights, values, unit="%binder"):
    values = [each if isinstance(each, dict) else f"{each} {unit}" for each in values]
    return {"heights": [f"{each} m" for each in heights], "values": values}


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_each_height_starts_as_its_closed_form_says(engine):
    result = solve("member-heights", engine)
    surfaces = np.interp(result.pier.heights_mm, [1000, 3000], [3, 0.5])
    assert result.pier.chloride == pytest.approx(fick([0.05], SPREAD, surfaces), rel=0.005)
    assert result.initiation_yr == result.pier.initiation_yr[0] == pytest.approx(24.134, rel=0.005)
    assert result.pier.initiation_yr[-1] is None and not result.warnings


@pytest.mark.slow
def test_a_tide_against_finite_volumes_at_three_heights():
    result = solve("member-tide", numerics__refinement=1)
    expected = [5.6905, 3.0596, 8.3177, 4.8294, 13.029, 8.0319]
    assert at_probes(result).ravel() == pytest.approx(expected, rel=0.04)  # as its source states
    assert any("No salt reaches the front face above high tide" in w for w in result.warnings)


def test_a_height_is_wet_exactly_while_the_tide_is_above_it():
    """At 2 m that is the third of each period which has its middle at high water."""
    tide = {"period": "12 h", "low": "0.5 m", "high": "2.5 m"}
    hours = [1.99, 2.2, 9.99, 10.01]
    result = solve(
        "member-heights",
        duration="12 h",
        exposure={"front": {"chloride": "3 %binder", "wet": tide}},
        probes={"face": ["0 mm", "2 m"]},
        output__times=[f"{each} h" for each in hours],
        numerics={"refinement": 1, "mesh_size": "5 mm"},
    )
    assert np.isclose(result.probes["face"].chloride, 3, 1e-9).tolist() == [1, 0, 0, 1]


def test_the_error_of_a_sharp_peak_is_stated():
    """Against the exact solution in 2D: arrivals at the cover, each spread along the height."""
    peak = by_height([1.3, 1.5, 1.7], [0, 3, 0])
    result = solve(
        "member-heights", exposure__front__chloride=peak, probes=None, duration="20 yr", output=None
    )

    def arriving(spread):
        z = np.linspace(-0.2, 0.2, 2001)
        along = np.trapezoid((3 - 15 * abs(z)) * np.exp(-(z**2) / (4 * spread)), z)
        return along * 0.05 / (4 * np.pi * spread**2) * np.exp(-(0.05**2) / (4 * spread))

    exact, found = integrate.quad(arriving, 1e-6, SPREAD * 2 / 3)[0], max(result.pier.chloride)
    assert result.pier.error == pytest.approx((found - exact) / 0.6, rel=0.3)
    assert any("row of slabs" in each for each in result.warnings)


def test_each_sample_starts_where_its_own_salt_is_highest(tmp_path):
    ends = by_height([0, 3], [lognormal("3 %binder", 0.3)] * 2)
    own = case("member-heights", duration="200 yr", exposure__front__chloride=ends)
    result = fem_chloride.reliability(own, samples=64)
    draws = result.draws
    low, high = (draws[f"exposure.front.chloride.values[{k}]"] for k in (1, 2))
    expected = (0.025 / erfcinv(0.6 / np.maximum(low, high))) ** 2 / 1e-12 / YEAR
    assert draws["initiation_yr"] == pytest.approx(expected, rel=0.01)
    assert draws["initiation_height"].tolist() == np.where(high > low, 3000, 0).tolist()
    between = fick([0.025], SPREAD, low + (high - low) * 0.4 / 3)
    assert draws["probes.low.chloride at 30 yr"] == pytest.approx(between, rel=0.01)
    assert result.pier.first_to_corrode[-1] == (high > low).mean()
    assert min(result.pier.service_life_yr) >= result.service_life_yr
    fem_chloride.save(result, tmp_path)
    assert "The steel is worst off at a height of" in (tmp_path / "report.html").read_text()


def test_bars_stand_at_their_own_heights():
    bars = {z: {"position": ["58 mm", f"{z} m"], "diameter": "16 mm"} for z in ("0.5", "2")}
    result = solve("member-heights", steel__cover=None, steel__bars=bars)
    found = [each.chloride[0] for each in result.bars.values()]
    assert found == pytest.approx(fick([0.05], SPREAD, np.array([3, 1.75])), rel=0.005)


def test_an_even_pier_has_the_answers_of_its_slab():
    changes = {"steel__cover": lognormal("50 mm", 0.1), "probes": None}
    changes |= {"exposure__front__chloride": "3 %binder"}
    pier = case("member-heights", **changes)
    slab = case("member-heights", geometry={"shape": "slab", "size": "400 mm"}, **changes)
    for method in ("form", "multifidelity"):
        options = {"method": method, "solves": 64} if method != "form" else {"method": method}
        pfs = [fem_chloride.reliability(each, **options).pf[0] for each in (pier, slab)]
        assert pfs[0] == pytest.approx(pfs[1], abs=0.02)


def test_cores_need_a_height(tmp_path):
    depths = np.arange(5, 60, 10)
    rows = [f"{x},{fick([x / 1000], 2 * SPREAD, 1.75)}" for x in depths]
    (table := tmp_path / "c.csv").write_text("\n".join(["depth (mm),chloride (%binder)", *rows]))
    with pytest.raises(InputError, match="cored_at: give the height"):
        fem_chloride.fit(table, case=case("member-heights"), exposure="30 yr")
    own = case("member-heights", geometry__cored_at="2 m")
    (profile,) = fem_chloride.fit(table, case=own, exposure="30 yr").profiles
    assert profile.diffusivity_m2_s == pytest.approx(2e-12, rel=0.02)


def test_the_preset_wets_a_pier_as_it_does_a_slab_at_each_elevation(tmp_path):
    from fem_chloride.case.pier import slab_at
    from fem_chloride.case.walk import at_means

    def written(name, **options):
        made = fem_chloride.init(tmp_path / f"{name}.toml", preset="coupled", **options)
        return at_means(fem_chloride.load_case(made.file))

    pier = written("pier", shape="pier")
    for elevation in (-1.2, -0.2, 0.5, 2.0):
        own = slab_at(pier, 2 + elevation).exposure["front"]
        other = written(elevation, elevation=f"{elevation} m").exposure["front"]
        assert (own.wet.period, own.humidity) == pytest.approx((other.wet.period, other.humidity))
        assert own.wet.duration == pytest.approx(other.wet.duration, rel=0.005)
        assert own.chloride == other.chloride


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"geometry": {"shape": "slab", "size": "1 m"}, "probes": None}, 'needs shape = "pier"'),
        ({"exposure__front__wet": {"period": "12 h", "low": "2 m", "high": "1 m"}}, "above low"),
        ({"exposure__front__chloride": by_height([2, 1], [1, 1])}, "heights: must increase"),
        ({"exposure__front__chloride": by_height([1, 2], [1, 1, 1])}, "3 values for 2 heights"),
        ({"chloride__field": {"cov": 0.2, "correlation_length": "1 m"}}, "draw it as a mesh"),
        ({"probes__up": ["10 mm", "4 m"]}, "probes.up: is outside"),
    ],
)
def test_faults_are_named(changes, words):
    with pytest.raises(InputError, match=words):
        fem_chloride.Case.from_dict(tables("member-heights", **changes))
