"""The candidates of one analysis, while they are being fitted."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from zbayes._tuning import MATTERS
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.posterior import Posterior
from zbayes.bayes.sampling import SamplerOptions, Survey
from zbayes.likelihood.problem import TooLittleData

_DRAWS_IN_ALL, _FEWEST, _MOST = 6000, 300, 4000
_CHAINS, _FEWEST_IN_CHAIN = 4, 250


def _draws_for(weight: float) -> int:
    """A family with a small share of the answer needs only a small share of its draws."""
    return min(max(int(_DRAWS_IN_ALL * weight), _FEWEST), _MOST)


class Pool:
    """Each candidate's survey and then its draws, or the reason why it has none.

    If the user has `named` the candidates, each one's failure counts, and NUTS may stand in. Unless
    it `needs_chains`, it first tries resampling, which is quicker and less precise.
    """

    def __init__(self, seed: int, named: bool, needs_chains: bool) -> None:
        self._seed, self._named, self._needs_chains = seed, named, needs_chains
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
        """Whether the family's draws serve for that share of the answer, which may have grown."""
        return key in self.posteriors and self.posteriors[key].size >= _draws_for(weight) / 2

    def sample(self, key: str, weight: float) -> None:
        if self.has_enough(key, weight):
            return
        self.posteriors.pop(key, None)
        with self._trying(key, matters=weight >= MATTERS):
            survey, draws = self.surveys[key], _draws_for(weight)
            found = None if self._needs_chains else survey.resample(draws)
            self.posteriors[key] = found or self._in_chains(survey, draws)

    def _in_chains(self, survey: Survey, draws: int) -> Posterior:
        each = max(draws // _CHAINS, _FEWEST_IN_CHAIN)
        while True:
            found = survey.draw(SamplerOptions("direct", each, _CHAINS), self._named, False)
            if found.trace.converged or each == _MOST // _CHAINS:
                return found
            each = min(2 * each, _MOST // _CHAINS)

    @property
    def reasons(self) -> Mapping[str, str]:
        """Why each candidate that has no survey has none."""
        return {**{key: str(error) for key, error in self.too_large.items()}, **self.failed}
