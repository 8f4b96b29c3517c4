"""Tran's Bayesian network: the thesis's tables, pyAgrum, and simulated cores."""

import numpy as np
import pyagrum
import pytest
from scipy import sparse
from scipy.special import erfc
from simulated_cores import (
    DAY,
    DIFFUSIVITY,
    SURFACE,
    YEAR,
    aged,
    ageing,
    fick,
    inspection,
    members,
    profiles,
    relative_errors,
    table_of,
    uniform,
    wall,
)

from fem_chloride import InputError, identify
from fem_chloride.analyses.identify.updating import fitted_age_factor
from stochastic.inference import network

from support import ELEMENT_ENGINES

TABLE_2_2 = [
    [100, 0, 0, 0, 0], [17.9, 82.1, 0, 0, 0], [0, 100, 0, 0, 0], [0, 39.8, 60.2, 0, 0],
    [0, 0, 100, 0, 0], [0, 0, 60, 40, 0], [0, 0, 0, 100, 0], [0, 0, 0, 78.9, 21.1],
]  # fmt: skip
TABLE_2_3 = [[100, 0, 0, 0, 0]] * 4 + [[3.1, 96.9, 0, 0, 0]] + [[0, 100, 0, 0, 0]] * 3
TABLE_2_8 = [[0.1474, 0.2774, 0.2753, 0.2736, 0.0264], [0.5039, 0.4961, 0, 0, 0]]
TABLE_2_9 = np.array([[0.002, 0.2714, 0.6666, 0.06, 0], [0.5183, 0.4817, 0, 0, 0]])
TABLE_2_7 = [0.0017, 0.1007, 0.1223, 0.2309, 0.3027, 0.1926, 0.0274, 0.0216]
TABLE_2_10 = [0.0009, 0.1052, 0.1280, 0.2402, 0.2928, 0.1858, 0.0263, 0.0207]
TABLE_2_10_CHILDREN = [[0.0011, 0.2840, 0.6573, 0.0576, 0], [0.4841, 0.5159, 0, 0, 0]]
EDGES, DEPTHS, EVEN = np.linspace(0, 9, 6), np.array([0.01, 0.04]), np.full(8, 1 / 8)
SHARES = erfc(DEPTHS / (2 * np.sqrt(3e-12 * 10 * YEAR)))
PRINTED = [network.Child(EDGES, sparse.csr_array(each), 100) for each in (TABLE_2_2, TABLE_2_3)]
LAST_DIGIT = 1e-4


def exact_table(share):
    """The part of each state of the surface content that falls in each state of the child."""
    return np.diff(np.clip(EDGES / share - np.arange(1, 9)[:, None], 0, 1))


def by_network(case, table, **options):
    return identify(case, table, method="network", **options)


def histogram(result, key):
    return np.array(result.parameters[key].histogram.probability)


@pytest.mark.parametrize(("share", "printed"), [(SHARES[0], TABLE_2_2), (SHARES[1], TABLE_2_3)])
def test_tables_2_2_and_2_3_follow_from_the_model(share, printed):
    (surface,) = network.within_states([np.arange(1.0, 10)], 1000, seed=0)
    child = network.Child.counted(share * surface, EDGES)
    found = child.counts.toarray() / child.total
    assert found == pytest.approx(exact_table(share), abs=1e-3)
    # The thesis prints 17.9 % where the closed form has 20.0.
    assert 100 * found == pytest.approx(np.array(printed), abs=2.2)


def test_tables_2_6_and_2_8_are_the_marginals():
    found = np.array([child.marginal(EVEN) for child in PRINTED])
    assert found == pytest.approx(np.array(TABLE_2_8), abs=LAST_DIGIT)


def test_table_2_7_takes_jeffreys_rule():
    found = network.updated(EVEN, PRINTED[:1], TABLE_2_9[:1], "jeffrey")
    assert found == pytest.approx(TABLE_2_7, abs=LAST_DIGIT)


def test_table_2_10_takes_the_histograms_as_likelihoods():
    found = network.updated(EVEN, PRINTED, TABLE_2_9)
    assert found == pytest.approx(TABLE_2_10, abs=LAST_DIGIT)
    for child, evidence, printed in zip(PRINTED, TABLE_2_9, TABLE_2_10_CHILDREN, strict=True):
        assert child.given(found, evidence) == pytest.approx(printed, abs=LAST_DIGIT)


def test_the_worked_example_comes_out_of_the_command():
    counts = np.round(10_000 * TABLE_2_9).astype(int)
    contents = np.column_stack([np.repeat(EDGES[:-1] + 0.9, each) for each in counts])
    case = wall({SURFACE: uniform("1 kg/m3", "9 kg/m3"), DIFFUSIVITY: "3e-12 m2/s"})
    options = {"parameters": [SURFACE], "states": 8, "child_states": 5, "child_max": "9 kg/m3"}
    result = by_network(case, table_of(profiles(contents, 10 * YEAR, DEPTHS)), **options)
    exact = np.prod([exact_table(s) @ e for s, e in zip(SHARES, TABLE_2_9, strict=True)], axis=0)
    assert histogram(result, SURFACE) == pytest.approx(exact / exact.sum(), abs=2e-4)
    # The printed tables differ from the exact ones by up to 0.021, in a state of weight 1/8.
    assert histogram(result, SURFACE) == pytest.approx(TABLE_2_10, abs=0.003)
    assert np.array([c.prior for c in result.children]) == pytest.approx(
        np.array(TABLE_2_8), abs=0.003
    )


