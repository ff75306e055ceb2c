"""What the variability of a lone record says of its tail.

Variability is the L-CV of the annual maxima: half the mean gap between two years, over the mean.
Only its two extremes count. In between, and so for nearly all rain, nothing changes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from zbayes._tuning import (
    ERRATIC,
    ERRATIC_FLOOD_RISE,
    ERRATIC_RISE,
    FEWEST_YEARS,
    NO_ZERO,
    NO_ZERO_FALL,
    NO_ZERO_SHARE,
    NO_ZERO_WIDENING,
    USUAL_TAIL,
)
from zbayes.likelihood.l_moments import sample_l_moments
from zbayes.likelihood.tail import PUBLISHED, AnyTail, Tail


def is_adaptable(tail: AnyTail) -> bool:
    """Whether this is the published tail of floods, the one that follows the record."""
    return tail == PUBLISHED["flood"]


class Variability(NamedTuple):
    """How far a record is of each unusual sort, from 0 to 1. The default is an ordinary record."""

    erratic: float = 0.0
    """Its years differ as those of dry rivers do, whose tails are heavy."""
    no_zero: float = 0.0
    """Its zero is a mere datum, as for heat. It is then no rain or flood, and may be bounded."""

    @classmethod
    def of(cls, maxima: np.ndarray) -> Variability:
        if (maxima < 0).any():
            return cls(no_zero=1.0)
        if len(positive := maxima[maxima > 0]) < FEWEST_YEARS:
            return cls()
        mean, l_scale = sample_l_moments(positive, 2)
        l_cv = round(float(l_scale / mean), 3)  # So that a change of unit changes no digit.
        return cls(float(np.interp(l_cv, ERRATIC, (0, 1))), float(np.interp(l_cv, NO_ZERO, (1, 0))))

    def _moved(self, mean: float, width: float, rise: float) -> tuple[float, float]:
        mean += rise * self.erratic - NO_ZERO_FALL * self.no_zero
        return round(mean, 3), round(width * (1 + NO_ZERO_WIDENING * self.no_zero), 3)

    @property
    def usual_tail(self) -> tuple[float, float, float]:
        """The degrees of freedom, centre and scale of the default prior on the tail shape."""
        degrees, mean, width = USUAL_TAIL
        return (degrees, *self._moved(mean, width, ERRATIC_RISE))

    @property
    def share_of_positive_families(self) -> float:
        """What is left of the prior weight of a family whose fit depends on where 0 is."""
        return NO_ZERO_SHARE**self.no_zero

    def adapt(self, tail: Tail) -> Tail:
        """The published tail of floods, moved to suit this record. Any other is left as it is."""
        if self == Variability() or not is_adaptable(tail):
            return tail
        mean, sd = self._moved(tail.mean, tail.sd, ERRATIC_FLOOD_RISE)
        why = "raised for a very variable record" if self.erratic else "lowered for a steady record"
        return tail._replace(mean=mean, sd=sd, source=f"{tail.source}, {why}")

    @property
    def note(self) -> str | None:
        _, mean, _ = self.usual_tail
        if self.erratic:
            return (
                "The years differ greatly, and such records have heavier tails: the prior on the "
                f"tail shape is centred on {mean:.2f}."
            )
        if self.no_zero:
            return (
                "The values seem to have no true zero, like temperatures or sea levels. So the "
                f"prior on the tail shape is wider and centred on {mean:.2f}, and families that "
                "start at 0 count for less."
            )
        return None
