"""Storms under a trend, which moves every peak, and so changes how many pass a fixed threshold.

Peaks with generalised Pareto excesses are the points of a process whose annual maximum is a GEV.
The trend moves that GEV, and each year's rate and excesses follow from it (Smith 1989).
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from zbayes.data.container import Storms
from zbayes.families.baselines import gpd
from zbayes.families.baselines.gev import GEV
from zbayes.families.distribution import Distribution
from zbayes.families.namespace import Array, Namespace
from zbayes.families.record import Family
from zbayes.families.registry import family as lookup
from zbayes.likelihood.design import Design
from zbayes.likelihood.models.storm_model import StormModel
from zbayes.likelihood.observation import ObservationCurve, observation_curve
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.trend import SLOPE, TREND, moved, stretched

_OF_THE_YEAR = {"mu": "annual_mu", "sigma": "annual_sigma", "xi": "xi"}


class StormTrendModel(StormModel):
    """The parameters are those of the storms' mean year. Answers are about a year's GEV."""

    def __init__(
        self,
        family: Family,
        options: ModelOptions,
        anchor_share: float,
        storms: Storms,
        designs: Mapping[str, Design],
    ) -> None:
        super().__init__(family, options, anchor_share, storms, designs)
        self._threshold, self._watched = storms.threshold, storms.watched.to_numpy()
        self._lags = storms.watched.index.to_numpy(float) - designs[TREND].columns.centre[0]
        self.carried = (*self.carried, *_OF_THE_YEAR.values())

    def _check_trend(self) -> None:
        """Either trend suits: it moves the annual maximum, which has no fixed start."""

    def trend_unit(self, anchor: Array, spread: Array) -> Array:
        width = 2 * anchor  # The annual maximum's quartiles lie about two median excesses apart.
        return width if self.options.trend == "shift" else width / (width + self._threshold)

    def _moved(self, xp: Namespace, values: Mapping[str, Array], offset: Array) -> dict[str, Array]:
        trend, xi, threshold = str(self.options.trend), values["xi"], self._threshold
        mu, sigma = gpd.annual_maximum(xp, threshold, values["lam"], values["sigma"], xi)
        mu, sigma = moved(xp, trend, mu, offset), stretched(xp, trend, sigma, offset)
        lam, excess_scale = gpd.peaks_over(xp, threshold, mu, sigma, xi)
        own = {"annual_mu": mu, "annual_sigma": sigma, "gain": lam / values["lam"]}
        return {"sigma": excess_scale, "lam": lam, **own}

    def row_timing(self, xp: Namespace, values: Mapping[str, Array]) -> Array:
        return xp.log(values["gain"])

    def total_timing(self, xp: Namespace, centre: Mapping[str, Array]) -> Array:
        each = {name: centre[name] + 0 * centre[SLOPE] for name in ("lam", "sigma", "xi", SLOPE)}
        each = {name: value[..., None] for name, value in each.items()}
        rates = self._moved(xp, each, each[SLOPE] * self._lags)["lam"]
        return centre["lam"] * self._years - (rates * self._watched).sum(axis=-1)

    def _of_the_year(self, values: Mapping[str, Array]) -> dict[str, np.ndarray]:
        return {name: values[own] for name, own in _OF_THE_YEAR.items()}

    def _answer_curve(self, values: Mapping[str, Array], latent: bool) -> ObservationCurve:
        return observation_curve(GEV, self._of_the_year(values), None)

    def distribution(self, values: Mapping[str, Array]) -> Distribution:
        return Distribution(lookup(GEV.key), self._of_the_year(values))
