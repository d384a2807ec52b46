"""Why a row of the events cannot be used, and what would mend it."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
import pandas as pd

from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.inputs.names import as_name
from evwidgets.data.events import typed
from evwidgets.data.events.editing import AS_TYPED

UNKNOWN = "unknown security"


class Fix(NamedTuple):
    label: str
    column: str
    text: str


def reasons_for(
    events: pd.DataFrame, data: MarketData | None, fitted: np.ndarray | None
) -> np.ndarray:
    """For each event, "" or "cause: detail". Without a fit's reasons, only the cells tell."""
    reasons = np.full(len(events), "", dtype=object)
    if fitted is not None:
        reasons[:] = fitted
    else:
        reasons[events["date"].isna().to_numpy()] = "no date: the cell is empty"
        if data is not None:
            names = events["security"].dropna().unique()
            unknown = [name for name in names if data.names.find(name) is None]
            reasons[events["security"].isin(unknown).to_numpy()] = f"{UNKNOWN}: not in the data"
        reasons[events["security"].isna().to_numpy()] = f"{UNKNOWN}: the cell is empty"
    if AS_TYPED in events:
        for row in np.flatnonzero(events[AS_TYPED].notna() & events["date"].isna()):
            reasons[row] = f"no date: {typed.why_no_date(str(events[AS_TYPED].iloc[row]))}"
    return reasons


def fixes_for(event: pd.Series, reason: str, data: MarketData | None, column: str) -> list[Fix]:
    """`column` is the one that names the securities."""
    if reason.startswith("no date") and pd.notna(text := event.get(AS_TYPED)):
        dates = sorted(set(typed.meanings(str(text)).values()))
        return [Fix(f"{date.day} {date:%b %Y}", "date", typed.as_text(date)) for date in dates]
    name = event[column]
    if reason.startswith(UNKNOWN) and data and pd.notna(name) and data.names.find(name) is None:
        spellings = [*data.returns.columns, *data.aliases]
        return [Fix(f"Use {near}", column, near) for near in nearest(name, spellings)]
    return []


def nearest(name: object, spellings: Iterable[str]) -> list[str]:
    folded = {spelling.casefold(): spelling for spelling in spellings}
    return [folded[key] for key in get_close_matches(as_name(name).casefold(), folded, 2, 0.5)]
