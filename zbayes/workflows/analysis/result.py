"""The main job: fit the families that suit the data, weigh them, and say what they give."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd
from numpy.typing import ArrayLike

from zbayes._arguments import whole_seed
from zbayes._messages import warn
from zbayes._types import Covariates, FilePath, Seed
from zbayes.bayes import storage
from zbayes.bayes.fit import Fit
from zbayes.data.container import Data, DataLike, as_data
from zbayes.data.writing import json_rows
from zbayes.likelihood.design import require_columns
from zbayes.likelihood.tail import TailLike
from zbayes.workflows.analysis import findings
from zbayes.workflows.analysis.average import Average
from zbayes.workflows.analysis.variants import threshold_doubts, threshold_table
from zbayes.workflows.planning import dated
from zbayes.workflows.settings import Settings
from zbayes.workflows.summary import answer_tables, as_text, with_covariates
from zbayes.workflows.weighing.weigh import Verdict, Weighing

_WORDS = ("findings", "warnings", "notes")


class Analysis(Average):
    """The result of `zbayes.analyze`. Print it for the findings in plain words.

    Attributes
    ----------
    return_levels : DataFrame
        From the mixture of the candidates' posteriors.
    weights : dict
        Each candidate's share of that mixture, in the order of the ranking.
    rule : str
        How they were found: by ``"evidence"`` or by ``"stacking"``.
    fits : dict
        Each candidate's `Fit`, in the same order.
    findings : list of str
        What won, and by how much.
    warnings : list of str
        What to doubt.
    notes : list of str
        How the data were read and treated, and what was assumed.
    ruled_out : dict
        The candidates that get no weight because the record contradicts their tails.
    failed, skipped : dict
        The families that could not be fitted, and those not tried, each with its reason.
    are_lifetimes, shows_levels : bool
        Whether the output has the tables of `lifetimes`, and whether it has the return levels.
    thresholds : DataFrame or None
        For storms: the longest period's level as fitted, then with storms chosen otherwise.
    seed : int
        The seed that repeats this analysis.
    """

    findings: list[str]
    thresholds: pd.DataFrame | None

    def summary(self) -> str:
        """The findings, the tables and the doubts, as text."""
        return as_text(self, self.findings, self.thresholds)

    def to_dict(self) -> dict[str, object]:
        """The findings as strict JSON data: a missing number is None, an infinite one "inf"."""
        tables, tail = ("ranking", "checks", "classical"), self.options.tail
        plain = (
            "zeros",
            "per_year",
            "prob",
            "seed",
            "rule",
            *_WORDS,
            "ruled_out",
            "failed",
            "skipped",
        )
        return {
            "name": self.data.name,
            "n": self.n,
            "best": self.family,
            "tail": tail and [tail.mean, tail.sd],
            "return_levels": json_rows(with_covariates(self, self.return_levels)),
            "thresholds": None if self.thresholds is None else json_rows(self.thresholds),
            "lifetimes": {
                name: json_rows(table.reset_index()) for name, table in self.lifetimes.items()
            },
            **{name: json_rows(getattr(self, name).reset_index()) for name in tables},
            **{name: getattr(self, name) for name in plain},
        }

    def to_html(self, path: FilePath | None = None) -> str:
        """Render the self-contained report, write it to `path` if given, and return it."""
        from zbayes.report import write_report

        return write_report(self, path)

    def save(self, path: FilePath) -> None:
        """Write one netCDF file, with every candidate's draws, that `zbayes.load` restores."""
        posteriors = {
            key: replace(self._posteriors[key], notes=one.notes, doubts=one.warnings)
            for key, one in self.fits.items()
        }
        about = {
            "settings": self._settings.arguments(),
            "thresholds": None if self.thresholds is None else self.thresholds.to_dict("list"),
            "verdict": dataclasses.asdict(self._verdict),
            **{name: getattr(self, name) for name in ("seed", *_WORDS)},
        }
        storage.save_fits(posteriors, about, path)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {**answer_tables(self), " ".join(self.findings): self.ranking}

    def __repr__(self) -> str:
        return self.summary()


