"""Reading a file of events."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from evwidgets.core.support.compatibility import TEXT
from evwidgets.core.support.formatting import counted, first_few
from evwidgets.core.support.types import Bools
from evwidgets.data.events.columns import MARKET, holds_dates, is_numeric, other_column, texts
from evwidgets.data.events.date_columns import with_event_dates
from evwidgets.data.events.securities import kind_in, name_columns, with_securities
from evwidgets.data.events.times import TIMING, time_columns, warn_of_zone
from evwidgets.data.files.sheets import Sheet, main_problem, pass_over, read_each, sheets_of
from evwidgets.data.files.sources import File, Source, open_source
from evwidgets.data.parsing.cells import Grid, as_text, is_filled, spread
from evwidgets.data.parsing.date_forms import read_date
from evwidgets.data.parsing.dates import Dates, parse_dates
from evwidgets.data.parsing.numbers import decimal_mark, holds_numbers
from evwidgets.data.parsing.table import TOTALS, Table, find_table
from evwidgets.data.parsing.vocabulary import VALUE_ROLES, date_rank, field_of, key, role_of
from evwidgets.data.prices.table_series import EVENTS_SHEET
from evwidgets.data.reading import EVERY, NoTable, Question, Reading, notes_of

_REQUEST_FILE = (
    "event_id security market date group window_start window_end estimation_end estimation_length"
)


def read_events(
    source: Source,
    *,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    date_column: str | None = None,
    security_column: str | None = None,
    security: str | None = None,
    time_column: str | None = None,
    weeks: Literal["iso", "january"] | None = None,
) -> pd.DataFrame:
    """Read events: `security`, `date` and the file's other columns.

    source: a path or an open file. For pasted text, give ``io.StringIO(text)``.
    security: the security of all events, where the file lists only dates.
    security_column: a header. For a list of deals also "acquirer", "target" or "both", which
        gives a row for each party, with the columns `deal` and `role`.
    date_column: a header, or "*" if every column of dates holds events.
    time_column: the header of the times of day, or "none".

    The other options are those of `read_market`. ``attrs["notes"]`` says what was inferred.
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    file = open_source(source, unnamed="The list of events")
    return events_in(file, Reading(file.name, options))


def events_in(file: File, reading: Reading) -> pd.DataFrame:
    """The events of one file. `reading` keeps the choices made, even if this raises."""
    sheets = sheets_of(file, reading)
    found = read_each(
        sheets,
        reading,
        lambda grid: _as_request_file(find_table(grid, reading, events=True), reading),
    )
    listing = [
        (sheet, error)
        for sheet, error in found.failed
        if EVENTS_SHEET.fullmatch(key(sheet.name)) and not isinstance(error, NoTable)
    ]
    if not found.read or listing:
        raise main_problem(listing or found.failed, reading)
    chosen = _likeliest(found.read, reading)
    parts = []
    for sheet, table in chosen:
        reading.place = sheet.place
        parts.append(_events(table, reading))
    reading.place = file.name
    used = {sheet.place for sheet, _ in chosen}
    unused = [each for each in (*found.read, *found.failed) if each[0].place not in used]
    pass_over([(sheet, NoTable("")) for sheet, _ in unused], reading)
    events = parts[0] if len(parts) == 1 else _joined(parts, [sheet.name for sheet, _ in chosen])
    events.attrs["notes"] = tuple(notes_of(reading))
    return events


def table_in(file: File, reading: Reading | None = None) -> pd.DataFrame:
    """Any table with a header, such as facts about firms, with its numbers and dates typed."""
    reading = reading or Reading(file.name)
    found = read_each(sheets_of(file, reading), reading, lambda grid: _plain(grid, reading))
    if not found.read:
        raise main_problem(found.failed, reading)
    _, table = min(found.read, key=lambda each: (each[0].is_aside, -each[0].size))
    places = [p for p, column in enumerate(table.columns) if is_filled(column).any()]
    mark = _decimal_mark(table, places, reading)
    frame = pd.DataFrame({table.names[p]: other_column(table, p, mark, reading) for p in places})
    frame.attrs["notes"] = tuple(notes_of(reading))
    return frame


def _plain(grid: Grid, reading: Reading) -> Table:
    rows = grid.head(30)
    fills = [sum(map(bool, row)) for row in rows]
    top = next((n for n, fill in enumerate(fills) if fill > max(fills) / 2), 0)
    start = len(grid.labels) or top + 1
    columns = [column[start - len(grid.labels) :] for column in grid.columns]
    if not np.any(filled := [is_filled(column) for column in columns]):
        raise NoTable(f"{reading.place} has no rows below its header. Export it again.")
    return Table(grid, rows[:start], columns, 0, (), None, rows[start - 1]).only(np.any(filled, 0))


