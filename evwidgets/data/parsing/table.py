"""Finding the table in a grid: below its titles and header, around its column of dates."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from evwidgets.core.support.formatting import first_few
from evwidgets.core.support.types import Bools, Ints
from evwidgets.data.parsing.cells import Column, Grid, as_text, tidy
from evwidgets.data.parsing.date_forms import Written, read_date
from evwidgets.data.parsing.date_parts import with_dated_weeks, with_joined_date
from evwidgets.data.parsing.dates import Dates, parse_dates
from evwidgets.data.parsing.numbers import is_missing, is_number
from evwidgets.data.parsing.vocabulary import date_rank, field_of, is_identifier, key
from evwidgets.data.reading import EVERY, NoTable, Reading

HEAD = 200
_UNNAMED = 200  # ranks below all columns that are named like dates
TOTALS = re.compile(
    r"(grand |sub)?(totals?|sum|summe|average|mean|count|gesamt|合計|合计)\W*", re.I
)
Rows = list[list[str]]


class Candidate(NamedTuple):
    """A column that may hold the dates. The smallest is the likeliest."""

    rank: int
    minus_count: int
    place: int
    start: int


@dataclass(frozen=True)
class Table:
    """`above` holds all rows before the data, `columns` the data."""

    grid: Grid
    above: Rows
    columns: list[Column]
    date_at: int
    date_options: tuple[int, ...]
    kept: Ints | None = None  # each row's place among all rows, once some are left out
    given_header: list[str] | None = None  # once columns are added or taken away

    @cached_property
    def header_rows(self) -> Rows:
        """The rows that may name columns: those next to the data, with several cells."""
        rows: Rows = []
        for row in reversed(self.above):
            if not any(row) and any(_fill(found) > bool(found[self.date_at]) for found in rows):
                break
            if _fill(row) > 1 or any(row[1:]) or date_rank(row[self.date_at]) is not None:
                rows.insert(0, row)
        return rows

    @cached_property
    def merged_rows(self) -> Rows:
        """The header rows with the text of a merged cell in all of its columns."""
        rows = [list(row) for row in self.header_rows]
        for row in rows if len(rows) > 1 else ():
            for place in range(1, len(row)):
                if self.date_at not in (place, place - 1):
                    row[place] = row[place] or row[place - 1]
        return rows

    @cached_property
    def header(self) -> list[str]:
        """The row that best names the columns, or blanks."""
        if self.given_header is not None:
            return self.given_header

        def fit(row: list[str]) -> tuple[int, int, bool]:
            known = sum(field_of(cell) is not None for cell in row)
            words = {cell for place, cell in enumerate(row) if cell and place != self.date_at}
            named = date_rank(row[self.date_at]) is not None
            return known if known > 1 else 0, len(words), named

        return max(self.header_rows, key=fit, default=[""] * len(self.columns))

    @cached_property
    def names(self) -> list[str]:
        """A different name for every column."""
        names: dict[str, None] = {}
        for place, cell in enumerate(self.header):
            name = cell or f"column {place + 1}"
            names[f"{name} ({place + 1})" if name in names else name] = None
        return list(names)

    def line(self, row: int) -> str:
        place = row if self.kept is None else self.kept[row]
        number = place + 1 + len(self.above) - len(self.grid.labels)
        return f"{'line' if self.grid.separator else 'row'} {number}"

    def only(self, rows: Bools) -> Table:
        return self.take(np.flatnonzero(rows))

    def take(self, rows: Ints) -> Table:
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, kept=rows if self.kept is None else self.kept[rows])

    def row(self, row: int) -> list[str]:
        return [tidy(as_text(column[row : row + 1])[0].as_py()) for column in self.columns]

    def dates(self, reading: Reading, *, regular: bool) -> Dates:
        column = self.columns[self.date_at]
        return parse_dates(column, reading, self.line, epoch=self.grid.epoch, regular=regular)

    def given_column(self, option: str, reading: Reading) -> int | None:
        if (wanted := reading.given(option)) is None:
            return None
        for same in (str, key):
            for place, name in enumerate(self.names):
                if same(name) == same(wanted):
                    return place
        raise reading.question(
            f"there is no column {wanted!r}.", option, self.menu(range(len(self.names)))
        )

    def menu(self, places: range | list[int] | tuple[int, ...]) -> dict[str, str]:
        return {self.names[place]: self.names[place] for place in places}

    def blocks(self) -> list[Table]:
        """Tables side by side, each with its own dates, as Bloomberg's BDH writes them."""
        first = self.row(0)
        starts = [self.date_at] + [
            place
            for place in range(self.date_at + 2, len(first) - 1)
            if key(self.header[place]) == key(self.header[self.date_at])
            or not (first[place - 1] or self.header[place - 1])
            if (found := read_date(first[place]))
            and (found.form == "text" or date_rank(self.header[place]) is not None)
        ]
        # Each block has as many columns before its dates as the first.
        if len(starts) == 1 or np.diff(starts).min() <= self.date_at:
            return [self]
        edges = [start - self.date_at for start in starts] + [len(first)]
        return [
            replace(
                self,
                above=[row[left:right] for row in self.above],
                columns=self.columns[left:right],
                date_options=(self.date_at,),
            )
            for left, right in pairwise(edges)
        ]