@pytest.mark.filterwarnings("ignore:Setting the shape")  # pyAgrum's own use of NumPy
@pytest.mark.parametrize("shape", [(7, 5), (4, 3, 5)])
def test_inference_is_that_of_pyagrum(shape):
    rng, states = np.random.default_rng(1), 6
    priors = [rng.dirichlet(np.ones(each)) for each in shape]
    values = rng.beta(*rng.uniform(0.5, 4, (2, 5, 1, np.prod(shape))), (5, 40, np.prod(shape)))
    children = [network.Child.counted(each, np.linspace(0, 1, states + 1)) for each in values]
    evidence = rng.dirichlet(np.ones(states), len(children)) * (np.arange(states) != 2)
    peer, parents = pyagrum.BayesNet(), [f"parent{k}" for k in range(len(shape))]
    for name, prior in zip(parents, priors, strict=True):
        peer.cpt(peer.add(name, len(prior))).fillWith(prior.tolist())
    for k, child in enumerate(children):
        node = peer.add(f"child{k}", states)
        for name in reversed(parents):  # its first variables run fastest
            peer.addArc(name, f"child{k}")
        peer.cpt(node).fillWith((child.counts.toarray() / child.total).ravel().tolist())
    inference = pyagrum.LazyPropagation(peer)
    inference.setEvidence({f"child{k}": each.tolist() for k, each in enumerate(evidence)})
    joint = network.updated(network.independent(priors), children, evidence)
    for name, found in zip(parents, network.marginals(joint), strict=True):
        assert found == pytest.approx(inference.posterior(name).toarray(), rel=1e-10)
    for k, child in enumerate(children):
        expected = inference.posterior(f"child{k}").toarray()
        assert child.given(joint, evidence[k]) == pytest.approx(expected, rel=1e-10)


def test_thousands_of_children_do_not_underflow():
    child = network.Child(EDGES[:3], sparse.csr_array([[1.0, 999.0], [1.001, 998.999]]), 1000)
    found = network.updated(np.full(2, 0.5), [child] * 2000, [np.array([1.0, 0])] * 2000)
    assert found[1] / found[0] == pytest.approx(1.001**2000)


def test_a_content_below_its_limit_is_spread_over_the_states_under_it():
    values, censored = np.array([2.7, 2.7, 20, 8.0]), np.array([True, False, False, False])
    counts, unexplained = PRINTED[0].histogram(values, censored, np.arange(5) < 4)
    assert counts == pytest.approx([2 / 3, 4 / 3, 0, 0, 0])
    assert unexplained == 2


def test_each_child_has_the_range_that_the_priors_give_it():
    result = by_network(wall(), inspection(50, 0.03))
    for child in result.children:
        highest = 12 * erfc(child.depth_mm[0] / 1000 / (2 * np.sqrt(20e-12 * 10 * YEAR)))
        assert child.range == pytest.approx((0, highest), abs=0.03)
        assert sum(child.counts) == 50


def test_the_spread_shrinks_as_depths_are_added():
    """The thesis's finding, and the reason that this method is not the default."""
    results = [
        by_network(wall(), inspection(2000, each), states=[50, 200]) for each in (0.03, 0.005)
    ]
    coarse, fine = map(relative_errors, results)
    assert np.abs([coarse[:, 0], fine[:, 0]]).max() < 0.1
    assert (1 + fine[:, 1] < 0.7 * (1 + coarse[:, 1])).all()
    assert any("independent evidence" in each for each in results[0].warnings)


def test_two_steps_take_the_surface_from_the_outer_samples_alone():
    table = inspection(15, 0.01)
    at_surface = [each.content[0] for each in table.profiles]
    one, two = (by_network(wall(), table, two_step=each) for each in (False, True))
    # A state is 0.24 kg/m³ wide, and a content is known only to its state.
    assert two.parameters[SURFACE].mean == pytest.approx(np.mean(at_surface), abs=0.06)
    assert two.parameters[SURFACE].std == pytest.approx(np.std(at_surface), abs=0.06)
    assert one.parameters[SURFACE].std < 0.7 * np.std(at_surface)
    assert abs(relative_errors(two)[1, 0]) < 0.1


def test_fitted_profiles_bring_cores_of_different_depths_together():
    rng, groups = np.random.default_rng(0), []
    surface, diffusivity = members(12, rng)
    for k in range(12):
        depths = np.sort(rng.uniform(0.003, 0.05, 4))
        contents = fick(surface[k : k + 1], diffusivity[k : k + 1] * 10 * YEAR, depths)
        groups.append(profiles(contents, 10 * YEAR, depths, name=f"{k}-"))
    result = by_network(wall(), table_of(*groups), fitted=True, two_step=True)
    assert result.children[0].depth_mm == (0, 0)
    assert {sum(each.counts) for each in result.children} == {12}
    assert result.parameters[SURFACE].mean == pytest.approx(surface.mean(), abs=0.06)
    assert result.parameters[DIFFUSIVITY].mean == pytest.approx(diffusivity.mean(), rel=0.1, abs=0)
    sparse_evidence = by_network(wall(), table_of(*groups[:3]), child_states=2)
    assert any("--fitted" in each for each in sparse_evidence.warnings)


