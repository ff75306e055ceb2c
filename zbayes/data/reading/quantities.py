"""A column as numbers and marks, under the decimal mark that the file shows, or as labels."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes.data.reading.cells import NUMERIC, Kind, scan
from zbayes.data.reading.notes import Finding, Level
from zbayes.data.reading.options import Options
from zbayes.data.reading.table import Column, Table
from zbayes.data.reading.vocabulary import ABSENT, MISSING_CODES, SPREADSHEET_ERRORS

_SCAN = np.dtype([("kind", np.int8), ("point", float), ("comma", float)])


@dataclass(frozen=True)
class Quantities:
    """Each row's number, NaN where it has none, and the kind of cell it came from."""

    column: Column
    values: np.ndarray
    kinds: np.ndarray
    findings: list[Finding]

    def are(self, *kinds: Kind) -> np.ndarray:
        return np.isin(self.kinds, kinds)

    @property
    def missing(self) -> np.ndarray:
        return self.are(Kind.MISSING, Kind.EMPTY)

    @property
    def marked(self) -> np.ndarray:
        return self.are(Kind.ABOVE, Kind.BELOW, Kind.TRACE)


def read_quantities(table: Table, position: int, options: Options) -> Quantities:
    column = table.column(position)
    scanned = _scan_all(column.distinct)
    kinds, point, comma = scanned["kind"], scanned["point"], scanned["comma"]
    given = {Kind.MISSING: (options.missing, np.nan), Kind.TRACE: (options.trace, 0.0)}
    for kind, (marks, value) in given.items():
        if folded := {mark.casefold() for mark in marks}:
            listed = np.array([cell.casefold() in folded for cell in column.distinct])
            if kind == Kind.TRACE:
                listed |= np.isin(np.fmin(point, comma), [_code(mark) for mark in marks])
            kinds[listed], point[listed], comma[listed] = kind, value, value
    either = np.isfinite(point) & np.isfinite(comma) & (point != comma)
    stated = options.decimal and (options.decimal, True)
    decimal, settled = stated or _decimal_mark(table, column, scanned, either)
    values, other = (point, comma) if decimal == "." else (comma, point)
    numeric = np.isin(kinds, list(NUMERIC - {Kind.FORMULA}))
    misfit = numeric & np.isnan(values)
    thousands = either & (np.abs(values) > np.abs(other)) & settled

    codes = [*MISSING_CODES, *(_code(mark) for mark in options.missing)]
    coded = np.isin(values, codes) & (kinds == Kind.NUMBER)
    kinds[coded] = Kind.MISSING
    values = np.where(coded, np.nan, values)

    findings, label = [], column.label

    def find(level: Level, mask: np.ndarray, what: str, advice: str = "") -> None:
        findings.append(Finding(level, mask[column.codes], what, column.cells, advice))

    what = f"{label} has a formula with no saved result in {{cells}}"
    find("fault", kinds == Kind.FORMULA, what, "Open the workbook and save it again.")
    what = f"{label} has a date or time, not a number, in {{cells}}"
    find("fault", kinds == Kind.DATE, what, "Convert them to numbers, or choose another column.")
    text, advice = [*dict.fromkeys(column.distinct[kinds == Kind.TEXT])], "Correct them."
    if 0 < len(text) <= 4 and numeric.any() and all(len(cell) <= 60 for cell in text):
        advice += f" If they mark gaps, give {option('missing', options.missing + text)}."
    find("fault", kinds == Kind.TEXT, f"{label} has text, not a number, in {{cells}}", advice)
    word = {".": "point", ",": "comma"}[decimal]
    what = f"{label} is read with a decimal {word}, which does not suit {{cells}}"
    find("fault", misfit, what, f"Use one mark throughout, and check {option('decimal')}.")
    what = f"{label} has a mark that could be for decimals or thousands in {{cells}}"
    advice = f"Give the decimal one, as {option('decimal', '.')} or {option('decimal', ',')}."
    find("fault", either & ~coded & (not settled), what, advice)

    guessed, grouped = thousands & (options.decimal is None), np.abs(values) >= 1000
    separators = set(".,' \xa0\u202f") - {decimal}
    grouped[grouped] = [not separators.isdisjoint(cell) for cell in column.distinct[grouped]]
    what = f"Read a thousands separator in {{cells}} of {label}"
    find("doubt", guessed, what, f"If it is the decimal mark, set {option('decimal')} to it.")
    find("note", grouped & ~guessed, what)
    if decimal == ",":
        with_comma = np.array(["," in cell for cell in column.distinct]) & numeric
        find("note", with_comma, f"Read a decimal comma in {{cells}} of {label}")
    return Quantities(column, values[column.codes], kinds[column.codes], findings)


def _scan_all(cells: np.ndarray | list[str]) -> np.ndarray:
    return np.fromiter(map(scan, cells), _SCAN, len(cells))


def _code(mark: str) -> float:
    kind, point, comma = scan(mark)
    return np.nan if kind != Kind.NUMBER else comma if np.isnan(point) else point


def _evidence(scanned: np.ndarray) -> tuple[int, int]:
    """How many cells make sense only with a decimal point, and only with a decimal comma."""
    point, comma = ~np.isnan(scanned["point"]), ~np.isnan(scanned["comma"])
    return int((point & ~comma).sum()), int((comma & ~point).sum())


def _decimal_mark(
    table: Table, column: Column, scanned: np.ndarray, either: np.ndarray
) -> tuple[str, bool]:
    """The decimal mark, and whether it is sure enough to settle cells such as ``1,234``."""
    points, commas = _evidence(scanned)
    if points or commas:
        return "." if points >= commas else ",", not (points and commas)
    if not either.any():
        return ".", True
    beside = [cell for i in range(len(table.names)) for cell in table.sample(i, 200)]
    points, commas = _evidence(_scan_all(beside))
    if any("," in cell for cell in column.distinct[either]):
        if any("." in cell for cell in column.distinct[either]):
            return ".", False
        if commas and not points and table.delimiter != ",":
            return ",", True
        return ".", bool(points and not commas)
    # Thousands points come from spreadsheets, which write neither -999.000 nor ISO dates.
    coded = np.isin(scanned["point"][either], MISSING_CODES).any()
    exported = coded or any(re.match(r"\d{4}-\d\d-\d\d", cell) for cell in beside)
    if ((points or exported) and not commas) or table.delimiter == ",":
        return ".", True
    if table.delimiter == ";" or (commas and not points):
        return ".", False
    # 987 beside 1.234, or 87 beside 1.500, is how whole numbers look with thousands points.
    whole = scanned["point"][(scanned["point"] == scanned["comma"]) & (scanned["point"] > 0)]
    round_end = any(cell.endswith("0") for cell in column.distinct[either])
    return ".", not (whole.size and whole.max() < 1000 and (whole.max() >= 100 or round_end))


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
