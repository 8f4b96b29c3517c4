"""METS against its paper, and against closed forms."""

import sys

import numpy as np
import pytest
from scipy.special import erfc, erfcinv, ndtr

import fem_chloride
from fem_chloride import Case, InputError

from support import ELEMENT_ENGINES, ROOT, YEAR, case, launch, lognormal, random, solve, tables

LIFE = 12.067  # of slab.toml
SLAB = tables("slab", duration="150 yr", geometry__size="1 m", output__times=["50 yr"], probes=None)


def path(base=SLAB, engine="auto", samples=4096, **given):
    result = fem_chloride.mets(case(base, paths={"a": given}), engine=engine, samples=samples)
    return result.paths["a"]


@pytest.mark.slow
def test_the_published_paths_and_those_recomputed_from_them():
    done = launch(sys.executable, ROOT / "examples" / "pile_cap_mets.py")
    rows = [line.replace(",", " ").split()[1:] for line in done.stdout.splitlines()[2:7]]
    published, independent, pointwise = np.hsplit(np.array(rows, dtype=float), 3)
    assert independent[:2] == pytest.approx(published[:2], abs=1.5)
    # From an independent Monte Carlo: the paper's last three rows do not follow from its inputs.
    assert independent[2:] == pytest.approx(np.array([[42, 87], [90, 140], [124, 164]]), rel=0.025)
    expected = [[207, 350], [118, 220], [170, 372], [212, 406], [241, 656]]
    assert pointwise == pytest.approx(np.array(expected), rel=0.01)
    assert "independent: paths 1, 4," in done.stdout


def test_a_lognormal_ratio_gives_a_lognormal_life():
    found, sigma = path(diffusivity_ratio=lognormal(5, 0.3)), np.sqrt(np.log(1.09))
    median = LIFE * 5 / np.sqrt(1.09)
    assert (found.t10_yr, found.t50_yr) == pytest.approx(
        median * np.exp([-1.28155 * sigma, 0]), rel=2e-3
    )
    assert found.pf[0] == pytest.approx(ndtr(np.log(50 / median) / sigma), abs=1e-3)
    assert found.reliable[0] == 1 - found.pf[0] and found.t10_interval_yr[0] < found.t10_yr
    assert (found.time_ratio, found.time_ratio_to_corrosion) == pytest.approx([LIFE / median] * 2)
    assert found.time_ratio_range == pytest.approx(
        LIFE / median * np.exp([-1.644854 * sigma, 1.644854 * sigma])
    )
    entropy = np.interp(
        [found.t10_yr, found.t50_yr], found.curve.times_yr, found.curve.syntactic_entropy
    )
    assert entropy == pytest.approx([0.469, 1], abs=0.003)
    assert found.curve.semantic_entropy == found.curve.syntactic_entropy


def test_independent_years_multiply():
    paths = {"a": {"diffusivity_ratio": lognormal(5, 0.3)}}
    pointwise, independent = (
        np.array(fem_chloride.mets(case(SLAB, paths=paths), accumulate=how).paths["a"].curve.pf)
        for how in ("pointwise", "independent")
    )
    assert independent == pytest.approx(1 - np.cumprod(1 - pointwise))


def test_the_surface_ratio_divides_every_amount_of_a_function_and_no_time():
    ramp = {"ramp_to": "10 kg/m3", "over": "10 yr"}
    base = tables(SLAB, exposure__front__chloride=ramp, steel__cover=lognormal("50 mm", 0.01))
    found = path(base, surface_ratio=2, diffusivity_ratio=2, samples=256)
    halved = {
        "exposure__front__chloride__ramp_to": "5 kg/m3",
        "chloride__diffusivity": "1e-12 m2/s",
    }
    site, laboratory = solve(base, **halved).initiation_yr, solve(base).initiation_yr
    assert found.t50_yr == pytest.approx(site, rel=0.012) and found.time_ratio == 0.5
    assert found.time_ratio_to_corrosion == pytest.approx(laboratory / site, rel=0.01)


def test_a_ratio_below_zero_lets_nothing_in_and_is_counted():
    both = {"diffusivity": random("normal", mean="2e-12 m2/s", cov=1)}
    both["diffusivity_ratio"] = random("normal", mean=1, cov=1)
    result = fem_chloride.mets(case(SLAB, paths={"a": both}), samples=4096)
    assert result.nonphysical_by_key["chloride.diffusivity"] == pytest.approx(
        4096 * (1 - ndtr(1) ** 2), rel=0.02
    )
    assert result.paths["a"].curve.pf[-1] < ndtr(1) ** 2


@pytest.mark.parametrize("is_random", [False, True])
def test_a_vague_threshold_is_a_ramp_over_its_interval(is_random):
    vague = {"fuzzy": ["0.6 kg/m3", "1 kg/m3", "1.8 kg/m3"]}
    threshold = random("normal", mean=vague, std="1e-6 kg/m3") if is_random else vague
    found = path(tables(SLAB, steel__threshold=threshold), diffusivity_ratio=3, samples=2**15).curve
    content = 5 * erfc(0.05 / np.sqrt(8e-12 / 3 * np.maximum(found.times_yr, 1e-9) * YEAR))
    ramp = np.clip((content - 0.6) / 1.2, 0, 1)
    assert found.semantic_pf == pytest.approx(ramp, abs=1e-3) and found.pf == tuple(content >= 1)
    half = np.abs(ramp - 0.5).argmin()
    assert found.semantic_entropy[half] > 0.999 and max(found.syntactic_entropy) == 0


