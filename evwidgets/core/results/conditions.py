"""The conditions by which `Study.where` keeps events, as plain data."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from evwidgets.core.inputs.names import as_name
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools

Value = str | float | bool | None  # a date is text, such as "2010-01-31"


@dataclass(frozen=True)
class Condition:
    """An inclusive range, of which either end may be None, or else a choice of values."""

    column: str
    low: Value = None
    high: Value = None
    choices: tuple[Value, ...] | None = None

    @classmethod
    def of(cls, column: str, wanted: Any) -> Condition:
        """From an entry of the argument of `where`."""
        if isinstance(wanted, tuple):
            if len(wanted) != 2:
                raise InputError(
                    f"The range for {column!r} is {wanted!r}. Give two ends, such as (1, None), "
                    "or a list of the values to keep."
                )
            return cls(column, _plain(wanted[0], column), _plain(wanted[1], column))
        several = isinstance(wanted, Iterable) and not isinstance(wanted, str | Mapping)
        values = (_plain(value, column) for value in (wanted if several else [wanted]))
        return cls(column, choices=tuple(dict.fromkeys(values)))

    @property
    def argument(self) -> dict[str, Any]:
        """What `where` takes to make this condition."""
        return {self.column: (self.low, self.high) if self.choices is None else list(self.choices)}

    def __str__(self) -> str:
        if self.choices is not None:
            names = ["empty" if value is None else as_name(value) for value in self.choices]
            one_of = "one of " if len(names) > 1 else ""
            return f"{self.column} is {one_of}{formatting.first_few(names, 8) or 'nothing'}"
        low, high = (None if end is None else as_name(end) for end in (self.low, self.high))
        if low and high:
            return f"{self.column} is from {low} to {high}"
        if low or high:
            return f"{self.column} is " + (f"at least {low}" if low else f"at most {high}")
        return f"{self.column} has a value"

    def met_by(self, values: pd.Series) -> Bools:
        """A missing value is in no range, and is chosen only by None."""
        if self.choices is not None:
            chosen = [self._chosen(values, choice) for choice in self.choices]
            return np.any([np.zeros(len(values), bool), *chosen], axis=0)
        return self._between(values, self.low, self.high)

    def require_found(self, values: pd.Series) -> None:
        """A mistyped choice would silently shrink the sample."""
        for choice in self.choices or ():
            if not self._chosen(values, choice).any():
                known = formatting.first_few(map(as_name, values.dropna().unique()), 8)
                raise InputError(
                    f"No event has {choice!r} in the column {self.column!r}. Choose from: {known}."
                )

    def _chosen(self, values: pd.Series, choice: Value) -> Bools:
        if choice is None:
            return values.isna().to_numpy()
        if values.dtype.kind == "M":
            return self._between(values, choice, choice)
        codes, distinct = pd.factorize(values)
        same = [value == choice or as_name(value) == as_name(choice) for value in distinct]
        return np.array([*same, False])[codes]

    def _between(self, values: pd.Series, low: Value, high: Value) -> Bools:
        first: Any
        last: Any
        if values.dtype.kind == "M":
            values = days_of(values)
            first = None if low is None else period_of(low, self.column).start_time
            last = None if high is None else period_of(high, self.column).end_time.normalize()
        elif values.dtype.kind in "iufb":
            values = values.astype(float)
            first, last = (None if end is None else self._number(end) for end in (low, high))
        else:
            raise InputError(
                f"The column {self.column!r} holds text, so it takes no range. Give a list of the "
                "values to keep, in square brackets."
            )
        if first is not None and last is not None and first > last:
            raise InputError(
                f"The range for {self.column!r} ends at {high}, before it starts at {low}. "
                "Swap its two ends."
            )
        inside = values.notna()
        if first is not None:
            inside &= values >= first
        if last is not None:
            inside &= values <= last
        return inside.to_numpy(bool)

    def _number(self, end: Value) -> float:
        if not isinstance(end, Real):
            raise InputError(
                f"The column {self.column!r} holds numbers, and {end!r} is none. Give a number."
            )
        return float(end)


def days_of(dates: pd.Series) -> pd.Series:
    """The calendar day of each date, in its own time zone."""
    return pd.Series(
        pd.DatetimeIndex(dates).tz_localize(None).normalize(), dates.index, name=dates.name
    )


def period_of(value: Any, column: str) -> pd.Period:
    """A day, a month or a year. Other spellings are refused, since 01/02/2020 is ambiguous."""
    text = as_name(_plain(value, column))
    for form, length in (("%Y-%m-%d", "D"), ("%Y-%m", "M"), ("%Y", "Y")):
        try:
            date = datetime.datetime.strptime(text, form)
        except ValueError:
            continue
        if pd.Timestamp.min.year < date.year < pd.Timestamp.max.year:
            return pd.Period(date, length)
    raise InputError(
        f"The column {column!r} holds dates, and {value!r} is none. "
        "Write it like 2015-12-31, 2015-12 or 2015."
    )


def _plain(value: Any, column: str) -> Value:
    if isinstance(value, datetime.date | np.datetime64):
        return None if pd.isna(value) else f"{pd.Timestamp(value):%Y-%m-%d}"
    value = value.item() if isinstance(value, np.generic) else value
    if value is pd.NA or (isinstance(value, float) and not np.isfinite(value)):
        return None
    if not isinstance(value, str | int | float | None):
        raise InputError(
            f"The condition on {column!r} holds a {type(value).__name__}. Give a range such as "
            "(1, None), or a list of the values to keep."
        )
    return value