def _fill(row: list[str]) -> int:
    return sum(map(bool, row))


def find_table(grid: Grid, reading: Reading, *, events: bool = False) -> Table:
    grid = with_joined_date(grid)
    rows = grid.head(HEAD)
    if (dated := with_dated_weeks(grid, rows, reading)) is not grid:
        grid, rows = dated, dated.head(HEAD)
    candidates = _date_columns(rows, grid, reading.given("date_column"))
    across = [row for row in rows[:30] if _mostly_dates(row)]
    # Events with several rows of dates have a column for each year or firm.
    turned = len(across) == 1 if events else bool(across)
    if turned and not grid.labels and all(each.rank >= _UNNAMED for each in candidates.values()):
        top = rows.index(across[0])
        if not (events and top and any(re.search(r"(19|20)\d\d", cell) for cell in rows[top - 1])):
            grid = _transposed(grid, top)
            rows = grid.head(HEAD)
            candidates = _date_columns(rows, grid, None)
    if not candidates:
        raise NoTable(_no_dates(rows, reading))
    best = min(candidates.values())
    start = len(grid.labels) or best.start
    if events and not grid.labels and best.rank >= _UNNAMED:
        # The fullest column of dates may be empty in its first rows.
        start = min(each.start for each in candidates.values() if each.rank <= best.rank + 10)
    columns = [column[start - len(grid.labels) :] for column in grid.columns]
    table = Table(grid, rows[:start], columns, best.place, tuple(candidates))
    if reading.given("date_column") == EVERY and events:
        return table
    given = table.given_column("date_column", reading)
    return table if given is None else replace(table, date_at=given)


def _no_dates(rows: Rows, reading: Reading) -> str:
    filled = [row for row in rows if any(row)]
    if not filled:
        return f"{reading.place} is empty. Export or download it again."
    if len(filled) == 1 and _fill(filled[0]) > 1:
        return f"{reading.place} has one row, and no dates below it. Export it again."
    example = first_few((cell[:30] for cell in filled[min(1, len(filled) - 1)] if cell), 4)
    return (
        f"{reading.place} has no column of dates: a row reads {example!r}. "
        "Add one, with dates like 2024-01-31."
    )


def _mostly_dates(row: list[str]) -> bool:
    cells = [cell for cell in row[:40] if cell]
    dates = {cell for cell in cells if (found := read_date(cell)) and found.form == "text"}
    return len(dates) >= max(5, 0.7 * len(cells))


def _transposed(grid: Grid, top: int) -> Grid:
    rows = zip(*(column[top:].to_pylist() for column in grid.columns), strict=True)
    return replace(grid, columns=[pa.array(row, pa.string()) for row in rows])


