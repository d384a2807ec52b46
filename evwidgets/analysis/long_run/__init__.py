"""Months and years after the event (Bacmann 2001, chapter 6): a `Study` goes in, and buy-and-hold
and calendar-time returns come out.

Read `analysis.py` first.
"""

from evwidgets.analysis.long_run.analysis import long_run
from evwidgets.analysis.long_run.result import LongRun

__all__ = ["LongRun", "long_run"]
