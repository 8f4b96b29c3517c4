"""Draws, fields and figures, as a notebook uses them."""

import pickle
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import special

import fem_chloride

from support import CASES, ROOT, YEAR, case, launch, lognormal, random, solve

RANDOM = {
    "chloride__diffusivity": lognormal("63 mm2/yr", 0.3),
    "steel__cover": lognormal("2 in", 0.2),
    "steel__threshold": "1 kg/m3",
}
SURFACE = 5.0  # kg/m³, in the case "slab"


@pytest.mark.parametrize(("engine", "error"), [("erfc", 1e-6), ("batch", 0.03)])
@pytest.mark.parametrize("method", ["mc", "sobol"])
def test_each_row_has_the_initiation_time_of_its_own_inputs(engine, error, method):
    result = fem_chloride.reliability(
        case("slab", **RANDOM), method=method, samples=5000, engine=engine
    )
    rows = pd.DataFrame(result.draws)
    depth = 25.4 * rows["steel.cover"] / (2 * special.erfcinv(1 / SURFACE))
    exact = depth**2 / rows["chloride.diffusivity"]
    assert len(rows) == 5000 and result.draws.units["steel.cover"] == "in"
    assert rows.initiation_yr[exact < 48].values == pytest.approx(
        exact[exact < 48].values, rel=error
    )
    assert (exact > 52).any() and np.isinf(rows.initiation_yr[exact > 52]).all()
    assert (rows.initiation_yr <= 50).mean() == result.pf[-1]


def test_draws_are_saved_resumed_and_pickled(tmp_path, undrawn):
    own = case("slab", **RANDOM | {"steel__cover": random("normal", mean="30 mm", std="20 mm")})
    first, again = (
        fem_chloride.reliability(own, samples=9000, checkpoint=tmp_path / "kept") for _ in range(2)
    )
    rows = pd.DataFrame(first.draws)
    assert rows.equals(pd.DataFrame(pickle.loads(pickle.dumps(again)).draws))
    assert (rows["steel.cover"] < 1e-6).sum() == first.nonphysical_samples > 0
    fem_chloride.save(first, tmp_path)
    saved = pd.read_csv(tmp_path / "draws.csv").fillna(np.inf)
    assert [*saved] == [
        "chloride.diffusivity (mm2/yr)",
        "steel.cover (mm)",
        "initiation_yr",
        "failed",
        "probes.near.chloride at 10 yr (kg/m3)",
        "probes.near.chloride at 50 yr (kg/m3)",
    ]
    assert saved.drop(columns="failed").values == pytest.approx(rows.values, rel=1e-7)
    assert not saved.failed.any()


def test_a_result_without_draws_says_so(tmp_path):
    assert fem_chloride.reliability(case("slab", **RANDOM), method="form").draws is None
    folder = shutil.copytree(CASES / "dense-checkpoint", tmp_path / "checkpoint")
    result = fem_chloride.reliability(case("coupled-dense"), samples=16, checkpoint=folder)
    assert result.draws is None and "has no draws" in " ".join(result.warnings)


def test_designs_share_the_draws_of_the_inputs_that_they_share(tmp_path):
    own, more = case("slab", **RANDOM), {"exposure.front.chloride": lognormal("5 kg/m3", 0.01)}
    options = {"variants": [more], "samples": 2000, "checkpoint": tmp_path}
    plain, varied = fem_chloride.compare(own, **options).designs.values()
    assert (plain.draws["steel.cover"] == varied.draws["steel.cover"]).all()
    assert varied.pf == pytest.approx(plain.pf, abs=0.003)  # alone, the noise is five times that
    assert plain.pf == fem_chloride.reliability(own, samples=2000).pf
    assert [*fem_chloride.compare(own, **options).designs.values()] == [plain, varied]


def test_a_design_that_was_stored_unpaired_keeps_its_samples(tmp_path):
    own = case("slab", **RANDOM)
    other = own.changed({"exposure.front.chloride": lognormal("5 kg/m3", 0.2)})
    alone = fem_chloride.reliability(other, samples=500, checkpoint=tmp_path / other._digest[:16])
    result = fem_chloride.compare({"A": own, "B": other}, samples=500, checkpoint=tmp_path)
    assert result.designs["B"].pf == alone.pf and "do not share" in " ".join(result.warnings)


@pytest.mark.parametrize("engine", ["erfc", "batch"])
def test_the_fields_of_a_corner(engine):
    fields = solve("corner", engine).fields
    reach = 2 * np.sqrt(2e-12 * fields.times * YEAR)[:, None, None]
    exact = SURFACE * (1 - special.erf(fields.coordinates / 1000 / reach).prod(axis=2))
    assert fields["chloride"] == pytest.approx(exact, abs=0.02)
    assert fields.units == {"coordinates": "mm", "times": "yr", "chloride": "kg/m3"}
    x, y = fields.coordinates[fields.cells].transpose(2, 0, 1)
    area = np.abs((x * np.roll(y, 1, 1) - y * np.roll(x, 1, 1)).sum(axis=1)).sum() / 2
    assert area == pytest.approx(fields.coordinates.max() ** 2)


def test_a_result_shows_itself_and_gives_its_figures():
    result = fem_chloride.reliability(case("slab", **RANDOM, title="<b>Quay</b>"), samples=500)
    html, figures = result._repr_html_(), result.figures()
    assert "&lt;b&gt;Quay" in html and "The service life" in html and html.count("<img") == 1
    assert set(figures) == {"pf", "mean-steel", "mean-profiles"}
    assert isinstance(figures["pf"], Figure) and figures["pf"]._repr_png_().startswith(b"\x89PNG")
    assert tuple(figures["pf"].axes[0].lines[0].get_ydata()) == result.curve.pf


@pytest.mark.long
def test_two_ranks_give_the_draws_and_the_methods_of_one():
    script = f"""
import fem_chloride, stochastic
from mpi4py import MPI
draws = fem_chloride.reliability({str(ROOT / "examples" / "design-slab.toml")!r}).draws
variables, calls = dict.fromkeys("xy", stochastic.Normal(2, 1)), []
def limit(x, y):
    calls.append(len(x))
    return x * y + 1
methods = ("lhs", "sorm", "importance", "subset", "surrogate")
found = [stochastic.failure_probability(limit, variables, method=each) for each in methods]
found.append(stochastic.sobol_indices(limit, variables))
if MPI.COMM_WORLD.rank == 0:
    print(sum(calls), draws["initiation_yr"][::97].tolist(), found)
"""
    one, two = (launch(sys.executable, "-c", script, ranks=n).stdout.split(" ", 1) for n in (1, 2))
    assert one[1] == two[1] and int(two[0]) < 0.55 * int(one[0])
