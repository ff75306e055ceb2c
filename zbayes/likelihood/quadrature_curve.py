"""An observation whose lifetime has quantiles, but no family to give its mean."""

from __future__ import annotations

import numpy as np

from zbayes.families.namespace import NUMPY, quietly
from zbayes.families.special import Probability, log1mexp
from zbayes.likelihood.observation import ObservationCurve

# A tanh-sinh rule on (0, 1), which copes with a quantile function's infinite ends.
_STEPS = np.arange(-16, 17) / 5
_LOGITS = np.pi * np.sinh(_STEPS)
_NODES = Probability(-np.logaddexp(0, -_LOGITS), -np.logaddexp(0, _LOGITS))
_WEIGHTS = np.pi * np.cosh(_STEPS) * np.exp(_NODES.log_below + _NODES.log_above) / 5


class QuadratureCurve(ObservationCurve):
    """Its mean is found from its quantiles."""

    def _has_no_mean(self) -> np.ndarray:
        """Where the upper quantiles grow at least as fast as the return period."""
        near, far = (
            self.lifetime.quantile(Probability(log1mexp(NUMPY, -h), -h)) for h in (15.0, 25.0)
        )
        return (near > 0) & (np.log(far / near) > 10 * (1 - 1e-3))

    @quietly
    def mean_up_to(self, limit: np.ndarray) -> np.ndarray:
        """By quadrature over the quantiles that lie between any zeros and the limit."""
        if self.lifetime.is_discrete:
            raise ValueError("The mean life needs a continuous variable. Use predict's draws.")
        start = self.lifetime.probability(-np.inf if self.zero_limit is None else self.zero_limit)
        end = self.lifetime.probability(np.maximum(limit, self.zero_limit or -np.inf))
        total = 0.0
        for below, above, weight in zip(*_NODES, _WEIGHTS, strict=True):
            pairs = zip(start, end, strict=True)
            p = Probability(*(np.logaddexp(above + a, below + b) for a, b in pairs))
            value = self.lifetime.quantile(p)
            total = total + weight * np.where(np.isfinite(value), value, 0.0)
        mass = np.exp(self.log_continuous(0.0)) * (np.exp(end.log_below) - np.exp(start.log_below))
        running = np.exp(self.logsf(limit))
        mean = mass * total + np.where(running > 0, limit * running, 0.0)
        return np.where(np.isinf(limit) & self._has_no_mean(), np.inf, mean)
