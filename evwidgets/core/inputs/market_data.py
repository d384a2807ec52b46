"""Returns of securities, indexes and factors on their dates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Literal

import numpy as np
import pandas as pd

from evwidgets.core.inputs.identifiers import identifier_table
from evwidgets.core.inputs.names import NameIndex, as_name
from evwidgets.core.support.errors import InputError, require_within_limit
from evwidgets.core.support.memo import cached_property

Frequency = Literal["daily", "weekly", "monthly"]
PERIOD: dict[Frequency, str] = {"daily": "day", "weekly": "week", "monthly": "month"}
SIMULATED = "Simulated data"  # how the note starts that marks data as made up
DOWNLOADED = "The downloaded "  # how a note starts that gives a source, for the methods text
NOT_DOWNLOADED = " was not downloaded: "  # in a note, between a name and the cause


@dataclass(frozen=True, eq=False, repr=False)
class MarketData:
    """Tables of dates x series. Make one with `from_prices`, `from_returns` or `read_market`.

    returns: simple returns as decimals, on the sorted dates of all series.
    prices: the levels of those series whose returns come from them. A study computes such
        returns again on its market's calendar.
    volume, market_value: where given.
    characteristics: further tables to match firms on. "shares" turns volume into turnover.
    aliases: other names that events may use, such as the ticker of a PERMNO.
    benchmarks: the series that are indexes, factors or interest rates rather than firms.
    notes: what was inferred or noticed, in plain words.
    exact_dates: every date is known to be the day of its value. Otherwise, monthly dates that
        are all the first of a month are taken to name that whole month.
    identifiers: a row for each identifier that a series has had: `series`, `kind`, `value`, and
        the first and last date on which it had it, `start` and `end`, where known.
    files: the file that a series came from. An event's factors come from its market's file.
    countries: the country or region of a series, where one file holds several.
    """

    returns: pd.DataFrame
    prices: pd.DataFrame = field(default_factory=pd.DataFrame)
    volume: pd.DataFrame = field(default_factory=pd.DataFrame)
    market_value: pd.DataFrame = field(default_factory=pd.DataFrame)
    characteristics: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    benchmarks: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    exact_dates: bool = False
    identifiers: pd.DataFrame = field(default_factory=identifier_table)
    files: Mapping[str, str] = field(default_factory=dict)
    countries: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def from_prices(
        cls,
        frame: pd.DataFrame,
        *,
        volume: pd.DataFrame | None = None,
        market_value: pd.DataFrame | None = None,
        characteristics: Mapping[str, pd.DataFrame] | None = None,
    ) -> MarketData:
        """From adjusted prices or other levels. No missing price is filled."""
        prices = checked_table(frame, "prices").dropna(how="all")
        if prices.empty:
            raise InputError("Every cell of the prices is empty. Give a table that holds numbers.")
        unusable = prices.columns[(prices.to_numpy() <= 0).any(axis=0)]
        notes = [
            f"{name} has prices of zero or less, which give no return." for name in unusable[:20]
        ]
        extras = _extras(volume, market_value, characteristics)
        return cls(simple_returns(prices), prices, notes=tuple(notes), **extras)

    @classmethod
    def from_returns(
        cls,
        frame: pd.DataFrame,
        *,
        volume: pd.DataFrame | None = None,
        market_value: pd.DataFrame | None = None,
        characteristics: Mapping[str, pd.DataFrame] | None = None,
    ) -> MarketData:
        """From simple returns as decimals: 0.01 is one percent."""
        returns = checked_table(frame, "returns")
        impossible = returns.to_numpy() < -1
        if impossible.any():
            row, column = np.argwhere(impossible)[0]
            raise InputError(
                f"The returns have {returns.iat[row, column]:g} for {returns.columns[column]} on "
                f"{returns.index[row]:%Y-%m-%d}, a loss of more than 100%. Divide returns in "
                "percent by 100, and turn codes for missing values into NaN."
            )
        if (returns.to_numpy() > 0.5).sum() > returns.count().sum() / 2:
            raise InputError(
                "Most of the returns are above 50%, so they look like prices or gross returns. "
                "Use from_prices, or subtract 1."
            )
        return cls(returns, **_extras(volume, market_value, characteristics))

    @cached_property
    def frequency(self) -> Frequency:
        return frequency_of(self.returns.index)

    @cached_property
    def names(self) -> NameIndex:
        """Finds a series despite letter case, spaces or lost zeros."""
        return NameIndex(self.returns.columns, self.aliases)

    def __repr__(self) -> str:
        dates = self.returns.index
        return (
            f"MarketData: {self.returns.shape[1]:,} series, {len(dates):,} {self.frequency} dates "
            f"from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}"
        )

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return f"<p><b>{escape(repr(self))}</b></p><ul>{notes}</ul>"


def simple_returns(prices: pd.DataFrame) -> pd.DataFrame:
    """Each row's return over the row before; missing where either price is missing."""
    positive = prices.where(prices > 0)
    return positive / positive.shift() - 1


