"""The series of one table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from evwidgets.core.inputs.market_data import Frequency
from evwidgets.core.support.formatting import counted, first_few
from evwidgets.data.parsing.cells import Grid, distinct
from evwidgets.data.parsing.table import Table, find_table
from evwidgets.data.parsing.vocabulary import (
    EXTRA_ROLES,
    NAME_ROLES,
    PRICE_ROLES,
    date_rank,
    key,
    role_of,
)
from evwidgets.data.prices.column_roles import Layout, Places, find_layout
from evwidgets.data.prices.periods import frequency_in, period_ends
from evwidgets.data.prices.reshape import Pivot
from evwidgets.data.prices.units import Hints, Values, interpret
from evwidgets.data.reading import NoTable, Reading

EVENTS_SHEET = re.compile(r"events?(list|dates)?|事件")


@dataclass(frozen=True)
class Panel:
    """`tables` has "prices", "returns" for the series given as such, and any of EXTRA_ROLES."""

    place: str
    tables: dict[str, pd.DataFrame]
    frequency: Frequency | None = None
    made_up_dates: bool = False
    benchmarks: dict[str, str] = field(default_factory=dict)
    aliases: set[tuple[str, str]] = field(default_factory=set)
    adjusted: bool = False
    order: tuple[str, ...] = ()

    def renamed(self, names: dict[str, str]) -> "Panel":
        return replace(
            self,
            tables={kind: table.rename(columns=names) for kind, table in self.tables.items()},
            benchmarks={names.get(name, name): kind for name, kind in self.benchmarks.items()},
            aliases={(alias, names.get(name, name)) for alias, name in self.aliases},
            order=tuple(names.get(name, name) for name in self.order),
        )


def read_panels(grid: Grid, reading: Reading, *, among_sheets: bool) -> list[Panel]:
    if among_sheets and EVENTS_SHEET.fullmatch(key(grid.sheet)):
        raise NoTable(f"{reading.place} lists events. Give it as the events file.")
    table = _one_market(find_table(grid, reading), reading)
    blocks = table.blocks()
    if len(blocks) == 1:
        blocks = [_with_trading_dates(table, reading)]
    return [
        _panel(
            block,
            find_layout(block, reading, among_sheets=among_sheets, in_block=len(blocks) > 1),
            reading,
        )
        for block in blocks
    ]


def _one_market(table: Table, reading: Reading) -> Table:
    """CSMAR's files of market returns and factors repeat each date for each kind of market."""
    places = [p for p, name in enumerate(table.header) if key(name).startswith("markettype")]
    if not places or any(role_of(name) in NAME_ROLES for name in table.header):
        return table
    positions, cells = distinct(table.columns[places[0]])
    markets = {cell: cell for cell in cells if cell}
    if len(markets) < 2:
        return table
    if not (wanted := reading.given("security", markets)):
        problem = f"{table.header[places[0]]} shows several markets, of which one can be read."
        raise reading.question(problem, "security", markets)
    reading.choose("security", wanted, markets, "")
    rows = positions == cells.index(wanted)
    return table.only(rows)


def _with_trading_dates(table: Table, reading: Reading) -> Table:
    """Beside the dates of dividends or events, those of trading are the most numerous."""
    named = [place for place in table.date_options if date_rank(table.header[place]) is not None]
    if not reading.given("date_column") and len(named) > 1:
        date_at = max([table.date_at, *named], key=lambda place: len(table.columns[place].unique()))
        table = replace(table, date_at=date_at)
    if len(table.date_options) > 1 or reading.given("date_column"):
        menu = table.menu([table.date_at, *table.date_options])
        reading.choose("date_column", table.names[table.date_at], menu, "the likeliest column")
    return table


def _panel(table: Table, layout: Layout, reading: Reading) -> Panel:
    pivot = Pivot(table, layout, reading)
    extras = _extras(pivot, layout, reading)
    if not layout.values:
        return Panel(reading.place, extras)
    frame = pivot.frame(layout.values)
    pivot.report_unreadable()
    empty = np.isnan(frame.to_numpy()).all(axis=0)
    if empty.all():
        raise NoTable(f"{reading.place} has dates but no numbers beside them. Export it again.")
    if empty.any():
        reading.warn(f"left out, having no values: {first_few(frame.columns[empty])}.")
        frame = frame.loc[:, ~empty]
    frequency = frequency_in(frame, reading)
    header = table.header[next(iter(layout.values.values()))]
    hints = Hints(
        frequency,
        layout.role,
        "" if layout.wide else header,
        _signed(layout.values, pivot),
        pivot.frame(layout.others["close"]) if _has_closes(layout) else None,
        mixed=layout.wide,
    )
    values = interpret(frame, hints, reading)
    prices, adjusted = _adjusted(values.prices, pivot, layout, reading)
    tables = {"prices": prices, "returns": _with_delistings(values.returns, pivot, layout, reading)}
    benchmarks = dict(values.benchmarks)
    if layout.names_at is not None and role_of(table.header[layout.names_at]) == "index_code":
        benchmarks = dict.fromkeys(frame.columns, "index") | benchmarks
    order = list(frame.columns)
    for shared in _shared(pivot, layout, frequency, reading):
        for kind, more in (("prices", shared.prices), ("returns", shared.returns)):
            tables[kind] = pd.concat(
                [tables[kind], more.drop(columns=order, errors="ignore")], axis=1
            )
        benchmarks |= shared.benchmarks
        order += [name for name in (*shared.prices, *shared.returns) if name not in order]
    tables = {
        kind: each.dropna(how="all") for kind, each in tables.items() if each.shape[1]
    } | extras
    dates = frame.dropna(how="all").index
    ends = None
    if not pivot.month_only:
        ends = period_ends(dates, frequency, _dated(table, layout, values), reading)
    if ends is not None:
        moved = pd.Series(ends, dates)
        tables = {
            kind: each.groupby(moved.reindex(each.index)).last() for kind, each in tables.items()
        }
    aliases = pivot.aliases() | set(layout.aliases.items())
    made_up = pivot.month_only or ends is not None
    return Panel(
        reading.place, tables, frequency, made_up, benchmarks, aliases, adjusted, tuple(order)
    )


