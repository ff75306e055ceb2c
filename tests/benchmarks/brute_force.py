"""A maximum-likelihood search that shares no formula, coordinate or optimiser with zbayes.

Its coordinates are t = asinh(lam) (log(alpha) for polyexp), v for the baseline's cumulative
hazard at the sample's upper quartile, and w for a third parameter.
"""

import mpmath as mp
import numpy as np
from scipy import optimize

_T = np.array([-12, -8, -6, *np.arange(-5, 5.1, 0.5), 6, 7, 8, 11, 16, 30, 80])
_T_BANDS = [-4.2, -2.2, -0.8, 0.8, 2.2, 4.2, 9]
_V = np.linspace(-3, 5, 17)
_W = np.linspace(-2, 3, 11)
_STEP = 1e-5


def _softplus(z):
    return np.logaddexp(0, z)


def _log_hit(log_rate):
    """log(1 - exp(-rate))."""
    return np.where(log_rate < -40, log_rate, np.log(-np.expm1(-np.exp(log_rate))))


def _lindley_cumulative(x, theta):
    z = theta * x / (1 + theta)
    return theta * z + np.where(z < 1e-4, z**2 * (1 / 2 - z / 3 + z**2 / 4), z - np.log1p(z))


def _polynomial(x, alpha):
    return x * np.expm1(alpha * np.log(x)) / (x - 1)


def _baseline(key, x, p):
    """The log-hazard and the cumulative hazard."""
    if key == "polyexp":
        alpha, cumulative = p["alpha"], _polynomial(x, p["alpha"])
        slope = 1 - alpha / np.expm1(-alpha * np.log(x)) - x / (x - 1)
        return np.log(p["lam"] * cumulative * slope / x), p["lam"] * cumulative
    if key == "elp":
        theta = p["theta"]
        return np.log(theta**2 * (1 + x) / (1 + theta + theta * x)), _lindley_cumulative(x, theta)
    if key == "ewp":
        log_cumulative = np.log(p["beta"]) + p["alpha"] * np.log(x)
        return np.log(p["alpha"]) + log_cumulative - np.log(x), np.exp(log_cumulative)
    return np.log(p["beta"]), p["beta"] * x


def _log_terms(key, x, p, observed):
    """The log-density at x if `observed`, and otherwise the log-survival."""
    log_hazard, cumulative = _baseline(key, x, p)
    if key == "polyexp":
        return log_hazard - cumulative if observed else -cumulative
    lam = -p["lam"] if key == "ep" else p["lam"]
    size = np.maximum(np.abs(lam), 1e-100)
    log_size = np.log(size)
    log_any = _log_hit(log_size)
    # Each sign of lam uses the tail in which nothing of size |lam| cancels.
    below = -np.expm1(-cumulative)
    low = np.where(lam > 0, 0, size) * below
    high = np.where(lam > 0, size, 0) * np.exp(-cumulative)
    log_density = log_hazard - cumulative + (log_size - log_any) - low - high
    if observed and key != "ge2p":
        return log_density
    log_above = _log_hit(log_size - cumulative) - log_any - low
    if key != "ge2p":
        return log_above
    log_below = _log_hit(log_size + np.log(below)) - log_any - high
    log_below = np.where(log_above < -1, np.log1p(-np.exp(log_above)), log_below)
    if observed:
        return np.log(p["alpha"]) + (p["alpha"] - 1) * log_below + log_density
    return np.log(-np.expm1(p["alpha"] * log_below))


@np.errstate(all="ignore")
def loglik(key, x, event, params):
    """In floating point, for parameters that broadcast; -inf where it overflows."""
    p = {name: np.asarray(value)[..., None] for name, value in params.items()}
    total = _log_terms(key, x[event], p, True).sum(axis=-1)
    if not event.all():
        total = total + _log_terms(key, x[~event], p, False).sum(axis=-1)
    return np.where(np.isfinite(total), total, -np.inf)


