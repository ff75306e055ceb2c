"""What one posterior can say beyond its answers, be it a fit's or that of a user's model."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from zbayes._arguments import generator, tail_of
from zbayes._compat import results
from zbayes._types import Covariates, FilePath, Seed
from zbayes.bayes.answers import predictions
from zbayes.bayes.checks import loo, predictive
from zbayes.bayes.diagnostics import Chains
from zbayes.bayes.posterior import Draws, PosteriorResult
from zbayes.families.namespace import quietly

if TYPE_CHECKING:
    from arviz import ELPDData


class SinglePosterior(PosteriorResult):
    """The result of one model."""

    @property
    def _scalars(self) -> Mapping[str, np.ndarray]:
        """The parameters one by one, each (chains, draws)."""
        raise NotImplementedError

    @property
    def _ranked_alike(self) -> Mapping[str, np.ndarray]:
        """What the diagnostics are found from, which go by ranks."""
        return self._scalars

    @property
    def _heading(self) -> str:
        raise NotImplementedError

    @property
    def draws(self) -> pd.DataFrame:
        """The parameters' draws, chain after chain."""
        raise NotImplementedError

    @property
    def params(self) -> dict[str, float]:
        """Each parameter's posterior median."""
        raise NotImplementedError

    @property
    def log_evidence(self) -> float | None:
        """The log marginal likelihood, where it is known."""
        return None

    @quietly
    def summary(self, prob: float = 0.95) -> pd.DataFrame:
        """Each parameter's mean, sd, median and interval, with ArviZ's ESS and R-hat."""
        rows, tail, ranked = {}, tail_of(prob), self._ranked_alike
        for name, x in self._scalars.items():
            median, lower, upper = predictions.interval_columns(x.ravel(), tail).values()
            chains = Chains(ranked[name][None])
            rows[name] = {
                "mean": x.mean(),
                "sd": x.std(ddof=1),
                "median": median,
                "lower": lower,
                "upper": upper,
                "ess_bulk": chains.effective_sizes().item(),
                "ess_tail": results.tail_ess(ranked[name]),
                "r_hat": chains.r_hats().item(),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")

    def loo(self) -> ELPDData:
        """Pareto-smoothed leave-one-out cross-validation: ArviZ's pointwise result."""
        self._doubt(loo.loo_doubts(self._problem, self._posterior.loo))
        return self._posterior.loo.for_arviz()

    def loo_pit(self, seed: Seed = 0) -> np.ndarray:
        """Each observation's cdf as predicted without it. These are uniform if the model is true.

        A censored value or a zero gets a random point of the range that it could have.
        """
        self._doubt(loo.loo_doubts(self._problem, self._posterior.loo))
        return loo.loo_pit(self._problem, self._posterior.flat, generator(seed))

    def check(self, seed: Seed = 0) -> pd.DataFrame:
        """Posterior predictive checks of the zeros, the maximum, upper quantiles and the spread.

        Returns
        -------
        DataFrame
            For each statistic, its ``observed`` value, the replicates' median (``expected``) and
            95% range, the share of replicates above it (``p_value``), and ``ok`` unless that is
            within 0.01 of 0 or 1. Replicates are censored as the data were, and then the share
            that failed and the middle failure time are checked too. Minima have their minimum
            and lower quantiles checked instead.
        """
        table = self._posterior.check(seed, self._decision.lower_tail)
        self._doubt(predictive.check_doubts(table))
        return table

    def to_html(self, path: FilePath | None = None, *, at: Covariates | None = None) -> str:
        """Render a self-contained report, write it to `path` if given, and return it.

        A model with covariates answers for the rows of `at`.
        """
        from zbayes.report import write_posterior

        shown = copy.copy(self)
        shown._at = self._at if at is None else at  # noqa: SLF001
        return write_posterior(shown, path)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {self._heading: self.summary()}


def posterior_of(result: SinglePosterior) -> Draws:
    """For the workflows that rank and report results."""
    return result._posterior  # noqa: SLF001
