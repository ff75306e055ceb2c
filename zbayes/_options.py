"""The options that the entry points and the command line share, each declared once.

`Settings` checks and carries them. The signatures stay explicit, and a test holds them to this.
"""

from __future__ import annotations

from typing import Literal, NamedTuple


class Declared(NamedTuple):
    """One option."""

    name: str
    role: Literal["model", "weighing", "question"]
    """It shapes each fit, or the choice among fits; or it asks, and then moves no posterior."""
    help: str
    reads: str | tuple[str, ...] = "switch"
    """How the command line reads it: the name of a form in `cli/_forms.py`, or the choices."""
    metavar: str | None = None
    flags: tuple[str, ...] = ()
    """Where they differ from the name."""


OPTIONS = {
    one.name: one
    for one in (
        Declared(
            "kind",
            "model",
            "what a row is (default: from the data)",
            ("maxima", "minima", "lifetimes"),
        ),
        Declared("zeros", "model", "default: hurdle, if any", ("hurdle", "censored", "density")),
        Declared("zero_limit", "model", "zeros are values below this", "positive", "X"),
        Declared("cure", "model", "allow a share that never has the event"),
        Declared("tail", "model", "rainfall, flood, or a GEV shape's MEAN SD", "tail", "WHAT"),
        Declared(
            "region",
            "model",
            "learn the tail from a saved region; or with --by and no PATH, from the other series",
            "region",
            "PATH",
        ),
        Declared(
            "formulas",
            "model",
            "such as 'median ~ year'",
            "formulas",
            "TEXT",
            ("--formulas", "--formula"),
        ),
        Declared("trend", "model", "the years add to the values, or multiply", ("shift", "scale")),
        Declared("fixed", "model", "parameters to hold, such as alpha=2", "values", "NAME=X"),
        Declared(
            "priors",
            "model",
            "such as 'median ~ LogNormal(8, 1)'",
            "priors",
            "TEXT",
            ("--priors", "--prior"),
        ),
        Declared(
            "families",
            "weighing",
            "the candidates (default: all that suit)",
            "words",
            "KEY",
            ("--family", "--families"),
        ),
        Declared("weights", "weighing", "default: evidence", ("evidence", "stacking")),
        Declared(
            "per_year", "weighing", "values a year (default: from the dates, or 1)", "positive", "N"
        ),
        Declared("periods", "question", "return periods (default: 10 100)", "positives", "YEARS"),
        Declared("lives", "question", "B-lives, such as 0.1 for B10", "shares", "SHARE"),
        Declared("times", "question", "the share failed by each", "positives", "AGE"),
        Declared("forecast", "question", "failures within each", "positives", "TIME"),
        Declared("prob", "question", "of the intervals (default: 0.95)", "share", "P"),
        Declared("at", "question", "covariates, such as year=2030", "covariates", "COL=VALUE"),
    )
}


def check_choice(name: str, value: object) -> None:
    choices = OPTIONS[name].reads
    assert isinstance(choices, tuple)
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}; got {value!r}.")
