"""A unit that fails by the first of several independent causes, as curves over draws.

A draw has, for each cause, the number of one of its models and the parameters of them all. So the
draws are plain arrays, which every question and forecast can slice as it does a family's.
"""

from __future__ import annotations

import dataclasses
import math
import zlib
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from zbayes.bayes.answers.predictions import invert
from zbayes.bayes.posterior import Draws
from zbayes.data.container import Data
from zbayes.families.namespace import NUMPY, Array, quietly
from zbayes.families.special import Probability, log1mexp
from zbayes.likelihood.case import Case
from zbayes.likelihood.curves import Curves
from zbayes.likelihood.forecast import Plausible
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.observation import ObservationCurve
from zbayes.likelihood.quadrature_curve import QuadratureCurve
from zbayes.likelihood.rows import rows_of

_CHOSEN = "model"


def _under(values: Mapping[str, Array], prefix: str) -> dict[str, Array]:
    return {k.removeprefix(prefix): v for k, v in values.items() if k.startswith(prefix)}


class CauseCurve:
    """One cause's life, each draw by its own model."""

    def __init__(self, models: Sequence[Curves], values: Mapping[str, Array]) -> None:
        self._models, self._values = models, values

    def _each(self, ask: Callable[..., Array], *points: Array) -> np.ndarray:
        shape = np.broadcast_shapes(*map(np.shape, (*points, *self._values.values())))
        if len(self._models) == 1:
            curve = self._models[0].curve(_under(self._values, "0/"))
            return np.broadcast_to(ask(curve, *points), shape)
        found, chosen = np.empty(shape), np.broadcast_to(self._values[_CHOSEN], shape)
        for number, model in enumerate(self._models):
            if (own := chosen == number).any():
                values = _under(self._values, f"{number}/")
                curve = model.curve({k: np.broadcast_to(v, shape)[own] for k, v in values.items()})
                found[own] = ask(curve, *(np.broadcast_to(x, shape)[own] for x in points))
        return found

    def logsf(self, x: Array) -> np.ndarray:
        return self._each(lambda curve, at: curve.probability(at).log_above, x)

    def log_hazard(self, x: Array) -> np.ndarray:
        return self._each(lambda curve, at: curve.log_hazard(at), x)

    def quantile(self, p: Probability) -> np.ndarray:
        return self._each(lambda curve, *tails: curve.quantile(Probability(*tails)), *p)


class FirstFailure:
    """The counterpart of a `Curve`, for the earliest of the causes' lives."""

    is_discrete = False

    def __init__(self, causes: Sequence[CauseCurve]) -> None:
        self.causes = causes

    def logsf(self, x: Array) -> np.ndarray:
        return sum((cause.logsf(x) for cause in self.causes), np.zeros(()))

    def probability(self, x: Array) -> Probability:
        above = self.logsf(x)
        return Probability(log1mexp(NUMPY, above), above)

    def logcdf(self, x: Array) -> np.ndarray:
        return self.probability(x).log_below

    def log_hazard(self, x: Array) -> np.ndarray:
        return np.logaddexp.reduce(np.broadcast_arrays(*(c.log_hazard(x) for c in self.causes)))

    def logpdf(self, x: Array) -> np.ndarray:
        above = self.logsf(x)
        return np.where(above > -np.inf, self.log_hazard(x) + above, -np.inf)

    def _earliest(self, p: Probability) -> np.ndarray:
        return np.minimum.reduce(np.broadcast_arrays(*(c.quantile(p) for c in self.causes)))

    @quietly
    def quantile(self, p: Probability) -> np.ndarray:
        """By then some cause has gathered its even share of the hazard, and none all of it."""
        share = np.asarray(p.log_above) / len(self.causes)
        low, high = self._earliest(Probability(log1mexp(NUMPY, share), share)), self._earliest(p)
        is_open = low < high
        if not is_open.any():
            return high
        low, unit = np.where(is_open, low, 1.0), np.where(is_open & (low > 0), low, 1e-30)
        found = invert(self.probability, p, low, np.where(is_open, high, 1.0), unit)
        return np.where(is_open & ~np.isnan(found), found, high)

    @quietly
    def split(self, start: Array, end: Array, steps: int, usual_age: float) -> np.ndarray:
        """For each cause in turn, the chance that a unit aged `start` fails by it before `end`.

        Each step's failures are shared as the causes' hazards are. The steps crowd at the start.
        Over a span that is long beside the `usual_age`, there are more and they grow geometrically.
        """
        first = np.array(np.broadcast_arrays(*(cause.logsf(start) for cause in self.causes)))
        first = last = np.where(np.greater(start, 0), first, 0.0)  # Failures at 0 count too.
        total: Array = 0.0
        reach = np.log1p((end - start) / usual_age)
        for share in np.linspace(0, 1, steps * math.ceil(np.max(reach) / 2) + 1)[1:] ** 2:
            age = start + usual_age * np.expm1(share * reach)
            now = np.array(np.broadcast_arrays(*(cause.logsf(age) for cause in self.causes)))
            hazards = np.nan_to_num(np.maximum(last - now, 0), posinf=1e300 / len(now))
            gathered, reached = hazards.sum(axis=0), np.exp((last - first).sum(axis=0))
            total = total + np.nan_to_num(reached * -np.expm1(-gathered) * hazards / gathered)
            last = now
        return total


