"""How well readings that are yet to be taken will fix a population: Fisher's information."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from stochastic.arrays import Array
from stochastic.inference.members import Tangent
from stochastic.inference.population import CORRELATION_DEVIATION, ERROR_DEVIATION, Prior


@dataclass(frozen=True)
class Information:
    """From one member of a normal population whose parameters are independent."""

    mean: Array  # [parameter, parameter]
    spread: Array  # on the deviations, the correlations and the two errors' logarithms

    @classmethod
    def of(cls, tangent: Tangent, deviations: Array, errors: Array) -> "Information":
        """The `tangent` is taken at a sample of members, over which the information is averaged."""
        slopes = tangent.slopes[0] * deviations[:, None]

        def shared(one: int, other: int) -> Array:
            product = slopes[:, one, :, None] * slopes[:, other, None, :]
            return product + product.swapaxes(1, 2)

        true, axes = tangent.true[0], range(len(deviations))
        noise = [
            each[..., None] ** 2 * np.eye(true.shape[1])
            for each in (errors[0] * true, np.full_like(true, errors[1]))
        ]
        precision = np.linalg.inv(slopes.swapaxes(1, 2) @ slopes + sum(noise))
        changes = [shared(k, k) / deviations[k] for k in axes]
        changes += [*(shared(*pair) for pair in combinations(axes, 2)), *(2 * n for n in noise)]
        scaled = precision @ np.array(changes)
        return cls(
            (tangent.slopes[0] @ precision @ tangent.slopes[0].swapaxes(1, 2)).mean(axis=0),
            np.einsum("amij,bmji->ab", scaled, scaled) / (2 * len(true)),
        )

    def variances(self, members: int, prior: Prior) -> tuple[Array, Array]:
        """Of the estimates of each parameter's mean and deviation, from so many members."""
        count = len(self.mean)
        pairs = [CORRELATION_DEVIATION] * (count * (count - 1) // 2)
        widths = np.array([*prior.spread, *pairs, ERROR_DEVIATION, ERROR_DEVIATION])
        mean = np.linalg.inv(members * self.mean + np.diag(prior.mean**-2.0))
        # One member is spent on the mean.
        spread = np.linalg.inv((members - 1) * self.spread + np.diag(widths**-2.0))
        return np.diag(mean), np.diag(spread)[:count]
