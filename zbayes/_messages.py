"""How zbayes reports doubts and points at rows."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

_PACKAGE = os.path.dirname(__file__) + os.sep
_collected: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


class FitWarning(UserWarning):
    """A doubt about a result. The same text stays in the result's ``warnings``."""


def warn(*messages: str) -> None:
    """Issue each message as a `FitWarning` that points at the caller's own code."""
    if (collected := _collected.get()) is not None:
        collected += [message for message in dict.fromkeys(messages) if message not in collected]
        return
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, FitWarning, stacklevel=level)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather the doubts raised inside, for a caller that reports them in its own words."""
    doubts: list[str] = []
    token = _collected.set(doubts)
    try:
        yield doubts
    finally:
        _collected.reset(token)


def printable(text: Any) -> str:
    """`text` on one line, with no control characters."""
    return "".join(char if char.isprintable() else " " for char in str(text))


def listing(items: Iterable[Any], most: int = 8) -> str:
    """Join items with commas, cut short after `most`."""
    words = [printable(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def counted(number: float, noun: str) -> str:
    return f"{number:,.15g} {noun}{'' if number == 1 else 's'}"


def name_rows(positions: Any) -> str:
    """Name rows by their positions in the user's input."""
    positions = np.atleast_1d(positions)
    return f"row{'' if len(positions) == 1 else 's'} {listing(positions)} (counting from 0)"


def figures(value: float) -> str:
    """Four significant figures, with thousands apart and no exponent at ordinary magnitudes."""
    rounded = float(f"{value:.4g}")
    return f"{rounded:,.0f}" if 1e3 <= abs(rounded) < 1e9 else f"{value:.4g}"
