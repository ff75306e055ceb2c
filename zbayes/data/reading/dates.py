"""Cells as dates, in the usual spellings."""

import re

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes.data.model_calendars import from_parts, parts_of
from zbayes.data.reading.cells import Kind, is_number, kind_of
from zbayes.data.reading.notes import Log
from zbayes.data.reading.table import Table
from zbayes.data.reading.vocabulary import DATE, IDENTIFIER, month_number

_CLOCK = (
    r"(?:(?:,? +|[-T_:]|(?<=^\d{8})(?=(?:\d\d)+(?!\d)))(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)"
    r"(?:[:.]?(?P<second>\d\d(?:\.\d+)?))?)? ?(?P<half>[AP]M)?)?"
    r" ?(?:Z|[A-Z]{2,3}[TC]|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)?"
)
_WEEKDAY = r"(?:[^\W\d_]+\.?,? (?=.*\d\D+\d|\d{8}))??"  # and not the word in "Jan 2001"
_NAME = r"(?P<name>[^\W\d_]{3,9})\.?"
_SPELLINGS = [
    re.compile(rf"^{_WEEKDAY}{spelling}{_CLOCK}$", re.IGNORECASE)
    for spelling in (
        r"(?P<year>\d{4})[-/. 年년] ?(?P<month>\d\d?)(?:[-/. 月월] ?(?P<day>\d\d?))?[.月日일]?",
        r"(?P<year>\d{4})(?:(?P<month>\d\d)(?P<day>\d\d)?)?",
        r"(?P<one>\d\d?)(?P<mark>[-/.]) ?(?P<two>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)",
        r"(?P<month>\d\d?)[-/.](?P<year>\d{4})",
        rf"{_NAME} (?P<day>\d\d?),? (?P<year>\d{{4}})",
        rf"(?:(?P<day>\d\d?)\.?(?: de |[-/ ])?)?{_NAME}(?: de |[-/ ])?(?P<year>\d{{4}}|\d\d)",
        rf"(?P<year>\d{{4}})[-/ ]{_NAME}(?:[-/ ](?P<day>\d\d?))?",
        r"(?P<year>\d{4})[-/](?:\d\d){1,2}(?=$)",  # a water year, such as 1990/91
        r"(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<one>\d\d?)(?P<mark>)(?P<two>\d\d)(?P<year>\d{4})",
    )
]
_YEAR_AND_DAY = re.compile(r"(?=.*\b(1[89]|20)\d\d\b)(?=.*[ /])(.*\b\d\d?\b|[^\W\d]+\W+\d+$)")
_SERIAL = re.compile(r"[1-7]\d{4}(?:\.\d+)?")
"""A spreadsheet's count of days, which is what it saves of a date with no format."""


def full_years(years: np.ndarray, label: str, log: Log) -> np.ndarray:
    """A year of two digits is the last such that has begun."""
    this_year = pd.Timestamp.now().year
    full = this_year - (this_year - years) % 100
    span = f"{np.nanmin(full):.0f} to {np.nanmax(full):.0f}"
    log.doubt(f"{label} has years of two digits, read as {span}.")
    return full


def _parts(text: pd.Series, spelling: re.Pattern[str], label: str, log: Log) -> list[pd.DataFrame]:
    """The named groups of a spelling as numbers, if the day comes first and if the month does."""
    found = text.str.extract(spelling)
    parts = found.drop(columns=["name", "mark", "half"], errors="ignore").astype(float)
    if "name" in found:
        parts["month"] = [month_number(str(name)) or -1 for name in found["name"]]
    afternoon = found["half"].isin(["PM", "pm", "Pm"])
    parts["hour"] = parts["hour"].where(found["half"].isna(), parts["hour"] % 12 + 12 * afternoon)
    if (short := found["year"].isin([f"{year:02}" for year in range(100)])).any():
        parts.loc[short, "year"] = full_years(parts["year"][short].to_numpy(), label, log)
    if "mark" in found:
        parts["dotted"] = found["mark"].eq(".").any()
    orders = {"one": "day", "two": "month"}, {"one": "month", "two": "day"}
    return [parts.rename(columns=order) for order in orders]


def _best_spelling(probe: pd.Series) -> tuple[re.Pattern[str], pd.DatetimeIndex]:
    """The spelling that makes the most real dates, with those dates."""
    spellings = (spelling for spelling in _SPELLINGS if any(map(spelling.match, probe)))
    orders = ((one, _parts(probe, one, "", Log())) for one in spellings)
    trials = ((spelling, from_parts(own).dropna()) for spelling, both in orders for own in both)
    return max(trials, key=lambda trial: len(trial[1]), default=(_SPELLINGS[0], probe[:0]))


