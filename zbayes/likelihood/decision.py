"""What the data were taken for. Every result carries it, and saves it."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Decision:
    """The kind of study, why it was taken for that, and how many of its values make a year."""

    kind: str
    reason: str
    """It completes "Taken as maxima, ..."."""
    per_year: float = 1
    period_doubts: tuple[str, ...] = ()
    """Those that arise only when a question counts in years, by `per_year`."""
    is_annual: bool = False
    """Whether the answers are about a year's extreme, though the data had many values a year."""
    lower_tail: bool = False
    """Whether the rare values are the small ones."""

    @property
    def in_words(self) -> str:
        return f"taken as {self.kind}, {self.reason}"

    def to_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Decision:
        return cls(**{**record, "period_doubts": tuple(record["period_doubts"])})
