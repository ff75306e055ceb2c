"""Working through many samples or draws, a few at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

# Observations handled at once, which bounds memory however many samples there are.
_CHUNK = 100_000


def chunks(samples: int, n: float) -> Iterator[slice]:
    size = int(np.clip(_CHUNK // n, 1, 1000))
    return (slice(first, min(first + size, samples)) for first in range(0, samples, size))
