"""Turning the rows of a table into dates x series."""

import re
from textwrap import shorten

import numpy as np
import pandas as pd

from evwidgets.core.support.errors import require_within_limit
from evwidgets.core.support.formatting import counted, first_few
from evwidgets.core.support.types import Bools, Floats, Ints
from evwidgets.data.parsing.cells import is_filled
from evwidgets.data.parsing.dates import Dates
from evwidgets.data.parsing.numbers import decimal_mark, is_number, parse_numbers
from evwidgets.data.parsing.table import TOTALS, Table
from evwidgets.data.prices.column_roles import Layout, Places
from evwidgets.data.prices.securities import Securities
from evwidgets.data.reading import Reading

DUPLICATES = {"first": "keep the first", "last": "keep the last"}
_MISTYPED = re.compile(r"\d+[-/.]\d+[-/.]\d+")


class Pivot:
    """Knows each row's date and security, and which row stands for each pair of them."""

    def __init__(self, table: Table, layout: Layout, reading: Reading) -> None:
        self.table, self.layout, self.reading = table, layout, reading
        self.signed: set[int] = set()
        self._unreadable: list[str] = []
        self._parsed: dict[int, Floats] = {}
        dates = table.dates(reading, regular=True)
        self.month_only = dates.month_only
        days, self.dates = pd.factorize(_trading_days(dates, reading), sort=True)
        self.dates = self.dates.as_unit("us").rename("date")
        self._day = days[dates.positions]
        self._end = self._table_end()
        places = layout.values or next(iter(layout.others.values()))
        used = {*places.values(), *layout.scales, *layout.benchmarks.values()}
        columns = [table.columns[place][: self._end] for place in sorted(used)]
        self._mark = decimal_mark(columns, table.grid.separator, reading)
        self._day = self._day[: self._end]
        self.securities = Securities(table, layout, self._day, reading)
        self._security, self.names = self.securities.of_row, self.securities.names
        require_within_limit(
            len(self.dates) * len(self.names) * len(places),
            f"The dates x securities of {reading.place}",
            "Export fewer securities or years.",
        )
        values = np.column_stack([self._numbers(place) for place in places.values()])
        valued = np.count_nonzero(~np.isnan(values), axis=1) > 0
        self._check_undated(valued)
        self._row = self._standing_rows(values, valued, dates, list(places))

    def frame(self, places: Places) -> pd.DataFrame:
        columns = [np.append(self._numbers(place), np.nan)[self._row] for place in places.values()]
        names = [name for owner in places for name in self.series_of(owner)]
        values = columns[0] if len(columns) == 1 else np.hstack(columns)
        return pd.DataFrame(values, self.dates, pd.Index(names), copy=False)

    def series_of(self, owner: str) -> list[str]:
        """The series that one of a layout's columns gives."""
        if self.layout.keyed:
            return [f"{owner} ({country})" for country in self.names]
        return [owner] if owner else self.names

    def shared(self, name: str, place: int) -> dict[str, pd.Series]:
        """A column such as the market's return: the same for all securities on a date (under
        the key ""), or for those of each country."""
        values = self._numbers(place)
        rows = np.flatnonzero(~np.isnan(values) & (self._day >= 0) & (self._security >= 0))
        groupings = [pd.Series("", self.names), *self.securities.groupings()]
        for grouping in groupings:
            codes, keys = pd.factorize(grouping.reindex(self.names).fillna(""))
            cells = self._day[rows], codes[self._security[rows]]
            series = np.full((len(self.dates), len(keys)), np.nan)
            series[cells] = values[rows]
            if np.allclose(series[cells], values[rows]):
                return dict(
                    pd.DataFrame(series, self.dates, keys).dropna(axis=1, how="all").items()
                )
        self.reading.warn(f"{name} is not used, since it differs between rows of one date.")
        return {}

    def report_unreadable(self) -> None:
        if self._unreadable:
            self.reading.warn(
                f"read as missing, being no numbers: {first_few(self._unreadable, 3)}."
            )

    def _numbers(self, place: int) -> Floats:
        if place not in self._parsed:
            column = self.table.columns[place][: self._end]
            sizes = place not in self.layout.values.values()
            numbers = parse_numbers(column, self._mark, sizes=sizes)
            if len(numbers.percent) > np.count_nonzero(np.nan_to_num(numbers.values)) / 2:
                self.signed.add(place)
            else:
                numbers.values[numbers.percent] /= 100
            if len(rows := numbers.unreadable[self._day[numbers.unreadable] >= 0]):
                more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
                self._unreadable.append(
                    f"{self.table.row(rows[0])[place][:40]!r} ({self.table.line(rows[0])}){more} "
                    f"in {self.table.names[place]}"
                )
            self._parsed[place] = numbers.values
        return self._parsed[place]

    def _table_end(self) -> int:
        """The row after the last date, or before the title of a second table."""
        dated = np.flatnonzero(self._day >= 0)
        if not len(dated):
            raise self.reading.error(
                f"the column {self.table.names[self.table.date_at]!r} holds no dates. "
                "Choose another with date_column=."
            )
        end = int(dated[-1]) + 1
        if end < len(self._day) and _MISTYPED.fullmatch(self.table.row(end)[self.table.date_at]):
            end += 1
        undated = np.flatnonzero(self._day[:end] < 0)
        pairs = undated[:-1][np.diff(undated) == 1][:200].tolist()
        end = next((row for row in pairs if self._starts_table(row)), end)
        rest = [
            cell for row in range(end, min(end + 5, len(self._day))) for cell in self.table.row(row)
        ]
        if text := next(filter(None, rest), None):
            tell = self.reading.warn if end <= dated[-1] else self.reading.note
            tell(f"not read: {shorten(text, 50, placeholder='...')!r} and anything below it.")
        return end

    def _starts_table(self, row: int) -> bool:
        """Whether this row is a title, and the next one a header."""
        title, header = self.table.row(row), self.table.row(row + 1)
        beside = [cell for above, cell in zip(title, header, strict=True) if cell and not above]
        named = any(cell in self.table.header or not is_number(cell) for cell in beside)
        return sum(map(bool, title)) == 1 and named

    def _check_undated(self, valued: Bools) -> None:
        """A value without its date or security must not vanish."""
        lost = (self._day < 0) | (self._security < 0)
        totals = []
        for row in np.flatnonzero(lost & valued).tolist():
            cells = self.table.row(row)
            if any(map(TOTALS.fullmatch, cells)):
                totals.append(self.table.line(row))
            elif cells == self.table.header:
                continue
            elif self._day[row] < 0:
                cell = cells[self.table.date_at]
                raise self.reading.error(
                    f"{self.table.line(row)} has values, but {f'{cell!r} is ' if cell else ''}no "
                    "date. Write its date like 2024-01-31, or remove the row."
                )
            else:
                raise self.reading.error(
                    f"{self.table.line(row)} has values but names no security. Fill in "
                    f"{self.table.names[self.layout.names_at or 0]!r} in every row."
                )
        if totals:
            self.reading.note(f"totals are not read: {first_few(totals)}.")
        dates = self.table.columns[self.table.date_at][: self._end]
        if len(text := np.flatnonzero((self._day < 0) & ~valued & is_filled(dates))):
            self.reading.warn(
                f"{counted(len(text), 'row')} with neither a date nor a value not read, "
                f"from {self.table.line(text[0])}."
            )

    def _standing_rows(
        self, values: Floats, valued: Bools, dates: Dates, owners: list[str]
    ) -> Ints:
        """Dates x securities: the row to read, or -1."""
        keep = self.reading.given("duplicates", DUPLICATES)
        placed = (self._day >= 0) & (self._security >= 0)
        rows = np.flatnonzero(placed & valued)
        if keep:
            moments = dates.moments[dates.positions[rows]]
            rows = rows[np.argsort(moments, kind="stable")][:: -1 if keep == "first" else 1]
        cell = self._day * len(self.names) + self._security
        standing = np.full(len(self.dates) * len(self.names), -1)
        # Where a cell is assigned twice the last row stands, so rows without a value go first.
        for some in (np.flatnonzero(placed & ~valued), rows):
            standing[cell[some]] = some
        repeats = rows[standing[cell[rows]] != rows]
        if len(repeats):
            rivals = standing[cell[repeats]]
            differs = ~np.isclose(
                values[repeats], values[rivals], rtol=1e-9, atol=0, equal_nan=True
            )
            if differs.any():
                which, column = np.argwhere(differs)[0]
                row, rival = sorted((repeats[which], rivals[which]))
                problem = (
                    f"{owners[column] or self.names[self._security[row]]} has two values for "
                    f"{self.dates[self._day[row]]:%Y-%m-%d}: {values[row, column]:g} "
                    f"({self.table.line(row)}) and {values[rival, column]:g} "
                    f"({self.table.line(rival)})."
                )
                if self.layout.names_at is None and len(repeats) >= len(rows) / 2 > 2:
                    problem += " If the rows are of several securities, add a column naming them."
                if not keep and len(repeats) >= len(rows) / 3 > 2:
                    self._ask_for_names(problem)
                if not keep:
                    raise self.reading.question(problem, "duplicates", DUPLICATES)
                self.reading.choose("duplicates", keep, DUPLICATES, "")
                self.reading.warn(f"{problem} In each such case, the {keep} is kept.")
            self.reading.note(f"{counted(len(repeats), 'row')} repeating a date left out.")
        return standing.reshape(len(self.dates), len(self.names))

    def _ask_for_names(self, problem: str) -> None:
        """Where most dates come several times, keeping one row of each would mix up securities."""
        used = {*self.layout.values.values(), self.layout.names_at, self.table.date_at}
        others = [
            place
            for place, column in enumerate(self.table.columns[:60])
            if place not in used and 1 < len(column.unique()) <= len(column) / 3
        ]
        days = pd.Series(self._day)
        telling = [
            place
            for place in others
            if not pd.concat([days, self.table.columns[place][: self._end].to_pandas()], axis=1)
            .duplicated()
            .any()
        ]
        if telling and not self.reading.given("security_column"):
            raise self.reading.question(problem, "security_column", self.table.menu(telling))


def _trading_days(dates: Dates, reading: Reading) -> pd.DatetimeIndex:
    moments = pd.DatetimeIndex(dates.moments)
    days = moments.normalize()
    weekdays = np.bincount(days.dropna().day_of_week, minlength=7)
    known = moments.dropna()
    if len(known) > 20 and known.hour.min() >= 11 and weekdays[6] and not weekdays[4:6].any():
        reading.warn(
            "the times run from Sunday evening to Thursday evening, so they are midnights of "
            "another time zone. Each is read as the next day."
        )
        return days + pd.Timedelta(days=1)
    return days