def test_evidence_that_the_priors_cannot_explain_is_reported():
    table = inspection(40, 0.03)
    above = sum(each.content[0] > 3.5 + 0.035 for each in table.profiles)
    result = by_network(wall({SURFACE: uniform("0.001 kg/m3", "3.5 kg/m3")}), table)
    assert result.children[0].unexplained == above > 0
    assert any("cannot explain" in each and "0 mm after 10 yr" in each for each in result.warnings)
    rising = table_of(profiles(np.array([[0.5, 6.0]]), 10 * YEAR, DEPTHS))
    with pytest.raises(InputError, match=r"40 mm after 10 yr together with .* --fitted"):
        by_network(wall(), rising)
    with pytest.raises(InputError, match="explain none"):
        by_network(wall(), table_of(profiles(np.array([[90.0, 80.0]]), 10 * YEAR, DEPTHS)))


def laboratory(days, exponent=0.5, shown_as=None, count=1000):
    """Table 3.19's population, after so many days of natural exposure."""
    truth = {SURFACE: (2.95, 0.2), DIFFUSIVITY: (7e-12, 0.15)}
    surface, diffusivity = members(count, np.random.default_rng(days), truth)
    depths = np.arange(0, 0.0301, 0.003)
    contents = fick(surface, diffusivity * aged(days * DAY, exponent), depths)
    return profiles(contents, (shown_as or days) * DAY, depths, name=f"{days}-")


NATURAL = table_of(*map(laboratory, (100, 300, 600)))
ACCELERATED = table_of(laboratory(900, shown_as=65), laboratory(2000, shown_as=212))


def test_several_times_give_the_age_factor_as_a_third_parent():
    result = by_network(wall(ageing(uniform(0, 1))), NATURAL, states=[30, 40, 30])
    assert len(result.children) == 3 * 11
    assert result.parameters["chloride.ageing.exponent"].mean == pytest.approx(0.5, abs=0.1)
    assert result.correlations[2].rank > 0.5  # a higher D0 needs a faster fall


@pytest.mark.slow
def test_accelerated_tests_get_their_equivalent_times():
    result = by_network(wall(ageing(0.5)), NATURAL, accelerated=ACCELERATED, longest="3600 d")
    # The thesis finds these within 20 %, in its figure 3.19.
    assert [each.equivalent_d for each in result.accelerated] == pytest.approx([900, 2000], rel=0.2)
    factors = [each.scale_factor for each in result.accelerated]
    assert factors == pytest.approx([900 / 65, 2000 / 212], rel=0.2)
    options = {"accelerated": ACCELERATED, "longest": "1500 d", "states": [25, 25, 30]}
    short = by_network(wall(ageing(0.5)), NATURAL, **options)
    assert any("212 d: the posterior piles up" in each for each in short.warnings)


@pytest.mark.slow
def test_the_age_factor_is_iterated_from_a_wrong_guess():
    options = {"accelerated": ACCELERATED, "longest": "3600 d", "states": [30, 30, 40]}
    case = wall(ageing(0.2))
    result = by_network(case, NATURAL, age_factor=True, **options)
    first, *_, before, last = result.age_iterations
    # The three means of 1,000 cores give it a standard error of 0.007.
    assert first.age_factor == pytest.approx(0.5, abs=0.02)
    assert last.age_factor == pytest.approx(before.age_factor, abs=0.002)
    assert last.age_factor == pytest.approx(0.5, abs=0.05)
    assert case.changed(result.findings).chloride.ageing.exponent == before.age_factor


def test_the_iteration_fits_tables_3_22_and_3_23_as_the_thesis_does():
    law = wall(ageing(0.3) | {"chloride.ageing.convention": "apparent"}).chloride.ageing
    days = np.array([65, 207, 320, 815, 939, 1069])
    apparent = np.array([18.82, 8.34, 8.70, 1.0195, 1.2881, 1.4590])
    found = [fitted_age_factor(law, 0, days[:n] * DAY, apparent[:n]) for n in (3, 6)]
    assert found == pytest.approx([0.571, 0.748], abs=1e-3)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
@pytest.mark.slow
def test_finite_elements_in_the_erfc_limit_give_the_same_network(engine):
    table = inspection(500, 0.02)
    exact, found = (by_network(wall(), table, engine=each) for each in ("erfc", engine))
    assert found.engine == engine
    for key, own in found.parameters.items():
        expected = exact.parameters[key]
        assert (own.mean, own.std) == pytest.approx((expected.mean, expected.std), rel=0.01, abs=0)
        assert histogram(found, key) == pytest.approx(histogram(exact, key), abs=0.01)
