"""The table of events: checking one, and making one from a rule."""

import re

import numpy as np
import pandas as pd

from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats

_AFTER_CLOSE = re.compile(r"amc|(after|post)(the)?(market|mkt)?(close|hours)?")
_BY_CLOSE = re.compile(r"|bmo|dmh|intraday|unknown|(before|pre|during|market|trading|not).*")
_UTC_OFFSET = r"(:\d\d(?:\.\d+)?)\s*(?:Z|[+-]\d\d(?::?\d\d)?)$"
_TIME_OF_DAY = re.compile(r"(\d{1,2})(?::(\d\d)(?::\d\d)?|(?=\s*[ap]\.?m))\s*([ap](?=\.?m))?")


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
    if events["date"].dtype == "datetime64[us]":
        return events.copy()
    return events.assign(date=_wall_clock(events["date"], "the events"))


def checked_news(news: object) -> pd.DataFrame:
    """Other news as a table of events. News with no security concerns all of them."""
    if isinstance(news, pd.Series):
        news = news.to_frame("date")
    if not isinstance(news, pd.DataFrame) or "date" not in news or news.columns.has_duplicates:
        raise InputError(
            "The other news must be a table with one column 'date', and 'security' unless it "
            "concerns all securities. Read a file with read_events."
        )
    names = news["security"] if "security" in news else pd.Series(None, news.index, dtype=object)
    named = names.map(lambda name: bool(str(name).strip())).astype(bool)
    return news.assign(
        security=names.where(named), date=_wall_clock(news["date"], "the other news")
    )


def dates_in(events: pd.DataFrame, column: str, option: str) -> np.ndarray:
    """The days in a further date column."""
    if not isinstance(column, str) or column not in events:
        dated = [str(name) for name, dtype in events.dtypes.items() if dtype.kind == "M"]
        raise InputError(
            f"{option}={column!r} is no column of the events. Choose from: {', '.join(dated)}."
        )
    moments = _wall_clock(events[column], f"the events' column {column!r}")
    return moments.to_numpy().astype("datetime64[D]")


def stated_windows(events: pd.DataFrame, name: str) -> Floats:
    """Events x 2: the "estimation" or "window" offsets that each row states, or NaN."""
    stated = events.reindex(columns=[f"{name}_start", f"{name}_end"])
    numbers = [pd.to_numeric(cells, errors="coerce") for _, cells in stated.items()]
    return np.column_stack([each.to_numpy(dtype=float, na_value=np.nan) for each in numbers])


def after_close(events: pd.DataFrame, close: str) -> Bools:
    """Which events became known after their day's trading."""
    closing, dates = _minutes(close), events["date"].to_numpy()
    late = (dates - dates.astype("datetime64[D]")) / np.timedelta64(1, "m") >= closing
    for column in _timing_columns(events):
        late |= _minutes_of(events[column]) >= closing
    return late


def notes_on_timing(events: pd.DataFrame) -> list[str]:
    notes = []
    for column in _timing_columns(events):
        if (flags := np.isnan(_minutes_of(events[column]))).any():
            unread = events[column][flags]
            notes.append(
                f"The events' {column} column has values that are not understood, such as "
                f"{str(unread.iloc[0])!r} ({len(unread):,} in all). They do not move day 0. "
                "Write after_close, before_open or a time like 16:30."
            )
    return notes


def _timing_columns(events: pd.DataFrame) -> list[str]:
    return [column for column in ("timing", "time") if column in events]


def _minutes_of(cells: pd.Series) -> Floats:
    codes, distinct = pd.factorize(cells)
    return np.array([*(_minutes(str(cell)) for cell in distinct.tolist()), 0.0])[codes]


def _minutes(text: str) -> float:
    """Minutes since midnight: infinite for "after close", and NaN if the text says nothing."""
    text = text.casefold()
    if time := _TIME_OF_DAY.search(text):
        hours = int(time[1]) % 12 + 12 * (time[3] == "p") if time[3] else int(time[1])
        return 60.0 * hours + int(time[2] or 0)
    word = re.sub(r"[\W_]", "", text)
    return np.inf if _AFTER_CLOSE.fullmatch(word) else 0.0 if _BY_CLOSE.fullmatch(word) else np.nan


def _wall_clock(dates: pd.Series, whose: str) -> pd.Series:
    if isinstance(dates.dtype, pd.PeriodDtype):
        dates = dates.dt.to_timestamp()
    if dates.dtype.kind == "M":
        return dates.dt.tz_localize(None).dt.as_unit("us")
    # Only year-first text is safe to read without asking. Dropping the offset keeps the local day.
    text = dates.astype(str).str.strip().str.replace(_UTC_OFFSET, r"\1", regex=True)
    # Four digits would pass for 1 January of that year.
    parsed = pd.to_datetime(text.where(text.str.len() > 4), format="ISO8601", errors="coerce")
    unread = (parsed.isna() & dates.notna() & (text != "")).to_numpy()
    if unread.any():
        row = unread.argmax()
        raise InputError(
            f"Row {row + 1} of {whose} has the date {dates.iloc[row]!r}. Write dates as "
            "YYYY-MM-DD, or read the file with read_events, which knows other spellings."
        )
    return parsed.dt.as_unit("us")
