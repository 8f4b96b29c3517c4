"""FORM and SORM against published tables and closed forms, and where they must give no number."""

import numpy as np
import openturns as ot
import pytest
from scipy import stats
from scipy.special import erfcinv, erfinv, ndtr, ndtri

import fem_chloride
from fem_chloride import ComputationError, InputError
from stochastic.inputs import Inputs
from stochastic.model import Model, Outcomes
from stochastic.reliability.approximation import approximate
from stochastic.reliability.curve import MethodError
from stochastic.variables import Variable

from support import DAY, LONG_ON_DOLFINX, YEAR, case, lognormal, random, tables

MEANS = {
    "exposure__front__chloride": "9 kg/m3",
    "chloride__diffusivity": "1e-12 m2/s",
    "steel__cover": "80 mm",
    "chloride__ageing__exponent": 0.2,
}
SURFACE, DIFFUSIVITY, COVER, EXPONENT = MEANS
# In rare.toml the logarithm of the life is normal, with these parts from D and from the cover.
PARTS = np.array([np.sqrt(np.log(1.04)), 2 * np.sqrt(np.log1p(0.08**2))])
MEDIAN = (0.125 / (2 * erfcinv(0.2))) ** 2 / (1 + 0.08**2) / (1e-12 / np.sqrt(1.04)) / YEAR


def rare_beta(years, spread=np.hypot(*PARTS)):  # noqa: B008
    return np.log(MEDIAN / np.asarray(years)) / spread


@pytest.mark.parametrize(
    ("held", "published"),
    [
        ([DIFFUSIVITY, COVER, EXPONENT], (2.0068, 2.0068, 2.0068)),
        ([SURFACE, COVER, EXPONENT], (1.3999, 1.4043, 1.4057)),
        ([COVER, EXPONENT], (1.3519, 1.3645, 1.3688)),
        ([EXPONENT], (1.0115, 1.0162, 1.0186)),
        ([], (0.9558, 0.9603, 0.9628)),
    ],
    ids=list("ACDEF"),
)
@pytest.mark.slow
def test_the_published_marine_member(held, published):
    result = fem_chloride.reliability(case("marine", **{k: MEANS[k] for k in held}), method="sorm")
    found = (*result.beta_form, *result.beta_breitung, *result.beta)
    assert found == pytest.approx(published, abs=3e-4)


def _model(variables, demand, capacity):
    inputs = Inputs({name: Variable("normal", *moments) for name, moments in variables.items()})

    def evaluate(points, times, _):
        x = inputs.values(points)
        return Outcomes(demand(**x)[None, None], capacity(**x), np.full(len(points), np.inf))

    return Model(inputs, evaluate, 1.0)


def test_the_published_critical_depth():
    variables = {"critical": (0.7, 0.1), "surface": (4, 0.5), "cover": (50.95e-3, 4.23e-3)}
    variables |= {"kt": (0.85, 0.2), "d": (4.75e-12, 0.71e-12), "ke": (1, 0.1), "kc": (1, 0.1)}

    def depth(critical, surface, kt, d, ke, kc, n, **_):
        spread = np.maximum(kt * d * ke * kc, 0) * (28 * DAY / (100 * YEAR)) ** n * 100 * YEAR
        return 2 * erfinv(1 - np.clip(critical / surface, 1e-9, 1)) * np.sqrt(spread)

    model = _model(variables | {"n": (0.6, 0.07)}, depth, lambda cover, **_: cover)
    found = approximate(model, 1.0, curved=True)
    assert (found.form, found.breitung, found.tvedt) == pytest.approx(
        (2.2570, 2.3019, 2.3092), abs=3e-4
    )


def test_form_through_time_where_it_is_exact():
    times = ["50 yr", "100 yr", "200 yr"]
    result = fem_chloride.reliability(
        case("rare", duration="200 yr", output__times=times), method="form"
    )
    assert result.beta == pytest.approx(rare_beta([50, 100, 200]), abs=1e-5)
    assert result.beta[-1] < 0 and len(result.curve.times_yr) > 6
    assert result.curve.beta == pytest.approx(rare_beta(result.curve.times_yr), abs=1e-5)
    assert rare_beta(result.service_life_yr) == pytest.approx(1.3, abs=1e-5)
    assert result.to_dict()["pf_interval"] == [[None, None]] * 3 and result.samples is None


