"""The shortcuts of an ensemble leave its answer as it is."""

import numpy as np
import pytest

import fem_chloride
from fem_chloride import InputError
from fem_chloride.ensemble.model import Ensemble
from stochastic.workers import Workers

from support import ROOT, case, lognormal


@pytest.mark.parametrize("name", ["coupled-random", "salt-random"])
def test_a_sample_that_ends_once_it_has_corroded_corrodes_at_the_same_time(name):
    own = case(name, probes=None, steel__cover=lognormal("40 mm", 0.4), numerics__refinement=1)
    ensemble = Ensemble.of(own, "batch", Workers())
    draws = ensemble.draws(np.random.default_rng(0).normal(size=(21, ensemble.inputs.dimension)))
    ended, whole = (ensemble.engine.respond(draws, np.array(each)) for each in ([], [own.duration]))
    assert ended.solved.all() and np.array_equal(ended.initiation, whole.initiation)
    early = {key: each[[whole.initiation.argmin()]] for key, each in draws.items()}
    assert ensemble.engine.respond(early, np.empty(0)).steps < whole.steps / 2


def test_two_levels_hold_the_closed_form_in_their_interval():
    own = fem_chloride.load_case(ROOT / "examples" / "design-slab.toml")
    exact = fem_chloride.reliability(own, method="sobol", samples=65536, engine="erfc")
    found = fem_chloride.reliability(own, method="multilevel", samples=4000, engine="batch")
    low, high = found.pf_interval[-1]
    assert low < exact.pf[-1] < high and found.multifidelity.equivalent_samples[-1] > 2000
    with pytest.raises(InputError, match="multilevel needs a mesh"):
        fem_chloride.reliability(own, method="multilevel")
