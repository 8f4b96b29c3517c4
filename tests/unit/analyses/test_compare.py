"""Designs side by side. With a lognormal diffusivity alone, each one's life is lognormal."""

import csv
import json
import math

import pytest
from scipy.special import erfcinv, ndtr
from typer.testing import CliRunner

import fem_chloride
from fem_chloride import InputError, compare
from fem_chloride.cli import app
from fem_chloride.io.toml import as_toml
from fem_chloride.report.commands.compare import verdict

from reports import saved
from support import CASES, YEAR, case, lognormal, tables

SIGMA = math.sqrt(math.log(1 + 0.3**2))
SCATTER = {"chloride__diffusivity": lognormal("2e-12 m2/s", 0.3)}


def start(cover_mm):
    return (cover_mm / 1000 / (2 * erfcinv(0.2))) ** 2 / 2e-12 / YEAR


def life(cover_mm):
    return start(cover_mm) * math.exp(SIGMA**2 / 2 - 1.3 * SIGMA)


def pf(cover_mm, time_yr):
    return ndtr((math.log(time_yr / start(cover_mm)) - SIGMA**2 / 2) / SIGMA)


def design(cover_mm, **changes):
    return case("slab", **SCATTER, steel__cover=f"{cover_mm} mm", **changes)


@pytest.mark.slow
def test_designs_with_other_durations_times_and_units(tmp_path):
    thin = design(50, duration="20 yr", output__times=["3650 d"], steel__propagation="40 yr")
    thick = design(
        76.2,
        output__times=["10 yr", "40 yr"],
        exposure__front__chloride="2.5 %binder",
        steel__threshold="0.5 %binder",
        steel__propagation="6 yr",
    )
    result = compare({"=thin $": thin, "_thick $": thick}, method="form")
    one, other = result.designs.values()
    assert result.times_yr == (10, 20, 40)
    assert one.pf[:2] == pytest.approx([pf(50, 10), pf(50, 20)], rel=1e-3) and one.pf[2] is None
    assert other.pf == pytest.approx([pf(76.2, t) for t in (10, 20, 40)], rel=1e-2)
    assert one.first_repair_yr == pytest.approx(life(50) + 40, rel=1e-3)
    report = saved(result, tmp_path)
    assert report["verdict"].text == (
        f"“_thick $” has the longest service life at β = 1.3: {life(76.2):.3g} years, against "
        f"{life(50):.3g} years for “=thin $”. The first repair comes latest for “=thin $”, after "
        f"{life(50) + 40:.3g} years."
    )
    differences = report["inputs"].all("table")[0].text
    assert "76.2 mm" in differences and "400 mm" not in differences
    rows = list(csv.DictReader((tmp_path / "compare.csv").read_text().splitlines()))
    assert rows[0]["design"] == "'=thin $" and rows[0]["pf at 40 yr"] == ""
    assert float(rows[1]["service_life_yr"]) == pytest.approx(life(76.2), rel=1e-3)


def test_variants_share_their_samples():
    result = compare(design(50), variants=[{"steel.cover": "60 mm"}], samples=200, seed=5)
    thin, thick = result.designs.values()
    # Each sample's life goes with the square of the cover. Other samples would miss by 5 %.
    assert thick.service_life_yr / thin.service_life_yr == pytest.approx(1.2**2, rel=3e-3)
    alone = fem_chloride.reliability(design(50), samples=200, seed=5)
    assert (thin.service_life_yr, thin.pf) == (alone.service_life_yr, alone.pf)


def test_equal_titles_hide_no_design():
    result = compare(
        [design(50, title="A"), design(60, title="A"), design(50, title="A (2)")], samples=50
    )
    assert len(result.designs) == 3
    assert any("has the same values as A (1)" in each for each in result.warnings)


