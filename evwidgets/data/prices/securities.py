"""Which security each row of a long table is of, and what else it is called, and when."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from evwidgets.core.support.formatting import first_few
from evwidgets.core.support.types import Ints
from evwidgets.data.parsing.cells import Column, as_text, labels
from evwidgets.data.parsing.numbers import holds_numbers
from evwidgets.data.parsing.table import Table
from evwidgets.data.parsing.vocabulary import COUNTRY, identifier_kind, key, role_of
from evwidgets.data.prices.column_roles import Layout
from evwidgets.data.reading import Reading

_LISTING = ("exchange", "country")


class Securities:
    """of_row: each row's place in `names`, or -1.
    plain: for a series such as "BHP (ASX)", its name without the part that tells it apart.
    """

    def __init__(self, table: Table, layout: Layout, days: Ints, reading: Reading) -> None:
        self._table, self._layout, self._days = table, layout, days
        self.plain: dict[str, str] = {}
        self.of_row: Ints = np.zeros(len(days), dtype=np.intp)
        self.names = [""]
        if layout.names_at is None:
            return
        column = self._with_issues(self._column(layout.names_at), reading)
        self._keep_used(*labels(column, reading, codes=True))
        self._tell_apart(reading)

    def _column(self, place: int) -> Column:
        return self._table.columns[place][: len(self._days)]

    def _labels(self, place: int) -> tuple[Ints, list[str]]:
        return labels(self._column(place), Reading(""), codes=True)

    def _keep_used(self, positions: Ints, names: list[str]) -> None:
        used = np.bincount(positions[self._days >= 0], minlength=len(names)) > 0
        used &= np.array(names, dtype=object) != ""
        self.of_row = np.where(used, used.cumsum() - 1, -1)[positions]
        self.names = [name for name, keep in zip(names, used, strict=True) if keep]

    def _with_issues(self, column: Column, reading: Reading) -> Column:
        """Compustat's gvkey names a firm, which may have several issues of shares."""
        if "issue" not in self._layout.others:
            return column
        issues = as_text(self._column(self._layout.others["issue"][""]))
        joined = pc.binary_join_element_wise(as_text(column), issues, "-")
        if len(joined.unique()) == len(column.unique()):
            return column
        reading.note("some firms have several issues, so names end with the issue's number.")
        return joined

    @cached_property
    def _listing(self) -> dict[int, str]:
        """The columns of exchanges and countries."""
        kinds = {
            place: "country" if COUNTRY.fullmatch(key(name)) else identifier_kind(name)
            for place, name in enumerate(self._table.header[:200])
        }
        values = {*self._layout.values.values(), *self._layout.benchmarks.values()}
        return {p: kind for p, kind in kinds.items() if kind in _LISTING and p not in values}

    def _tell_apart(self, reading: Reading) -> None:
        """One ticker may stand for two firms on two exchanges, or for a factor of each country."""
        currencies = [
            place
            for place, name in enumerate(self._table.header[:200])
            if key(name) in ("currency", "curcdd", "curcdm", "ccy")
            and not holds_numbers(self._column(place))
        ]
        listing = sorted(self._listing, key=lambda place: _LISTING.index(self._listing[place]))
        places = [*listing, *self._layout.alias_columns, *currencies]
        rows = np.flatnonzero((self.of_row >= 0) & (self._days >= 0))
        if not (places and len(rows)):
            return
        cells = pd.Series(self.of_row[rows] * (self._days.max() + 1) + self._days[rows])
        if cells.is_monotonic_increasing and cells.is_unique:
            return
        twice = cells.duplicated(keep=False).to_numpy()
        rows, cells = rows[twice], cells[twice]
        for place in places if len(rows) else ():
            positions, marks = self._labels(place)
            apart = pd.Series(positions[rows]).groupby(cells.to_numpy()).transform("nunique") > 1
            # A change of name or exchange may repeat one date, and makes no second security.
            counts = np.bincount(self.of_row[rows[apart]], minlength=len(self.names))
            if (split := counts >= 6).any():
                self._split(split, positions, marks)
                named = first_few(self.plain, 4)
                reading.note(f"{self._table.names[place]} tells apart series of one name: {named}.")
                return

    def _split(self, split: np.ndarray, positions: Ints, marks: list[str]) -> None:
        names, marks = [*self.names, ""], [*marks, ""]
        mark = np.where(np.append(split, False)[self.of_row], positions, len(marks) - 1)
        codes, pairs = pd.factorize(self.of_row % len(names) * len(marks) + mark)
        parts = [(names[pair // len(marks)], marks[pair % len(marks)]) for pair in pairs]
        self.plain = {f"{name} ({mark})": name for name, mark in parts if mark}
        self._keep_used(codes, [f"{name} ({mark})" if mark else name for name, mark in parts])

    def _runs(self, place: int) -> Iterator[tuple[str, str, int, int]]:
        """Each series with a value of this column, and the first and last day of that run."""
        positions, cells = self._labels(place)
        said = np.array(cells, dtype=object) != ""
        rows = self._in_order[said[positions[self._in_order]]]
        series, values, days = self.of_row[rows], positions[rows], self._days[rows]
        starts = np.flatnonzero(np.diff(series, prepend=-1) | np.diff(values, prepend=-1))
        for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
            yield self.names[series[start]], cells[values[start]], days[start], days[end - 1]

    @cached_property
    def _in_order(self) -> Ints:
        rows = np.flatnonzero((self.of_row >= 0) & (self._days >= 0))
        cells = self.of_row[rows] * (self._days.max() + 1) + self._days[rows]
        return rows[np.argsort(cells, kind="stable")]

    def groupings(self) -> Iterator[pd.Series]:
        """Each series' last country, and then its last exchange."""
        for place in sorted(self._listing, key=self._listing.__getitem__):
            yield pd.Series({name: value for name, value, *_ in self._runs(place)}, dtype=object)

    @cached_property
    def countries(self) -> dict[str, str]:
        if self._layout.names_at is None or "country" not in self._listing.values():
            return {}
        return dict(next(self.groupings()).items())

    def identifiers(self, dates: pd.DatetimeIndex) -> list[tuple[Any, ...]]:
        """Rows for `identifier_table`. A series has its own name on all dates."""
        layout, header = self._layout, self._table.header
        if layout.names_at is None or layout.keyed:
            return []
        rows: list[tuple[Any, ...]] = []
        kind = identifier_kind(header[layout.names_at])
        # A column called "name" or "firm" often holds tickers.
        kind = "" if kind in ("name", "exchange") else kind
        if self.plain or "issue" in layout.others:
            rows += [(name, kind, value) for name, value, *_ in self._runs(layout.names_at)]
        elif kind:
            rows += [(name, kind, name) for name in self.names]
        exchanges = [place for place, listing in self._listing.items() if listing == "exchange"]
        days = dates.to_numpy()
        for place in (*layout.alias_columns, *exchanges):
            kind = identifier_kind(header[place])
            if kind or role_of(header[place]):
                rows += [(s, kind, v, days[a], days[b]) for s, v, a, b in self._runs(place)]
        return rows
