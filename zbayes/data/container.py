"""Observations as users hold them, and the ways to take new rows from a record."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from zbayes._tuning import FULL_YEAR
from zbayes.data import blocks, history, wet_steps
from zbayes.data.peak_lists import storms_of_list
from zbayes.data.sample import AnySample, Sample
from zbayes.data.steps import Duration, regular_step
from zbayes.data.storms import PeakSample, storms_of_series


def _as(kind: type[AnySample], sample: Sample) -> AnySample:
    """The same rows and facts, with the methods of `kind`."""
    made = kind.__new__(kind)
    vars(made).update(vars(sample))
    return made


class Data(Sample):
    """A sample, possibly censored, truncated or grouped.

    Rows with a missing value, and rows with no time at risk, are dropped with a warning that
    counts them. Anything unclear is a ``ValueError`` that names the rows.

    Parameters
    ----------
    values : array_like
        The observations, or the lower ends of their intervals.
    event : array_like, optional
        1 (or True) where the value was observed, 0 where it is right-censored.
    upper : array_like, optional
        The row lies in ``(value, upper]``. Equal ends are exact, ``inf`` is right-censored, and
        a value of 0 is left-censored.
    entry : array_like, optional
        Left truncation: the row was seen only because it outlived this age. 0 means none.
    count : array_like, optional
        How many times the row occurs.
    cause : array_like, optional
        Why each unit failed. None, an empty text or a word such as "censored" means that it is
        still running; if there is none of those, -1 or else 0 does. Where `event` or `upper` says
        that such a unit failed, its cause is "unknown".
    covariates : DataFrame or dict, optional
        Columns for ``formulas=``, matched to the values by position.
    time : array_like of dates, optional
        When each row was observed. By default the dates that label a Series or a DataArray: any
        kind of datetime, text such as ``"2020-12-31"``, or the cftime dates of a climate model.
    name : str, optional
        A label for plots and reports. By default that of a Series or a DataArray.
    allow_negative : bool
        Accept negative values, which only the GEV families can fit.

    Attributes
    ----------
    values, upper, entry : ndarray of float
        One for each kept row.
    count, rows : ndarray of int
        Each kept row's frequency, and its position in the input.
    cause : ndarray of str, or None
        Empty where a unit has not failed.
    covariates : DataFrame or None
    time : DatetimeIndex or None
    calendar : {"noleap", "360_day"} or None
        A climate model's calendar. In a year of 360 days, `time` has February a day early and
        March a day late, so that each day has a real one to stand on.
    units : str or None
        From the attributes of a DataArray or a NetCDF variable. It may be set.
    origin : tuple or None
        The series that derived rows came from, for `plot.record`.
    unread_dates : str or None
        Why the dates in a file or an index could not be read, and the way out.
    derivation : tuple of str
        How a method such as `maxima` or `storms` made these rows. It is among the notes too.
    extreme : {"maxima", "minima"} or None
        Which of those methods made them, if either did.
    notes : tuple of str
        What was dropped or reinterpreted on the way in.

    Examples
    --------
    >>> import zbayes as zb
    >>> zb.Data([5, 8, 30], event=[1, 1, 0], count=[1, 2, 9])
    <Data: 12 observations, 9 right-censored>
    """

    def maxima(
        self,
        year_starts: int | None = None,
        months: Sequence[int] | None = None,
        duration: Duration | None = None,
        coverage: float = FULL_YEAR,
        statistic: str | None = None,
    ) -> Data:
        """The largest value of each year.

        Parameters
        ----------
        year_starts : int, optional
            The year's first month, such as 10 for a water year. By default January, or the
            start of a season that runs through the new year.
        months : list of int, optional
            The season.
        duration : str, optional
            Such as ``"3D"``, for the largest running total. A total belongs to its last step.
        coverage : float
            A year with less than this share of its time covered is dropped, with a warning.
        statistic : {"sum", "mean"}, optional
            What is taken over the `duration`. By default the sum, as for rain; flows and
            temperatures want the mean.

        Returns
        -------
        Data
            Dated by each year's start, with the covariate ``year``: the one in which it ends.

        Examples
        --------
        >>> import numpy as np, pandas as pd, zbayes as zb
        >>> days = pd.date_range("2001-01-01", "2002-12-31")
        >>> zb.Data(pd.Series(np.arange(730.0), days)).maxima().values
        array([364., 729.])
        """
        return _as(
            Data,
            blocks.extremes(self, "maxima", year_starts, months, duration, coverage, statistic),
        )

    def minima(
        self,
        year_starts: int | None = None,
        months: Sequence[int] | None = None,
        duration: Duration | None = None,
        coverage: float = FULL_YEAR,
        statistic: str | None = None,
    ) -> Data:
        """The least value of each year. A fit to them answers about the lower tail.

        The arguments are as in `maxima`. Begin the year in the season of high values, so that one
        dry or cold spell does not count in two years.

        Examples
        --------
        >>> import numpy as np, pandas as pd, zbayes as zb
        >>> days = pd.date_range("2001-01-01", "2002-12-31")
        >>> flow = zb.Data(pd.Series(np.abs(np.arange(730) % 365 - 200.0), days))
        >>> flow.minima(duration="3D", statistic="mean").values.round(2)
        array([0.67, 0.67])
        """
        return _as(
            Data,
            blocks.extremes(self, "minima", year_starts, months, duration, coverage, statistic),
        )

    def totals(
        self,
        block: str = "year",
        months: Sequence[int] | None = None,
        year_starts: int | None = None,
        coverage: float = 1.0,
    ) -> Data:
        """The total of each ``"year"`` or ``"month"``. The other arguments are as in `maxima`.

        By default a block with any gap is dropped, since its total would count the gap as 0.
        """
        return _as(Data, blocks.totals(self, block, months, year_starts, coverage))

    def storms(
        self,
        threshold: float | None = None,
        separation: Duration | None = None,
        *,
        per_year: float | None = None,
        year_starts: int | None = None,
        months: Sequence[int] | None = None,
        duration: Duration | None = None,
        statistic: str | None = None,
        years: float | Sequence[int] | None = None,
    ) -> Storms:
        """The independent peaks over a threshold. A fit to them is about the annual maximum.

        They are found in a regular series. Rows with irregular dates, or none, are taken to be
        peaks already: all that passed the threshold.

        Parameters
        ----------
        threshold : float, optional
            By default the highest that leaves `per_year` storms a year; for a list of peaks, just
            below the smallest.
        separation : str, optional
            Values over the threshold are one storm if at most this far apart. By default
            ``"2D"``, or ``"7D"`` for a series as persistent as a river's flow. A list's peaks are
            taken to be separate.
        per_year : float, optional
            By default 10, or 2.5 for such a persistent series; fewer in a dry place or season.
        year_starts, months, duration, statistic
            As in `maxima`, for a regular series.
        years : float or list of int, optional
            For a list of peaks: how long the gauge was watched, or in which calendar years. By
            default its dates say. A trend needs those years listed, unless the peaks span them.

        Examples
        --------
        >>> import zbayes as zb
        >>> zb.Data([41, 55, 43, 70]).storms(threshold=40, years=2).years
        2.0
        """
        of_series: dict[str, Any] = {"year_starts": year_starts, "months": months}
        of_series |= {"duration": duration, "statistic": statistic}
        if years is not None or self.time is None or regular_step(self.time) is None:
            found = storms_of_list(self, threshold, separation, per_year, years, of_series)
            found.again = partial(self.storms, years=found.years if years is None else years)
            return _as(Storms, found)
        found = storms_of_series(self, threshold, separation, per_year, **of_series)
        found.again = partial(self.storms, **of_series)
        return _as(Storms, found)

    def with_history(
        self, floods: Iterable[float | Sequence[float]], threshold: float, years: int
    ) -> Data:
        """These annual maxima, and what is known of a period without a gauge.

        Call it again for each further period.

        Parameters
        ----------
        floods : list
            Every annual maximum of that period that passed the threshold; there may be none. Each
            is a number, or a range ``(lower, upper)`` whose upper end may be ``inf``.
        threshold : float
            A flood above this would surely have left a record.
        years : int
            The period's length, with the years of those floods, and without any gauged year.

        Examples
        --------
        >>> import zbayes as zb
        >>> gauged = zb.Data([91, 20, 78, 32, 55, 170])
        >>> gauged.with_history([250, (190, 230)], threshold=180, years=40).n
        46
        """
        gauged = self.gauged if isinstance(self, Historical) else self
        whole = _as(Historical, history.with_history(self, gauged, floods, threshold, years))
        whole.gauged = gauged
        return whole

    def with_zeros(self, step: Duration | None = None) -> Data:
        """The whole series, from a record that lists only its wet steps. The others are 0.

        A row whose value was missing stays missing, as does a year with no row at all.

        Parameters
        ----------
        step : str, optional
            Such as ``"1h"``. By default the longest that every gap is a multiple of.

        Examples
        --------
        >>> import zbayes as zb
        >>> wet = zb.Data([3, 5, 2], time=["2020-01-01", "2020-01-02", "2020-01-05"])
        >>> wet.with_zeros().values
        array([3., 5., 0., 0., 2.])
        """
        return _as(Data, wet_steps.with_zeros(self, step))


class Storms(PeakSample, Data):
    """Every independent peak over a threshold, as `Data.storms` finds them.

    Parameters
    ----------
    values, event, upper, entry, count, covariates, time, name, allow_negative
        As in `Data`. The values are the peaks themselves, and not their excesses.
    threshold : float
        The level that they all exceed. A fit needs it.
    years : float
        The length of the record, less its gaps. A fit needs it.
    separation : str, optional
        The longest lull within one storm, if known.
    annual : Series, optional
        The maximum of each year that is nearly complete, to check a fit against and to draw.

    Examples
    --------
    >>> import zbayes as zb
    >>> zb.Storms([41, 55, 43, 70], threshold=40, years=2).years
    2.0
    """


class Historical(Data):
    """The gauged years, then each period's floods and one row for the years that it had none."""

    gauged: Data
    """The record before any history was added, with its dates."""


DataLike: TypeAlias = Data | ArrayLike


def as_data(data: DataLike, allow_negative: bool = False) -> Data:
    """`data` itself, or a list, an array or a Series as exact observations."""
    return data if isinstance(data, Data) else Data(data, allow_negative=allow_negative)
