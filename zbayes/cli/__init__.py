"""The ``zbayes`` command. Nothing heavy is imported until the flags have been read."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from zbayes._advice import spelling
from zbayes.cli import _arguments, _spelling, _terminal

__all__ = ["main"]

# As a shell reports them: 128 plus the number of SIGINT, and of SIGPIPE.
_BAD_INPUT, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line on `argv`, by default the process's own, and return the exit status."""
    try:
        return _run(argv)
    except KeyboardInterrupt:
        _terminal.say("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return _PIPE_CLOSED
    except MemoryError:
        _terminal.say("error: out of memory. Split the file, or use a machine with more.")
        return _BAD_INPUT
    except (ValueError, OSError) as error:
        _terminal.say(f"error: {error}")
        try:
            _terminal.write(sys.stdout, "")
        except OSError:
            _discard_output()
        return _BAD_INPUT


def _run(argv: Sequence[str] | None) -> int:
    try:
        flags = _arguments.parse(argv)
    except SystemExit:  # --help or --version has been answered.
        _terminal.write(sys.stdout, "")
        return 0
    with spelling(_spelling.as_flag):
        import_module(f"zbayes.cli._{flags.command}").run(flags)
    return 0


def _discard_output() -> None:
    """Python flushes stdout once more on leaving, and would report that failure too."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
