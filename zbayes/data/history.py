"""Annual maxima with the floods that are known from before the gauge."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from zbayes._advice import Doubt, call_of, option
from zbayes._arguments import as_numbers, check_positive, check_whole
from zbayes._messages import counted, listing, warn
from zbayes.data.blocks import new_doubts
from zbayes.data.peak_lists import is_peak_list
from zbayes.data.sample import Sample
from zbayes.data.steps import regular_step
from zbayes.data.storms import PeakSample


def _refuse_other_records(record: Sample) -> None:
    if isinstance(record, PeakSample) or is_peak_list(record):
        raise ValueError(
            "History is added to annual maxima, and these rows are peaks over a threshold. Give "
            "the largest of each year."
        )
    if record.extreme == "minima" or (record.entry > 0).any():
        raise ValueError("History is added to annual maxima, which these rows are not.")
    if record.time is not None and regular_step(record.time) is not None:
        raise ValueError(
            f"History is added to annual maxima, so take the series' {call_of('maxima')} first."
        )
    if (record.values < 0).any():
        raise ValueError(
            "History cannot be added to negative values. Measure all from a lower datum."
        )


def _ranges(floods: Iterable[float | Sequence[float]], threshold: float) -> np.ndarray:
    """Each flood's two ends."""
    ends = []
    for flood in floods if np.iterable(floods) else [floods]:
        pair = np.ravel(as_numbers(flood, "Each flood"))
        if pair.size not in (1, 2) or not (pair[0] <= pair[-1] and 0 < pair[0] < np.inf):
            raise ValueError(
                f"Each flood is a positive number or a range (lower, upper); got {flood!r:.60}."
            )
        ends.append((pair[0], pair[-1]))
    if low := [f"{upper:g}" for _, upper in ends if upper < threshold]:
        raise ValueError(
            f"The floods must be all that passed the threshold of {threshold:g}, but "
            f"{listing(low)} did not. Lower the threshold, or leave those out."
        )
    return np.reshape(ends, (-1, 2))


def _counted_twice(gauged: Sample, floods: np.ndarray) -> list[Doubt]:
    if not len(twice := floods[np.isin(floods, gauged.values).all(axis=1), 0]):
        return []
    doubt = (
        f"The gauged values hold {listing(f'{flood:g}' for flood in twice)} too. If that is the "
        "same flood as the historical one, remove its row, or it counts twice."
    )
    return [Doubt(doubt, about="record")]


def with_history(
    record: Sample,
    gauged: Sample,
    floods: Iterable[float | Sequence[float]],
    threshold: float,
    years: int,
) -> Sample:
    """`gauged` is the `record` without any history. The rest are as in `Data.with_history`."""
    _refuse_other_records(record)
    threshold, years = check_positive(threshold, "threshold"), check_whole(years, "years")
    ends = _ranges(floods, threshold)
    if len(ends) > years:
        raise ValueError(
            f"{counted(len(ends), 'flood')} cannot be annual maxima of {counted(years, 'year')}. "
            f"Give each year's largest, or correct {option('years', method='history')}."
        )
    whole = Sample(
        np.r_[record.values, ends[:, 0], 0.0],
        upper=np.r_[record.upper, ends[:, 1], threshold],
        count=np.r_[record.count, np.ones(len(ends)), years - len(ends)],
        name=record.name,
    )
    said = (
        f"Added {counted(years, 'ungauged year')}, in which {len(ends) or 'none'} passed "
        f"{threshold:,.6g}, to {counted(record.n, 'other')}."
    )
    twice = _counted_twice(gauged, ends)
    # A doubt that asked for this call has been answered.
    kept = [note for note in record.notes if getattr(note, "about", None) != "history"]
    whole.units, whole.extreme, whole.derivation = (
        record.units,
        "maxima",
        (*record.derivation, said),
    )
    whole.notes = (*kept, *new_doubts(record), said, *twice)
    warn(*twice)
    return whole
