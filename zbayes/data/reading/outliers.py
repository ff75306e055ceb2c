"""Numbers that may not be ordinary observations: totals, codes and historic floods."""

import numpy as np
import pandas as pd

from zbayes._advice import Doubt, current_speller, in_python, option, options
from zbayes._messages import counted
from zbayes.data.reading.notes import Finding, name_lines
from zbayes.data.reading.quantities import Quantities
from zbayes.data.reading.table import Table

_NINES = [99.9, 99.99, 888, 8888, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999]
_NINES += [-99, -99.9, -99.99]


def suspicious_values(read: Quantities) -> list[Finding]:
    """An unlabelled total in the last row, and codes such as 9999 far beyond the other values."""
    values, cells, label = read.values, read.column.cells, read.column.label
    known, findings = np.flatnonzero(np.isfinite(values)), []
    with np.errstate(over="ignore", invalid="ignore"):
        rest = values[known[:-1]]
        if np.count_nonzero(rest) >= 3 and np.isclose(values[known[-1]], rest.sum(), 1e-6, 0):
            what = f"Kept the last value of {label}, though it is the sum of all the others"
            last = np.arange(len(values)) == known[-1]
            findings.append(Finding("doubt", last, what, cells, "If it is a total, delete it."))
    nines = np.isin(values, _NINES)
    others = np.abs(values[np.isfinite(values) & ~nines])
    far = nines & (np.abs(values) / 2 > others.max(initial=0)) & (others.size > 0)
    what = f"Kept {{cells}} of {label} that may be a code for missing"
    advice = f"If so, list it in {option('missing')}."
    return [*findings, Finding("doubt", far, what, cells, advice)]


def historic_peaks(table: Table, usable: np.ndarray) -> np.ndarray:
    """The rows of a USGS file with code 7, if there are gauged ones too."""
    if not {"peak_dt", "peak_cd"} <= set(table.names):
        return np.zeros_like(usable)
    old = np.array(["7" in code for code in table.column(table.names.index("peak_cd")).cells])
    return old & usable & (usable & ~old).any()


def about_history(table: Table, old: np.ndarray, gauged: np.ndarray, floods: list) -> Doubt:
    """Which rows were left out as historic, and the call that adds their `floods` rightly."""
    cells = pd.DataFrame([dict(zip(table.names, row, strict=False)) for row in table.rows])
    dated = cells["peak_dt"].str.extract(r"(\d{4})(?:-(\d\d))?").astype(float)
    years = dated[0] + (dated[1] >= 10)  # The water year begins in October.
    since = pd.to_numeric(cells.get("year_last_pk", years), errors="coerce")
    first, watched = np.fmin(years, since)[old].min(), years[gauged]
    last = max(years[old].max(), watched.min())
    span = int(max(len(old), last - first + 1 - watched.between(first, last).sum()))
    call = options({"history": floods, "history_threshold": min(floods), "history_years": span})
    if current_speller() is in_python:
        call = f".with_history({call.removeprefix('history=').replace('history_', '')})"
    said = f"Left out {counted(len(old), 'historic peak')} (code 7), known only for being large"
    said += f": {name_lines(table.lines[old])}. To use them, add {call}. Its threshold and years"
    return Doubt(f"{said} are guesses: check that these were all that passed it.", about="history")