@pytest.mark.slow
def test_a_design_without_scatter_is_not_ranked_with_the_others(tmp_path, undrawn):
    fixed = case("slab", steel__cover="90 mm")
    result = compare({"a": design(50), "b": design(60), "fixed": fixed}, method="form")
    own = result.to_dict()["designs"]["fixed"]
    assert own["deterministic"] and own["pf"] == [None, None]
    assert own["service_life_yr"] == pytest.approx(start(90), rel=1e-6)
    assert "random inputs, “b” has the longest" in saved(result, tmp_path)["verdict"].text
    assert "cannot be ranked" in verdict(compare([design(50), fixed], method="form"))
    report = saved(compare({"thin": case("slab"), "fixed": fixed}), tmp_path)
    assert f"start of corrosion: {start(90):.3g} years" in report["verdict"].text


@pytest.mark.parametrize(
    ("a", "b", "words"),
    [
        ((200, 50), (50, 50), "“a” has the longest service life at β = 1.3: over 50 years"),
        ((200, 50), (250, 60), "the best design is not known"),
        ((60, 5), (50, 50), "the best design is not known"),
        ((50, 50), (50, 50), "“a” and “b” share the longest"),
        ((50.2, 50), (50, 50), "Its lead is within the sampling intervals"),
    ],
)
def test_the_verdict_claims_no_more_than_is_known(a, b, words):
    cases = {
        name: design(cover, duration=f"{duration} yr", output=None)
        for name, (cover, duration) in {"a": a, "b": b}.items()
    }
    assert words in verdict(compare(cases, samples=400))


def test_too_few_samples_do_not_pass_for_long_lives():
    result = compare([design(200), design(250)], samples=100, target_beta=3)
    assert verdict(result).startswith("The samples are too few")


def test_a_variant_that_takes_the_scatter_away_says_so():
    result = compare(case("marine"), variants=[{"steel.cover": "90 mm"}], samples=50)
    assert any("change steel.cover.mean" in each for each in result.warnings)


def test_a_variant_in_propagation_alone_is_another_design():
    result = compare(design(50), variants=[{"steel.propagation": "9 yr"}], method="form")
    plain, variant = result.designs.values()
    assert plain.first_repair_yr is None and not result.warnings
    assert variant.first_repair_yr == pytest.approx(life(50) + 9, rel=1e-3)


def test_each_design_has_its_own_checkpoint(tmp_path):
    first, again = (
        compare([design(50), design(60)], samples=100, checkpoint=tmp_path) for _ in range(2)
    )
    assert first.to_dict() == again.to_dict() and len(list(tmp_path.iterdir())) == 2


@pytest.mark.slow
def test_files_with_one_title_go_by_their_names(tmp_path):
    for cover in (50, 60):
        own = tables("slab", **SCATTER, steel__cover=f"{cover} mm")
        (tmp_path / f"c{cover}.toml").write_text(as_toml(own))
    line = ["compare", *map(str, sorted(tmp_path.iterdir())), "--method", "form", "--json"]
    done = CliRunner().invoke(app, [*line, "--variant", "chloride.diffusivity.mean=1e-12 m2/s"])
    lives = {k: each["service_life_yr"] for k, each in json.loads(done.stdout)["designs"].items()}
    halved = ", chloride.diffusivity.mean = 1e-12 m2/s"
    expected = {"c50": life(50), "c60": life(60)}
    expected |= {name + halved: 2 * years for name, years in expected.items()}
    assert lives == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ([], "two designs or more"),
        ([CASES / "slab.toml"], "is given twice"),
        (["--variant", "steel.cover"], "each key once with its value"),
        (["--variant", "steel.cover=60"], "steel.cover = 60: steel.cover: 60 needs a unit"),
        (["--variant", "steel.cuver=60 mm"], 'did you mean "cover"'),
        (["--variant", "steel.cover={ mean"], "not valid TOML"),
        ([CASES / "coupled-slab.toml", "--engine", "erfc"], ": engine: erfc cannot solve"),
    ],
)
def test_bad_designs_are_refused_by_name(more, words):
    line = list(map(str, ["compare", CASES / "slab.toml", *more]))
    with pytest.raises(InputError, match=words):
        CliRunner().invoke(app, line, catch_exceptions=False)


def test_a_number_is_not_a_case():
    with pytest.raises(InputError, match="must be a Case"):
        compare([1, 2])
