"""`validate`, on cores simulated from the closed form, and on measured ones where they are."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import erfc
from simulated_cores import (
    DIFFUSIVITY,
    SURFACE,
    TRUTH,
    YEAR,
    fick,
    inspection,
    profiles,
    table_of,
    true_wall,
    wall,
    write,
)

from fem_chloride import InputError, init, load_case, validate
from fem_chloride.analyses.validate.agreement import share_interval

from reports import saved
from support import ENGINES, command_json, lognormal, shared_data

FIXED = {SURFACE: "3 kg/m3", DIFFUSIVITY: "1e-12 m2/s"}
DEPTHS = np.array([0, 0.01, 0.02, 0.03, 0.05])


def _exact(scale=1.0, cores=6, top=DEPTHS, bottom=None):
    contents = fick(np.full(cores, 3.0), np.full(cores, 1e-12 * 10 * YEAR), top, bottom)
    return table_of(profiles(scale * contents, 10 * YEAR, top, bottom))


@pytest.mark.parametrize("engine", ENGINES)
def test_the_ratio_is_predicted_over_measured(engine):
    result = validate(wall(FIXED), _exact(0.5), engine=engine)
    assert (result.cores, result.samples, result.verdict) == (6, 30, "too high")
    assert result.ratio_median == pytest.approx(2, rel=0.01)
    counts = {name: each.samples for name, each in result.by_depth.items()}
    assert counts == {"surface": 6, "0 to 15 mm": 6, "15 to 40 mm": 12, "over 40 mm": 6}
    assert result.coverage is None and "no band" in result.warnings[-1]


def test_a_slice_is_compared_with_the_mean_over_it():
    result = validate(wall(FIXED), _exact(top=DEPTHS[:-1], bottom=DEPTHS[1:]))
    assert result.profiles[0].median == pytest.approx(result.profiles[0].measured, rel=1e-3)


def test_the_band_is_the_quantiles_of_the_content():
    core = validate(wall(FIXED | {SURFACE: lognormal("3 kg/m3", 0.5)}), _exact()).profiles[0]
    surface = stats.lognorm(np.sqrt(np.log(1.25)), scale=3 / np.sqrt(1.25)).ppf([0.05, 0.5, 0.95])
    expected = np.outer(surface, erfc(DEPTHS / (2 * np.sqrt(1e-12 * 10 * YEAR))))
    assert np.array([core.lower, core.median, core.upper]) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({}, "consistent"),
        ({f"{SURFACE}.mean": "2 kg/m3"}, "too low"),
        ({f"{SURFACE}.cov": 0.05, f"{DIFFUSIVITY}.cov": 0.04}, "too narrow"),
        (
            {f"{SURFACE}.cov": 0.4, f"{DIFFUSIVITY}.cov": 0.3, f"{SURFACE}.mean": "3.2 kg/m3"},
            "too wide",
        ),
    ],
)
def test_the_verdict(changes, verdict):
    result = validate(true_wall(changes), inspection(150, 0.01, depth=0.04))
    assert result.verdict == verdict
    assert (result.coverage_interval[0] < 0.9 < result.coverage_interval[1]) == (not changes)


def test_more_samples_of_one_core_do_not_narrow_the_interval():
    hits = np.arange(20) < 15
    once = share_interval(hits, np.arange(20))
    assert once == pytest.approx(stats.binomtest(15, 20).proportion_ci(), abs=0.01)
    assert share_interval(hits.repeat(10), np.arange(20).repeat(10)) == pytest.approx(
        once, abs=0.02
    )


@pytest.mark.long
@pytest.mark.slow
def test_the_intervals_hold_the_truth():
    results = [
        validate(true_wall(), inspection(12, 0.005, seed=seed, depth=0.04), samples=256)
        for seed in range(150)
    ]
    for truth, key in ((1, "ratio_interval"), (0.9, "coverage_interval")):
        low, high = np.transpose([getattr(each, key) for each in results])
        assert ((low <= truth) & (truth <= high)).mean() > stats.binom.ppf(0.001, 150, 0.95) / 150


def test_a_sample_below_the_limit_agrees_with_any_lower_prediction():
    depths = np.array([0.1, 0.12])
    table = table_of(profiles(np.zeros((5, 2)), 10 * YEAR, depths, limit=0.05))
    result = validate(true_wall(), table)
    assert (result.ratio_median, result.coverage) == (1, 1)


@pytest.mark.parametrize("method", ["fit", pytest.param("identify", marks=pytest.mark.slow)])
def test_each_core_is_predicted_from_the_others(method):
    usual = inspection(5, 0.005, (0.02, 0.002), depth=0.05).profiles
    odd = fick(np.array([3 * TRUTH[SURFACE][0]]), np.array([1.33e-11 * YEAR]), usual[0].top)
    table = table_of(usual, profiles(odd, 10 * YEAR, usual[0].top, name="odd"))
    *_, left_out = validate(wall(), table, leave_one_out=method).profiles
    others = np.exp(np.mean([np.log(each.content[0]) for each in usual]))
    assert left_out.median[0] == pytest.approx(others, rel=0.05)
    with pytest.raises(InputError, match="takes 4"):
        validate(wall(), table_of(usual[:3]), leave_one_out=method)


def test_groups_and_records_of_the_surface(tmp_path):
    rows = [f"{site},{years},{value}" for site, value in (("N", 6), ("S", 1.5)) for years in (2, 9)]
    table = tmp_path / "surface.csv"
    table.write_text("\n".join(["site,exposure (yr),surface chloride (kg/m3)", *rows]))
    groups = validate(wall(FIXED), table, by=["site"]).groups
    assert {k: each.ratio_median for k, each in groups.items()} == pytest.approx(
        {"site N": 0.5, "site S": 2}
    )
    assert validate(wall(FIXED), table, where=["site=S"]).by_depth["surface"].samples == 2


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({"geometry.size": "45 mm", "steel.cover": "20 mm"}, {}, "beyond the member"),
        ({}, {"skip": 5}, "leaves no sample"),
        ({}, {"leave_one_out": "bayes"}, "fit"),
    ],
)
def test_what_cannot_be_compared_is_refused(changes, options, words):
    with pytest.raises(InputError, match=words):
        validate(wall(FIXED | changes), _exact(), **options)


@pytest.mark.slow
def test_the_command_and_its_report(tmp_path):
    table, case = write(_exact(), tmp_path / "cores.csv"), tmp_path / "case.toml"
    init(case, preset="field", zone="tidal")
    result = command_json("validate", case, table, "--where", "core=c1", "--samples", 128)
    assert (result["samples"], result["verdict"]) == (5, "too few cores")
    report = saved(validate(wall(FIXED), write(_exact(0.5), table)), tmp_path / "out")
    assert "too much chloride" in report.text and len(report.all("img")) == 2


@pytest.mark.slow
def test_the_field_preset_on_a_florida_bridge(tmp_path):
    mix = {"water_binder": 0.37, "fly_ash": 0.2, "temperature": "23 degC"}
    case = load_case(init(tmp_path / "a.toml", preset="field", zone="splash", **mix).file)
    where = ["bridge=SHB", "cracked=no", "elevation<=6"]
    middle = validate(case, shared_data("florida-cores.csv"), where=where).by_depth["15 to 40 mm"]
    assert 0.5 < middle.ratio_median < 2 and middle.coverage > 0.75