class UnitCurves(Curves):
    """Each cause's candidate models."""

    key, answer_family = "causes", None

    def __init__(self, models: Sequence[Sequence[Curves]]) -> None:
        self._models, self.names = models, [f"0/{_CHOSEN}"]

    def values_at(
        self, reported: Mapping[str, Array], table: pd.DataFrame | None, seed: int = 0
    ) -> dict[str, Array]:
        values = {}
        for cause, models in enumerate(self._models):
            values[f"{cause}/{_CHOSEN}"] = np.asarray(reported[f"{cause}/{_CHOSEN}"])[..., None]
            for number, model in enumerate(models):
                prefix = f"{cause}/{number}/"
                own = model.values_at(_under(reported, prefix), table, seed)
                values |= {prefix + name: value for name, value in own.items()}
        return values

    def curve(self, values: Mapping[str, Array]) -> ObservationCurve:
        causes = [CauseCurve(own, _under(values, f"{k}/")) for k, own in enumerate(self._models)]
        return QuadratureCurve(NUMPY, FirstFailure(causes))


class UnitCase(Case):
    """Those with all the rows."""

    def __init__(self, data: Data, causes: Sequence[Sequence[Case]]) -> None:
        self.model = UnitCurves([[case.model for case in cases] for cases in causes])
        # A cured share and a recording limit are each cause's own, inside its curve.
        self.options = dataclasses.replace(
            causes[0][0].options, cure=False, zeros="density", zero_limit=None
        )
        self.given = self.data = data
        self.scheme, self.rows = Scheme(data), rows_of(data, "density", None)
        self.table = pd.DataFrame() if data.covariates is None else data.covariates


class UnitDraws(Draws):
    """The causes' draws, paired at random, since their posteriors are independent."""

    def __init__(self, data: Data, causes: Mapping[str, Sequence[Plausible]], size: int) -> None:
        cases = [[part.problem for part in parts] for parts in causes.values()]
        self.problem, self._draws = UnitCase(data, cases), {}
        for cause, (name, parts) in enumerate(causes.items()):
            # By its name, so that a cause has the same draws when another is taken away.
            rng = np.random.default_rng(zlib.crc32(name.encode()))
            edges = np.cumsum([part.weight for part in parts])
            chosen = np.searchsorted(edges, edges[-1] * (rng.permutation(size) + 0.5) / size)
            self._draws[f"{cause}/{_CHOSEN}"] = chosen
            for number, part in enumerate(parts):
                picks = rng.permutation(math.ceil(size / part.size) * part.size)[:size] % part.size
                self._draws |= {f"{cause}/{number}/{k}": v[picks] for k, v in part.draws.items()}

    @property
    def by_chain(self) -> dict[str, np.ndarray]:
        return {name: value[None] for name, value in self._draws.items()}
