"""What every backtest shares: which methods compete, and on which trials."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from zbayes._messages import listing

Method = Callable[..., ArrayLike]


def with_rivals(own: Mapping[str, Method], rivals: Mapping[str, Method]) -> dict[str, Method]:
    if taken := {"analyze", *own} & set(rivals):
        raise ValueError(f"The name {listing(taken)} is taken. Give the rival another.")
    return {**own, **rivals}


def answered_by_all(
    done: Mapping[str, dict[str, Any]], trials: str
) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """The trials in which no method gave a reason in place of an answer; and a doubt of others."""
    lost = {
        n: f"{m}: {why}" for n, f in done.items() for m, why in f.items() if isinstance(why, str)
    }
    if not lost:
        return dict(done), []
    doubt = (
        f"{len(lost)} of {len(done)} {trials} are left out for every method, as one had no "
        f"answer. The first: {next(iter(lost.values()))}"
    )
    if len(lost) == len(done):
        raise ValueError(doubt)
    return {name: found for name, found in done.items() if name not in lost}, [doubt]
