"""The benchmark's scripts share no code with the engines, so each checks the other."""

import importlib

import numpy as np
import pytest

from support import ROOT, YEAR, needs_dolfinx

pytestmark = needs_dolfinx


@pytest.fixture
def runners(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("runners")


@pytest.mark.parametrize(
    ("name", "work", "setting", "end", "cover"),
    [
        ("DOLFINx script", "slab, all random", (60, 48, 0.015, 1), 5 * YEAR, 0.025),
        ("DOLFINx script", "corner, all random", (36, 36, 0.015, 1), 2 * YEAR, 0.02),
        ("DOLFINx script", "wet-dry", (240, 60, 5e-5, 10), 28 * YEAR / 365, 0.005),
        ("NumPy script", "slab, all random", (60, 48, 0.015, 1), 5 * YEAR, 0.025),
        ("NumPy script", "corner", (36, 36, 0.015, 1), 2 * YEAR, 0.02),
        ("FiPy script", "slab, all random", (80, 30, 0.015, 1), YEAR, 0.01),
    ],
)
def test_a_script_solves_the_case_that_batch_does(runners, name, work, setting, end, cover):
    from fem_chloride.ensemble.inputs import variables_of

    if name == "FiPy script":
        pytest.importorskip("fipy", reason="FiPy is a peer for benchmarks, and is not installed")
    batch = runners.Engine("batch", work, (2, None))
    draws = {key: v.quantile(np.array([0.84])) for key, v in variables_of(batch.case).items()}
    draws["steel.cover"] = np.array([cover])
    expected = batch.peaks(draws, [end])
    assert expected > 0.5
    assert runners.Script(name, work, setting).peaks(draws, [end]) == pytest.approx(expected, 0.01)
