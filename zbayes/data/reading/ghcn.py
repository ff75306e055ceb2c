"""The fixed-width ``.dly`` files of NOAA's GHCN-Daily."""

import calendar
import re

import numpy as np

from zbayes._advice import option
from zbayes._messages import counted
from zbayes.data.reading.grid import Row
from zbayes.data.reading.notes import Log, name_lines, quote_all, quoted
from zbayes.data.reading.options import Options
from zbayes.data.reading.table import Table

_START = r"[A-Z0-9]{11}(\d{4})(0[1-9]|1[0-2])([A-Z0-9*]{4})[ \d-]{4}\d"
_HEAD, _DAY, _VALUE = 21, 8, 5
_UNITS = {"PRCP": "tenths of a mm", "SNOW": "mm", "SNWD": "mm"}
_UNITS |= dict.fromkeys(("TMAX", "TMIN", "TAVG"), "tenths of a degree Celsius")


def is_ghcn(raw: bytes) -> bool:
    return re.match(_START.encode(), raw.removeprefix(b"\xef\xbb\xbf")[:40]) is not None


def ghcn_table(text: list[str], options: Options, log: Log) -> Table:
    """The days of the element that `column` names."""
    starts = {n: re.match(_START, line) for n, line in enumerate(text, 1) if line.strip()}
    if damaged := [number for number, start in starts.items() if start is None]:
        raise ValueError(f"This GHCN-Daily file is damaged in {name_lines(damaged)}.")
    elements = list(dict.fromkeys(start[3] for start in starts.values() if start))
    wanted = options.roles.get("column", elements[0] if len(elements) == 1 else "").upper()
    if wanted not in elements:
        choices = f"{option('column')} one of {quote_all(elements, 20)}"
        raise ValueError(f"Say which element to read: give {choices}.")
    rows, lines, failed = list[Row](), list[int](), list[int]()
    for number, start in starts.items():
        if start is None or start[3] != wanted:
            continue
        year, month, line = int(start[1]), int(start[2]), text[number - 1]
        for day in range(calendar.monthrange(year, month)[1]):
            field = line[_HEAD + _DAY * day :][:_DAY].ljust(_DAY)
            value = field[:_VALUE].strip()
            if field[_VALUE + 1] != " ":
                value, failed = "", [*failed, number]
            rows.append((line[:11], f"{year}-{month:02}-{day + 1:02}", value))
            lines.append(number)
    unit = _UNITS.get(wanted, "its own unit")
    log.note(f"Read {quoted(wanted)} of a GHCN-Daily file, in {unit}.")
    if failed:
        values = f"{counted(len(failed), 'value')} that failed NOAA's quality checks"
        log.doubt(f"Took {values} as missing: {name_lines(failed)}.")
    return Table(["station", "date", wanted], rows, np.array(lines), ",")
