"""Reading users' files: bytes, then a grid of cells, then a table, then observations."""

from zbayes.data.reading.api import Groups, read, read_groups

__all__ = ["Groups", "read", "read_groups"]
