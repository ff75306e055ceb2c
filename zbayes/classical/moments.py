"""The methods of moments and of L-moments, as searches for where the mismatch vanishes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from zbayes.classical.coordinates import Coordinates
from zbayes.classical.distances import one_per_observation
from zbayes.classical.surface import Surface, part_of, tiles
from zbayes.families.namespace import Array, quietly
from zbayes.families.special import Probability
from zbayes.likelihood.l_moments import l_moments_of_ordered, l_ratios
from zbayes.likelihood.rows import Rows

# One fixed tanh-sinh rule over probabilities, so that the mismatch is smooth in the parameters.
_STEPS = np.arange(-4.0, 5.0, 1 / 14)
_LOGITS = 2 * np.sinh(_STEPS)
NODES = Probability(special.log_expit(_LOGITS), special.log_expit(-_LOGITS))
NODE_WEIGHTS = special.softmax(NODES.log_below + NODES.log_above + np.log(np.cosh(_STEPS)))


def _standardised(x: np.ndarray, weight: np.ndarray, count: int) -> list[np.ndarray]:
    """The mean, standard deviation, skewness and kurtosis, as far as `count` goes."""
    mean = np.vecdot(x, weight)
    centred = x - mean[..., None]
    deviation = np.sqrt(np.vecdot(centred**2, weight))
    higher = (np.vecdot(centred**k, weight) / deviation**k for k in range(3, count + 1))
    return [mean, deviation, *higher]


class MomentMismatch(Surface):
    """Minus the squared distance between the family's first moments and the sample's."""

    matches = "moments"

    @quietly
    def __init__(self, coordinates: Coordinates, rows: Rows) -> None:
        super().__init__(coordinates, rows.weight.sum(axis=1))
        self._count = self._highest_power = coordinates.model.free_in_family
        self._wanted = self._of_sample(rows)

    def _of_sample(self, rows: Rows) -> list[np.ndarray]:
        weight = rows.weight * ~rows.atom
        n = weight.sum(axis=1)
        mean, deviation, *higher = _standardised(rows.lower, weight / n[:, None], self._count)
        return [mean, deviation * np.sqrt(n / (n - 1)), *higher]

    def _of_quantiles(self, x: np.ndarray) -> list[np.ndarray]:
        return _standardised(x, NODE_WEIGHTS, self._count)

    def _mismatch(self, sample: np.ndarray, values: Mapping[str, Array]) -> np.ndarray:
        lifetime = self.coordinates.model.curve(values).lifetime
        have = self._of_quantiles(lifetime.quantile(NODES))
        want = [moment[sample, None] for moment in self._wanted]
        gaps = [(have[0] - want[0]) / want[1], np.log(have[1] / want[1])]
        gaps += [np.arcsinh(a) - np.arcsinh(b) for a, b in zip(have[2:], want[2:], strict=True)]
        tails = lifetime.family.tail_index, lifetime.family.lower_tail_index
        exists = np.minimum(*(one(**lifetime.parameters) for one in tails)) > self._highest_power
        return np.where(
            np.all(np.atleast_1d(exists), axis=-1), sum(g**2 for g in gaps[: self._count]), np.inf
        )

    def total(self, sample: np.ndarray, point: Sequence[np.ndarray]) -> np.ndarray:
        centre = self.coordinates.centre(sample, point)
        total = np.zeros((len(sample), max(column.shape[1] for column in point)))
        for problems, _ in tiles(total.shape, len(NODE_WEIGHTS)):
            values = {name: part_of(value, problems) for name, value in centre.items()}
            total[problems] = self._mismatch(sample[problems], values)
        return -100 * self.size[sample, None] * total

    def solved(self, sample: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Whether the moments agree there to five digits."""
        return self.value(sample, z) > -1e-8 * self.size[sample]


class LMomentMismatch(MomentMismatch):
    """The same for Hosking's L-moments, which need only the mean to exist."""

    matches = "L-moments"

    def __init__(self, coordinates: Coordinates, rows: Rows) -> None:
        super().__init__(coordinates, rows)
        self._highest_power = 1

    def _of_sample(self, rows: Rows) -> list[np.ndarray]:
        rows = one_per_observation(rows)
        return l_moments_of_ordered(rows.lower, ~rows.atom, len(self._powers))

    def _of_quantiles(self, x: np.ndarray) -> list[np.ndarray]:
        return l_ratios([x @ (NODE_WEIGHTS * np.exp(k * NODES.log_below)) for k in self._powers])

    @property
    def _powers(self) -> range:
        return range(max(self._count, 2))


MISMATCHES = {"moments": MomentMismatch, "lmoments": LMomentMismatch}
