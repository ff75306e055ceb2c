"""The peer of `zb.Region`: a GEV under a normal prior from the other gauges, with none of our code.

The prior is on log(scale / location) and the shape. Its mean and covariance are those of the other
gauges' L-moment estimates, less their bootstrap variance.
"""

import numpy as np
from scipy import optimize, special, stats

LEAST_SD = 0.02


def by_l_moments(maxima):
    """log(scale / location) and the shape, by Hosking's approximation."""
    x = np.sort(maxima)
    n = x.shape[-1]
    rank = np.arange(n)
    b0, b1 = x.mean(-1), (x * rank / (n - 1)).mean(-1)
    b2 = (x * rank * (rank - 1) / (n - 1) / (n - 2)).mean(-1)
    c = 2 / (3 + (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0)) - np.log(2) / np.log(3)
    k = 7.859 * c + 2.9554 * c**2
    scale = (2 * b1 - b0) * k / (1 - 2**-k) / special.gamma(1 + k)
    location = b0 - scale * (1 - special.gamma(1 + k)) / k
    return np.array([np.log(scale / np.maximum(location, scale / 20)), -k])


class RegionalGEV:
    """A rival for `zb.backtest`. It tells which record a split is from by its values."""

    def __init__(self, records):
        self.records = [np.asarray(record, float) for record in records.values()]
        rng = np.random.default_rng(0)
        self.estimates = np.array([by_l_moments(x) for x in self.records])
        self.variances = np.array(
            [np.cov(by_l_moments(rng.choice(x, (200, len(x))))) for x in self.records]
        )

    def prior(self, maxima):
        """Its mean, and a square root of its covariance."""

        def holds(record):
            rest = iter(record)
            return all(value in rest for value in maxima)

        others = [not holds(record) for record in self.records]
        between = np.cov(self.estimates[others].T) - self.variances[others].mean(0)
        values, vectors = np.linalg.eigh(between)
        return self.estimates[others].mean(0), vectors * np.sqrt(np.maximum(values, LEAST_SD**2))

    def __call__(self, maxima, periods):
        """The predictive levels, by importance sampling. The prior on the log median is flat."""
        normal = special.ndtri(stats.qmc.Sobol(3, seed=1).random(8192)).T
        mean, root = self.prior(maxima)
        log_ratio, shape = mean[:, None] + root @ normal[:2]
        low, middle, high = np.quantile(maxima, [0.1, 0.5, 0.9])
        width = 2 * min((high - low) / 2.5 / middle, 1.5) / np.sqrt(len(maxima))
        median, ratio = middle * np.exp(width * normal[2]), np.exp(log_ratio)
        location = median / (1 + ratio * stats.genextreme.median(-shape))
        curves = stats.genextreme(-shape, location, location * ratio)
        logs = curves.logpdf(maxima[:, None]).sum(0) + normal[2] ** 2 / 2
        weights = special.softmax(np.nan_to_num(logs, nan=-np.inf))

        def excess(level, period):
            return weights @ np.nan_to_num(curves.sf(level)) - 1 / period

        return [optimize.brentq(excess, middle, 1e4 * middle, (t,), rtol=1e-5) for t in periods]
