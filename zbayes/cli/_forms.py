"""The forms in which the command line reads an option's value."""

from __future__ import annotations

import argparse
import contextlib
import itertools
import math
import os
from collections.abc import Callable
from typing import Any, NamedTuple

from zbayes._options import Declared

SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}


def _number(kind: type, wanted: str, fits: Callable[[Any], bool]) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = None
        if value is None or not fits(value):
            raise argparse.ArgumentTypeError(f"must be {wanted}, not {text!r}")
        return int(value) if value == int(value) and abs(value) < 1e15 else value

    return convert


positive = _number(float, "a positive number", lambda x: 0 < x < math.inf)
_share = _number(float, "between 0 and 1", lambda x: 0 < x < 1)
seed = _number(int, "a whole number from 0 to below 2**63", lambda x: 0 <= x < 2**63)
jobs = _number(int, "a number of workers, or -1 for one a core", lambda x: x > 0 or x == -1)


def _plain(text: str) -> int | float | str:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text


def _tail(words: list[str]) -> object:
    values = [_plain(part) for word in words for part in word.split(",")]
    return values[0] if len(values) == 1 else values


def _formulas(texts: list[str] | None) -> dict[str, str] | None:
    """Formulas from "median ~ year" or "median=~ year". One with no name is the median's."""
    found = {}
    for text in texts or ():
        name, tilde, terms = text.partition("~")
        if not tilde:
            raise ValueError(f"--formulas takes text such as 'median ~ year', not {text!r}.")
        found[name.strip(" =:") or "median"] = f"~ {terms.strip()}"
    return found or None


def pairs(texts: list[str] | None, flag: str) -> dict[str, list[str]]:
    """Each column's values, from COL=VALUE. A column may be given again."""
    found: dict[str, list[str]] = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not (name and equals):
            raise ValueError(f"{flag} takes COL=VALUE, such as year=2030, not {text!r}.")
        found.setdefault(name.strip(), []).append(value.strip())
    return found


def _at(texts: list[str] | None) -> dict[str, list[object]] | None:
    """Every combination of the values given."""
    given = {k: ",".join(values).split(",") for k, values in pairs(texts, "--at").items()}
    rows = zip(*itertools.product(*given.values()), strict=True)
    return {k: list(map(_plain, own)) for k, own in zip(given, rows, strict=True)} or None


def _values(texts: list[str]) -> dict[str, float]:
    try:
        return {name: float(own) for name, (own,) in pairs(texts, "--fixed").items()}
    except ValueError:
        raise ValueError("--fixed takes one number for each name, such as alpha=2.") from None


def _priors(texts: list[str]) -> dict[str, object]:
    from zbayes.bayes.model.scalar_prior import from_text

    found: dict[str, object] = {}
    for text in texts:
        name, tilde, prior = text.partition("~")
        if not (name.strip() and tilde):
            raise ValueError(f"--priors takes text such as 'lam ~ Normal(0, 5)', not {text!r}.")
        found[name.strip()] = from_text(prior)
    return found


def _region(path: str | bool) -> object:
    """True where the flag stands alone."""
    if isinstance(path, bool):
        return path
    from zbayes.workflows.analysis.loading import load_region

    return load_region(os.path.expanduser(path))


class _Form(NamedTuple):
    keywords: dict[str, Any]
    """For argparse."""
    finish: Callable[[Any], object] = lambda parsed: parsed


_FORMS = {
    "switch": _Form({"action": "store_const", "const": True}),
    "words": _Form(SEVERAL),
    "positive": _Form({"type": positive}),
    "positives": _Form({"type": positive, **SEVERAL}),
    "share": _Form({"type": _share}),
    "shares": _Form({"type": _share, **SEVERAL}),
    "tail": _Form({"nargs": "+"}, _tail),
    "region": _Form({"nargs": "?", "const": True}, _region),
    "formulas": _Form(SEVERAL, _formulas),
    "covariates": _Form(SEVERAL, _at),
    "values": _Form(SEVERAL, _values),
    "priors": _Form(SEVERAL, _priors),
}


def _form(option: Declared) -> _Form:
    if isinstance(option.reads, tuple):
        return _Form({"choices": option.reads})
    return _FORMS[option.reads]


def keywords(option: Declared) -> dict[str, Any]:
    return {"metavar": option.metavar, **_form(option).keywords}


def value(option: Declared, parsed: object) -> object:
    """What the library takes, from what argparse gave. None if the flag was not given."""
    return None if parsed is None else _form(option).finish(parsed)
