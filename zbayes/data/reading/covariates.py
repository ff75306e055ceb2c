"""Covariate columns: numbers where every cell is one, and text otherwise."""

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes.data.reading.cells import Kind
from zbayes.data.reading.notes import Finding
from zbayes.data.reading.options import Options
from zbayes.data.reading.quantities import read_quantities
from zbayes.data.reading.table import Column, Table
from zbayes.data.reading.vocabulary import ABSENT, SPREADSHEET_ERRORS


def labels(column: Column, options: Options) -> np.ndarray:
    """Each row's text as written, or None where it is missing."""
    absent = ABSENT | SPREADSHEET_ERRORS | {mark.casefold() for mark in options.missing}
    distinct = [None if cell.casefold() in absent else cell for cell in column.distinct]
    return np.array(distinct, object)[column.codes]


def read_covariates(
    table: Table, options: Options, time: pd.DatetimeIndex | None
) -> tuple[pd.DataFrame | None, list[Finding]]:
    """The covariates under the names that the user gave, which formulas will use."""
    columns, findings = {}, []
    for name in options.covariates:
        if name == "year" and time is not None and not table.matches(name):
            columns[name] = time.year.to_numpy(float)
            continue
        read = read_quantities(table, table.find(name, "covariates"), options)
        label, cells = read.column.label, read.column.cells
        numbers = read.are(Kind.NUMBER, Kind.ESTIMATE, Kind.FORMULA)
        words = ~(numbers | read.missing)
        if numbers.any() and not words.any():
            columns[name] = read.values
            what = f"Kept {{cells}} of {label} marked as estimates"
            findings += [*read.findings, Finding("doubt", read.are(Kind.ESTIMATE), what, cells)]
        else:
            columns[name] = labels(read.column, options)
            if numbers.sum() > 4 * words.sum():
                what = f"Covariate {label} is text, not numbers, because of {{cells}}"
                advice = f"If those are missing values, list them in {option('missing')}."
                findings.append(Finding("doubt", words, what, cells, advice))
        what = f"Covariate {label} is missing in {{rows}}"
        findings.append(Finding("doubt", pd.isna(columns[name]), what, cells))
    return pd.DataFrame(columns) if columns else None, findings