def frequency_of(dates: pd.DatetimeIndex) -> Frequency:
    if len(dates) < 2:
        return "daily"
    step = np.median(np.diff(dates.to_numpy()) / np.timedelta64(1, "D"))
    return "daily" if step < 5 else "weekly" if step < 20 else "monthly"


def checked_table(frame: pd.DataFrame | pd.Series, what: str) -> pd.DataFrame:
    """A table of floats with sorted, unique days as its index and unique names as its columns."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise InputError(
            f"The {what} are empty or no DataFrame. Give one row per date, one column per series."
        )
    require_within_limit(frame.size, f"The cells of the {what}", "Use fewer series or dates.")
    dates = _days(frame.index, what)
    names = pd.Index([as_name(column) for column in frame.columns])
    if names.has_duplicates:
        raise InputError(
            f"The {what} have two columns named {names[names.duplicated()][0]!r}. Keep one."
        )
    for name, dtype in zip(names, frame.dtypes, strict=True):
        if dtype.kind in "Mm":
            raise InputError(f"Column {name!r} of the {what} holds dates. Make it the index.")
    try:
        values = frame.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        text = frame.apply(pd.to_numeric, errors="coerce").isna() & frame.notna()
        row, column = np.argwhere(text.to_numpy())[0]
        raise InputError(
            f"The {what} have {frame.iat[row, column]!r} for {names[column]} on "
            f"{dates[row]:%Y-%m-%d}, which is no number. Replace it with a number or NaN."
        ) from error
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise InputError(
            f"The {what} are infinite for {names[column]} on {dates[row]:%Y-%m-%d}. "
            "Replace the value with a number or NaN."
        )
    return pd.DataFrame(values, index=dates, columns=names).sort_index()


def _days(index: pd.Index, what: str) -> pd.DatetimeIndex:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp(how="end")
    if not isinstance(index, pd.DatetimeIndex):
        # Only year-first text is safe to read without asking.
        index = pd.to_datetime(index.astype(str), format="ISO8601", errors="coerce")
    if index.hasnans:
        raise InputError(
            f"Row {index.isna().argmax() + 1} of the {what} has no date as its index. Use "
            "set_index with a column of dates, or read the file with read_market."
        )
    days = index.tz_localize(None).normalize().as_unit("us").rename("date")
    if days.has_duplicates:
        raise InputError(
            f"The {what} have more than one row for {days[days.duplicated()][0]:%Y-%m-%d}. "
            "Give one row per date, one column per series."
        )
    return days


def _extras(
    volume: pd.DataFrame | None,
    market_value: pd.DataFrame | None,
    characteristics: Mapping[str, pd.DataFrame] | None,
) -> dict:
    tables = {"volume": volume, "market_value": market_value}
    return {
        **{name: checked_table(table, name) for name, table in tables.items() if table is not None},
        "characteristics": {
            name: checked_table(table, name) for name, table in (characteristics or {}).items()
        },
    }


def is_made_up(data: MarketData) -> bool:
    return any(note.startswith(SIMULATED) for note in data.notes)
