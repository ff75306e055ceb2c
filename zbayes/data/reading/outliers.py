"""Numbers that may not be observations, though nothing in the file says so."""

import numpy as np

from zbayes._advice import option
from zbayes.data.reading.notes import Finding
from zbayes.data.reading.quantities import Quantities

_NINES = [99.9, 99.99, 888, 8888, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999]
_NINES += [-99, -99.9, -99.99]


def suspicious_values(read: Quantities) -> list[Finding]:
    """An unlabelled total in the last row, and codes such as 9999 far beyond the other values."""
    values, cells, label = read.values, read.column.cells, read.column.label
    known, findings = np.flatnonzero(np.isfinite(values)), []
    if known.size and np.count_nonzero(values[known[:-1]]) >= 3:
        with np.errstate(over="ignore", invalid="ignore"):
            is_total = np.isclose(values[known[-1]], values[known[:-1]].sum(), rtol=1e-6, atol=0)
        if is_total:
            what = f"Kept the last value of {label}, though it is the sum of all the others"
            last = np.arange(len(values)) == known[-1]
            findings.append(Finding("doubt", last, what, cells, "If it is a total, delete it."))
    nines = np.isin(values, _NINES)
    others = np.abs(values[np.isfinite(values) & ~nines])
    if others.size:
        what = f"Kept {{cells}} of {label} that may be a code for missing"
        advice, far = f"If so, list it in {option('missing')}.", np.abs(values) / 2 > others.max()
        findings.append(Finding("doubt", nines & far, what, cells, advice))
    return findings