def test_the_design_point_is_in_the_units_of_the_case():
    written = {
        "steel__cover": lognormal(f"{125 / 25.4} in", 0.08),
        "chloride__diffusivity": lognormal("0.0864 mm2/d", 0.2),
        "concrete__density": lognormal("2300 kg/m3", 0.1),
    }
    result = fem_chloride.reliability(case("rare", **written), method="form")
    ((point,),) = result.design_points
    shares = PARTS**2 / (PARTS**2).sum()
    scores = rare_beta(50) * np.sqrt(shares) * PARTS
    assert list(result.units.values()) == ["kg/m3", "mm2/d", "in"]
    assert list(point.importance.values()) == pytest.approx([0, *shares], abs=1e-5)
    assert list(point.values.values())[1:] == pytest.approx(
        [
            0.0864 / np.sqrt(1.04) * np.exp(scores[0]),
            125 / 25.4 / np.sqrt(1 + 0.08**2) * np.exp(-scores[1] / 2),
        ],
        rel=1e-3,
    )


def test_a_temperature_at_the_design_point_is_on_its_own_scale():
    warm = {
        "chloride__arrhenius": {"activation_energy": "40 kJ/mol", "reference": "20 degC"},
        "exposure__front__temperature": random("normal", mean="50 degF", std="4 degF"),
    }
    result = fem_chloride.reliability(case("slab", output__times=["15 yr"], **warm), method="form")
    life = (0.05 / (2 * erfcinv(0.2))) ** 2 / 2e-12 / YEAR
    kelvin = 1 / (1 / 293.15 - np.log(life / 15) * 8.314 / 4e4)
    (fahrenheit,) = result.design_points[0][0].values.values()
    assert fahrenheit == pytest.approx(kelvin * 1.8 - 459.67, abs=0.01)


@pytest.mark.parametrize("engine", LONG_ON_DOLFINX)
@pytest.mark.slow
def test_sorm_on_the_finite_elements(engine):
    result = fem_chloride.reliability(case("rare"), method="sorm", engine=engine)
    error = abs(result.beta[0] - rare_beta(50))
    assert error < 0.01 and error == pytest.approx(result.design_points[0][0].beta_error, rel=0.5)


@pytest.mark.slow
def test_sorm_of_coupled_transport_agrees_with_sampling():
    short = case("coupled-random", duration="25 yr", output=None, numerics__refinement=1.5)
    sampled = fem_chloride.reliability(short, method="sobol", samples=2048)
    result = fem_chloride.reliability(short, method="sorm")
    low, high = sampled.pf_interval[0]
    assert low < result.pf[0] < high
    assert result.service_life_yr == pytest.approx(sampled.service_life_yr, rel=0.03)


@pytest.mark.parametrize("method", ["form", "importance"])
@pytest.mark.slow
def test_every_bar_counts(method):
    bars = {name: {"position": [lognormal("125 mm", 0.08)], "diameter": "0 mm"} for name in "abc"}
    three = case("rare", steel__cover=None, steel__bars=bars, chloride__diffusivity="1.6e-12 m2/s")
    result = fem_chloride.reliability(three, method=method)
    one = ndtr(-np.log(MEDIAN / 1.6 / np.sqrt(1.04) / 50) / PARTS[1])
    assert result.pf[0] == pytest.approx(3 * one, rel={"form": 0.002, "importance": 0.08}[method])
    assert sorted(point.bar for point in result.design_points[0]) == list("abc")


@pytest.mark.slow
def test_a_second_way_to_fail_is_found():
    """Early on, a normal threshold below zero is as likely as any ingress."""
    early = case("marine", output__times=["0 d", "20 yr"])
    result = fem_chloride.reliability(early, method="sorm")
    assert result.beta[0] == pytest.approx(5, abs=1e-4) and len(result.design_points[1]) == 2
    # The threshold is integrated exactly, and the rest by Gauss and Hermite's rule.
    z, weights = np.polynomial.hermite_e.hermegauss(40)
    surface, cover, d, n = np.meshgrid(z, z, z, z, indexing="ij", sparse=True)
    n, d = 0.2 + 0.02 * n, 1e-12 * np.maximum(1 + 0.2 * d, 1e-9)
    spread = d * (28 * DAY) ** n * (20 * YEAR) ** (1 - n) / (1 - n)
    content = (
        (9 + 0.9 * surface) * 2 * ndtr(-np.maximum(0.08 + 0.008 * cover, 0) / np.sqrt(2 * spread))
    )
    pf = ndtr((content - 1.2) / 0.24) @ weights @ weights @ weights @ weights / weights.sum() ** 4
    assert result.beta[1] == pytest.approx(-ndtri(pf), abs=0.04)


@pytest.mark.slow
def test_bounded_variables_make_some_times_certain():
    bounded = case(
        "slab",
        steel__cover=random("uniform", min="40 mm", max="70 mm"),
        output__times=["5 yr", "12.067 yr", "50 yr"],
    )
    result = fem_chloride.reliability(bounded, method="form")
    assert result.pf == pytest.approx([0, 1 / 3, 1], abs=1e-4)
    assert "5 years no design point" in result.warnings[0] and "given as 1" in result.warnings[1]


