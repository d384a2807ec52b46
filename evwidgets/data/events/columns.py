"""The columns of an events file besides the security and the date."""

import re

import numpy as np
import pandas as pd

from evwidgets.core.support.errors import InputError
from evwidgets.core.support.formatting import counted, first_few
from evwidgets.data.parsing.cells import Column, distinct, labels
from evwidgets.data.parsing.date_forms import read_date, time_of_day
from evwidgets.data.parsing.dates import parse_dates
from evwidgets.data.parsing.numbers import holds_numbers, is_letter, is_missing, parse_numbers
from evwidgets.data.parsing.table import Table
from evwidgets.data.parsing.vocabulary import NAME_ROLES, key, role_of
from evwidgets.data.reading import Reading

MARKET = re.compile(r"market(ticker|id|index|symbol|code|name)?|benchmark|referenceindex")
TIMING = re.compile(
    r"(event|announcement|earnings|earningscall|call|report|release)?(time|timing|hour)(ofday)?"
    r"|anntims|when|session|beforeaftermarket|after(close|hours)"
)
_TIMINGS = {
    "after_close": r"amc|ac|pm|盤後|盘后|(time)?(after|post)(the)?(market)?(close|hours?|bell)?",
    "before_open": r"bmo|bto|am|盤前|盘前|(time)?(before|pre)(the)?(market)?(open|hours?|bell)?",
    "during_market": r"dmh|dmt|intraday|during(the)?(market|trading)?(hours)?|盤中|盘中",
}
_FLAGS = dict.fromkeys(("1", "true", "yes", "y"), "amc") | dict.fromkeys(
    ("0", "false", "no", "n"), ""
)
_MANY_LABELS = 200


def texts(column: Column, reading: Reading, *, codes: bool = False) -> pd.Series:
    """Text, missing only where empty: NA may be a ticker or a region."""
    positions, cells = distinct(column)
    if codes or len(cells) <= _MANY_LABELS:
        positions, cells = labels(column, reading, codes=codes)
    return (
        pd.Series([cell or None for cell in cells], dtype="str")
        .take(positions)
        .reset_index(drop=True)
    )


def timing_columns(name: str, column: Column, reading: Reading) -> dict[str, pd.Series]:
    """`timing` and `time`, from a column that may hold both words and times of day."""
    positions, cells = distinct(column)
    if key(name).startswith("after"):
        cells = [_FLAGS.get(key(cell), cell) for cell in cells]
    words = [
        next((timing for timing, word in _TIMINGS.items() if re.fullmatch(word, key(cell))), None)
        for cell in cells
    ]
    clocks = [_clock(cell) for cell in cells]
    if not any(words) and not any(clocks):
        return {}
    unknown = [
        cell
        for cell, word, clock in zip(cells, words, clocks, strict=True)
        if not (word or clock or is_missing(cell))
    ]
    if unknown:
        reading.warn(f"in {name}, {first_few(map(repr, unknown))} is taken to be before the close.")
        words = [cell if cell in unknown else word for cell, word in zip(cells, words, strict=True)]
    found = {
        column: pd.Series(values, dtype="str").take(positions).reset_index(drop=True)
        for column, values in (("timing", words), ("time", clocks))
        if any(values)
    }
    if "timing" in found and (late := (found["timing"] == "after_close").sum()):
        reading.note(f"{counted(late, 'event')} after the close: day 0 is the next trading day.")
    return found


def _clock(cell: str) -> str | None:
    seconds = time_of_day(re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", cell))
    if seconds is None and re.fullmatch(r"0[.,]\d+", cell):  # a spreadsheet's fraction of a day
        seconds = round(float(cell.replace(",", ".")) * 86_400)
    if seconds is None and (moment := read_date(cell)) and moment.form == "text":
        seconds = moment.seconds or None
    return None if seconds is None else f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}"


def is_numeric(name: str, column: Column) -> bool:
    """Codes stay text, so that they keep their zeros."""
    cells = distinct(column[:2000])[1]
    coded = role_of(name) in NAME_ROLES[:-1] or any(re.fullmatch(r"0\d+", cell) for cell in cells)
    graded = sum(map(is_letter, cells)) > len(cells) / 5
    return not (coded or graded) and holds_numbers(column)


def other_column(table: Table, place: int, mark: str, reading: Reading) -> pd.Series:
    name, column = table.names[place], table.columns[place]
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
    cells = [cell for cell in distinct(column)[1] if not is_missing(cell)]
    if cells and all((found := read_date(cell)) and not found.month_only for cell in cells):
        return _other_dates(table, place, reading)
    return texts(column, reading)


def _other_dates(table: Table, place: int, reading: Reading) -> pd.Series:
    """In the order of the event dates; where that fails, they stay text."""
    order = reading.choices.get("date_order")
    quiet = Reading(reading.name, {"date_order": order and order.value})
    try:
        dates = parse_dates(
            table.columns[place], quiet, table.line, epoch=table.grid.epoch, regular=False
        )
    except InputError:
        return texts(table.columns[place], reading)
    return pd.Series(dates.moments[dates.positions])
