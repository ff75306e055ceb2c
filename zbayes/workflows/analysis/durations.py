"""Return levels of running totals over several durations."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
from numpy.typing import ArrayLike

from zbayes._advice import Doubt, option
from zbayes._arguments import whole_seed
from zbayes._messages import collecting, warn
from zbayes._types import Seed
from zbayes.data.calendar import Duration, as_duration
from zbayes.data.container import DataLike, as_data
from zbayes.likelihood.tail import TailLike
from zbayes.workflows.analysis.analyze import analysis_settings, run_analysis


def depth_duration(
    data: DataLike,
    durations: Sequence[Duration],
    periods: ArrayLike = (10, 100),
    prob: float = 0.95,
    *,
    year_starts: int | None = None,
    months: Sequence[int] | None = None,
    coverage: float = 0.9,
    tail: TailLike | None = None,
    families: Sequence[str] | None = None,
    seed: Seed = None,
) -> pd.DataFrame:
    """Analyse the annual maxima of each duration's totals. `plot.depth_duration` draws the table.

    Parameters
    ----------
    data : Data or Series
        A dated record.
    durations : list of str
        Such as ``["1D", "3D", "7D"]``.
    year_starts, months, coverage
        As in `Data.maxima`.
    periods, prob, tail, families, seed
        As in `analyze`.

    Returns
    -------
    DataFrame
        The columns of `Analysis.return_levels`, indexed by ``duration`` (shortest first) and
        ``period``. ``attrs`` holds the ``name``, ``notes`` and ``warnings``.

    Examples
    --------
    >>> import numpy as np, pandas as pd, zbayes as zb
    >>> days = pd.date_range("1991-01-01", "2020-12-31")
    >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, len(days)), days)
    >>> table = zb.depth_duration(rain, ["1D", "3D"], [100], families=["gev"], seed=1)
    >>> table.index.tolist()
    [('1D', 100), ('3D', 100)]
    """
    settings = analysis_settings(locals())
    record, seed = as_data(data), whole_seed(seed)
    given = [durations] if isinstance(durations, str) else durations
    spans = dict(sorted({as_duration(one, "Each duration"): str(one) for one in given}.items()))
    if not spans:
        raise ValueError("durations is empty. Give at least one, such as '1D'.")
    tables, notes, doubts = {}, list[str](), list[str]()
    for span, label in spans.items():
        with collecting():
            result = run_analysis(
                record.maxima(year_starts, months, span, coverage), settings, seed, brief=True
            )
        tables[label] = result.return_levels
        notes += result.notes
        doubts += [Doubt.of(label, doubt) for doubt in result.warnings]
    table = pd.concat(tables, names=["duration"])
    if (table["estimate"].groupby("period").diff() < 0).any():
        doubts.append(
            "A longer duration has a lower level than a shorter one, as each is fitted apart. Use "
            f"the higher for both; {option('tail')} makes this rarer."
        )
    table.attrs.update(name=record.name, notes=list(dict.fromkeys(notes)), warnings=doubts)
    warn(*doubts)
    return table
