"""Abnormal returns over months and years (Bacmann 2001, chapter 6)."""

from evwidgets.analysis.long_run.analysis import long_run
from evwidgets.analysis.long_run.result import LongRun

__all__ = ["LongRun", "long_run"]
