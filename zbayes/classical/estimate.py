"""The result of a classical fit."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from zbayes._arguments import check_whole, generator, tail_of
from zbayes._types import Covariates, Seed
from zbayes.classical import goodness, information, intervals
from zbayes.classical.batch import (
    MAXIMISES_LIKELIHOOD,
)
from zbayes.classical.optimum import Optimum
from zbayes.classical.search import profile
from zbayes.classical.targets import ParameterTargets
from zbayes.families.distribution import Distribution
from zbayes.likelihood.decision import Decision
from zbayes.likelihood.forecast import Plausible
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.questions import Question
from zbayes.likelihood.result import Columns, Result


class Estimate(Result):
    """A classical fit, made by `zbayes.estimate`.

    The methods that give intervals share three arguments. ``prob`` is the confidence level.
    ``method`` is ``"profile"`` (the default for maximum likelihood), ``"bootstrap"`` (percentiles;
    the default otherwise) or ``"wald"``. ``at`` is a DataFrame of covariates. An open end is 0 or
    infinite. If a profile set is disjoint, ``lower`` and ``upper`` enclose it, and a column
    ``pieces`` lists its parts.

    Attributes
    ----------
    params : dict
        The estimates, and any fixed values; NaN if there are none.
    loglik : float
        The log-likelihood at `params`.
    method : str
    status : str
        ``ok``, ``boundary``, ``unbounded`` (the best interior optimum of an objective that has no
        maximum), ``no_solution`` or ``failed``.
    message : str or None
        Why the status is not ``ok``.
    modes : DataFrame
        Every local optimum of the method's objective, best first.
    """

    interval_kind = "confidence"
    _problem: Problem

    def __init__(self, optimum: Optimum, decision: Decision, doubts: Sequence[str] = ()) -> None:
        super().__init__(optimum.problem, decision, optimum.notes, [*doubts, *optimum.doubts])
        self._optimum, self.method = optimum, optimum.method
        self.params, self.loglik = optimum.params, optimum.loglik
        self.status, self.message = optimum.status, optimum.message

    @property
    def label(self) -> str:
        """What the answers are, in a few words."""
        flag = "" if self.status == "ok" else f" ({self.status})"
        return f"{self.family} by {self.method}{flag}"

    @property
    def modes(self) -> pd.DataFrame:
        return self._optimum.modes

    def _labelled(self, matrix: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(matrix, index=self._problem.names, columns=self._problem.names)

    @cached_property
    def cov(self) -> pd.DataFrame:
        """The covariance: the inverse observed information for the MLE, else by bootstrap."""
        if self.method in MAXIMISES_LIKELIHOOD or not self._optimum.batch.usable[0]:
            targets = ParameterTargets(self._optimum.batch.coordinates)
            return self._labelled(information.covariance(self._optimum.batch, targets)[0])
        resamples = self._optimum.resamples
        finite = resamples.usable & ~resamples.at_infinity
        self._doubt(intervals.left_out(finite, "finite estimate", "standard errors"))
        return pd.DataFrame(resamples.params)[self._problem.names][finite].cov()

    @property
    def se(self) -> dict[str, float]:
        """Standard errors, from `cov`. NaN for a parameter on a boundary."""
        return dict(zip(self._problem.names, np.sqrt(np.diag(self.cov)).tolist(), strict=True))

    def information(self, expected: bool = False) -> pd.DataFrame:
        """The observed information, or the expected (Fisher) one for an uncensored sample."""
        self._optimum.require_likelihood("The information matrix")
        batch, problem, likelihood = self._optimum.batch, self._problem, None
        if expected:
            plain = problem.rows.exact.all() and not problem.rows.truncated.any()
            if (
                not plain
                or problem.options.tail
                or not set(problem.names) <= set(problem.family.parameters)
                or problem.family.regular
            ):
                raise ValueError(
                    "The expected information needs exact observations, no psi, cure, tail or "
                    "covariates, and a support that is fixed. Use the observed information."
                )
            likelihood = information.expected_likelihood(batch)
        cov = information.covariance(batch, ParameterTargets(batch.coordinates), likelihood)[0]
        if np.isnan(cov).any():
            raise ValueError(f"The information matrix is singular here. {self.message}")
        return self._labelled(np.linalg.inv(cov))

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * len(self._problem.names) - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """AIC with the small-sample correction."""
        k = len(self._problem.names)
        return self.aic + (2 * k * (k + 1) / (self.n - k - 1) if self.n > k + 1 else np.inf)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return len(self._problem.names) * float(np.log(self.n)) - 2 * self.loglik

    @property
    def hqic(self) -> float:
        """The Hannan-Quinn information criterion."""
        return 2 * len(self._problem.names) * float(np.log(np.log(self.n))) - 2 * self.loglik

    @property
    def caic(self) -> float:
        """The consistent AIC."""
        return self.bic + len(self._problem.names)

    @property
    def pointwise_loglik(self) -> np.ndarray:
        """The log-likelihood of each of the `n` observations."""
        self._optimum.require_solution()
        return self._problem.distinct_loglik(self._optimum.point)[self._problem.observation_index]

    def dist_at(self, at: Covariates | None) -> Distribution:
        """The fitted distribution at each row of covariates."""
        self._optimum.require_failures("The fitted distribution")
        problem, table = self._problem, self.where(at)
        values = problem.model.values_at(self._optimum.point, table)
        if table is None:
            values = {name: value[0] for name, value in values.items()}
        return problem.model.distribution(values)

    @property
    def dist(self) -> Distribution:
        """The fitted distribution of an observation, zeros and cure included."""
        if self.options.needs_at:
            raise ValueError("This model has covariates, so say where: dist_at(at=DataFrame).")
        return self.dist_at(None)

    def confint(self, prob: float = 0.95, *, method: str | None = None) -> pd.DataFrame:
        """Confidence intervals for the parameters."""
        table, doubts = intervals.for_parameters(self._optimum, tail_of(prob), method)
        self._doubt(doubts)
        return table

    def summary(self, prob: float = 0.95) -> pd.DataFrame:
        """The estimates with their standard errors and default intervals."""
        table = self.confint(prob)
        table.insert(1, "se", list(self.se.values()))
        return table

    def _columns(
        self, question: Question, tail: float, at: pd.DataFrame | None, method: str | None
    ) -> tuple[Columns, list[str]]:
        return intervals.for_question(self._optimum, question, tail, at, method)

    def _curve_columns(
        self, question: Question, tail: float | None, at: pd.DataFrame | None
    ) -> Columns:
        columns, doubts = intervals.for_curve(self._optimum, question, tail, at)
        self._doubt(doubts)
        return columns

    def _slope(self, name: str, tail: float) -> np.ndarray:
        return self.confint(1 - 2 * tail).loc[name, ["estimate", "lower", "upper"]].to_numpy(float)

    def _simulate(self, size: int, at: pd.DataFrame | None, rng: np.random.Generator) -> np.ndarray:
        self._optimum.require_failures("A prediction")
        return self._problem.model.simulate(self._optimum.point, size, at, rng)

    def _plausible(self) -> tuple[list[Plausible], list[Plausible]]:
        self._optimum.require_failures("A forecast")
        resamples = self._optimum.resamples
        if not resamples.usable.any():
            raise ValueError("No resample has an estimate, so there is no interval. Use zb.fit.")
        self._doubt(intervals.left_out(resamples.usable, "estimate", "intervals"))
        draws = {name: value[resamples.usable] for name, value in resamples.params.items()}
        point = Plausible(self._problem, self._some_parameters(), 1.0)
        return [Plausible(self._problem, draws, 1.0)], [point]

    def _some_parameters(self) -> dict[str, np.ndarray]:
        self._optimum.require_solution()
        return {name: np.array([value]) for name, value in self._optimum.point.items()}

    def goodness_of_fit(self, resamples: int = 200, seed: Seed = 0) -> dict[str, float]:
        """The distances ``ks``, ``ad`` and ``cvm`` with their p-values, as in `compare`."""
        count = check_whole(resamples, "resamples", 0)
        return goodness.goodness_of_fit(self._optimum, count, generator(seed))

    def profile(self) -> pd.DataFrame:
        """The profile log-likelihood along ``lam``, with the other parameters at their best."""
        self._optimum.require_lam("The profile")
        assert self._optimum.fine_scan is not None
        z, value = self._optimum.fine_scan.z[0], self._optimum.fine_scan.value[0]
        table = pd.DataFrame(self._optimum.batch.coordinates.reported_at(np.zeros(len(z), int), z))
        return (
            table[self._problem.names]
            .assign(loglik=value)[np.isfinite(value)]
            .reset_index(drop=True)
        )

    def lr_test(self) -> pd.Series:
        """The likelihood-ratio test of ``lam = 0``, the plain baseline: statistic and p-value.

        The p-value is chi-squared, halved where ``lam`` cannot be negative.
        """
        axis = self._optimum.require_lam("The test of lam = 0")
        null = profile(self._optimum.batch.likelihood, np.zeros((1, 1)), tolerance=1e-9).value[0, 0]
        statistic = 2 * (self._optimum.batch.loglik[0] - null)
        statistic = statistic if statistic > 1e-7 else 0.0
        one_sided = self._optimum.batch.coordinates.lower[0, axis] == 0 and statistic > 0
        p_value = special.chdtrc(1, statistic) / (2 if one_sided else 1)
        return pd.Series({"statistic": statistic, "p_value": p_value})

    def _tables(self) -> dict[str, pd.DataFrame]:
        table = pd.DataFrame({"estimate": self.params})
        if self.method in MAXIMISES_LIKELIHOOD:  # The others' would cost a bootstrap.
            table["se"] = pd.Series(self.se)
        title = f"{self.label}: log-likelihood {self.loglik:.6g}, n = {self.n}; {self.kind}"
        return {title: table}

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        head = f"<Estimate {self.family} by {self.method}: {values}; loglik {self.loglik:.6g}"
        head += f", n {self.n}, {self.status}; {self.kind}>"
        return "\n  ".join([head, *self._remarks()])