def _likeliest(found: list[tuple[Sheet, Table]], reading: Reading) -> list[tuple[Sheet, Table]]:
    if reading.given_list("sheet") and EVERY not in reading.given_list("sheet"):
        return found
    signs = (
        lambda sheet, table: bool(EVENTS_SHEET.fullmatch(key(sheet.name))),
        lambda sheet, table: not sheet.is_aside,
        lambda sheet, table: not _is_time_series(table),
        lambda sheet, table: bool(name_columns(table)) and not _has_prices(table),
    )
    for sign in signs[1:] if reading.given("sheet") else signs:
        found = [each for each in found if sign(*each)] or found
    names = tuple(sheet.name for sheet, _ in found)
    if len(found) > 1 and not reading.given("sheet"):
        menu = {name: name for name in names} | {EVERY: "all of them"}
        raise reading.question("several sheets or files could hold the events.", "sheet", menu)
    if choice := reading.choices.get("sheet"):
        reading.choose("sheet", names, choice.alternatives, "it looks like a list of events")
    return found


def _is_time_series(table: Table) -> bool:
    """Prices and rates: nothing but numbers beside evenly spaced dates."""
    dates = table.columns[table.date_at]
    others = [
        column
        for place, column in enumerate(table.columns)
        if place != table.date_at and is_filled(column).any()
    ]
    days = [max(each.days.values()) for each in map(read_date, spread(dates[:30], 30)) if each]
    steps = np.abs(np.diff([day.toordinal() for day in days]))
    regular = len(steps) > 2 and np.mean(np.abs(steps - np.median(steps)) <= 3) > 0.8
    return bool(regular and others) and all(map(holds_numbers, others)) and not name_columns(table)


def _joined(parts: list[pd.DataFrame], sheets: list[str]) -> pd.DataFrame:
    attrs = [part.attrs for part in parts]
    label = "sheet" if not any("sheet" in part for part in parts) else "from sheet"
    deals = 0
    for part, sheet in zip(parts, sheets, strict=True):
        if "role" in part and "deal" in part and part["deal"].dtype.kind == "i":
            part["deal"] += deals
            deals = part["deal"].max()
        part[label] = sheet
    events = pd.concat(parts, ignore_index=True)
    # Sheets that name their securities differently have only `security` in common.
    events.attrs = attrs[0] if all(each == attrs[0] for each in attrs) else {"identifiers": {}}
    return events


def _as_request_file(table: Table, reading: Reading) -> Table:
    """The request file of eventstudytools has nine columns and no header."""
    first = table.row(0)
    whole = [bool(re.fullmatch(r"[-+]?\d+", cell)) for cell in first[5:9]]
    if any(table.header) or table.date_at != 3 or whole != [True] * 4 or any(first[9:]):
        return table
    reading.note("read as a request file of eventstudytools, with its windows.")
    header = _REQUEST_FILE.split() + first[9:]
    grid = replace(table.grid, labels=[header])
    return replace(table, grid=grid, above=[*table.above, header])


def _has_prices(table: Table) -> bool:
    return any(role_of(name) in VALUE_ROLES[:-1] for name in table.header)


def _events(table: Table, reading: Reading) -> pd.DataFrame:
    _report_titles(table, reading)
    table = with_event_dates(table, reading)
    dates = _dates(table, reading)
    moments = dates.moments[dates.positions]
    if np.isnat(moments).all():
        menu = table.menu(table.date_options)
        raise reading.question(
            f"{table.names[table.date_at]!r} holds no dates.", "date_column", menu
        )
    if dates.month_only:
        reading.warn("the dates are months, and are set to the 15th.")
        moments = (moments.astype("M8[M]") + np.timedelta64(14, "D")).astype("M8[us]")
    warn_of_zone([table.header[table.date_at], table.row(0)[table.date_at]], reading)
    kept = _event_rows(table, ~np.isnat(moments), reading)
    named = with_securities(table.only(kept), reading)
    table, names_at = named.table, next(iter(named.places), None)
    securities = (
        pd.Series([reading.given("security")] * len(named.rows), dtype=TEXT)
        if names_at is None
        else texts(table.columns[names_at], reading, codes=True)
    )
    events = pd.DataFrame({"security": securities, "date": moments[kept][named.rows]})
    _refuse_prices(table, events, reading)
    _report_incomplete(table, events, reading)
    events, labels = _with_other_columns(events, table, named.places, reading)
    _add_estimation_start(events)
    if names_at is not None:
        events.attrs["security_column"] = labels[names_at] = table.names[names_at]
    events.attrs["identifiers"] = {labels[p]: kind_in(table.header[p]) for p in named.places}
    return events


def _dates(table: Table, reading: Reading) -> Dates:
    """Where they do not show if the day or the month is first, the other dates may."""
    try:
        return table.dates(reading, regular=False)
    except Question as question:
        places = [p for p in table.date_options if p != table.date_at and holds_dates(table, p)]
        if question.option != "date_order" or reading.given("date_order") or not places:
            raise
        height = len(table.columns[0])
        cells = pa.concat_arrays([as_text(table.columns[p]) for p in (table.date_at, *places)])
        dates = parse_dates(
            cells,
            reading,
            lambda row: table.line(row % height),
            epoch=table.grid.epoch,
            regular=False,
        )
        return replace(dates, positions=dates.positions[:height])