def test_ratios_from_measurements():
    laboratory, site = np.array([9, 11, 10, 13.0]), np.array([1.5, 2.5, 2])
    sides = {
        "laboratory": [f"{x}e-12 m2/s" for x in laboratory],
        "site": [f"{x}e-12 m2/s" for x in site],
    }
    surface = {"laboratory": lognormal("6 kg/m3", 0.1), "site": "4 kg/m3"}
    found = path(diffusivity_ratio=sides, surface_ratio=surface)
    rng = np.random.default_rng(0)

    def drawn(values):
        variance = np.log1p(values.var(ddof=1) / values.mean() ** 2)
        return rng.lognormal(np.log(values.mean()) - variance / 2, np.sqrt(variance), 10**6)

    ratios = drawn(laboratory) / drawn(site)
    derived = found.diffusivity_ratio
    assert (derived.mean, derived.std) == pytest.approx((ratios.mean(), ratios.std()), rel=0.003)
    assert (found.surface_ratio.mean, found.surface_ratio.std) == pytest.approx((1.5, 0.15))


def _simulated(file, days, surface, diffusivities):
    lines = ["core,exposure_days,depth_mm,chloride_kg_m3"]
    for core, d in enumerate(diffusivities):
        reach = 2000 * np.sqrt(d * days * 86400)
        lines += [f"c{core},{days},{x * reach},{surface * erfc(x)}" for x in np.arange(1, 9) / 4]
    file.write_text("\n".join(lines))
    return file.name


def test_ratios_and_the_built_structure_from_tables_of_profiles(tmp_path):
    reference = {
        "laboratory": _simulated(tmp_path / "lab.csv", 90, 8, [12e-12]),
        "site": _simulated(tmp_path / "site.csv", 7300, 4, [3e-12]),
    }
    paths = {
        "far": {"diffusivity_ratio": 1.5},
        "cored": {"reference": reference, "exposure": {"front": {"chloride": "10 kg/m3"}}},
        "near": {"diffusivity_ratio": 3.5},
    }
    built = {"profiles": _simulated(tmp_path / "built.csv", 1825, 5, [0.5e-12])}
    member = tables(SLAB, steel__cover=lognormal("50 mm", 0.1), paths=paths, as_built=built)
    result = fem_chloride.mets(Case.from_dict(member, tmp_path))
    cored = result.paths["cored"]
    assert (cored.diffusivity_ratio.mean, cored.surface_ratio.mean) == pytest.approx(
        (4, 2), rel=1e-3
    )
    assert result.ranking == ("cored", "near", "far")
    # The mean life is in proportion to the ratio, and to the mean square of the cover.
    gaps = [result.paths[name].distance_yr for name in result.ranking]
    assert gaps == pytest.approx(np.array([0, 0.5, 2.5]) * LIFE * 1.01, abs=0.06)
    assert {"mets.csv", "mets-entropy.png"} < {p.name for p in fem_chloride.save(result, tmp_path)}


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
@pytest.mark.slow
def test_the_finite_elements_give_erfcs_years(engine):
    samples = {"batch": 1024, "dolfinx": 16}[engine]
    exact, found = (
        fem_chloride.mets(case("mets", duration="500 yr"), engine=each, samples=samples).paths[
            "one"
        ]
        for each in ("erfc", engine)
    )
    assert (found.t10_yr, found.t50_yr) == pytest.approx((exact.t10_yr, exact.t50_yr), rel=0.012)
    assert found.engine == engine


def test_a_path_lays_its_tables_over_the_cases():
    own = {"steel": {"cover": {"mean": "100 mm"}}, "chloride": {"initial": "0.5 kg/m3"}}
    found = path(tables(SLAB, steel__cover=lognormal("50 mm", 0.1)), **own)
    exact = (0.1 / (2 * erfcinv(0.5 / 4.5))) ** 2 / 1.01 / 2e-12 / YEAR
    assert found.t50_yr == pytest.approx(exact, rel=2e-3)


def test_other_commands_say_that_they_leave_the_paths_out():
    assert "laboratory's conditions" in fem_chloride.run(case("mets")).warnings[0]


@pytest.mark.parametrize(
    ("paths", "words"),
    [
        ({}, "no path"),
        ({"a": {"difusivity_ratio": 2}}, 'paths.a.difusivity_ratio: .*"diffusivity_ratio"'),
        ({"a": {"diffusivity_ratio": 0}}, "out of range"),
        ({"a": {"diffusivity_ratio": {"site": "1e-12 m2/s"}}}, "laboratory: is missing"),
        (
            {"a": {"surface_ratio": {"site": "1 kg/m3", "laboratory": "1 %binder"}}},
            "different bases",
        ),
        ({"a": {"diffusivity": []}}, "is empty"),
        ({"a": {"steel": {"covr": "1 mm"}}}, "paths.a: steel.covr: unknown key"),
        ({"a": {"profiles": "nowhere.csv"}}, "paths.a: nowhere.csv: cannot be read"),
        ({"a": {"reference": {"site": "a", "laboratory": "b"}, "surface_ratio": 2}}, "keep one"),
    ],
)
def test_bad_paths(paths, words):
    with pytest.raises(InputError, match=words):
        fem_chloride.mets(case("mets", paths=paths))
