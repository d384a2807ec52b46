"""Reading a file of events."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from evwidgets.core.support.formatting import counted, first_few
from evwidgets.core.support.types import Bools
from evwidgets.data.events.columns import (
    MARKET,
    TIMING,
    is_numeric,
    other_column,
    texts,
    timing_columns,
)
from evwidgets.data.files.sheets import read_each
from evwidgets.data.files.sources import File, Source, open_source
from evwidgets.data.parsing.cells import Grid, distinct, is_filled
from evwidgets.data.parsing.numbers import decimal_mark, holds_numbers
from evwidgets.data.parsing.table import TOTALS, Table, find_table
from evwidgets.data.parsing.vocabulary import (
    NAME_ROLES,
    VALUE_ROLES,
    date_rank,
    field_of,
    key,
    role_of,
)
from evwidgets.data.prices.table_series import EVENTS_SHEET
from evwidgets.data.reading import NoTable, Reading, notes_of

_ABOUT_EVENT = re.compile("event(name|type)?|description|news|headline|type|group|comment|notes?")
_REQUEST_FILE = (
    "event_id security market date group window_start window_end estimation_end estimation_length"
)


def read_events(
    source: Source,
    *,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    date_column: str | None = None,
    security_column: str | None = None,
    security: str | None = None,
) -> pd.DataFrame:
    """Read events: `security`, `date` and the file's other columns.

    source: a path or an open file. For pasted text, give ``io.StringIO(text)``.
    security: the security of all events, where the file lists only dates.

    The other options are those of `read_market`. ``attrs["notes"]`` says what was inferred.
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    file = open_source(source, unnamed="The list of events")
    return events_in(file, Reading(file.name, options))


def events_in(file: File, reading: Reading) -> pd.DataFrame:
    """The events of one file. `reading` keeps the choices made, even if this raises."""

    def find(grid: Grid, _: bool) -> tuple[str, Table]:
        return reading.place, _as_request_file(find_table(grid, reading), reading)

    found = list(read_each(file, reading, find))
    reading.place, table = _likeliest(found, reading)
    events = _events(table, reading)
    events.attrs["notes"] = tuple(notes_of(reading))
    return events


def _likeliest(found: list[tuple[str, Table]], reading: Reading) -> tuple[str, Table]:
    named = [each for each in found if EVENTS_SHEET.fullmatch(key(each[1].grid.sheet))]
    listing = [each for each in found if _name_columns(each[1]) and not _has_prices(each[1])]
    found = named or listing or found
    sheets = {table.grid.sheet: table.grid.sheet for _, table in found}
    if len(found) > 1 and len(sheets) == len(found):
        raise reading.question("several sheets could hold the events.", "sheet", sheets)
    if len(found) > 1:
        raise reading.error("it holds several tables. Unpack it, and give the one with the events.")
    if choice := reading.choices.get("sheet"):
        sheets = {name: label for name, label in choice.alternatives.items() if name == label}
        reading.choose("sheet", found[0][1].grid.sheet, sheets, "it looks like a list of events")
    return found[0]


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


def _name_columns(table: Table) -> list[int]:
    """The columns that are named like a security's, the likeliest first."""
    known = {
        place: (NAME_ROLES.index(found.role), found.rank)
        for place, name in enumerate(table.header)
        if (found := field_of(name)) and found.role in NAME_ROLES
    }
    # A column called "code" or "id" is often the event's own number.
    before = {"security": -1, "id": 1, "code": 1}
    return sorted(known, key=lambda place: (before.get(key(table.header[place]), 0), known[place]))


def _has_prices(table: Table) -> bool:
    return any(role_of(name) in VALUE_ROLES[:-1] for name in table.header)


def _events(table: Table, reading: Reading) -> pd.DataFrame:
    _choose_date_column(table, reading)
    dates = table.dates(reading, regular=False)
    moments = dates.moments[dates.positions]
    if np.isnat(moments).all():
        menu = table.menu(table.date_options)
        raise reading.question(
            f"{table.names[table.date_at]!r} holds no dates.", "date_column", menu
        )
    if dates.month_only:
        reading.warn("the dates are months, and are set to the 15th.")
        moments = (moments.astype("M8[M]") + np.timedelta64(14, "D")).astype("M8[us]")
    if any(re.search(r":\d\d(\.\d+)? ?(Z|UTC|\+00:?00)$", cell) for cell in table.row(0)):
        reading.warn("the times are in UTC, but are compared with the close as they are written.")
    kept = _event_rows(table, ~np.isnat(moments), reading)
    table = table.only(kept)
    names_at = _security_column(table, reading)
    securities = (
        reading.given("security")
        if names_at is None
        else texts(table.columns[names_at], reading, codes=True)
    )
    events = pd.DataFrame({"security": securities, "date": moments[kept]}).astype(
        {"security": "str"}
    )
    _refuse_prices(table, events, reading)
    _report_incomplete(table, events, reading)
    _add_other_columns(events, table, {table.date_at, names_at}, reading)
    _add_estimation_start(events)
    return events


