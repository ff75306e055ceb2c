"""The data sets printed in the papers."""

from zbayes.data.bundled import describe, load, names

__all__ = ["describe", "load", "names"]
