"""The distributions of the default priors, with SciPy's method names and PyMC's arguments.

They are evaluated thousands of times a fit, where the checks of ``scipy.stats`` would cost most,
and importing it would take longer than the fit.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special


class Normal(NamedTuple):
    mu: float
    sigma: float

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        return -(((x - self.mu) / self.sigma) ** 2) / 2 - math.log(self.sigma * math.tau**0.5)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return special.ndtr((x - self.mu) / self.sigma)

    def sf(self, x: np.ndarray) -> np.ndarray:
        return special.ndtr((self.mu - x) / self.sigma)

    def ppf(self, q: np.ndarray) -> np.ndarray:
        return self.mu + self.sigma * special.ndtri(q)


class LogNormal:
    def __init__(self, mu: float, sigma: float) -> None:
        self._of_log = Normal(mu, sigma)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        log = np.log(x)
        return np.where(x > 0, self._of_log.logpdf(log) - log, -np.inf)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return self._of_log.cdf(np.log(np.maximum(x, 0)))

    def sf(self, x: np.ndarray) -> np.ndarray:
        return self._of_log.sf(np.log(np.maximum(x, 0)))

    def ppf(self, q: np.ndarray) -> np.ndarray:
        return np.exp(self._of_log.ppf(q))


class StudentT(NamedTuple):
    nu: float
    mu: float
    sigma: float

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        nu, mu, sigma = self
        constant = math.log(sigma * math.sqrt(nu)) + special.betaln(0.5, nu / 2)
        return -(nu + 1) / 2 * np.log1p(((x - mu) / sigma) ** 2 / nu) - constant

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return special.stdtr(self.nu, (x - self.mu) / self.sigma)

    def sf(self, x: np.ndarray) -> np.ndarray:
        return special.stdtr(self.nu, (self.mu - x) / self.sigma)

    def ppf(self, q: np.ndarray) -> np.ndarray:
        # Some versions of SciPy give the wrong infinity at 0.
        return self.mu + self.sigma * np.where(q > 0, special.stdtrit(self.nu, q), -np.inf)


class Beta(NamedTuple):
    alpha: float
    beta: float

    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        kernel = special.xlogy(self.alpha - 1, x) + special.xlog1py(self.beta - 1, -x)
        return np.where((x >= 0) & (x <= 1), kernel - special.betaln(*self), -np.inf)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return special.betainc(*self, np.clip(x, 0, 1))

    def sf(self, x: np.ndarray) -> np.ndarray:
        return special.betaincc(*self, np.clip(x, 0, 1))

    def ppf(self, q: np.ndarray) -> np.ndarray:
        return special.betaincinv(*self, q)


QUICK: dict[str, Callable[..., object]] = {
    kind.__name__: kind for kind in (Normal, LogNormal, StudentT, Beta)
}
