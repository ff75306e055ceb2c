"""The reader's options, checked and put in one form."""

from __future__ import annotations

import numbers
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from zbayes._advice import option
from zbayes._arguments import check_whole
from zbayes.data.reading.notes import quoted

WHITESPACE = " "
_DELIMITER_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "comma": ",",
    "semicolon": ";",
    "space": WHITESPACE,
    "whitespace": WHITESPACE,
}


def name_key(name: str) -> str:
    """A name without what people vary: case, padding and the way accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().lstrip("#").split())


def texts(given: Any) -> list[str]:
    """None, one item or several, as a list of strings."""
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    return [str(item).strip() for item in (given if several else [given])]


class Options:
    """The arguments of `read`, which documents them."""

    def __init__(
        self,
        column: Any = None,
        event: Any = None,
        count: Any = None,
        *,
        upper: Any = None,
        entry: Any = None,
        covariates: Any = None,
        by: Any = None,
        missing: Any = None,
        event_value: Any = None,
        sheet: str | int | None = None,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
        header: int | str | None = None,
        allow_negative: bool = False,
        time: Any = None,
        dayfirst: bool | None = None,
        where: Any = None,
        skip: int = 0,
        trace: Any = None,
        start: Any = None,
        end: Any = None,
        until: Any = None,
    ) -> None:
        roles = {"column": column, "event": event, "count": count, "upper": upper, "entry": entry}
        self.roles = {role: _name(role, name) for role, name in roles.items() if name is not None}
        self.covariates, self.by = texts(covariates), texts(by)
        self.missing, self.event_values = texts(missing), texts(event_value)
        self.sheet, self.encoding, self.allow_negative = sheet, encoding, allow_negative
        self.delimiter, self.decimal = _delimiter(delimiter), decimal
        self.header = _header_line(header)
        self.time = None if time is None else [] if time is False else texts(time)
        self.dayfirst, self.skip, self.trace = (
            dayfirst,
            check_whole(skip, option("skip"), 0),
            texts(trace),
        )
        if not isinstance(where, Mapping | None):
            raise ValueError(
                f"{option('where')} must map columns to values, as in {{'element': 'PRCP'}}."
            )
        self.where = {str(name): texts(values) for name, values in (where or {}).items()}
        self.start, self.end, self.until = (
            None if x is None else str(x) for x in (start, end, until)
        )
        if (start is None) != (end is None) or (until is not None and start is None):
            raise ValueError(
                f"Lifetimes from dates need both {option('start')} and {option('end')}."
            )
        if start is not None and self.roles.keys() & {"column", "upper"}:
            raise ValueError(
                f"{option('start')} and {option('end')} give the lifetimes, so leave out "
                f"{option('column')} and {option('upper')}."
            )
        if decimal not in (None, ".", ","):
            raise ValueError(f"{option('decimal')} must be '.' or ',', not {quoted(decimal)}.")
        if self.event_values and event is None:
            raise ValueError(
                f"{option('event_value')} needs {option('event')}, the name of the status column."
            )

    @property
    def date_columns(self) -> list[str]:
        return [*(self.time or ()), *filter(None, (self.start, self.end, self.until))]

    @property
    def wanted(self) -> set[str]:
        """Keys of the names that the header should hold."""
        names = (*self.roles.values(), *self.covariates, *self.by, *self.where, *self.date_columns)
        return {name_key(name) for name in names if name != self.until}


def _name(role: str, name: Any) -> str:
    if isinstance(name, bool) or not isinstance(name, str | numbers.Integral):
        raise ValueError(f"{option(role)} must be the name of one column, not {quoted(name)}.")
    return str(name)


def _delimiter(given: Any) -> str | None:
    if given is None:
        return None
    delimiter = _DELIMITER_NAMES.get(str(given).lower(), str(given))
    if len(delimiter) != 1 or delimiter in '"\r\n\0' or delimiter.isalnum():
        raise ValueError(
            f"{option('delimiter')} must be one separating character, 'tab' or 'space', not "
            f"{quoted(given)}."
        )
    return delimiter


def _header_line(given: Any) -> int | None:
    """The header's line, 0 where there is no header, or None to look for one."""
    word = str(given).lower()
    if given is None or word == "auto":
        return None
    if word in ("none", "false"):
        return 0
    if given is True:
        return 1
    if word.isdecimal() and int(word) > 0:
        return int(word)
    raise ValueError(
        f"{option('header')} must be a line number, counting from 1, or 'none'; got "
        f"{quoted(given)}."
    )
