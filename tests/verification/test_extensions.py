"""What a script adds to the balances, against closed forms."""

import re
import runpy
import sys
from typing import Annotated

import numpy as np
import pytest
from scipy import stats
from scipy.special import erfc

import fem_chloride
from fem_chloride import InputError
from fem_chloride.laws import Extension, Field, parameter

from support import (
    ELEMENT_ENGINES,
    ROOT,
    YEAR,
    at_probes,
    case,
    launch,
    lognormal,
    needs_dolfinx,
    solve,
    tables,
)

pytestmark = needs_dolfinx
ufl = pytest.importorskip("ufl")
EXAMPLE = ROOT / "examples" / "carbonation.py"
D, SURFACE, DEPTHS = 2e-12, 5.0, np.array([0.01, 0.02, 0.04])  # of the case "slab"
PROBES = {f"at{k}": [f"{depth} m"] for k, depth in enumerate(DEPTHS)}
RATE = 0.1 / YEAR


class Decay(Extension):
    kind = "decay"
    rate: Annotated[float, parameter("1/s")]

    def source(self, state):
        return {"chloride": -self.rate * state.free_chloride}


def _with(extension, base="slab", **changes):
    return tables(base, extensions={"own": extension}, **{"probes": PROBES} | changes)


def _danckwerts(depth, time, rate):
    """Diffusion with a reaction of the first order."""
    reach, spread, root = depth * np.sqrt(rate / D), depth / (2 * np.sqrt(D * time)), rate * time
    both = np.exp(-reach) * erfc(spread - root**0.5) + np.exp(reach) * erfc(spread + root**0.5)
    return SURFACE / 2 * both


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_a_source_term(engine):
    result = solve(_with({"kind": "decay", "rate": f"{RATE} 1/s"}), engine)
    exact = _danckwerts(DEPTHS[:, None], np.array([10, 50]) * YEAR, RATE)
    assert abs(result.balance.chloride) < 1e-8
    assert at_probes(result) == pytest.approx(exact, abs=0.005)


def test_reliability_with_a_random_parameter_of_an_extension():
    """The content falls with the rate, so pf is the chance of a rate below the critical one."""
    threshold = _danckwerts(0.03, 50 * YEAR, 0.8 * RATE)
    own = _with(
        {"kind": "decay", "rate": lognormal(f"{RATE} 1/s", 0.4)},
        steel={"cover": "30 mm", "threshold": f"{threshold} kg/m3"},
    )
    sigma = np.sqrt(np.log1p(0.4**2))
    exact = stats.norm.cdf((np.log(0.8) + sigma**2 / 2) / sigma)
    result = fem_chloride.reliability(own, method="lhs", samples=40)
    assert result.pf[-1] == pytest.approx(exact, abs=0.03)


class Migration(Extension):
    def flux(self, state):
        return {"chloride": state.free_chloride * ufl.as_vector([2e-11])}


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_a_flux_term(engine):
    time, speed, x = np.array([10, 50]) * YEAR, 2e-11, DEPTHS[:, None]
    ahead, behind = (erfc((x + sign * speed * time) / (2 * np.sqrt(D * time))) for sign in (-1, 1))
    ogata_banks = SURFACE / 2 * (ahead + np.exp(speed * x / D) * behind)
    assert at_probes(solve(_with(Migration()), engine)) == pytest.approx(ogata_banks, abs=0.01)


class Seeing(Extension):
    """Fields that add up what a term can see."""

    def fields(self):
        return {name: Field(0.0, 1.0) for name in ("depths", "places", "times", "entered")}

    def source(self, state):
        rates = {"depths": state.depth, "places": state.x[0], "times": state.time / YEAR / 50}
        return {name: rate / YEAR for name, rate in rates.items()}

    def flux(self, state):
        return {"entered": -1e-6 * ufl.grad(state["entered"])}

    def inflow(self, state, face):
        return {"entered": 1 / YEAR} if face == "back" else {}


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_a_term_sees_depth_place_and_time_in_a_sample_of_another_size(engine):
    own = _with(
        Seeing(),
        geometry__size="100 mm",
        chloride__convection_depth="4 mm",
        exposure__back=tables("slab")["exposure"]["front"],
        probes={"near": ["20 mm"], "far": ["70 mm"]},
    )
    near, far = (each.fields for each in solve(own, engine).probes.values())
    assert [near["depths"][-1], far["depths"][-1]] == pytest.approx([1.0, 1.5], rel=1e-3)
    assert [near["places"][-1], far["places"][-1]] == pytest.approx([1.0, 3.5], rel=1e-3)
    assert near["times"] == pytest.approx([1.0, 25.0], rel=0.01)
    assert near["entered"][-1] == pytest.approx(50 / 0.092, rel=1e-3)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_a_random_size_leaves_a_source_its_true_lengths(engine):
    own = _with(
        {"kind": "decay", "rate": f"{RATE} 1/s"},
        geometry__size={"distribution": "uniform", "min": "200 mm", "max": "600 mm"},
        steel={"cover": "30 mm", "threshold": f"{_danckwerts(0.03, 20 * YEAR, RATE)} kg/m3"},
        output__times=["19 yr", "21 yr"],
    )
    assert fem_chloride.reliability(own, method="lhs", samples=4, engine=engine).pf == (0, 1)


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(EXAMPLE))


