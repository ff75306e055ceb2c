"""The result of a Bayesian fit."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._arguments import generator
from zbayes._compat import results
from zbayes._types import ArviZTrace, FilePath, Seed
from zbayes.bayes import sensitivity, storage
from zbayes.bayes.answers import losses
from zbayes.bayes.posterior import Posterior
from zbayes.bayes.single import SinglePosterior
from zbayes.likelihood import questions
from zbayes.likelihood.decision import Decision
from zbayes.likelihood.problem import Problem

if TYPE_CHECKING:
    import pymc as pm


class Fit(SinglePosterior):
    """A posterior, made by `zbayes.fit` or `zbayes.load`.

    Predictions come as tables: ``estimate`` is the posterior median, ``lower`` and ``upper`` an
    equal-tailed interval that holds ``prob``, and ``predictive`` the answer under the posterior
    predictive distribution, which folds the parameters' uncertainty in. ``at`` is a DataFrame of
    covariates; a group that the fit has not seen is treated as a new one.
    """

    _problem: Problem
    _posterior: Posterior

    def __init__(self, posterior: Posterior, decision: Decision) -> None:
        super().__init__([(posterior, 1.0)], decision, posterior.notes, posterior.doubts)
        self._bayesian, self._trace = posterior.bayesian, posterior.trace

    def __getstate__(self) -> dict[str, object]:
        return {k: v for k, v in vars(self).items() if k not in ("model", "idata")}

    @property
    def label(self) -> str:
        """What the answers are, in a few words."""
        return f"{self.family} posterior median"

    @cached_property
    def model(self) -> pm.Model:
        """The PyMC model, whose observed variable is ``"y"``. Built on first use."""
        from zbayes.bayes.model.pymc_model import build_model

        return build_model(self._bayesian)

    @cached_property
    def idata(self) -> ArviZTrace:
        """The ArviZ trace, with the log-likelihood and the observed data. Built on first use.

        For right-censored data, ``constant_data`` has the event flags that ArviZ's
        ``plot_ppc_censored`` reads. Its other checks ignore them: see `zbayes.fill_censored`.
        """
        groups, data = self._trace.groups(self._problem), self._problem.data
        if not data.event.all():
            flags = np.repeat(data.event, data.count).astype(int)
            groups["constant_data"] = groups["observed_data"].copy(data={"y": flags})
        return results.inference_data(groups)

    @property
    def sampler(self) -> str:
        """The sampler that made the draws: ``"direct"`` or ``"nuts"``."""
        return self._trace.sampler

    @property
    def diagnostics(self) -> dict[str, float]:
        """The worst ``r_hat`` and ``ess_bulk``, and the sampler's own figures."""
        return dict(self._trace.diagnostics)

    @property
    def log_evidence(self) -> float | None:
        """The log marginal likelihood. None after NUTS, or with an improper prior."""
        mass = self._trace.log_evidence
        return None if mass is None else mass - self._bayesian.log_normaliser

    @property
    def priors(self) -> dict[str, str]:
        """The prior of each free variable, defaults included, and that on the ``"tail"`` if any."""
        return self._bayesian.described

    @property
    def draws(self) -> pd.DataFrame:
        """The parameters' draws, chain after chain."""
        free = {name: value.ravel() for name, value in self._trace.scalars(self._problem).items()}
        return pd.DataFrame(self._problem.model.with_fixed(free) | free)

    @property
    def params(self) -> dict[str, float]:
        """Each parameter's posterior median. Together they need not be a likely point."""
        medians = {name: float(np.median(self._trace.draws[name])) for name in self._problem.names}
        return self._problem.model.with_fixed(medians)

    @property
    def p_lam_positive(self) -> float:
        """P(lam > 0): the probability that the data are maxima and not minima."""
        if not self._problem.model.has_signed_lam:
            raise ValueError("P(lam > 0) needs an extended family, with no formula on lam.")
        return float(np.mean(self._trace.draws["lam"] > 0))

    def bayes_estimate(self, loss: str = "squared", c: float = 1.0) -> dict[str, float]:
        """The estimates that minimise a posterior expected loss.

        Parameters
        ----------
        loss : {"squared", "absolute", "linex", "entropy"}
            They give the mean, the median, ``-log(E[exp(-c x)]) / c`` and ``E[x**-c]**(-1 / c)``.
        c : float
            For LINEX and entropy loss; positive where overestimating costs more.
        """
        flat = self._trace.flat
        estimates, doubts = losses.bayes_estimates(
            {k: flat[k] for k in self._problem.names}, loss, c
        )
        self._doubt(doubts)
        return estimates

    def sensitivity(
        self, periods: ArrayLike = 100, per_year: float | None = None, seed: Seed = 0
    ) -> pd.DataFrame:
        """P(lam > 0) and posterior medians, with the priors halved and doubled in width.

        Return levels are included for a model without covariates. ``reliable`` is False where
        too few draws cover the changed posterior.
        """
        per_year = self.per_year if per_year is None else per_year
        levels = questions.return_levels(periods, per_year, self._decision.lower_tail)
        rng = generator(seed)
        table = sensitivity.sensitivity_table(self._bayesian, self._trace.flat, levels, rng)
        self._doubt(sensitivity.sensitivity_doubts(table))
        return table

    def save(self, path: FilePath) -> None:
        """Write one netCDF file that `zbayes.load` restores and ArviZ opens."""
        storage.save_fit(posterior_as_told(self), self._decision, path)

    def _contents(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return {self.family: posterior_as_told(self)}, {"decision": self._decision.to_json()}

    @property
    def _scalars(self) -> dict[str, np.ndarray]:
        return self._trace.scalars(self._problem)

    @property
    def _ranked_alike(self) -> dict[str, np.ndarray]:
        return self._trace.ranked_alike(self._problem)

    @property
    def _heading(self) -> str:
        return f"{self.family} posterior by {self.sampler}: n = {self.n}; {self.kind}"

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self.params.items())
        head = f"<Fit {self.family} by {self.sampler}: medians {values}; n {self.n}; {self.kind}>"
        return "\n  ".join([head, *self._remarks()])


def posterior_as_told(fit: Fit) -> Posterior:
    """With the doubts that its questions have raised since it was made."""
    return replace(fit._posterior, notes=fit.notes, doubts=fit.warnings)  # noqa: SLF001
