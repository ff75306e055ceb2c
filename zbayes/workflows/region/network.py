"""Some distinct gauges, and what is learnt from just those: one left out leaves no trace."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from zbayes._tuning import CONTRADICTED
from zbayes.likelihood.tail import RegionalTail
from zbayes.workflows.region.estimates import Estimates, estimates_of, shared_error
from zbayes.workflows.region.gauge import Gauge
from zbayes.workflows.region.pooling import predict

_MOST_JUDGED_APART = 30
"""In a larger network a gauge hardly sways the prediction that it is judged by."""


@dataclass(frozen=True)
class Network:
    """Gauges by name."""

    gauges: Mapping[Hashable, Gauge]

    def without(self, names: Collection[Hashable]) -> Network:
        kept = {name: gauge for name, gauge in self.gauges.items() if name not in names}
        return Network(kept)

    def _samples(self, true_zero: bool) -> list[Gauge]:
        """A true zero is a year with no event, and the prior is about the other years."""
        return [gauge.non_zero if true_zero else gauge for gauge in self.gauges.values()]

    def fits(self, true_zero: bool) -> np.ndarray:
        return np.array([sample.own_gev for sample in self._samples(true_zero)])

    def estimates(self, true_zero: bool) -> Estimates:
        years = np.array([len(sample.maxima) for sample in self._samples(true_zero)])
        return estimates_of(self.fits(true_zero), years, relative=true_zero)

    def prior(self, true_zero: bool) -> RegionalTail:
        """For a gauge that is none of these."""
        dated = [(one.years, one.maxima) for one in self.gauges.values() if one.years is not None]
        mean, covariance = predict(self.estimates(true_zero), shared_error(dated))
        sd = np.sqrt(np.diag(covariance))
        numbers = (mean[1], sd[1], mean[0], sd[0], covariance[0, 1] / sd.prod())
        # Rounded, so that neither the gauges' order nor their units change a seeded result.
        shape, shape_sd, spread, spread_sd, both = (round(float(x), 6) for x in numbers)
        return RegionalTail(shape, shape_sd, spread, spread_sd, both, true_zero, len(self.gauges))

    def table(self, true_zero: bool) -> pd.DataFrame:
        """Each gauge's own estimates, with their standard errors."""
        values, covariances = self.estimates(true_zero)
        errors = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
        columns = {
            "years": [len(gauge.maxima) for gauge in self.gauges.values()],
            "median": self.fits(true_zero)[:, 0],
            "spread": np.exp(values[:, 0]),
            "shape": values[:, 1],
            "log_spread_se": errors[:, 0],
            "shape_se": errors[:, 1],
        }
        return pd.DataFrame(columns, pd.Index(list(self.gauges), name="gauge", tupleize_cols=False))

    def unlike(self, true_zero: bool) -> list[bool]:
        """Whether each lies further from the rest than any of so many should."""
        count, found = len(self.gauges), []
        of_all = self.prior(true_zero) if count > _MOST_JUDGED_APART else None
        for name, own, error in zip(self.gauges, *self.estimates(true_zero), strict=True):
            prior = of_all or self.without([name]).prior(true_zero)
            gap = own - (prior.spread_mean, prior.mean)
            far = gap @ np.linalg.solve(prior.covariance + error, gap)
            found.append(math.exp(-far / 2) < CONTRADICTED / count)
        return found
