"""One of the models that an analysis weighs."""

from __future__ import annotations

from typing import NamedTuple

_WITH_CURE = "+cure"


class Candidate(NamedTuple):
    """A family under the analysis's own options, or with a share that never fails added to them."""

    family: str
    adds_cure: bool = False

    @classmethod
    def of(cls, key: str) -> Candidate:
        if not isinstance(key, str):  # A family's own record, or a slip that the registry names.
            return cls(key)
        return cls(key.removesuffix(_WITH_CURE), key.endswith(_WITH_CURE))

    @property
    def key(self) -> str:
        """Its name in ``fits``, ``weights`` and the ranking."""
        return self.family + _WITH_CURE if self.adds_cure else self.family
