"""The points at which formulas are held against the oracle, and what counts as agreeing."""

import functools
import itertools
from typing import NamedTuple

import mpmath_oracle as oracle
import numpy as np

import zbayes as zb

KEYS = list(oracle.FAMILIES)
VALUE_TOLERANCE, GRADIENT_TOLERANCE = 1e-10, 1e-6

_LAM = [0.0, 1e-13, 1e-7, 0.0099, 0.0101, 1.7, 40.0, 800.0]
_SIGNED_LAM = _LAM + [-lam for lam in _LAM[1:]]
_CHOICES = {
    "beta": [0.02, 1.0, 30.0],
    "theta": [0.003, 1.0, 30.0],
    "alpha": [0.05, 0.6, 1.0, 2.5, 40.0],
    "rho": [0.01, 0.4, 6.0],
    "kappa": [1e-7, 0.2, 30.0],
    "mu": [-1.0, 2.0],
    "sigma": [0.1, 3.0],
    "xi": [0.0, 1e-13, -1e-13, 1e-7, -0.004, 0.3, -0.4, 2.0, -1.5],
}
_X = [1e-11, 1e-4, 0.3, 1 - 1e-9, 1.0, 1 + 1e-13, 1.004, 1.11, 7.0, 900.0]
# Cumulative hazards, which place points in each distribution's own bulk and tail.
_DEPTHS = [1e-9, 0.1, 0.7, 3.0, 36.0, 600.0, 700.0]
_SETS_A_FAMILY = 30


class Cases(NamedTuple):
    x: np.ndarray
    parameters: dict
    logs: np.ndarray
    """Log density, cdf, survival and hazard."""

    def where(self, keep):
        parameters = {name: values[keep] for name, values in self.parameters.items()}
        return Cases(self.x[keep], parameters, self.logs[:, keep])


def parameter_sets(key):
    """Every choice of each parameter occurs; beyond 30 sets they are paired at random."""
    family = zb.family(key)
    choices = {name: _CHOICES.get(name) for name in family.parameters}
    if "lam" in choices:
        signed = family.parameters["lam"].lower < 0
        choices["lam"] = _SIGNED_LAM if signed else _LAM if family.risks else [0.01, 1.0, 20.0]
    sets = np.array(list(itertools.product(*choices.values()))).T
    if sets.shape[1] > _SETS_A_FAMILY:
        rng = np.random.default_rng(1)
        sets = [rng.permutation(np.resize(values, _SETS_A_FAMILY)) for values in choices.values()]
    return dict(zip(choices, sets, strict=True))


def crossed(values, parameters):
    """Each column of `values` with its set of parameters, flattened."""
    return values.ravel(), {
        n: np.broadcast_to(v, values.shape).ravel() for n, v in parameters.items()
    }


@functools.cache
def cases(key):
    family, sets = zb.family(key), parameter_sets(key)
    own = family(**sets).isf(np.exp(-np.array(_DEPTHS))[:, None])
    fixed = np.array(_X + ([0.0, -1.3, -9.0] if family.on_whole_line else []))
    points = np.vstack([fixed[:, None] + 0 * own[0], own, 3 * own[-1]])
    x, parameters = crossed(points, sets)
    usable = (np.abs(x) < 1e100) & (family.on_whole_line | (x > 1e-100))
    if "xi" in parameters:
        # Next to an end point the last bit of x decides the answer, whatever the formula.
        side = -1 if family.mirrors else 1
        bracket = 1 + side * parameters["xi"] * (x - parameters.get("mu", 0)) / parameters["sigma"]
        usable &= np.abs(bracket) > 1e-4
    x, parameters = x[usable], {name: values[usable] for name, values in parameters.items()}
    return Cases(x, parameters, oracle.logs(key, x, parameters))


@functools.cache
def gradients(key):
    """Which cases are inside the support, and their true gradients by (parameter, log, point)."""
    # A log beyond -1e40 uses up the oracle's digits in a difference.
    usable = cases(key).logs[0] > -1e40
    inside = cases(key).where(usable)
    return usable, oracle.gradients(key, inside.x, inside.parameters)


def assert_agree(found, expected, tolerance, at, label=""):
    """Relative agreement, or absolute below 1. Infinities must match."""
    found, expected = np.broadcast_arrays(found, expected)
    with np.errstate(invalid="ignore"):
        error = np.abs(found - expected) / np.maximum(np.abs(expected), 1)
    wrong = np.flatnonzero(~((found == expected) | (error <= tolerance)))
    lines = [
        f"x={at.x[i]!r} { ({n: float(v[i]) for n, v in at.parameters.items()}) }: "
        f"{found[i]!r}, not {expected[i]!r}"
        for i in wrong[:4]
    ]
    assert not lines, "\n".join([f"{label}: {len(wrong)} of {len(found)} differ", *lines])