def _report_incomplete(table: Table, events: pd.DataFrame, reading: Reading) -> None:
    for column, what in (("date", "no readable date"), ("security", "no security")):
        if rows := np.flatnonzero(events[column].isna()).tolist():
            cell = table.row(rows[0])[table.date_at] if column == "date" else ""
            reading.warn(
                f"{counted(len(rows), 'event')} with {what}, which a study lists as left out: "
                f"{table.line(rows[0])} has {repr(cell) if cell else 'an empty cell'}."
            )


def _report_titles(table: Table, reading: Reading) -> None:
    """No row may vanish unremarked, not even one that was taken for a header or a title."""
    above = [row for row in table.above if any(row)]
    if any(field_of(name) or date_rank(name) for name in table.header):
        above = [row for row in above if row != table.header]
    if above:
        firsts = (repr(", ".join(filter(None, row))[:40]) for row in above)
        dated = any(re.search(r"\d[-/.]\d+[-/.]\d", cell) for row in above for cell in row)
        tell = reading.warn if dated else reading.note
        tell(f"read as a header or title, not as events: {first_few(firsts, 3)}.")


def _add_estimation_start(events: pd.DataFrame) -> None:
    if {"estimation_end", "estimation_length"} <= set(events) and "estimation_start" not in events:
        length = pd.to_numeric(events.pop("estimation_length"), errors="coerce")
        start = pd.to_numeric(events["estimation_end"], errors="coerce") - length + 1
        events.insert(events.columns.get_loc("estimation_end"), "estimation_start", start)


def _event_rows(table: Table, dated: Bools, reading: Reading) -> Bools:
    """All rows but empty ones, repeated headers, totals and footnotes."""
    filled = np.sum([is_filled(column) for column in table.columns], axis=0)
    kept, last = filled > 0, np.flatnonzero(dated)[-1]
    dropped = []
    for row in np.flatnonzero(kept & ~dated).tolist():
        cells = table.row(row)
        text = next(filter(None, cells), "")
        footnote = (
            row > last
            and filled[row] == 1
            and (not kept[row - 1] or not re.fullmatch(r"[\w.^-]+", text))
        )
        if (
            footnote
            or cells == table.header
            or not key("".join(cells))
            or any(map(TOTALS.fullmatch, cells))
        ):
            kept[row] = False
            dropped.append(f"{text[:40]!r} ({table.line(row)})")
    if dropped:
        reading.warn(f"not read as events: {first_few(dropped, 3)}.")
    return kept


def _refuse_prices(table: Table, events: pd.DataFrame, reading: Reading) -> None:
    if len(events) < 20 or not _has_prices(table) or reading.given("security_column"):
        return
    steps = events.sort_values("date").groupby("security")["date"].diff()
    if (steps == pd.Timedelta(days=1)).mean() > 0.6:
        raise NoTable(
            f"{reading.place} has a price or return for every day, so it is no list of events. "
            "Give it as a file of prices."
        )


def _decimal_mark(table: Table, places: list[int], reading: Reading) -> str:
    numeric = [table.columns[p] for p in places if is_numeric(table.names[p], table.columns[p])]
    return decimal_mark(numeric, table.grid.separator, reading)


def _with_other_columns(
    events: pd.DataFrame, table: Table, identifiers: list[int], reading: Reading
) -> tuple[pd.DataFrame, dict[int, str]]:
    """The events with the file's other columns, and what each of those is called."""
    used = {table.date_at, *identifiers[:1]}
    places = [
        place
        for place, column in enumerate(table.columns)
        if place not in used and (table.header[place] or is_filled(column).any())
    ]
    times = time_columns(table, {table.date_at, *identifiers}, reading)
    mark = _decimal_mark(table, [place for place in places if place not in times], reading)
    columns, labels = dict(events.items()), {}
    # A study reads these two, so a column that is not meant must not bear their names.
    taken = {"time", "timing"} if "time_column" in reading.choices else set()
    for place in places:
        name, column = table.names[place], table.columns[place]
        found = dict(times.get(place, {}))
        if place in identifiers:
            found = {name: texts(column, reading, codes=True)}
        elif MARKET.fullmatch(key(name)) and "market" not in columns:
            found = {"market": texts(column, reading, codes=True)}
        elif not found or (not TIMING.fullmatch(key(name)) and table.header[place]):
            found.setdefault(name, other_column(table, place, mark, reading))
        for label, values in found.items():
            clashes = label in columns or (label in taken and place not in times)
            labels[place] = f"{label} ({place + 1})" if clashes else label
            columns[labels[place]] = values
    return pd.DataFrame(columns), labels
