"""Every family from its textbook formulas, in 100 digits. Shares no code with zbayes.

Each function returns the density, the cdf and the survival function.
"""

import functools

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 100
_STEP = mp.mpf("1e-30")


def _from_hazard(hazard, cumulative):
    survival = mp.exp(-cumulative)
    return hazard * survival, -mp.expm1(-cumulative), survival


def weibull(x, beta, alpha):
    return _from_hazard(alpha * beta * x ** (alpha - 1), beta * x**alpha)


def exponential(x, beta):
    return _from_hazard(beta, beta * x)


def _gamma_tails(t, shape):
    if t < shape:
        below = mp.gammainc(shape, 0, t, regularized=True)
        return below, 1 - below
    above = mp.gammainc(shape, t, mp.inf, regularized=True)
    return 1 - above, above


def gamma(x, alpha, beta):
    density = beta**alpha * x ** (alpha - 1) * mp.exp(-beta * x) / mp.gamma(alpha)
    return density, *_gamma_tails(beta * x, alpha)


def lognormal(x, mu, sigma):
    z = (mp.log(x) - mu) / sigma
    return mp.npdf(z) / (sigma * x), mp.ncdf(z), mp.ncdf(-z)


def loglogistic(x, beta, alpha):
    odds = (beta * x) ** alpha
    return alpha * odds / (x * (1 + odds) ** 2), odds / (1 + odds), 1 / (1 + odds)


def gev(x, mu, sigma, xi):
    z = (x - mu) / sigma
    if 1 + xi * z <= 0:
        return mp.zero, mp.mpf(z > 0), mp.mpf(z < 0)
    t = mp.exp(-z) if xi == 0 else (1 + xi * z) ** (-1 / xi)
    return t ** (xi + 1) * mp.exp(-t) / sigma, mp.exp(-t), -mp.expm1(-t)


def gev_min(x, mu, sigma, xi):
    density, below, above = gev(-x, -mu, sigma, xi)
    return density, above, below


def gpd(x, sigma, xi):
    if 1 + xi * x / sigma <= 0:
        return mp.zero, mp.one, mp.zero
    cumulative = x / sigma if xi == 0 else mp.log1p(xi * x / sigma) / xi
    return _from_hazard(1 / (sigma + xi * x), cumulative)


def lindley(x, theta):
    density = theta**2 / (1 + theta) * (1 + x) * mp.exp(-theta * x)
    log_survival = mp.log1p(theta * x / (1 + theta)) - theta * x
    return density, -mp.expm1(log_survival), mp.exp(log_survival)


def power_lindley(x, theta, alpha):
    density, below, above = lindley(x**alpha, theta)
    return density * alpha * x ** (alpha - 1), below, above


def weighted_lindley(x, theta, alpha):
    share = theta / (theta + alpha)
    pairs = zip(gamma(x, alpha, theta), gamma(x, alpha + 1, theta), strict=True)
    return tuple(share * first + (1 - share) * second for first, second in pairs)


def nadarajah_haghighi(x, beta, alpha):
    hazard = alpha * beta * (1 + beta * x) ** (alpha - 1)
    return _from_hazard(hazard, mp.expm1(alpha * mp.log1p(beta * x)))


def biweibull(x, beta, alpha, rho, kappa):
    shapes = (alpha, alpha * (1 + rho))
    hazard = sum(kappa * shape * beta**shape * x ** (shape - 1) for shape in shapes)
    return _from_hazard(hazard, sum(kappa * (beta * x) ** shape for shape in shapes))


def polyexp(x, alpha, lam):
    if x == 1:
        return _from_hazard(lam * alpha * (alpha + 1) / 2, lam * alpha)
    hazard = lam * (alpha * x ** (alpha + 1) - (alpha + 1) * x**alpha + 1) / (x - 1) ** 2
    return _from_hazard(hazard, lam * x * (x**alpha - 1) / (x - 1))


def compound(baseline, sign=1):
    def family(x, lam, **rest):
        density, below, above = baseline(x, **rest)
        lam = sign * lam
        if lam == 0:
            return density, below, above
        return (
            lam * density * mp.exp(-lam * above) / -mp.expm1(-lam),
            mp.expm1(lam * below) / mp.expm1(lam),
            mp.expm1(-lam * above) / mp.expm1(-lam),
        )

    return family


def exponentiated(baseline):
    def family(x, alpha, **rest):
        density, below, above = baseline(x, **rest)
        log_below = mp.log(below) if below < above else mp.log1p(-above)
        power = alpha * log_below
        return alpha * density * mp.exp(power - log_below), mp.exp(power), -mp.expm1(power)

    return family


FAMILIES = {
    "ep": compound(exponential, -1),
    "pe": compound(exponential),
    "eep": compound(exponential),
    "ge2p": exponentiated(compound(exponential)),
    "exponential": exponential,
    "exponentiated_exponential": exponentiated(exponential),
    "ewp": compound(weibull),
    "weibull": weibull,
    "egevp": compound(gev),
    "gev": gev,
    "gumbel": lambda x, mu, sigma: gev(x, mu, sigma, 0),
    "gev_min": gev_min,
    "gumbel_min": lambda x, mu, sigma: gev_min(x, mu, sigma, 0),
    "gpd": gpd,
    "egpdp": compound(gpd),
    "lp": compound(lindley, -1),
    "clp": compound(lindley),
    "elp": compound(lindley),
    "lindley": lindley,
    "exponentiated_lindley": exponentiated(lindley),
    "power_lindley": power_lindley,
    "polyexp": polyexp,
    "gamma": gamma,
    "lognormal": lognormal,
    "ellp": compound(loglogistic),
    "loglogistic": loglogistic,
    "weighted_lindley": weighted_lindley,
    "nadarajah_haghighi": nadarajah_haghighi,
    "biweibull": biweibull,
}


@functools.cache
def _logs(key, x, parameters):
    return [mp.log(value) for value in FAMILIES[key](x, **dict(parameters))]


def _each_point(function):
    """Turn a function of one point into one of arrays, with the points on the last axis."""

    @functools.wraps(function)
    def on_arrays(key, x, parameters):
        rows = zip(x, *parameters.values(), strict=True)
        results = [
            function(key, mp.mpf(at), tuple(zip(parameters, map(mp.mpf, values), strict=True)))
            for at, *values in rows
        ]
        return np.moveaxis(np.array(results, dtype=float), 0, -1)

    return on_arrays


@_each_point
def logs(key, x, parameters):
    """The logs of the density, the cdf, the survival function and the hazard."""
    density, below, above = _logs(key, x, parameters)
    return [density, below, above, density - above]


@_each_point
def gradients(key, x, parameters):
    """For each parameter, the slopes of the first three logs."""

    def moved(name):
        shifted = tuple((n, value + _STEP * (n == name)) for n, value in parameters)
        return _logs(key, x, shifted)

    here = _logs(key, x, parameters)
    return [
        [(after - before) / _STEP for after, before in zip(moved(name), here, strict=True)]
        for name, _ in parameters
    ]