def test_a_search_that_does_not_converge_gives_no_number():
    def steps(a, b):
        return np.floor(4 * (a + b)) / 4 + 10.1

    model = _model({"a": (0, 1), "b": (0, 1)}, steps, lambda a, b: 13 + 0 * a)
    with pytest.raises(MethodError, match="did not converge"):
        approximate(model, 1.0, curved=False)


def test_sorm_refuses_a_limit_state_that_wraps_round_the_origin():
    normals = {"a": (0, 1), "b": (0, 1)}
    ring = _model(normals, lambda a, b: 20 + a + 0.3 * b**2, lambda a, b: 22 + 0 * a)
    with pytest.raises(MethodError, match="bends too sharply"):
        approximate(ring, 1.0, curved=True)


def test_an_unconverged_form_is_an_error_with_advice(monkeypatch, capfd):
    monkeypatch.setattr("stochastic.reliability.design_points._MOST_CALLS", 1)
    with pytest.raises(ComputationError, match=r"no result at 100 years.*Use subset or mc"):
        fem_chloride.reliability(case("marine"), method="form")
    assert capfd.readouterr() == ("", "")


def test_an_error_in_a_model_passes_through_openturns_as_it_is(capfd):
    def demand(a):
        if a.max() > 1:
            raise KeyError("mine")
        return np.exp(a)

    state = ot.RandomGenerator.GetState()
    with pytest.raises(KeyError, match="mine"):
        approximate(_model({"a": (0, 1)}, demand, lambda a: 20 + 0 * a), 1.0, curved=False)
    assert capfd.readouterr().err == "" and ot.RandomGenerator.GetState() == state


def correlated(base="rare", **given):
    between = ["chloride.diffusivity", "steel.cover"]
    return tables(base, correlations=[{"between": between, **given}])


@pytest.mark.parametrize("method", ["form", "importance"])
def test_correlated_lognormals(method):
    normal = np.log1p(-0.6 * 0.2 * 0.08) / PARTS.prod() * 2
    exact = rare_beta(50, np.sqrt((PARTS**2).sum() - 2 * normal * PARTS.prod()))
    result = fem_chloride.reliability(case(correlated(coefficient=-0.6)), method=method)
    assert result.beta[0] == pytest.approx(exact, abs=1e-5 if method == "form" else 0.02)


@pytest.mark.parametrize(("key", "measure"), [("coefficient", "pearsonr"), ("rank", "spearmanr")])
@pytest.mark.slow
def test_samples_have_the_correlation_that_was_written(key, measure):
    from fem_chloride.ensemble.inputs import inputs_of

    skewed = {
        "chloride__diffusivity": random("weibull", mean="1e-12 m2/s", cov=0.9),
        "steel__cover": random("beta", mean="50 mm", std="20 mm", min="25 mm", max="200 mm"),
    }
    inputs = inputs_of(case(correlated(**{key: -0.5}), **skewed))
    values = inputs.values(np.random.default_rng(0).standard_normal((200_000, 2)))
    assert getattr(stats, measure)(*values.values()).statistic == pytest.approx(-0.5, abs=0.004)


def _pairs(*coefficients):
    keys = ["chloride.diffusivity", "steel.cover", "steel.threshold"]
    pairs = [keys[:2], keys[1:], keys[::2]]
    return [
        {"between": pair, "coefficient": c} for pair, c in zip(pairs, coefficients, strict=False)
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"correlations": _pairs(0.9, 0.9, -0.9)}, "no distribution has all.*steel.threshold"),
        ({"correlations": _pairs(0.8, 0.8)}, "pairs left out"),
        (
            {
                "correlations": _pairs(-0.6),
                "chloride__diffusivity": lognormal("1e-12 m2/s", 1),
                "steel__cover": lognormal("80 mm", 1),
            },
            r"correlations\[1\].coefficient: .* from -0.500 to 1.000",
        ),
        ({"correlations": _pairs(1)}, "above -1 and below 1"),
        ({"correlations": _pairs(0.5) * 2}, r"correlations\[2\]: repeats"),
        ({"correlations": _pairs(0.5), "steel__cover": "80 mm"}, "not a random variable"),
        ({"correlations": [{"between": ["steel.cover"] * 2, "rank": 0.1}]}, "twice"),
        ({"correlations": [{"between": "steel.cover", "rank": 0.1}]}, "two random variables"),
        ({"correlations": [_pairs(0.5)[0] | {"rank": 0.5}]}, "once"),
    ],
)
def test_impossible_correlations_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        fem_chloride.run(case("marine", **changes))
