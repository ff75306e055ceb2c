"""What one cell holds."""

import re
from enum import IntEnum
from functools import lru_cache
from math import inf, nan

from zbayes.data.reading.vocabulary import MISSING, TRACE, month_number


class Kind(IntEnum):
    NUMBER = 0
    ESTIMATE = 1
    ABOVE = 2
    BELOW = 3
    FORMULA = 4
    TRACE = 5
    MISSING = 6
    EMPTY = 7
    DATE = 8
    TEXT = 9


NUMERIC = frozenset({Kind.NUMBER, Kind.ESTIMATE, Kind.ABOVE, Kind.BELOW, Kind.FORMULA})

_ASCII = {0xFF01 + offset: 0x21 + offset for offset in range(94)}  # full-width characters
_ASCII |= str.maketrans("\u2212\u2264\u2265\u2019\xa0\u2009\u202f", "-<>'   ")
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_POINT_ONLY = re.compile(rf"-?(?:0|[0-9]{{4,}}|[0-9]+(?!\.[0-9]{{3}}$))\.[0-9]+{_EXPONENT}")
_MARKED = re.compile(r"([<>]=?)? ?([-+]?[0-9.,][-+0-9.,' eE]*?) ?([+*#]|\*#|#\*)?")
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T].*)?|\d{4}[-/]\d{1,4}|\d\d?/\d{4}|\d+:\d\d(:[\d.]+)?"
    r"|(\d\d?[- ])?[A-Za-z]{3}[- ]\d{2,4}( \d\d?:.*)?|[A-Za-z]{3,9} \d\d?, \d{4}"
    r"|\d\d? [A-Za-z]{4,9} \d{4}|\d{8}[ T]\d\d?:\d\d.*|\d{4}(-\d\d){3}"
)


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}([{thousands}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    plain = rf"(?:[0-9]+[{decimal}][0-9]+|[0-9]+|[{decimal}][0-9]+){_EXPONENT}"
    return re.compile(rf"[-+]?(?:{plain}|{grouped}(?:[{decimal}][0-9]+)?)")


_WITH_POINT, _WITH_COMMA = _number_pattern(".", ","), _number_pattern(",", ".")
_POINT_TO_PLAIN, _COMMA_TO_PLAIN = str.maketrans("", "", ",' "), str.maketrans(",", ".", ".' ")


def scan(cell: str) -> tuple[Kind, float, float]:
    """A stripped cell's kind, and its value with a decimal point and with a decimal comma."""
    if cell.isascii():
        if cell.isdigit():
            return Kind.NUMBER, float(cell), float(cell)
        if _POINT_ONLY.fullmatch(cell):
            return Kind.NUMBER, float(cell), nan
    else:
        cell = cell.translate(_ASCII)
    if not cell:
        return Kind.EMPTY, nan, nan
    if len(cell) < 80 and (match := _MARKED.fullmatch(cell)):
        before, number, after = match.groups()
        if number.endswith(".") and number[:-1].lstrip("-").isdigit():
            number = number[:-1]
        point = float(number.translate(_POINT_TO_PLAIN)) if _WITH_POINT.fullmatch(number) else nan
        comma = float(number.translate(_COMMA_TO_PLAIN)) if _WITH_COMMA.fullmatch(number) else nan
        if (point == point or comma == comma) and not (before and after):
            if before:
                return Kind.BELOW if before[0] == "<" else Kind.ABOVE, point, comma
            kind = {None: Kind.NUMBER, "+": Kind.ABOVE}.get(after, Kind.ESTIMATE)
            return kind, point, comma
    word = cell.lower()
    if cell == "T" or word in TRACE:
        return Kind.TRACE, 0.0, 0.0
    if cell == "M" or word in MISSING or not cell.strip("-\u2013\u2014"):
        return Kind.MISSING, nan, nan
    if word in ("inf", "+inf", "infinity", "\u221e"):
        return Kind.NUMBER, inf, inf
    if cell[0] == "=" and cell.strip("="):
        return Kind.FORMULA, nan, nan
    return Kind.DATE if _DATE.fullmatch(cell) or month_number(cell) else Kind.TEXT, nan, nan


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    return scan(cell.strip())[0]


def is_number(cell: str) -> bool:
    return kind_of(cell) in NUMERIC


def is_year(cell: str) -> bool:
    return re.fullmatch(r"1[89]\d\d|20\d\d", cell.strip()) is not None
