"""Models that share some inputs get the same draws of those, and keep their own distribution."""

import numpy as np
import pytest

from stochastic import Normal
from stochastic.inputs import Inputs
from stochastic.pairing import PairedDesign, pairings
from stochastic.random_fields import Process
from stochastic.sampling import Design


def _inputs(names, copula=None, processes=None):
    return Inputs({name: Normal(0, 1) for name in names}, copula, processes)


def _points(models, method="sobol", samples=2**15):
    for own, pairing in zip(models, pairings(models), strict=True):
        size = method, samples, own.dimension, 3
        yield (PairedDesign(*size, pairing=pairing) if pairing else Design(*size)).points()


@pytest.mark.parametrize("method", ["mc", "lhs", "sobol"])
def test_shared_inputs_are_equal_and_the_rest_independent(method):
    models = [_inputs("bc"), _inputs("abc"), _inputs("c"), _inputs("dab")]
    drawn = [m.values(p) for m, p in zip(models, _points(models, method), strict=True)]
    first = {name: each for own in reversed(drawn) for name, each in own.items()}
    assert all((each == first[name]).all() for own in drawn for name, each in own.items())
    # Also of their squares, which two scramblings of one Sobol dimension would share.
    both = np.array([each**power for each in first.values() for power in (1, 2)])
    assert np.corrcoef(both) == pytest.approx(np.eye(8), abs=0.06)


def test_a_correlation_with_a_new_or_a_dropped_input_moves_no_shared_one():
    models = [
        _inputs("bc", {("b", "c"): 0.6}),
        _inputs("abc", {("b", "c"): 0.6, ("a", "c"): -0.5}),
        _inputs("c"),
        _inputs("bc", {("b", "c"): -0.3}),
    ]
    drawn = [m.values(p) for m, p in zip(models, _points(models), strict=True)]
    assert [drawn[1]["c"], drawn[2]["c"]] == [pytest.approx(drawn[0]["c"], abs=1e-12)] * 2
    for model, own in zip(models, drawn, strict=True):
        assert np.cov([*own.values()]) == pytest.approx(model.correlation.squeeze(), abs=0.04)


def test_a_process_keeps_its_modes():
    process = {"p": Process("squared-exponential", 0.3, [1.0], 0.99)}
    models = [_inputs("a", processes=process), _inputs("ab", processes=process)]
    one, other = (p[:, m.axes["p"]] for m, p in zip(models, _points(models), strict=True))
    assert one.shape[1] > 2 and (one == other).all()


def test_models_with_the_first_ones_inputs_are_sampled_as_if_alone():
    assert [each is None for each in pairings([*map(_inputs, ["ab", "abc", "ab", "ba"])])] == [
        *(True, False, True, False)
    ]
