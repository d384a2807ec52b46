"""The table of events: checking one, and making one from a rule."""

import numpy as np
import pandas as pd

from evwidgets.core.errors import InputError
from evwidgets.core.types import Bools


def events_from_rule(rule: pd.DataFrame) -> pd.DataFrame:
    """An event wherever a table of dates x series is true, such as ``data.returns < -0.1``."""
    rows, columns = np.nonzero(as_flags(rule, "rule", missing=False).to_numpy())
    return pd.DataFrame({"security": rule.columns[columns], "date": rule.index[rows]})


def as_flags(table: pd.DataFrame, what: str, *, missing: bool) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame) or not (table.isin([0, 1]) | table.isna()).all(
        axis=None
    ):
        raise InputError(
            f"The {what} must be a table of dates x series that holds True and False, "
            "such as data.returns.abs() < 0.1."
        )
    return table.astype(float).fillna(float(missing)).astype(bool)


def checked_events(events: pd.DataFrame) -> pd.DataFrame:
    """A copy whose `date` holds wall-clock times."""
    if not isinstance(events, pd.DataFrame):
        raise InputError("The events must be a DataFrame. Read a file with read_events.")
    if events.columns.has_duplicates:
        twice = events.columns[events.columns.duplicated()][0]
        raise InputError(f"The events have two columns named {twice!r}. Rename one.")
    for column in ("security", "date"):
        if column not in events:
            raise InputError(
                f"The events have no column {column!r}, only {', '.join(map(str, events))}. "
                "Rename one, or read the file with read_events."
            )
    return events.assign(date=_wall_clock(events["date"]))


def after_close(events: pd.DataFrame, close: str) -> Bools:
    """Which events became known after their day's trading."""
    closing = pd.Timedelta(f"{close}:00")
    late = events["date"] - events["date"].dt.normalize() >= closing
    for column in events.columns.intersection(["timing", "time"]):
        text = events[column].astype(str).str.strip().str.casefold()
        late |= text.str.replace(r"[ -]", "_", regex=True) == "after_close"
        if text.str.contains(r"\d").any():
            late |= _time_of_day(text) >= closing
    return late.to_numpy(dtype=bool)


def _time_of_day(text: pd.Series) -> pd.Series:
    parts = text.str.extract(r"(\d{1,2}):(\d\d)(?::\d\d)?\s*([ap](?=\.?m))?")
    hours = parts[0].astype(float)
    hours = hours.where(parts[2].isna(), hours % 12 + 12 * (parts[2] == "p"))
    return pd.to_timedelta(hours * 60 + parts[1].astype(float), unit="min")


def _wall_clock(dates: pd.Series) -> pd.Series:
    if isinstance(dates.dtype, pd.PeriodDtype):
        dates = dates.dt.to_timestamp()
    if dates.dtype.kind == "M":
        return dates.dt.tz_localize(None).dt.as_unit("us")
    # Only year-first text is safe to read without asking. Dropping the offset keeps the local day.
    text = (
        dates.astype(str).str.strip().str.replace(r"(?<=:\d\d)(Z|[+-]\d\d:?\d\d)$", "", regex=True)
    )
    parsed = pd.to_datetime(text, format="ISO8601", errors="coerce")
    unread = (parsed.isna() & dates.notna() & (text != "")).to_numpy()
    if unread.any():
        row = unread.argmax()
        raise InputError(
            f"Row {row + 1} of the events has the date {dates.iloc[row]!r}. Write dates as "
            "YYYY-MM-DD, or read the file with read_events, which knows other spellings."
        )
    return parsed.dt.as_unit("us")
