"""All that the samplers need to know of a posterior."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from zbayes.classical.surface import Surface


class Target(Protocol):
    guide: Surface
    """The log-density, or a smooth stand-in, to search. Its coordinates hold the box, the start
    and the scan axis, for a batch of one."""

    def log_density(self, z: np.ndarray) -> np.ndarray:
        """The exact, unnormalised log-density at each row of `z`; -inf where there is none."""
