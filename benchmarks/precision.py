"""What equal accuracy means, and the cheapest mesh and step that give it to each contender.

Run by itself, this searches for the scripts' settings and records them in `settings.json`:

    python benchmarks/precision.py [WORK ...]
"""

import json
import sys
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from runners import Engine, dimension_of, runner
from threadpoolctl import threadpool_limits
from work import WORKS

from fem_chloride import Case
from fem_chloride.case.walk import at_means
from fem_chloride.ensemble.inputs import variables_of

TOLERANCE = 0.01
SETTINGS = Path(__file__).parent / "contenders" / "settings.json"

_CONVERGED = {"slab": 8, "corner": 2.5, "wet-dry": 12}
# Three concretes: every input a standard deviation up, at its median, and one down. Each is read
# at several covers, or a coarse mesh could pass by cancelling the error of a long step at one.
_CONCRETES = (slice(0, 3), slice(3, 6), slice(6, 8))
_TRANSPORT = [0.84] * 3 + [0.5] * 3 + [0.16] * 2
_QUANTILES = {"steel.cover": [0.05, 0.5, 0.95] * 2 + [0.05, 0.5]}
_LEVELS = (0.35, 0.42, 0.5, 0.6, 0.7, 0.85, 1, 1.2, 1.4, 1.7, 2, 2.4, 2.8, 3.4, 4)
_STEPS = (8, 10, 12, 14, 16, 18, 20, 23, 26, 30, 35, 40, 48, 56, 68, 80)
_CELLS = (10, 12, 14, 17, 20, 24, 28, 34, 40, 48, 60, 80, 120, 160, 240)
# A step's fixed cost, as so many nodes. It only sets the order in which settings are tried.
_OVERHEAD = {
    "batch": 3,
    "NumPy script": 0,
    "DOLFINx script": 150,
    "FiPy script": 2000,
}


class Yardstick:
    """Eight trial samples of one work, and their converged contents at the steel."""

    def __init__(self, work):
        self.work, self._case = work, Case.from_dict(WORKS[work]())
        self.trials = {
            key: variable.quantile(np.array(_QUANTILES.get(key, _TRANSPORT))).tolist()
            for key, variable in variables_of(self._case).items()
        }
        typical = at_means(self._case)
        self._cover, self._threshold = (
            typical.steel.cover,
            typical.per_volume(typical.steel.threshold),
        )
        level = _CONVERGED[work.split(",")[0]]
        coarse, fine = (self._on_batch((each, None)) for each in (level / 2, level))
        self.reference = fine + (fine - coarse) / 3  # Richardson's extrapolation
        self.doubt = self.error(fine)
        self._screened = cache(lambda setting: self.error(self._on_batch(setting)))

    def error(self, peaks, samples=slice(None)):
        """The largest, relative to the content or to the mean threshold if that is higher."""
        reference = self.reference[: len(peaks), samples]
        scale = np.maximum(reference, self._threshold)
        return float(np.nan_to_num(np.abs(peaks - reference) / scale, nan=np.inf).max())

    def batch_settings(self):
        """Those within the tolerance, cheapest first."""
        dimension = dimension_of(self.work)
        # A mesh of level 1 has some 24 nodes along an axis, and elements of a sixth of the cover.
        pairs = [(a, b) for a, b in product(_LEVELS, _LEVELS) if 0.45 < a / b < 2.2]
        pairs.sort(key=lambda pair: pair[0] * (_OVERHEAD["batch"] + (24 * pair[1]) ** dimension))
        settings = ((level, self._cover / 6 / mesh) for level, mesh in pairs)
        return (each for each in settings if self._screened(each) <= TOLERANCE)

    def dolfinx_settings(self):
        """It is too slow for the whole grid, so its mesh is never coarser than at level 1."""
        return [(level, self._cover / 6 / max(level, 1)) for level in _LEVELS if level >= 0.6]

    def script_setting(self, name, settings):
        """The cheapest of these that is within the tolerance."""

        def cost(setting):
            cells, steps, _, sweeps = setting
            nodes = cells ** dimension_of(self.work)
            return steps * min(sweeps, 2.5) * (_OVERHEAD[name] + nodes)

        return next(each for each in sorted(settings, key=cost) if self._suffices(name, each))

    def _suffices(self, name, setting):
        script = runner(name, self.work, setting)
        # Most settings fail on the first concrete by the first output.
        for outputs, one in product(sorted({script.outputs[:1], script.outputs}), _CONCRETES):
            peaks = script.peaks({key: each[one] for key, each in self.trials.items()}, outputs)
            if self.error(peaks, one) > TOLERANCE:
                return False
        return True

    def _on_batch(self, setting):
        engine = Engine("batch", self.work, setting)
        return engine.peaks(self.trials, engine.outputs)


def search(work):
    yardstick = Yardstick(work)
    if work == "wet-dry":
        settings = product(_CELLS[-5:], _STEPS, (1e-5, 5e-5, 2e-4), (1, 10))
    else:
        settings = product(_CELLS[:-4], _STEPS, (0.015, 0.04), (1,))
        settings = list(settings)
        yield "NumPy script", yardstick.script_setting("NumPy script", settings)
    best = yardstick.script_setting("DOLFINx script", settings)
    yield "DOLFINx script", best
    # FiPy is too slow for the whole grid. It steps alike, and its cells cost next to nothing.
    cells, steps, *rest = best
    near = product((cells, 2 * cells), _STEPS[max(_STEPS.index(steps) - 1, 0) :])
    yield "FiPy script", yardstick.script_setting("FiPy script", [(*each, *rest) for each in near])


if __name__ == "__main__":
    with threadpool_limits(1), np.errstate(all="ignore"):
        for work in sys.argv[1:] or WORKS:
            for name, setting in search(work):
                print(f"{work}: {name}: {setting}", flush=True)
                recorded = json.loads(SETTINGS.read_text())
                recorded.setdefault(work, {})[name] = setting
                lines = (f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in recorded.items())
                SETTINGS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
