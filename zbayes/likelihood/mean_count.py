"""A record's own mean cumulative number of recurrent events."""

from __future__ import annotations

import numpy as np

from zbayes.data.container import Data


def mean_count(data: Data) -> tuple[np.ndarray, np.ndarray]:
    """Each age with an event, and Nelson's estimate there: each counts 1 over the units watched."""
    ages, events = np.unique(data.values[data.event == 1], return_counts=True)
    last_seen = np.sort(data.values[data.running])
    return ages, np.cumsum(events / (len(last_seen) - np.searchsorted(last_seen, ages)))