@mp.workdps(400)
def exact_loglik(key, x, event, params):
    """The textbook formulas in 400 digits."""
    p = {name: mp.mpf(float(value)) for name, value in params.items()}
    lam, alpha, total = -p["lam"] if key == "ep" else p["lam"], p.get("alpha"), 0
    for y, observed in zip(map(mp.mpf, x), event, strict=True):
        if key == "polyexp":
            above = mp.exp(-lam * y * (y**alpha - 1) / (y - 1))
            density = above * lam * ((alpha * (y - 1) - 1) * y**alpha + 1) / (y - 1) ** 2
        elif key == "elp":
            theta = p["theta"]
            above = (1 + theta * y / (1 + theta)) * mp.exp(-theta * y)
            density = theta**2 * (1 + y) / (1 + theta) * mp.exp(-theta * y)
        else:
            power = alpha if key == "ewp" else 1
            above = mp.exp(-p["beta"] * y**power)
            density = above * p["beta"] * power * y ** (power - 1)
        below = 1 - above
        if key != "polyexp" and lam:
            density *= -lam * mp.exp(-lam * above) / mp.expm1(-lam)
            below = mp.expm1(lam * below) / mp.expm1(lam)
            above = mp.expm1(-lam * above) / mp.expm1(-lam)
        if key == "ge2p":
            density, above = alpha * below ** (alpha - 1) * density, 1 - below**alpha
        total += mp.log(density if observed else above)
    return float(total)


@np.errstate(all="ignore")
def _parameters(key, anchor, t, v, w=0.0):
    if key == "polyexp":
        return {"alpha": np.exp(t), "lam": np.exp(v) / _polynomial(anchor, np.exp(t))}
    lam = np.sinh(t)
    # The maximum of many lifetimes shifts the cumulative hazard, and the minimum divides it.
    shift = _softplus(t) + (w if key == "ge2p" else 0)
    cumulative = _softplus(v + shift) * np.exp(-_softplus(-t))
    if key == "elp":
        theta = cumulative / anchor
        for _ in range(8):
            theta = theta * (cumulative / _lindley_cumulative(anchor, theta)) ** (2 / 3)
        return {"lam": lam, "theta": theta}
    if key == "ewp":
        alpha = np.exp(w) / (1 + _softplus(t) / 2)
        return {"lam": lam, "beta": cumulative / anchor**alpha, "alpha": alpha}
    params = {"lam": -lam if key == "ep" else lam, "beta": cumulative / anchor}
    return params | {"alpha": np.exp(w)} if key == "ge2p" else params


def search(key, x, event):
    """The best parameters: a grid, then L-BFGS-B from the best node in each band of t."""
    anchor = np.quantile(x, 0.75)
    axes, bounds = [_T, _V], [(-25, 200), (-40, 40)]
    if key == "ep":
        axes[0], bounds[0] = _T[_T <= 0], (-25, 0)
    if key == "polyexp":
        axes[0], bounds[0] = _T[_T <= 4], (-25, 6)
    if key in ("ewp", "ge2p"):
        axes, bounds = [*axes, _W], [*bounds, (-15, 30)]
    stencil = _STEP * np.vstack([np.zeros(len(axes)), np.eye(len(axes)), -np.eye(len(axes))])

    def heights(points):
        return loglik(key, x, event, _parameters(key, anchor, *points.T))

    def objective(point):
        centre, *sides = np.maximum(heights(point + stencil), -1e10)
        ahead, behind = np.reshape(sides, (2, -1))
        return -centre, (behind - ahead) / (2 * _STEP)

    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    on_grid = np.concatenate([heights(part) for part in np.split(grid, len(axes[0]))])
    bands = np.searchsorted(_T_BANDS, grid[:, 0])
    polished = [
        optimize.minimize(
            objective,
            grid[bands == band][np.argmax(on_grid[bands == band])],
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"ftol": 1e-12, "gtol": 1e-6, "maxfun": 150},
        )
        for band in np.unique(bands)
    ]
    best = min(polished, key=lambda result: result.fun)
    return {name: float(value) for name, value in _parameters(key, anchor, *best.x).items()}
