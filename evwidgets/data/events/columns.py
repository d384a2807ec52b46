"""The columns of an events file besides the security and the date."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evwidgets.core.support.compatibility import TEXT
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.formatting import counted
from evwidgets.core.support.types import Ints
from evwidgets.data.files.sources import require_size
from evwidgets.data.parsing.cells import Column, as_text, distinct, labels, spread
from evwidgets.data.parsing.date_forms import Written, read_date
from evwidgets.data.parsing.dates import ORDERS, parse_dates
from evwidgets.data.parsing.numbers import holds_numbers, is_letter, is_missing, parse_numbers
from evwidgets.data.parsing.table import Table
from evwidgets.data.parsing.vocabulary import NAME_ROLES, date_rank, is_identifier, key, role_of
from evwidgets.data.reading import Question, Reading

MARKET = re.compile(r"market(ticker|id|index|symbol|code|name)?|benchmark|referenceindex")
_DATELIKE = re.compile(
    r"(dt|dats|date)(act)?$|^date|announc|complet|effective|clos(ed|ing)$|withdrawn|filed|signed"
    r"|released|declared|pends|^yr\d|日$"
)
_AMOUNT = re.compile(r"value|price|amount|size|shares|volume|days|cap$|sales|assets|pct")
_CODE = re.compile(r"cusip|isin|sedol|permno|gvkey")
_MANY_LABELS = 200


def with_rows(table: Table, rows: Ints) -> Table:
    """With a row once for each of its events, which multiplies whatever else it holds."""
    texts = [column for column in table.columns if pa.types.is_string(column.type)]
    size = sum(pc.binary_length(column).to_numpy()[rows].sum(dtype=np.int64) for column in texts)
    require_size(table.grid.file, size + 8 * len(rows) * len(table.columns), " once unpacked")
    return table.take(rows)


def sampled_dates(table: Table, place: int) -> list[Written | None]:
    """The dates of some rows, which are the same rows for every column."""
    column = table.columns[place]
    rows = np.linspace(0, len(column) - 1, min(len(column), 300)).astype(int)
    return [read_date(cell, table.grid.epoch) for cell in as_text(column.take(rows)).to_pylist()]


def holds_dates(table: Table, place: int) -> bool:
    """A number is a date only under a header that says so, or if all are like 20240131."""
    header = table.header[place]
    cells = [cell for cell in spread(table.columns[place].unique(), 60) if not is_missing(cell)]
    dates = [date for cell in cells if (date := read_date(cell, table.grid.epoch))]
    days = {day for date in dates for day in date.days.values()}
    # A time of day may be stored as one on the first day of a program's calendar.
    if not days or all(day.year <= 1900 or (day.year, day.day) == (1960, 1) for day in days):
        return False
    if all(date.form == "text" for date in dates):
        # One "pending" among dates is no reason to make them text.
        return len(dates) >= len(cells) / (3 if _is_datelike(header) else 1.5) and not (
            is_identifier(header) and _CODE.search(key(header))
        )
    if is_identifier(header) or _AMOUNT.search(key(header)):
        return False
    if _is_datelike(header):
        return len(dates) >= len(cells) / 2 and all(
            len(cell) < 9 or not cell.isdigit() for cell in cells
        )
    whole = all(date.form != "serial" and not date.month_only for date in dates)
    return whole and len(dates) == len(cells) and min(days).year > 1900


def _is_datelike(header: str) -> bool:
    return date_rank(header) is not None or bool(_DATELIKE.search(key(header)))


def texts(column: Column, reading: Reading, *, codes: bool = False) -> pd.Series:
    """Text, missing only where empty: NA may be a ticker or a region."""
    positions, cells = distinct(column)
    if codes or len(cells) <= _MANY_LABELS:
        positions, cells = labels(column, reading, codes=codes)
    return (
        pd.Series([cell or None for cell in cells], dtype=TEXT)
        .take(positions)
        .reset_index(drop=True)
    )


def is_numeric(name: str, column: Column) -> bool:
    """Codes stay text, so that they keep their zeros."""
    cells = distinct(column[:2000])[1]
    coded = role_of(name) in NAME_ROLES[:-1] or any(re.fullmatch(r"0\d+", cell) for cell in cells)
    coded |= bool(re.search("cusip|sedol", key(name)))
    graded = sum(map(is_letter, cells)) > len(cells) / 5
    return not (coded or graded) and holds_numbers(column)


def other_column(table: Table, place: int, mark: str, reading: Reading) -> pd.Series:
    name, column = table.names[place], table.columns[place]
    if holds_dates(table, place) and (dates := _other_dates(table, place, reading)) is not None:
        return dates
    if is_numeric(name, column):
        numbers = parse_numbers(column, mark)
        filled = np.count_nonzero(~np.isnan(numbers.values))
        if len(numbers.unreadable) <= filled / 4:
            if len(numbers.percent):
                reading.note(f"{name} keeps its percentages as written: 5% is 5.")
            if len(rows := numbers.unreadable):
                reading.warn(
                    f"{counted(len(rows), 'cell')} of {name} read as missing, being no number, "
                    f"such as {table.row(rows[0])[place][:40]!r}."
                )
            whole = (np.abs(numbers.values) < 2**53) & (numbers.values == np.round(numbers.values))
            return pd.Series(numbers.values.astype(np.int64) if whole.all() else numbers.values)
        example = table.row(numbers.unreadable[0])[place][:40]
        reading.note(f"{name} is read as text, since {example!r} is no number.")
    return texts(column, reading)


def _other_dates(table: Table, place: int, reading: Reading) -> pd.Series | None:
    """In the order of the event dates. Months, and dates that cannot be read, stay as they are."""
    name, column = table.names[place], table.columns[place]
    chosen = reading.choices.get("date_order")
    order = reading.given("date_order") or (chosen and chosen.value)
    quiet = Reading(reading.name, {"date_order": order or None})
    try:
        dates = parse_dates(column, quiet, table.line, epoch=table.grid.epoch, regular=False)
    except InputError as error:
        if isinstance(error, Question) and not order:
            reading.choose("date_order", "", {"": "Please choose…", **ORDERS}, f"in {name}")
        reading.warn(f"{name} stays text: {str(error).removeprefix(f'{reading.name}: ')}")
        return None
    if dates.month_only:
        return None
    cells = distinct(column)[1]
    unread = [c for c, day in zip(cells, dates.moments, strict=True) if np.isnat(day)]
    if unread := [cell for cell in unread if not is_missing(cell)]:
        reading.note(f"in {name}, what is no date is read as missing, such as {unread[0][:40]!r}.")
    return pd.Series(dates.moments[dates.positions])
