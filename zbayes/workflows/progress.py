"""A progress bar."""

from __future__ import annotations

import sys
from typing import Any


def progress_bar(total: int, progress: bool | None) -> Any:
    """By default shown on a terminal, once the work has lasted a moment."""
    from tqdm import tqdm

    hidden = None if progress is None else not progress
    # A bar within another's work is wiped when it ends.
    return tqdm(
        total=total, disable=hidden, file=sys.stderr, delay=0 if progress else 1, leave=None
    )
