"""The self-contained HTML report of an analysis."""

from zbayes.report._page import write_report

__all__ = ["write_report"]