def _has_closes(layout: Layout) -> bool:
    return "close" in layout.others and layout.role not in PRICE_ROLES


def _signed(places: Places, pivot: Pivot) -> frozenset[str]:
    owners = [owner for owner, place in places.items() if place in pivot.signed]
    return frozenset(pivot.names if owners == [""] else owners)


def _dated(table: Table, layout: Layout, values: Values) -> str | None:
    """Bars and returns carry the date on which their period starts; Datastream's prices do not."""
    corner = {key(row[table.date_at]) for row in table.above}
    if corner & {"name", "code"}:
        return "end"
    bars = {"quote", "other"} <= set(layout.others) or "ticker" in corner
    return "start" if bars or values.prices.empty else None


def _shared(
    pivot: Pivot, layout: Layout, frequency: Frequency, reading: Reading
) -> Iterator[Values]:
    found = [pivot.shared(name, place) for name, place in layout.benchmarks.items()]
    if series := [each for each in found if each is not None]:
        hints = Hints(frequency, signed=_signed(layout.benchmarks, pivot), mixed=True, main=False)
        yield interpret(pd.concat(series, axis=1), hints, reading)


def _adjusted(
    prices: pd.DataFrame, pivot: Pivot, layout: Layout, reading: Reading
) -> tuple[pd.DataFrame, bool]:
    """CRSP and Compustat give raw closes, with the factors that adjust them."""
    adjusted = layout.role == "adjusted"
    for role, power in (("split_factor", -1), ("growth_factor", 1)):
        if layout.role == "close" and role in layout.others and not prices.empty:
            factor = pivot.frame(layout.others[role]).reindex(columns=prices.columns)
            prices = prices * factor.where(factor > 0).ffill().bfill().fillna(1.0) ** power
            name = pivot.table.names[next(iter(layout.others[role].values()))]
            reading.note(f"the prices are {'divided' if power < 0 else 'multiplied'} by {name}.")
            adjusted = True
    return prices, adjusted


def _with_delistings(
    returns: pd.DataFrame, pivot: Pivot, layout: Layout, reading: Reading
) -> pd.DataFrame:
    if "delisting_return" not in layout.others or returns.empty:
        return returns
    last = pivot.frame(layout.others["delisting_return"]).reindex(columns=returns.columns)
    last = last.where(last >= -1)
    if not (count := last.count().sum()):
        return returns
    reading.note(f"{counted(count, 'delisting return')} compounded with the last returns.")
    return returns.mask(last.notna(), (1 + returns.fillna(0)) * (1 + last) - 1)


def _extras(pivot: Pivot, layout: Layout, reading: Reading) -> dict[str, pd.DataFrame]:
    """Volume and shares are counted in shares, and market value in units of currency."""
    tables = {}
    for role in EXTRA_ROLES:
        if places := layout.others.get(role):
            scales = [layout.scales.get(place, 1.0) for place in places.values()]
            frame = pivot.frame(places) * (scales[0] if "" in places else scales)
            tables[role] = frame.where(frame >= 0) if role in EXTRA_ROLES[:3] else frame
    if "market_to_book" in tables:
        ratio = tables.pop("market_to_book")
        tables.setdefault("book_to_market", 1 / ratio.where(ratio != 0))
    if "shares" in tables and "close" in layout.others and "market_value" not in tables:
        closes = pivot.frame(layout.others["close"]).abs()
        tables["market_value"] = (closes * tables["shares"]).where(lambda value: value > 0)
    words = set(map(key, pivot.table.header))
    if {"permno", "vol"} <= words and "volume" in tables and _is_monthly(pivot.dates):
        reading.note("CRSP's monthly volume is in hundreds of shares, and is multiplied by 100.")
        tables["volume"] *= 100
    return {
        role: table.dropna(how="all").dropna(axis=1, how="all")
        for role, table in tables.items()
        if (table > 0).any(axis=None)
    }


def _is_monthly(dates: pd.DatetimeIndex) -> bool:
    return len(dates) > 1 and not dates.to_period("M").has_duplicates
