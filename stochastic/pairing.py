"""Common random numbers for models that share only some of their inputs.

The first model is sampled as it would be alone. Each later one takes the normal scores of the
inputs that an earlier one has, and draws its own in a further block. Blocks are joined in random
order, which is Owen's Latin supercube sampling.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from stochastic.arrays import Array
from stochastic.inputs import Inputs
from stochastic.sampling import Design, page_size

_FIRST_STREAM = 8  # the methods use those before it

type _Axis = tuple[str, int]  # an input's name, and which of its coordinates


@dataclass(frozen=True, eq=False)
class Pairing:
    blocks: tuple[int, ...]  # the dimension of each
    mapping: sparse.csr_array  # from the blocks' points, side by side, to the model's own


@dataclass(frozen=True, kw_only=True)
class PairedDesign(Design):
    pairing: Pairing

    def chunks(self, size: int) -> Iterator[tuple[int, Array]]:
        first, *others = self.pairing.blocks
        # A power of two divides every page, so the chunks of all blocks end together.
        size = min(1 << (size.bit_length() - 1), *map(page_size, self.pairing.blocks))
        base = Design(self.method, self.samples, first, self.seed)
        designs = [base] + [
            replace(base, dimension=dimension, stream=_FIRST_STREAM + k, shuffled=True)
            for k, dimension in enumerate(others)
        ]
        for parts in zip(*(each.chunks(size) for each in designs), strict=True):
            yield parts[0][0], (self.pairing.mapping @ np.hstack([own for _, own in parts]).T).T


def pairings(models: Sequence[Inputs]) -> list[Pairing | None]:
    """None for a model that is paired as it is."""
    columns: dict[_Axis, int] = {}
    scores: dict[str, dict[int, float]] = {}  # each variable's first, as weights on the columns
    blocks: list[int] = []
    found: list[Pairing | None] = []
    for inputs in models:
        axes = _axes(inputs)
        new = [axis for axis in axes if axis not in columns]
        columns |= {axis: k for k, axis in enumerate(new, len(columns))}
        blocks += [len(new)] * bool(new)
        mapping = sparse.lil_array((len(axes), len(columns)))
        rest = np.arange(len(inputs.variables), len(axes))
        mapping[rest, [columns[axes[k]] for k in rest]] = 1.0
        for row, weights in enumerate(_variables(inputs, columns, scores)):
            mapping[row, list(weights)] = list(weights.values())
        own = mapping.tocsr()
        is_plain = len(axes) == blocks[0] and abs(own - sparse.eye_array(*own.shape)).max() < 1e-12
        found.append(None if is_plain else Pairing(tuple(blocks), own))
    return found


def _axes(inputs: Inputs) -> list[_Axis]:
    named = {int(at): (name, k) for name, own in inputs.axes.items() for k, at in enumerate(own)}
    return [named[at] for at in range(inputs.dimension)]


def _variables(
    inputs: Inputs, columns: dict[_Axis, int], scores: dict[str, dict[int, float]]
) -> list[dict[int, float]]:
    """The variables' coordinates as weights on the columns. Adds the new ones' to `scores`."""
    names = list(inputs.variables)
    if not names:
        return []
    # The shared ones come first, so that a new variable's correlations do not move them.
    order = sorted(range(len(names)), key=lambda k: names[k] not in scores)
    rows = [scores.get(names[k], {columns[names[k], 0]: 1.0}) for k in order]
    used = sorted({column for row in rows for column in row})
    given = np.array([[row.get(column, 0.0) for column in used] for row in rows])
    independent = np.linalg.solve(np.linalg.cholesky(given @ given.T), given)
    own = np.empty_like(given)
    own[order] = np.linalg.cholesky(inputs.correlation[np.ix_(order, order)]) @ independent
    for name, row in zip(names, own, strict=True):
        scores.setdefault(name, dict(zip(used, row, strict=True)))
    points = np.linalg.solve(np.linalg.cholesky(inputs.correlation), own)
    return [dict(zip(used, row, strict=True)) for row in points]
