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


class Pool:
    """Each candidate's survey and then its draws, or the reason why it has none.

    If the user has `named` the candidates, each one's failure counts, and NUTS may stand in.
    """

    def __init__(self, seed: int, named: bool) -> None:
        self._seed, self._named = seed, named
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

    def sample(self, key: str, weight: float) -> None:
        """A family with a small share of the answer needs only a small share of its draws."""
        if key in self.posteriors:
            return
        survey, draws = self.surveys[key], int(np.clip(1500 * weight, 250, 1000))
        with self._trying(key, matters=weight >= MATTERS):
            found = survey.draw(SamplerOptions("direct", draws), self._named, progress=False)
            if draws < 1000 and not found.trace.converged:
                found = survey.draw(SamplerOptions("direct"), self._named, progress=False)
            self.posteriors[key] = found

    @property
    def reasons(self) -> Mapping[str, str]:
        """Why each candidate that has no survey has none."""
        return {**{key: str(error) for key, error in self.too_large.items()}, **self.failed}
