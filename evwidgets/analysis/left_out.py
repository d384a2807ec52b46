"""Listing the events that an analysis could not use."""

import numpy as np
import pandas as pd

from evwidgets.analysis.result import Table
from evwidgets.core.results import summary
from evwidgets.core.results.selection import SWITCHED_OFF, with_columns
from evwidgets.core.support import formatting
from evwidgets.core.support.compatibility import TEXT


def left_out_table(events: pd.DataFrame, reasons: np.ndarray) -> pd.DataFrame:
    """The events whose reason is not empty, with it."""
    out = reasons != ""
    return with_columns(events[out], {"reason": pd.array(reasons[out], dtype=TEXT)})


def left_out_list(excluded: pd.DataFrame, of: str = "") -> tuple[Table, ...]:
    """The table for a reader; nothing if it is empty. Those switched off need no explaining."""
    frame = excluded[~excluded["reason"].eq(SWITCHED_OFF)]
    frame = frame[["security", "date", "reason"]].rename(columns=str.capitalize)
    return () if frame.empty else (Table(f"Events left out{of}", frame, {"Security": "text"}),)


def left_out_note(excluded: pd.DataFrame, of: str = "") -> tuple[str, ...]:
    """How many were left out for each cause; nothing if none was."""
    if excluded.empty:
        return ()
    causes = summary.causes(excluded)
    listed = ", ".join(f"{cause} ({count:,})" for cause, count in causes.items())
    return (f"{formatting.counted(len(excluded), 'event')} left out{of}: {listed}.",)
