"""The reader's options, checked and put in one form."""

import numbers
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from zbayes._advice import option
from zbayes._arguments import check_whole
from zbayes.data.reading.notes import quoted

WHITESPACE = " "
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}
_DELIMITER_NAMES |= {"space": WHITESPACE, "whitespace": WHITESPACE}


def name_key(name: str) -> str:
    """A name without what people vary: case, padding and the way accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().lstrip("#").split())


def texts(given: Any) -> list[str]:
    """None, one item or several, as a list of strings."""
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    return [] if given is None else [str(one).strip() for one in (given if several else [given])]


class Options:
    """The arguments of `read`, which declares and documents them."""

    def __init__(self, given: Mapping[str, Any], by: Any = None) -> None:
        roles = ("column", "event", "count", "upper", "entry", "cause")
        for role, name in ((role, given[role]) for role in roles):
            if isinstance(name, bool) or not isinstance(name, str | numbers.Integral | None):
                raise ValueError(f"{option(role)} must name one column, not {quoted(name)}.")
        self.roles = {role: str(given[role]) for role in roles if given[role] is not None}
        self.covariates, self.by = texts(given["covariates"]), texts(by)
        self.missing, self.trace = texts(given["missing"]), texts(given["trace"])
        self.events, self.lefts = texts(given["event_value"]), texts(given["left_value"])
        self.sheet, self.encoding = given["sheet"], given["encoding"]
        self.delimiter, self.decimal = _delimiter(given["delimiter"]), given["decimal"]
        self.header, self.allow_negative = _header_line(given["header"]), given["allow_negative"]
        self.skip = check_whole(given["skip"], option("skip"), 0)
        time, where, self.dayfirst = given["time"], given["where"], given["dayfirst"]
        self.time = None if time is None else [] if time is False else texts(time)
        if not isinstance(where, Mapping | None):
            raise ValueError(f"{option('where')} must map columns to values, as a dict does.")
        self.where = {str(name): texts(values) for name, values in (where or {}).items()}
        start, end, until = (given[name] for name in ("start", "end", "until"))
        self.start, self.end, self.until = (x if x is None else str(x) for x in (start, end, until))
        if (start is None) != (end is None) or (until is not None and start is None):
            raise ValueError(f"Lifetimes from dates need {option('start')} and {option('end')}.")
        for role in self.roles.keys() & {"column", "upper"} if start is not None else ():
            raise ValueError(f"The dates give the lifetimes, so leave out {option(role)}.")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"{option('decimal')} must be '.' or ',', not {quoted(self.decimal)}.")
        for name in ("event_value", "left_value"):
            if texts(given[name]) and "event" not in self.roles:
                raise ValueError(f"{option(name)} needs {option('event')}, the status column.")
        several = {"covariates": self.covariates, "by": self.by, "where": self.where}
        several |= {"time": self.time or [], "start": texts(start), "end": texts(end)}
        named = [(role, name) for role, names in several.items() for name in names]
        self.wanted = {name_key(name) for _, name in (*self.roles.items(), *named)}
        """Keys of the names that the header should hold."""
        self.other_columns = named + [("until", name) for name in texts(until)]
        """Each option that is none of the `roles`, with a column that it names."""


def _delimiter(given: Any) -> str | None:
    if given is None:
        return None
    delimiter = _DELIMITER_NAMES.get(str(given).lower(), str(given))
    if len(delimiter) != 1 or delimiter in '"\r\n\0' or delimiter.isalnum():
        allowed = "one separating character, 'tab' or 'space'"
        raise ValueError(f"{option('delimiter')} must be {allowed}, not {quoted(given)}.")
    return delimiter


def _header_line(given: Any) -> int | None:
    """The header's line, 0 where there is no header, or None to look for one."""
    word = str(given).lower()
    if given is None or word == "auto":
        return None
    if word in ("none", "false"):
        return 0
    if given is True or (word.isdecimal() and int(word) > 0):
        return int(given)
    allowed = "a line number, counting from 1, or 'none'"
    raise ValueError(f"{option('header')} must be {allowed}; got {quoted(given)}.")