def _date_columns(rows: Rows, grid: Grid, wanted: str | None) -> dict[int, Candidate]:
    width = len(grid.columns)
    places = sorted({*range(min(width, 60)), *range(max(width - 5, 0), width)})
    found = {place: _candidate(rows, place, grid.epoch, wanted) for place in places}
    return {place: candidate for place, candidate in found.items() if candidate}


def _candidate(rows: Rows, place: int, epoch: str, wanted: str | None) -> Candidate | None:
    cells = [row[place] for row in rows]
    written = {n: each for n, cell in enumerate(cells) if (each := read_date(cell, epoch))}
    if not written:
        return None
    ranks = {
        n: rank
        for n, cell in enumerate(cells[: max(written)])
        if (rank := -1 if cell and wanted and key(cell) == key(wanted) else date_rank(cell))
        is not None
        and _may_be_header(rows[n], place)
    }
    start = _first_row(rows, place, list(written), min(ranks, default=None))
    below = [each for n, each in written.items() if n >= start]
    if named := [rank for n, rank in ranks.items() if n < start]:
        return Candidate(min(named), -len(below), place, start)
    form = Counter(each.form for each in below).most_common(1)[0][0]
    # Datastream puts "Name" or "Code" above its dates.
    coded = [cell for cell in cells[:start][-3:] if key(cell) not in ("name", "code")]
    if form != "text" and any(map(is_identifier, coded)):
        return None
    share = len(below) / sum(not is_missing(cell) for cell in cells[start:])
    if share < (0.3 if form == "text" else 0.8) or (form == "serial" and not _steps_by_days(below)):
        return None
    sparse = len(below) < 0.3 * sum(map(any, rows[start:]))
    rank = _UNNAMED + ("text", "digits", "serial").index(form) + 10 * sparse
    return Candidate(rank, -len(below), place, start)


def _steps_by_days(dates: list[Written]) -> bool:
    """Whether numbers that could be serial dates behave like them, and not like prices."""
    steps = np.abs(np.diff([next(iter(each.days.values())).toordinal() for each in dates]))
    whole = not any(each.seconds for each in dates)
    return whole and len(steps) > 1 and bool(0 < np.median(steps) <= 31)


def _may_be_header(row: list[str], place: int) -> bool:
    """Not a title that mentions a date, nor a detail like "Start date, 2020-01-01"."""
    cells = [cell for cell in row if cell]
    if len(cells) == 1:
        return len(row) == 1 or field_of(row[place]) is not None
    if len(cells) > 2 or field_of(cells[1]) or cells[1].isdigit():
        return True
    return read_date(cells[1]) is None and key(cells[0]) != "period"


def _first_row(rows: Rows, place: int, dated: list[int], header: int | None) -> int:
    if header is None:
        # One or two dates above a row of names are details of the export.
        for count in range(min(2, len(dated) - 1), 0, -1):
            between = rows[dated[count - 1] + 1 : dated[count]]
            if any(_like_header(row, rows[dated[count]], place) for row in between):
                return dated[count]
        return dated[0]
    start = next(n for n in dated if n > header)
    # A first row whose date is mistyped is still data, to be reported as such.
    while start - 1 > header and _like_data(rows[start - 1], rows[start], place):
        start -= 1
    return start


def _like_header(row: list[str], data: list[str], date_at: int) -> bool:
    full = _fill(row) >= max(_fill(data), 2) and not is_missing(row[date_at])
    return full and not any(map(is_number, row)) and not _like_data(row, data, date_at)


def _like_data(row: list[str], data: list[str], date_at: int) -> bool:
    numbers = [place for place, cell in enumerate(data) if place != date_at and is_number(cell)]
    if numbers:
        return any(is_number(row[place]) for place in numbers) and not field_of(row[date_at])
    cell = row[date_at]
    return _fill(row) > 0 and (not cell or bool(re.search(r"\d|^tb[ad]$|unknown", cell, re.I)))