def _report_incomplete(table: Table, events: pd.DataFrame, reading: Reading) -> None:
    """No row may vanish unremarked, not even one that was taken for a header or a title."""
    for column, what in (("date", "no readable date"), ("security", "no security")):
        if rows := np.flatnonzero(events[column].isna()).tolist():
            cell = table.row(rows[0])[table.date_at] if column == "date" else ""
            reading.warn(
                f"{counted(len(rows), 'event')} with {what}, which a study lists as left out: "
                f"{table.line(rows[0])} has {repr(cell) if cell else 'an empty cell'}."
            )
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


def _choose_date_column(table: Table, reading: Reading) -> None:
    ranks = {place: date_rank(table.header[place]) for place in table.date_options}
    if not reading.given("date_column"):
        # Codes and amounts can look like dates, so only dates written as such are rivals.
        rivals = [
            place
            for place, rank in ranks.items()
            if rank == ranks[table.date_at]
            and (
                rank is not None
                or place == table.date_at
                or not holds_numbers(table.columns[place])
            )
        ]
        if len(rivals) > 1:
            raise reading.question(
                "several columns could hold the event dates.", "date_column", table.menu(rivals)
            )
    if len(ranks) > 1 or reading.given("date_column"):
        name = table.names[table.date_at]
        reading.choose("date_column", name, table.menu([table.date_at, *ranks]), "by its name")
        reading.note(f"the event dates are taken from {name!r}.")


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


def _security_column(table: Table, reading: Reading) -> int | None:
    if name := reading.given("security"):
        reading.choose("security", name, {}, "")
        return None
    others = [
        place
        for place, column in enumerate(table.columns)
        if place != table.date_at and is_filled(column).any()
    ]
    chosen, why = table.given_column("security_column", reading), "by its name"
    known = [place for place in _name_columns(table) if place in others]
    if chosen is None and known:
        chosen = known[0]
    if chosen is None:
        words = [place for place in others if not holds_numbers(table.columns[place])]
        likely = words or (others if len(others) == 1 else [])
        likely = [place for place in likely if not _ABOUT_EVENT.fullmatch(key(table.header[place]))]
        if not any(table.header) and others:
            chosen, why = (
                (others if _is_codes(table, others[0]) else likely or others)[0],
                "it comes first",
            )
        elif not likely:
            raise reading.question(
                "no column names the securities. If this is a file of prices, give it as such; "
                "if all events concern one security, name it.",
                "security",
                {},
            )
        elif len(others) == 1:
            chosen, why = others[0], "it is the only other column"
        else:
            raise reading.question(
                "no column is named like a security's.", "security_column", table.menu(others)
            )
    if len(others) > 1:
        reading.choose("security_column", table.names[chosen], table.menu(others[:50]), why)
        if key(table.names[chosen]) != "security":
            reading.note(f"the securities are taken from {table.names[chosen]!r}.")
    return chosen


def _is_codes(table: Table, place: int) -> bool:
    return all(re.fullmatch(r"\d{4,6}", cell) for cell in distinct(table.columns[place][:50])[1])


def _refuse_prices(table: Table, events: pd.DataFrame, reading: Reading) -> None:
    if len(events) < 20 or not _has_prices(table) or reading.given("security_column"):
        return
    steps = events.sort_values("date").groupby("security")["date"].diff()
    if (steps == pd.Timedelta(days=1)).mean() > 0.6:
        raise NoTable(
            f"{reading.place} has a price or return for every day, so it is no list of events. "
            "Give it as a file of prices."
        )


def _add_other_columns(
    events: pd.DataFrame, table: Table, used: set[int | None], reading: Reading
) -> None:
    places = [
        place
        for place, column in enumerate(table.columns)
        if place not in used and (table.header[place] or is_filled(column).any())
    ]
    numeric = [table.columns[p] for p in places if is_numeric(table.names[p], table.columns[p])]
    mark = decimal_mark(numeric, table.grid.separator, reading)
    for place in places:
        name, column = table.names[place], table.columns[place]
        found = {}
        if TIMING.fullmatch(key(name)) or not table.header[place]:
            found = (
                timing_columns(name, column, reading)
                if table.header[place] or not holds_numbers(column)
                else {}
            )
        elif MARKET.fullmatch(key(name)) and "market" not in events:
            found = {"market": texts(column, reading, codes=True)}
        for label, values in (found or {name: other_column(table, place, mark, reading)}).items():
            events[f"{label} ({place + 1})" if label in events else label] = values
