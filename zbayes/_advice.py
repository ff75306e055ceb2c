"""Advice that names an option, in the spelling of whoever asked.

A message is made with `option`, and never rewritten. Python's spelling is the default, and the
command line puts its own in force with `spelling`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple


class Option(NamedTuple):
    """An argument to give."""

    name: str
    value: object = None
    """None leaves the value to the user."""
    method: str | None = None
    """The method of `Data` that takes it. With no `name`, the advice is to call that method."""


Speller = Callable[[Option], str]


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_literal(own)}" for key, own in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    return repr(value) if isinstance(value, str) else plain_word(value)


def plain_word(value: object) -> str:
    """A value as people type it. An ellipsis stands for one of the user's own."""
    if value is ...:
        return "..."
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def in_python(advised: Option) -> str:
    if not advised.name:
        return f".{advised.method}()"
    return f"{advised.name}={'' if advised.value is None else _literal(advised.value)}"


_speller: ContextVar[Speller] = ContextVar("speller", default=in_python)


def current_speller() -> Speller:
    """The spelling in force, to send with work that goes to another process."""
    return _speller.get()


@contextmanager
def spelling(speller: Speller) -> Iterator[None]:
    token = _speller.set(speller)
    try:
        yield
    finally:
        _speller.reset(token)


def option(name: str, value: object = None, *, method: str | None = None) -> str:
    """An option's name: ``zeros='hurdle'`` in Python, ``--zeros hurdle`` on the command line."""
    return current_speller()(Option(name, value, method))


def options(values: Mapping[str, object]) -> str:
    """Several options that are to be given together."""
    apart = ", " if current_speller() is in_python else " "
    return apart.join(option(name, value) for name, value in values.items())


def call_of(method: str) -> str:
    """A method of `Data`: ``.maxima()`` in Python, and ``--maxima`` on the command line."""
    return option("", method=method)


class Doubt(str):
    """A reason to distrust a result, as a sentence.

    Attributes
    ----------
    remedy : dict
        The arguments that would mend it, where they can be known. None means to leave it out.
    about : str or None
        The option that is in doubt, if one is.
    """

    remedy: Mapping[str, object]
    about: str | None

    def __new__(
        cls, text: str, remedy: Mapping[str, object] | None = None, about: str | None = None
    ) -> Doubt:
        doubt = super().__new__(cls, text)
        doubt.remedy, doubt.about = dict(remedy or {}), about
        return doubt

    @classmethod
    def of(cls, subject: str, doubt: str) -> Doubt:
        """`doubt`, headed by what it is a doubt of."""
        kept = (doubt.remedy, doubt.about) if isinstance(doubt, Doubt) else ()
        return cls(f"{subject}: {doubt}", *kept)


def as_record(value: object) -> object:
    """JSON data in which each `Doubt` keeps more than its text."""
    if isinstance(value, Doubt):
        return {"doubt": str(value), "remedy": value.remedy, "about": value.about}
    if isinstance(value, Mapping):
        return {key: as_record(one) for key, one in value.items()}
    return [as_record(one) for one in value] if isinstance(value, list | tuple) else value


def from_record(record: dict[str, Any]) -> object:
    """The inverse of `as_record`, as the ``object_hook`` of `json.loads`."""
    if record.keys() == {"doubt", "remedy", "about"}:
        return Doubt(record["doubt"], record["remedy"], record["about"])
    return record
