"""The candidates of one analysis, while they are being fitted."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from zbayes._tuning import MATTERS
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.posterior import Posterior
from zbayes.bayes.sampling import SamplerOptions, Survey
from zbayes.likelihood.problem import TooLittleData

_DRAWS_IN_ALL, _CHAINS = 6000, 4
_FEWEST_IN_CHAIN, _MOST_IN_CHAIN = 250, 1000


class Pool:
    """Each candidate's survey and then its draws, or the reason why it has none.

    If the user has `named` the candidates, each one's failure counts, and NUTS may stand in. If
    `brief`, nobody will see a candidate alone, and a minor one makes do with its survey's draws.
    """

    def __init__(self, seed: int, named: bool, brief: bool) -> None:
        self._seed, self._named, self._brief = seed, named, brief
        self._glimpsed: set[str] = set()
        self.surveys: dict[str, Survey] = {}
        self.posteriors: dict[str, Posterior] = {}
        self.failed: dict[str, str] = {}
        self.missed: list[str] = []
        """Those of the failed whose absence may move the answer."""
        self.too_large: dict[str, TooLittleData] = {}
        """Those with more parameters than the data can fix."""

    @contextmanager
    def _trying(self, key: str, matters: bool) -> Iterator[None]:
        try:
            yield
        except (ValueError, ArithmeticError, RuntimeError) as error:
            if isinstance(error, TooLittleData) and not self._named:
                self.too_large[key] = error
                return
            self.failed[key] = str(error)
            if matters or self._named:
                self.missed.append(key)
            self.surveys.pop(key, None)

    def survey(self, key: str, model_of: Callable[[str], BayesianModel], quick: bool) -> None:
        with self._trying(key, matters=True):
            seed = [self._seed, zlib.crc32(key.encode())]
            self.surveys[key] = Survey(model_of(key), seed, quick)

    def has_enough(self, key: str, weight: float) -> bool:
        """Whether the family's draws serve for that share of the answer."""
        return key in self.posteriors and (weight < MATTERS or key not in self._glimpsed)

    def sample(self, key: str, weight: float) -> None:
        """A family with a small share of the answer needs only a small share of its draws."""
        if self.has_enough(key, weight):
            return
        self.posteriors.pop(key, None)
        self._glimpsed.discard(key)
        with self._trying(key, matters=weight >= MATTERS):
            self.posteriors[key] = self._glimpse(key, weight) or self._chains(key, weight)

    def _glimpse(self, key: str, weight: float) -> Posterior | None:
        if not self._brief or self._named or weight >= MATTERS:
            return None
        found = self.surveys[key].glimpse(round(_DRAWS_IN_ALL * MATTERS))
        if found is not None:
            self._glimpsed.add(key)
        return found

    def _chains(self, key: str, weight: float) -> Posterior:
        draws = int(np.clip(_DRAWS_IN_ALL * weight / _CHAINS, _FEWEST_IN_CHAIN, _MOST_IN_CHAIN))
        while True:
            options = SamplerOptions("direct", draws, _CHAINS)
            found = self.surveys[key].draw(options, self._named, progress=False)
            if found.trace.converged or draws == _MOST_IN_CHAIN:
                return found
            draws = min(2 * draws, _MOST_IN_CHAIN)

    @property
    def reasons(self) -> Mapping[str, str]:
        """Why each candidate that has no survey has none."""
        return {**{key: str(error) for key, error in self.too_large.items()}, **self.failed}
