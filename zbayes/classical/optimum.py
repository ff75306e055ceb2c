"""One sample's classical fit: its numbers, its doubts, and what intervals are built from."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from zbayes._arguments import check_whole, whole_seed
from zbayes._types import Seed
from zbayes.classical import bootstrap, no_failures, verdict
from zbayes.classical.batch import (
    CORRECTS,
    MAXIMISES_LIKELIHOOD,
    PriorMaker,
    check_method,
    fit_batch,
)
from zbayes.classical.search import Profile, distinct, profile
from zbayes.families.namespace import NUMPY
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.zero_check import zero_doubts

# A sound bias correction is small beside the standard error, and costs far less than this.
_COSTLY = 2.0


class Optimum:
    """What stands behind an `Estimate`."""

    def __init__(
        self,
        problem: Problem,
        method: str,
        resamples: int,
        seed: Seed,
        prior: PriorMaker | None = None,
    ) -> None:
        self.problem, self.notes, self.doubts = problem, list(problem.notes), list(problem.doubts)
        if problem.model.groups:
            raise ValueError(
                f"The group effect {problem.model.groups[0].name} needs zb.fit. In zb.estimate, "
                "enter the groups as a categorical term instead."
            )
        check_method(method, problem.model, problem.distinct[0])
        self.method, self.prior = method, prior
        self._resample_count = check_whole(resamples, "resamples", 2)
        self._seed = whole_seed(seed)
        self.no_failures = not problem.data.event.any()
        if self.no_failures:
            no_failures.check(problem, method)
        self.batch = fit_batch(problem.model, problem.distinct[0][None], self.base_method, prior)
        self.point = {name: float(value[0]) for name, value in self.batch.params.items()}
        """As `Model.reported` gives it."""
        self.status: str = self.batch.status[0]
        self.message = verdict.explain(problem, self.batch, method)
        self.loglik = np.nan
        if self.no_failures:
            self.point = no_failures.endless_life(self.batch.likelihood)
            self.status, self.message, self.loglik = "boundary", no_failures.message(), 0.0
        if self.message:
            self.doubts.append(self.message)
        if problem.options.tail:
            self.notes.append(problem.options.tail.note)
        self.notes += [] if self.no_failures else problem.model.float_limit_notes(self.point)
        if not self.batch.usable[0]:
            return
        if method in CORRECTS:
            self._correct_bias()
        self.loglik = float(problem.distinct_loglik(self.point) @ problem.distinct[0].weight)
        if method in CORRECTS and (loss := self.batch.loglik[0] - self.loglik) > _COSTLY:
            self.doubts.append(
                f"The bias correction lowers the log-likelihood by {loss:.3g}: it has left the "
                "curved ridge that the data support. Use the uncorrected estimate."
            )
        self.doubts += zero_doubts(problem, self.point)
        if self.loglik == -np.inf:
            self.doubts.append("Some observations lie outside the fitted distribution's support.")
        if self.base_method in MAXIMISES_LIKELIHOOD and len(distinct(self.batch.peaks)) > 1:
            self.notes += verdict.rival_modes(self.modes)

    @property
    def params(self) -> dict[str, float]:
        point = self.point
        if self.no_failures:  # The scale has no finite value, but a limit.
            scale = self.problem.family.scale
            side = self.problem.model.linked(NUMPY, point, scale) * np.inf
            point = {scale: float(self.problem.model.domains[scale].from_real(NUMPY, side))}
        return self.problem.model.with_fixed(point)

    @property
    def base_method(self) -> str:
        return CORRECTS.get(self.method, self.method)

    @cached_property
    def modes(self) -> pd.DataFrame:
        return verdict.mode_table(self.batch)

    @cached_property
    def resamples(self) -> bootstrap.Resamples:
        # A bias belongs to one mode, so the corrections' resamples stay on the estimate's own.
        return bootstrap.bootstrap(
            self.problem.model,
            self.problem.distinct[0],
            self.base_method,
            self._resample_count,
            np.random.default_rng(self._seed),
            self.prior,
            near=self.batch if self.method in CORRECTS else None,
        )

    def _correct_bias(self) -> None:
        self.point, clipped, doubts = bootstrap.bias_corrected(
            self.problem.model, self.batch, self.resamples
        )
        self.doubts += doubts
        if clipped and self.status == "ok":
            self.status, self.message = "boundary", doubts[-1]

    def require_solution(self) -> None:
        if np.isnan(self.loglik):
            raise ValueError(f"There is no estimate (status {self.status}). {self.message}")

    def require_failures(self, what: str) -> None:
        self.require_solution()
        if self.no_failures:
            raise ValueError(f"{what} needs at least one failure. {self.message}")

    def require_likelihood(self, what: str) -> None:
        self.require_failures(what)
        if self.base_method not in MAXIMISES_LIKELIHOOD:
            raise ValueError(f"{what} needs a maximum-likelihood fit, not method={self.method!r}.")

    @cached_property
    def fine_scan(self) -> Profile | None:
        layout = self.batch.coordinates
        if layout.scan_axis is None:
            return None
        return profile(self.batch.likelihood, layout.nodes(fine=True), tolerance=1e-6)

    def require_lam(self, what: str) -> int:
        self.require_likelihood(what)
        axis = self.batch.coordinates.lam_axis
        if axis is None or "lam" in self.problem.model.designs:
            raise ValueError(f"{what} needs a Poisson-compound family with no formula on lam.")
        return axis
