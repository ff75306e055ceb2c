"""R-hat, the bulk effective size and Pareto k, as every fit checks them.

They are ArviZ's figures (Vehtari and others 2021, 2024), and the tests hold them to it. An
analysis needs them for some fifty quantities, where ArviZ's calls would cost more than the draws.
"""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from zbayes.families.namespace import quietly

_FEWEST_DRAWS = 4


@lru_cache(maxsize=16)
def _scores_of_half_ranks(size: int) -> np.ndarray:
    """Blom's normal scores at the ranks 1, 1.5, 2 and so on."""
    return special.ndtri((np.arange(2 * size - 1) / 2 + 5 / 8) / (size + 1 / 4))


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    """Each quantity's draws by their ranks; ties share theirs."""
    flat = draws.reshape(len(draws), -1)
    size = flat.shape[1]
    order = (np.argsort(flat) + size * np.arange(len(flat))[:, None]).ravel()
    ordered = flat.ravel()[order]
    opens = np.append(True, ordered[1:] != ordered[:-1])
    opens[::size] = True
    first = np.flatnonzero(opens)
    lengths = np.diff(first, append=len(order))
    scores = np.empty(len(order))
    scores[order] = _scores_of_half_ranks(size)[2 * (first % size) + lengths - 1].repeat(lengths)
    return scores.reshape(draws.shape)


def _scale_reduction(scores: np.ndarray) -> np.ndarray:
    length = scores.shape[2]
    between, within = scores.mean(axis=2).var(axis=1, ddof=1), scores.var(axis=2, ddof=1)
    return np.sqrt(between / within.mean(axis=1) + (length - 1) / length)


def _autocorrelations(scores: np.ndarray) -> np.ndarray:
    """At each lag, with the chains' disagreement counted in."""
    length, means = scores.shape[2], scores.mean(axis=2, keepdims=True)
    padded = 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(scores - means, padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = np.fft.irfft(power, padded)[:, :length] / length
    within, total = covariance[:, :1], covariance[:, :1] + means.var(axis=1, ddof=1)
    found = 1 - (within * length / (length - 1) - covariance) / total
    found[:, 0] = 1.0
    return found


class Chains:
    """Draws shaped (quantities, chains, draws). A quantity with a NaN has NaN figures."""

    def __init__(self, draws: np.ndarray) -> None:
        half = draws.shape[2] // 2
        self._halves = np.concatenate([draws[..., :half], draws[..., -half:]], axis=1)
        self._is_usable = ~np.isnan(draws).any(axis=(1, 2)) & (draws.shape[2] >= _FEWEST_DRAWS)

    @cached_property
    def _scores(self) -> np.ndarray:
        return _normal_scores(self._halves)

    @quietly
    def effective_sizes(self) -> np.ndarray:
        """By Geyer's initial monotone sequence. Draws that are all equal count in full."""
        count, chains, length = self._halves.shape
        if not self._is_usable.any():
            return np.full(count, np.nan)
        correlations, each = _autocorrelations(self._scores), np.arange(count)
        lags = 2 * np.arange(max((length - 3) // 2, 0) + 1)
        pairs = correlations[:, lags] + correlations[:, lags + 1]
        kept = np.logical_and.accumulate(pairs[:, :-1] > 0, axis=1)
        end = kept.sum(axis=1)
        last = correlations[each, 2 * end]
        last = np.where(pairs[each, end] >= 0, last, np.maximum(last, 0))
        time = 2 * (np.minimum.accumulate(pairs[:, :-1], axis=1) * kept).sum(axis=1) + last - 1
        time = np.maximum(time, 1 / math.log10(chains * length))
        time[np.ptp(self._scores, axis=(1, 2)) == 0] = 1.0
        return np.where(self._is_usable, chains * length / time, np.nan)

    @quietly
    def r_hats(self) -> np.ndarray:
        """The worse of those for the centre and for the spread. One chain has none."""
        if not self._is_usable.any() or self._halves.shape[1] == 2:
            return np.full(len(self._halves), np.nan)
        folded = np.abs(self._halves - np.median(self._halves, axis=(1, 2), keepdims=True))
        worse = np.fmax(_scale_reduction(self._scores), _scale_reduction(_normal_scores(folded)))
        return np.where(self._is_usable, worse, np.nan)


@quietly
def pareto_k(log_weights: np.ndarray) -> float:
    """The tail index of importance weights; -inf where their largest values are all equal.

    It is Zhang and Stephens's (2009) estimate from the largest weights, drawn a little towards 0.5.
    """
    logs = np.sort(log_weights[np.isfinite(log_weights)])
    if len(logs) < 50:
        return math.inf
    if logs[-10] == logs[-1]:
        return -math.inf
    size = int(min(len(logs) / 5, 3 * math.sqrt(len(logs))))
    weights = np.exp(logs[-size - 1 :] - logs[-1])
    excess = weights[1:] - weights[0]
    nodes, quartile = 30 + int(math.sqrt(size)), excess[int(size / 4 + 0.5) - 1]
    rates = 1 / excess[-1] + (1 - np.sqrt(nodes / (np.arange(nodes) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-rates[:, None] * excess).mean(axis=1)
    rate = special.softmax(size * (np.log(-rates / shapes) - shapes)) @ rates
    k = (np.log1p(-rate * excess).sum() + 10 * 0.5) / (size + 10)
    # Weights that span hundreds of orders of magnitude leave no quartile to fit.
    return math.inf if math.isnan(k) else float(k)
