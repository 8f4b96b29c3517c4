"""What is in inches and lb/yd³ is shown in them, and the JSON keeps its own units."""

import re

import pytest
from scipy.special import erfc, erfcinv

import fem_chloride
from fem_chloride.report.text import summary

from support import ROOT, YEAR, case, lognormal

COVERS, CORES = (ROOT / "examples" / f"bridge-deck-{name}.csv" for name in ("cover", "cores"))
DECK = {
    "duration": "40 yr",
    "geometry": {"shape": "slab", "size": "16 in"},
    "chloride": {"transport": "apparent", "diffusivity": lognormal("1e-12 m2/s", 0.3)},
    "exposure": {"front": {"chloride": lognormal("12 lb/yd3", 0.2)}},
    "steel": {"cover": "2.5 in", "threshold": lognormal("2 lb/yd3", 0.1)},
}
ANALYSES = {
    "run": lambda: fem_chloride.run(
        case(DECK, geometry__shape="corner", exposure={"all": DECK["exposure"]["front"]})
    ),
    "reliability": lambda: fem_chloride.reliability(case(DECK), samples=100),
    "design": lambda: fem_chloride.design(case(DECK)),
    "fuzzy": lambda: fem_chloride.fuzzy(
        case(DECK, steel__cover={"fuzzy": ["2 in", "2.5 in", "3 in"]}), samples=64, levels=2
    ),
    "fit": lambda: fem_chloride.fit(CORES, initial="fit"),
    "cover": lambda: fem_chloride.fit(COVERS, kind="cover"),
    "validate": lambda: fem_chloride.validate(case(DECK), CORES),
    "identify": lambda: fem_chloride.identify(case(DECK), CORES, samples=200),
    "update": lambda: fem_chloride.update(
        case(DECK), at="20 yr", inspected=20, corroded=2, samples=256
    ),
    "plan": lambda: fem_chloride.plan(case(DECK)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ANALYSES)
def test_no_text_or_plot_is_in_metric_units(name):
    from matplotlib.text import Text

    result = ANALYSES[name]()
    labels = [each.get_text() for own in result.figures().values() for each in own.findobj(Text)]
    shown = " ".join([summary(result), *labels])
    assert not re.search(r"\bmm\b|kg/m", shown) and re.search(r"[\d,] in\b|lb/yd³", shown)


def test_the_numbers_are_converted_and_the_json_is_not():
    result = fem_chloride.run(case(DECK))
    content = 12 * erfc(0.0635 / (2 * (1e-12 * 40 * YEAR) ** 0.5))
    assert f"{content:.4g}" in summary(result) and "the threshold is 2\n" in summary(result)
    assert (result.chloride_unit, result.threshold) == ("kg/m3", pytest.approx(2 * 0.593276))
    axes = result.figures()["profiles"].axes[0]
    assert axes.lines[0].get_ydata()[0] == pytest.approx(12)
    assert axes.lines[-1].get_xdata()[0] == pytest.approx(2.5)


def test_a_cover_in_inches():
    steady = {"chloride__diffusivity": "1e-12 m2/s", "exposure__front__chloride": "12 lb/yd3"}
    result = fem_chloride.design(case(DECK, **steady), target_beta=0, corner=False)
    metres = 2 * erfcinv(2 / 1.01**0.5 / 12) * (1e-12 * 40 * YEAR) ** 0.5
    assert result.cover_mm == pytest.approx(1000 * metres, rel=0.002)
    assert float(re.search(r"is (\S+) in\.", summary(result))[1]) == pytest.approx(
        metres / 0.0254, rel=0.002
    )