def _counted_time(cells: pd.Series) -> pd.DatetimeIndex | None:
    """Evenly spaced numbers that are Unix times, or years with months as their fractions."""
    numbers = pd.to_numeric(cells, errors="coerce")
    numbers = numbers / 1000 if (numbers.dropna() % 60_000 == 0).all() else numbers
    known, steps = numbers.dropna(), numbers.diff().abs()
    if len(known) > 3 and known.between(1678, 2261).all() and steps.between(0.07, 0.1).mean() > 0.7:
        months = (numbers + 0.004) * 12 // 1
        return from_parts({"year": months // 12, "month": months % 12 + 1})
    in_minutes = len(known) > 3 and 1e8 < known.abs().max() < 4e9 and (known % 60 == 0).all()
    if in_minutes and steps.median() <= 86_400 and steps.eq(steps.median()).mean() > 0.5:
        return pd.DatetimeIndex(pd.to_datetime(numbers, unit="s"))
    return None


def holds_dates(table: Table, position: int) -> bool:
    name, sample = table.header[position], table.sample(position, 60)
    first, most = [row[position].strip() for row in table.rows[:60]], 0.8 * len(sample)
    if sum(map(is_number, sample)) <= most:
        written = [cell for cell in sample if sum(map(str.isdigit, cell)) >= 2]
        if sum(kind_of(cell) == Kind.DATE and ":" not in cell[:3] for cell in written) > most:
            return True
        return len(written) > most and len(_best_spelling(pd.Series(written))[1]) > most
    if all(len(cell) > 5 for cell in first) and _counted_time(pd.Series(first)) is not None:
        return True
    if sum(bool(_SERIAL.fullmatch(cell)) for cell in sample) > most:
        return bool(DATE.fullmatch(name))  # Nothing else tells these from a row's number.
    packed = [cell for cell in sample if cell.isdigit() and len(cell) > 5]
    dates = _best_spelling(pd.Series(packed))[1] if len(packed) > most else ()
    if len(dates) <= most or not 1678 <= np.median(pd.DatetimeIndex(dates).year) < 2262:
        return False
    # Six digits make a date by chance far more often than eight.
    enough = 12 if len(packed[0]) == 6 else 1
    return len(set(dates)) > enough or bool(re.search("(?i)dat[eu]|time|fecha|yyyy", name))


def hints_at_dates(table: Table, position: int) -> bool:
    """Whether it has the name of dates, a year with a day or a word, or a clock's even steps."""
    name, cells = table.header[position], [row[position][:60] for row in table.rows[:366]]
    runs = len(set(cells)) > 9 and np.mean([bool(_YEAR_AND_DAY.match(c)) for c in cells]) > 0.8
    numbers = pd.to_numeric(pd.Series(cells), errors="coerce")
    if numbers.nunique() > 365 and numbers.min() > 1678:
        runs = np.isclose(numbers.diff(), numbers.diff().median(), rtol=0.1).mean() > 0.8
    return bool(DATE.fullmatch(name) or (runs and not IDENTIFIER.fullmatch(name)))


def date_parts(
    cells: np.ndarray, label: str, dayfirst: bool | None, log: Log, continental: bool = False
) -> pd.DataFrame:
    """Each cell's parts, by the spelling that suits most. `continental` means semicolons."""
    text = pd.Series(cells, dtype=object)
    probe = text[:: len(text) // 200 + 1]
    if probe.str.fullmatch(_SERIAL).sum() > 0.8 * probe.ne("").sum():
        days = text.where(text.str.fullmatch(_SERIAL)).astype(float)
        dates = pd.DatetimeIndex(pd.to_datetime(days, unit="D", origin="1899-12-30")).round("s")
        span = f"{dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}"
        log.doubt(f"Read {label} as a spreadsheet's day numbers, from {span}.")
        return parts_of(dates)
    if any(map(is_number, probe)) and (counted := _counted_time(text)) is not None:
        return parts_of(counted)
    by_day, by_month = orders = _parts(text, _best_spelling(probe)[0], label, log)
    if "dotted" not in by_day or dayfirst is not None:
        return by_day if dayfirst else by_month
    dated = [from_parts(order).dropna() for order in orders]
    lead = len(dated[0]) - len(dated[1])
    if lead or dated[0].equals(dated[1]) or by_day["dotted"].all():  # Nobody writes 12.31.
        return by_month if lead < 0 else by_day
    for order, own in zip(orders, dated, strict=True):  # Nor records 12 days of each January.
        if (own.day == 1).all() and own.month.nunique() == 12 and own.year.nunique() > 1:
            return order
    if continental and by_day["day"].dropna().eq(1).all():
        log.doubt(f"Read {label} as the first days of months; {option('dayfirst', False)} if not.")
        return by_day
    ways = f"{option('dayfirst', True)} if the day is first, or {option('dayfirst', False)} if not"
    raise ValueError(f"The day and the month could be swapped in {label}. Give {ways}.")
