"""Finding the table in a grid: below its titles and header, around its column of dates."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np
import pyarrow as pa

from evwidgets.data.cells import Column, Grid, as_text, tidy
from evwidgets.data.date_forms import read_date
from evwidgets.data.dates import Dates, parse_dates
from evwidgets.data.formats import read_grids
from evwidgets.data.numbers import is_missing, is_number
from evwidgets.data.reading import NoTable, Reading, listed
from evwidgets.data.sources import File, unpack
from evwidgets.data.vocabulary import date_rank, field_of, key

T = TypeVar("T")
HEAD = 200
ALL_SHEETS = "*"
TOTALS = re.compile(
    r"(grand |sub)?(totals?|sum|summe|average|mean|count|gesamt|合計|合计)\W*", re.I
)
Rows = list[list[str]]


@dataclass(frozen=True)
class Table:
    """`above` holds all rows before the data, `columns` the data."""

    grid: Grid
    above: Rows
    columns: list[Column]
    date_at: int
    date_options: tuple[int, ...]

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
        number = row + 1 + len(self.above) - len(self.grid.labels)
        return f"{'line' if self.grid.separator else 'row'} {number}"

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
        if len(starts) == 1:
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


def read_each(file: File, reading: Reading, read: Callable[[Grid, bool], T]) -> Iterator[T]:
    """Apply `read` to each sheet or member that has a table, telling it if there are others."""
    passed_over: dict[str, NoTable] = {}
    found = False
    members = unpack(file)
    for member in members:
        reading.place = place = f"{file.name}, {member.name}" if len(members) > 1 else file.name
        try:
            grids = read_grids(member, reading)
        except NoTable as error:
            passed_over[member.name] = error
            continue
        for grid in _wanted_sheets(grids, reading):
            reading.place = f"{place}, sheet {grid.sheet!r}" if len(grids) > 1 else place
            try:
                result = read(grid, len(grids) > 1)
            except NoTable as error:
                passed_over[grid.sheet or member.name] = error
                continue
            found = True
            yield result
    reading.place = file.name
    if not found:
        raise next(iter(passed_over.values()), NoTable(f"{file.name} has no sheets with data."))
    if passed_over:
        reading.note(f"nothing was read from {listed(map(repr, passed_over))}.")


def _wanted_sheets(grids: list[Grid], reading: Reading) -> list[Grid]:
    if not grids or not grids[0].sheet:
        return grids
    sheets = {ALL_SHEETS: "all sheets"} | {grid.sheet: grid.sheet for grid in grids}
    wanted = reading.given("sheet", sheets) or ALL_SHEETS
    if len(grids) > 1:
        reading.choose("sheet", wanted, sheets, "those without data are passed over")
    return [grid for grid in grids if wanted in (ALL_SHEETS, grid.sheet)]


def find_table(grid: Grid, reading: Reading) -> Table:
    rows = grid.head(HEAD)
    candidates = _date_columns(rows, grid, reading.given("date_column"))
    across = next((row for row in rows[:30] if _mostly_dates(row)), None)
    if across and not grid.labels and all(score[0] > 101 for score, _ in candidates.values()):
        grid = _transposed(grid, rows.index(across))
        rows = grid.head(HEAD)
        candidates = _date_columns(rows, grid, None)
    if not candidates:
        raise NoTable(_no_dates(rows, reading))
    date_at = min(candidates, key=lambda place: candidates[place][0])
    start = len(grid.labels) or candidates[date_at][1]
    columns = [column[start - len(grid.labels) :] for column in grid.columns]
    table = Table(grid, rows[:start], columns, date_at, tuple(candidates))
    given = table.given_column("date_column", reading)
    return table if given is None else replace(table, date_at=given)


def _no_dates(rows: Rows, reading: Reading) -> str:
    filled = [row for row in rows if any(row)]
    if not filled:
        return f"{reading.place} is empty. Export or download it again."
    if len(filled) == 1 and _fill(filled[0]) > 1:
        return f"{reading.place} has one row, and no dates below it. Export it again."
    example = listed((cell[:30] for cell in filled[min(1, len(filled) - 1)] if cell), 4)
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


def _date_columns(rows: Rows, grid: Grid, wanted: str | None) -> dict[int, tuple[tuple, int]]:
    """For each column that may hold the dates, its rank (lower is better) and first row."""
    found = {}
    width = len(grid.columns)
    for place in sorted({*range(min(width, 60)), *range(max(width - 5, 0), width)}):
        cells = [row[place] for row in rows]
        written = {n: each for n, cell in enumerate(cells) if (each := read_date(cell, grid.epoch))}
        if not written:
            continue
        named = [
            (-1 if wanted and key(cell) == key(wanted) else date_rank(cell), n)
            for n, cell in enumerate(cells[: max(written)])
            if date_rank(cell) is not None or (wanted and key(cell) == key(wanted))
            if (_fill(rows[n]) > 1 or width == 1 or field_of(cell)) and not _is_setting(rows[n])
        ]
        start = _first_row(rows, place, list(written), named[0][1] if named else None)
        rank = min((rank for rank, n in named if n < start and rank is not None), default=None)
        forms = [each.form for n, each in written.items() if n >= start]
        form = max(set(forms), key=forms.count)
        filled = sum(not is_missing(cell) for cell in cells[start:])
        if form != "text" and rank is None:
            days = [next(iter(each.days.values())).toordinal() for each in written.values()]
            steps = np.abs(np.diff(days))
            stepping = len(steps) > 1 and 0 < np.median(steps) <= 31
            whole = not any(each.seconds for each in written.values())
            if len(forms) < 0.8 * filled or (form == "serial" and not (stepping and whole)):
                continue
        if len(forms) >= 0.3 * filled or rank is not None:
            sparse = len(forms) < 0.3 * sum(map(any, rows[start:])) or (
                start + 3 < len(rows) and len(forms) < 3
            )
            strength = 200 + ("text", "digits", "serial").index(form)
            score = strength if rank is None else rank
            found[place] = ((score + 1000 * (sparse and rank is None), -len(forms), place), start)
    return found


def _is_setting(row: list[str]) -> bool:
    """Whether a row is like "Start date, 2020-01-01" or "Period, D" rather than a header."""
    cells = [cell for cell in row if cell]
    return (
        len(cells) == 2
        and (read_date(cells[1]) is not None or key(cells[0]) == "period")
        and (field_of(cells[1]) is None)
        and not cells[1].isdigit()
    )


def _first_row(rows: Rows, place: int, dated: list[int], header: int | None) -> int:
    if header is None:
        # One or two dates above a row of names are details of the export.
        for count in (2, 1):
            if len(dated) > count and any(
                _fill(row) > 1
                and not any(map(is_number, row))
                and _fill(row) >= _fill(rows[dated[count]])
                and row[place]
                and not is_missing(row[place])
                and row[place].upper() not in ("TBA", "TBD")
                for row in rows[dated[count - 1] + 1 : dated[count]]
            ):
                return dated[count]
        return dated[0]
    start = next(n for n in dated if n > header)
    # A first row whose date is mistyped is still data, to be reported as such.
    while start - 1 > header and _like_data(rows[start - 1], rows[start], place):
        start -= 1
    return start


def _like_data(row: list[str], data: list[str], date_at: int) -> bool:
    numbers = [place for place, cell in enumerate(data) if place != date_at and is_number(cell)]
    if numbers:
        return any(is_number(row[place]) for place in numbers) and not field_of(row[date_at])
    cell = row[date_at]
    return _fill(row) > 0 and (not cell or bool(re.search(r"\d|^tb[ad]$|unknown", cell, re.I)))
