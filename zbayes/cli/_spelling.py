"""The library's advice, as flags that a shell would take."""

from __future__ import annotations

import shlex
from collections.abc import Mapping

from zbayes._advice import Option, in_python, plain_word
from zbayes.cli._arguments import flag_of, has_flag


def _words(name: str, value: object) -> list[str]:
    if isinstance(value, Mapping):
        apart = " " if name == "formulas" else "="
        return [f"{key}{apart}{word}" for key, own in value.items() for word in _words("", own)]
    if isinstance(value, list | tuple):
        return [word for one in value for word in _words(name, one)]
    return ["tab" if value == "\t" else plain_word(value)]


def as_flag(advised: Option) -> str:
    """The flag and its words. An option that has no flag keeps its spelling in Python."""
    name, value, method = advised
    if not name:
        name = "full" if method == "summary" else method or ""
    elif has_flag(f"{method}_{name}"):
        name = f"{method}_{name}"
    if not has_flag(name):
        return in_python(advised)
    if value is None or value is True:
        return flag_of(name)
    if value is False:
        return "--time none" if name == "time" else flag_of(f"no_{name}")
    return shlex.join([flag_of(name), *_words(name, value)])
