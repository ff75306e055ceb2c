"""Writing to a terminal, whatever its encoding and whatever the user's file held."""

from __future__ import annotations

import contextlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from typing import TextIO

_DECORATED = re.compile(r"^\S.*:\d+: \w*Warning: (.*)(?:\n  .*)?", re.MULTILINE)
_STDERR = 2


def write(stream: TextIO | None, text: str) -> None:
    """Characters that the stream's encoding lacks are written as escapes."""
    if stream is None:  # The process was started with it closed.
        return
    encoding = getattr(stream, "encoding", None) or "utf-8"
    stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
    stream.flush()


def say(message: str) -> None:
    """One line on stderr. Nobody listening is no reason to lose the result."""
    from zbayes._messages import printable

    with contextlib.suppress(OSError):
        write(sys.stderr, f"zbayes: {printable(message)}\n")


@contextlib.contextmanager
def relaying_workers() -> Iterator[None]:
    """Hold back what child processes write to stderr, and pass it on unless interrupted.

    Ctrl-C reaches every worker too, and each would print a traceback of its own.
    """
    with tempfile.TemporaryFile() as held, contextlib.ExitStack() as undo:
        own = undo.enter_context(open(os.dup(_STDERR), "w", buffering=1, errors="backslashreplace"))
        if sys.stderr is sys.__stderr__:
            undo.enter_context(contextlib.redirect_stderr(own))
        undo.callback(os.dup2, own.fileno(), _STDERR)
        os.dup2(held.fileno(), _STDERR)
        yield
        held.seek(0)
        text = _DECORATED.sub(r"\1", held.read().decode(errors="replace"))
    for line in dict.fromkeys(filter(str.strip, text.splitlines())):
        say(f"warning: {line}")
