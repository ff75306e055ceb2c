"""One sample for each cause, in which a failure by any other is a withdrawal."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import TypeGuard

import numpy as np

from zbayes._advice import option
from zbayes._messages import collecting, counted, listing
from zbayes._tuning import FEW_FOR_A_SHAPE, FEW_TO_RESAMPLE
from zbayes.data.causes import UNKNOWN
from zbayes.data.container import Data
from zbayes.data.sample import select
from zbayes.likelihood.result import Result, plausible_of
from zbayes.workflows.settings import Settings

_MOST_CAUSES = 20
"""More are free text or a serial number, and no list of modes."""


def failures_by_cause(data: Data) -> dict[str, int]:
    """The commonest first."""
    assert data.cause is not None
    counts = {
        one: int(data.count[data.cause == one].sum()) for one in sorted(set(data.cause) - {""})
    }
    return dict(sorted(counts.items(), key=lambda pair: -pair[1]))


def failing_by(data: Data, causes: Collection[str]) -> Data:
    """The rows with only these causes at work. A failure by another ends the watch on its unit."""
    assert data.cause is not None
    other = (data.cause != "") & ~np.isin(data.cause, list(causes))
    rows = select(data, slice(None))
    # A unit that was found failed at an inspection is taken to have left halfway.
    rows.values = np.where(
        other, (np.maximum(data.values, data.entry) + data.upper) / 2, data.values
    )
    rows.upper, rows.cause = np.where(other, np.inf, data.upper), np.where(other, "", data.cause)
    rows.retired = other if data.retired is None else other | data.retired
    return select(rows, ~other | (rows.values > rows.entry))


def _refuse_unsuited(data: Data, settings: Settings) -> None:
    if settings.kind not in (None, "lifetimes") or settings.knows_tail or settings.options.trend:
        raise ValueError(
            f"Rows with a cause of failure are lifetimes, so leave out {option('kind')}, "
            f"{option('tail')}, {option('region')} and {option('trend')}."
        )
    causes = failures_by_cause(data)
    if not causes:
        raise ValueError(
            f"No unit has failed, so there are no causes. Leave {option('cause')} out."
        )
    if len(causes) > _MOST_CAUSES:
        raise ValueError(
            f"There are {len(causes)} causes ({listing(causes)}), and each would get its own fit. "
            f"Group them into at most {_MOST_CAUSES}."
        )


def has_causes(data: object) -> TypeGuard[Data]:
    return isinstance(data, Data) and data.cause is not None


def fit_each(
    data: Data, settings: Settings, fit: Callable[[Data, int], Result]
) -> dict[str, Result]:
    """`fit` gets each cause's rows, and its place among the causes."""
    _refuse_unsuited(data, settings)
    found = {}
    for place, cause in enumerate(failures_by_cause(data)):
        rows = failing_by(data, [cause])
        rows.cause, rows.name = None, f"{data.name}, {cause}" if data.name else cause
        if rows.zero[rows.event == 1].all():
            raise ValueError(
                f"Every failure by {cause!r} is at age 0, so it has no life to fit. Leave those "
                "units out, and the answers are for units that start working."
            )
        try:
            found[cause] = fit(rows, place)
            with collecting():  # They stay in its warnings.
                plausible_of(found[cause])  # An estimate may have none to combine.
        except ValueError as error:
            raise ValueError(
                f"The cause {cause!r} cannot be fitted. {error} A rare cause may need zb.fit or "
                "zb.analyze, or grouping with another. If it marks running units, leave it empty."
            ) from None
    return found


def _with_fewer(counts: dict[str, int], limit: int) -> str:
    return listing(f"{k} has {counted(n, 'failure')}" for k, n in counts.items() if n < limit)


def removal_doubts(counts: dict[str, int], removed: Collection[str]) -> list[str]:
    """A redesign may or may not have prevented the failures of unknown cause."""
    if UNKNOWN not in counts:
        return []
    unknown = f"{counted(counts[UNKNOWN], 'failure')} of unknown cause"
    if UNKNOWN in removed:
        return [f"This is the most gained: it takes the redesign to prevent the {unknown} too."]
    doubt = (
        f"This is the least gained: it keeps the {unknown}, which {listing(removed)} may have "
        "brought about."
    )
    if counts.keys() - {UNKNOWN, *removed}:
        doubt += f" For the most, remove {UNKNOWN!r} too."
    return [doubt]


def cause_doubts(data: Data, is_resampled: bool) -> list[str]:
    """About the causes as the record gives them."""
    assert data.cause is not None
    counts, doubts = failures_by_cause(data), []
    if few := _with_fewer(counts, FEW_FOR_A_SHAPE):
        doubts.append(
            f"Only so few show nothing of how a hazard changes with age: {few}. Rely on the "
            "intervals of a posterior, or group rare causes."
        )
    if is_resampled and (few := _with_fewer(counts, FEW_TO_RESAMPLE)):
        doubts.append(
            f"The intervals are too narrow, as a bootstrap needs about {FEW_TO_RESAMPLE} failures "
            f"by each cause, and {few}. Those of zb.fit and zb.analyze hold with fewer."
        )
    if data.event.all():
        doubts.append(
            f"No unit is still running, so each of {listing(map(repr, counts), 20)} is a cause of "
            f"failure. If one marks the running units, leave it empty, or give {option('event')}."
        )
    if UNKNOWN in counts and len(counts) > 1:
        doubts.append(
            f"{counted(counts[UNKNOWN], 'failure')} of unknown cause count as a cause of their "
            "own. That suits the whole unit, but each named cause's hazard and share, and the "
            "gain without it, may be larger than is shown."
        )
    if len(counts) > 1 and (~data.exact & (data.event == 1)).any():
        doubts.append(
            "Some failures are known only to an interval. For the other causes those units are "
            "taken to have run to its middle, which is close only if the intervals are short."
        )
    return doubts