def load(path: FilePath) -> Fit | Analysis:
    """Restore what `Fit.save` or `Analysis.save` wrote, under either PyMC version.

    No code from the file is run: it holds numbers and text, and its formulas may call only the
    functions that `fit` allows. A family of your own must have been defined first. The result's
    doubts are in its ``warnings``.

    Examples
    --------
    >>> import zbayes as zb
    >>> lives = zb.datasets.load("aircraft_censored")
    >>> fit = zb.fit(lives, "eep", seed=1)
    >>> fit.save("aircraft.nc")
    >>> zb.load("aircraft.nc").params == fit.params
    True
    """
    with storage.opened(path) as header:
        if "fits" not in header:
            return Fit(storage.restore(path, header))
        posteriors = {key: storage.restore(path, own, key) for key, own in header["fits"].items()}
        settings = Settings.checked(**header["settings"])
        result = Analysis(posteriors, Verdict(**header["verdict"]), settings, header["seed"])
        vars(result).update({name: list(header[name]) for name in _WORDS})
        result.thresholds = header["thresholds"] and pd.DataFrame(header["thresholds"])
        return result


def analyze(
    data: DataLike,
    periods: ArrayLike | None = None,
    per_year: float | None = None,
    prob: float = 0.95,
    *,
    lives: ArrayLike | None = None,
    times: ArrayLike | None = None,
    forecast: ArrayLike | None = None,
    families: Sequence[str] | None = None,
    zeros: str | None = None,
    zero_limit: float | None = None,
    cure: bool = False,
    tail: TailLike | None = None,
    weights: str = "evidence",
    formulas: Mapping[str, str] | None = None,
    at: Covariates | None = None,
    seed: Seed = None,
    progress: bool | None = None,
) -> Analysis:
    """Fit the families that suit the data, and average them into return levels.

    Parameters
    ----------
    data : Data or array_like
        The observations. A dated series with several values a year is analysed through its
        `Data.storms`, or else its `Data.maxima`, unless `per_year` is given.
    periods, per_year, prob
        As in `Fit.return_level`. By default the 10- and 100-year levels.
    lives, times, forecast : array_like, optional
        For lifetimes: the shares for B-lives, the ages for the share failed, and the further times
        for `Analysis.forecast`. Any of them makes `lifetimes` lead the output, as do right-censored
        data when no `periods` are given.
    families : list of str, optional
        The candidates. By default every family that suits the data and does not depend on
        their unit, the simple rivals included.
    zeros : {"hurdle", "censored", "density"}, optional
        One treatment for all. By default a hurdle if there are zeros, or ``"censored"`` if
        `zero_limit` is given.
    zero_limit, cure, tail
        As in `fit`.
    weights : {"evidence", "stacking"}
        Weigh each family by its posterior probability, or by stacking its LOO scores.
    formulas, at
        Formulas as in `estimate`, such as ``{"median": "~ year"}``, which suits every family; and
        the covariates that the answers are for.
    seed : int, optional
        Fixes the result.
    progress : bool, optional
        Whether to show a progress bar; by default only on a terminal.

    Returns
    -------
    Analysis
        A candidate that fails is listed in ``failed`` and does not stop the rest.

    Examples
    --------
    >>> import zbayes as zb
    >>> rain = zb.datasets.load("sao_carlos_rain")
    >>> result = zb.analyze(rain, periods=[10, 100], seed=1)
    >>> round(float(result.return_levels.loc[10, "predictive"]), -1)
    90.0
    """
    settings = Settings.checked(
        periods,
        per_year,
        prob,
        families,
        weights,
        at,
        lives=lives,
        times=times,
        forecast=forecast,
        zeros=zeros,
        zero_limit=zero_limit,
        cure=cure,
        formulas=formulas,
        tail=tail,
    )
    result = run_analysis(as_data(data), settings, whole_seed(seed), progress=progress)
    warn(*result.warnings)
    return result


def run_analysis(
    data: Data, settings: Settings, seed: int, brief: bool = False, progress: bool | None = False
) -> Analysis:
    """If `brief`, the ranking lacks the families with no weight, and there are no findings."""
    prepared = dated.prepare(data, settings)
    data, settings = prepared.data, prepared.settings
    require_columns(settings.options.covariates, data.covariates, "the data's covariates= table")
    if settings.forecast and data.event.all():
        raise ValueError("forecast= needs units that are still running, and no row is censored.")
    weighing = Weighing(data, settings, seed, brief, progress)
    result = Analysis(weighing.posteriors, weighing.verdict, settings, seed)
    result.findings = [] if brief else findings.what_won(result)
    result.notes = findings.notes(result, weighing.verdict)
    result.thresholds = None if brief else threshold_table(result, settings)
    result.warnings = [
        *prepared.doubts,
        *dated.series_doubts(data, settings),
        *findings.doubts(result, weighing.verdict),
        *threshold_doubts(result.thresholds),
        *result.warnings,
    ]
    return result
