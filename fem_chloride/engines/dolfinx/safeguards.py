"""Limits on Newton's change at each node. They shorten the way, and do not move the solution."""

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.couplings import has_salt_effects
from fem_chloride.case.schema import Case
from fem_chloride.constants import CHLORIDE_SOLUBILITY
from fem_chloride.engines.dolfinx.weak_form import TRACE
from fem_chloride.physics.balances import balances
from fem_chloride.physics.moisture import solves_for_water

_JUST_SATURATED = CHLORIDE_SOLUBILITY + 1e-12


class Safeguards:
    def __init__(self, case: Case, names: list[str]) -> None:
        self._moisture, self._by_water = balances(case).moisture, solves_for_water(case)
        self._water = names.index("moisture") if case.moisture else 0
        self._salt, self._crystallises = names.index("chloride"), has_salt_effects(case)
        bindings = (view.chloride.binding for view in case.made_of())
        onsets = [each.steep_onset for each in bindings if each and each.steep_onset is not None]
        self._onset = min(onsets, default=1.0)

    def __call__(self, now: Array, change: Array) -> Array:
        """The next iterate [node, balance]."""
        moved, water, salt = now + change, self._water, self._salt
        if self._by_water:
            moved[:, water] = np.maximum(moved[:, water], now[:, water] / 4)
        elif self._moisture:
            moved[:, water] = self._moisture.damped(now[:, water], change[:, water])
        if self._onset < 1:
            moved[:, salt] = self._along_power(now[:, salt], change[:, salt])
        if self._crystallises:  # the storage is vastly steeper beyond
            most = np.where(now[:, salt] > CHLORIDE_SOLUBILITY, np.inf, _JUST_SATURATED)
            moved[:, salt] = np.minimum(moved[:, salt], most)
        return moved

    def _along_power(self, free: Array, change: Array) -> Array:
        """Newton's step in c^β, where binding starts like that: in c it would barely leave zero."""
        power, size = self._onset, np.abs(free) + TRACE
        root = np.sign(free) * (size**power - TRACE**power) + power * size ** (power - 1) * change
        moved = np.sign(root) * ((np.abs(root) + TRACE**power) ** (1 / power) - TRACE)
        # The pores' own storage, which that ignores, makes a much longer step an overshoot.
        reach = np.abs(change) + np.where(np.abs(free) < 1, np.minimum(1e3 * size, 1.0), 0.0)
        return np.where(np.abs(free) < 1, np.clip(moved, free - reach, free + reach), free + change)
