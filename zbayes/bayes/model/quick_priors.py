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


class HalfNormal:
    def __init__(self, sigma: float) -> None:
        self._whole, self._unit = Normal(0.0, sigma), sigma * math.sqrt(2)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        return np.where(x >= 0, self._whole.logpdf(x) + math.log(2), -np.inf)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return special.erf(np.maximum(x, 0) / self._unit)

    def sf(self, x: np.ndarray) -> np.ndarray:
        return special.erfc(np.maximum(x, 0) / self._unit)

    def ppf(self, q: np.ndarray) -> np.ndarray:
        return self._unit * special.erfinv(q)


class Gamma:
    def __init__(self, alpha: float, beta: float) -> None:
        self._alpha, self._beta = alpha, beta

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        kernel = special.xlogy(self._alpha - 1, self._beta * x) - self._beta * x
        constant = math.log(self._beta) - math.lgamma(self._alpha)
        return np.where((x >= 0) & (x < np.inf), kernel + constant, -np.inf)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return special.gammainc(self._alpha, self._beta * np.maximum(x, 0))

    def sf(self, x: np.ndarray) -> np.ndarray:
        return special.gammaincc(self._alpha, self._beta * np.maximum(x, 0))

    def ppf(self, q: np.ndarray) -> np.ndarray:
        return special.gammaincinv(self._alpha, q) / self._beta

    def isf(self, q: np.ndarray) -> np.ndarray:
        return special.gammainccinv(self._alpha, q) / self._beta


class Exponential(Gamma):
    def __init__(self, lam: float) -> None:
        super().__init__(1.0, lam)


class InverseGamma:
    def __init__(self, alpha: float, beta: float) -> None:
        self._of_inverse = Gamma(alpha, beta)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        inside = (x > 0) & (x < np.inf)
        return np.where(inside, self._of_inverse.logpdf(1 / x) - 2 * np.log(x), -np.inf)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return self._of_inverse.sf(1 / np.maximum(x, 0))

    def sf(self, x: np.ndarray) -> np.ndarray:
        return self._of_inverse.cdf(1 / np.maximum(x, 0))

    def ppf(self, q: np.ndarray) -> np.ndarray:
        return 1 / self._of_inverse.isf(q)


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
    kind.__name__: kind
    for kind in (Normal, LogNormal, HalfNormal, Gamma, Exponential, InverseGamma, StudentT, Beta)
}