def test_the_carbonation_front_is_stefans_and_releases_its_share(example, tmp_path):
    depths = np.arange(1, 40) / 1000
    own = tables(
        example["WALL"],
        extensions={"c": example["CARBONATION"] | {"diffusivity": "1.5e-7 m2/s"}},
        probes={str(depth): [f"{depth} m"] for depth in depths},
        numerics__refinement=4,
    )
    result = solve(own, "auto")
    carbonated = np.array([probe.fields["carbonated"][-1] for probe in result.probes.values()])
    front = np.sqrt(2 * 1.5e-7 * 0.25**2.2 * 7.5e-4 * 60 * YEAR / 60)
    assert 0.0005 + carbonated.sum() / 1000 == pytest.approx(front, rel=0.01)
    free, water = at_probes(result, "free_chloride_g_l"), at_probes(result, "water_kg_m3")
    bound = (at_probes(result) - water * free / 1000) / (0.9 * free / (1 + 0.2 * free))
    assert bound[[4, -1], -1] == pytest.approx([0.2, 1.0], abs=1e-3)
    assert abs(result.balance.chloride) < 1e-8
    fem_chloride.save(result, tmp_path)
    for name in ("probes.csv", "fields.csv"):
        assert (tmp_path / name).read_text().splitlines()[0].endswith("co2,carbonated")


@pytest.mark.long
def test_the_example_runs_quietly():
    done = launch(sys.executable, EXAMPLE)
    without, carbonating = map(float, re.findall(r"([\d.]+) years at the means", done.stdout))
    assert done.stderr == "" and "on batch" in done.stdout and 20 < carbonating < without < 50


def _faulty(**methods):
    own = {name: lambda self, *given, each=each: each(*given) for name, each in methods.items()}
    return type("Faulty", (Extension,), own | {"__module__": __name__})()


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        ({"source": lambda s: {"moisture": 1.0}}, "has no balance .moisture"),
        ({"source": lambda s: s.free_chloride}, "terms by balance"),
        ({"source": lambda s: {"chloride": s["gas"]}}, "no extension adds the field 'gas'"),
        ({"source": lambda s: {"chloride": np.exp(s.depth)}}, "no terms in UFL"),
        ({"flux": lambda s: {"chloride": s.depth}}, "must be a vector"),
        ({"fields": lambda: {"chloride": Field(0, 1)}}, "cannot be called"),
        ({"fields": lambda: {"gas": Field(0, 0)}}, "typical size above zero"),
        ({"fields": lambda: {"gas": Field("1 g", 1)}}, "must be numbers"),
        ({"fields": lambda: {"gas": Field(0, 1, {"top": 1})}}, "held at no face"),
        ({"fields": lambda: ["gas"]}, "given by name"),
    ],
)
def test_a_faulty_extension_is_named(methods, words):
    with pytest.raises(InputError, match=f"extensions.own: .*{words}"):
        solve(_with(_faulty(**methods)), "auto")


def test_no_other_engine_leaves_it_out():
    with pytest.raises(InputError, match=r"\[extensions\]; use batch"):
        solve(_with(Migration()), "erfc")
    for engine in ("erfc", "batch"):
        with pytest.raises(InputError, match="quadratic elements; use dolfinx"):
            solve("slab", engine, numerics__degree=2)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_a_checkpoint_is_not_reused_once_a_constant_has_changed(tmp_path, monkeypatch, engine):
    own = _with(
        _faulty(source=lambda state: {"chloride": -RATE * state.free_chloride}),
        steel={"cover": lognormal("30 mm", 0.1), "threshold": "1 kg/m3"},
    )
    found = []
    for rate in (RATE, 10 * RATE):
        monkeypatch.setitem(globals(), "RATE", rate)
        found.append(
            fem_chloride.reliability(case(own), samples=16, checkpoint=tmp_path, engine=engine).pf[
                -1
            ]
        )
    assert found[0] > 0.5 and found[1] == 0


def test_a_checkpoint_that_began_on_dolfinx_goes_on_there(tmp_path):
    own = case(_with(Migration(), steel={"cover": lognormal("30 mm", 0.1), "threshold": "4 kg/m3"}))
    first, again = (
        fem_chloride.reliability(own, samples=16, checkpoint=tmp_path, engine=each)
        for each in ("dolfinx", "auto")
    )
    assert again.engine == "dolfinx" and again.pf == first.pf


@pytest.mark.long
def test_the_example_of_hysteresis_runs_quietly():
    done = launch(sys.executable, EXAMPLE.with_name("hysteresis.py"))
    looped, without = map(float, re.findall(r"after ([\d.]+) years with", done.stdout))
    assert done.stderr == "" and "on batch" in done.stdout and without < looped < 2 * without
