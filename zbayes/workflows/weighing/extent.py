"""How much of an analysis its caller will use."""

from enum import Enum, auto


class Extent(Enum):
    FULL = auto()
    """Every family as a fit of its own, with the findings and the variants."""
    BRIEF = auto()
    """Only the mixture, from the same draws. Families with no weight are not sampled."""
    BULK = auto()
    """As `BRIEF`, for one series of many: resampled draws stand in for chains, for speed."""
