"""The series of one table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from evwidgets.core.inputs.market_data import Frequency, simple_returns
from evwidgets.core.support.formatting import counted, first_few
from evwidgets.data.parsing.cells import Grid, distinct
from evwidgets.data.parsing.numbers import filled_share
from evwidgets.data.parsing.table import Table, find_table
from evwidgets.data.parsing.vocabulary import (
    EXTRA_ROLES,
    NAME_ROLES,
    PRICE_ROLES,
    RATE_KINDS,
    benchmark_kind,
    date_rank,
    key,
    role_of,
)
from evwidgets.data.prices.column_roles import Layout, Places, find_layout
from evwidgets.data.prices.periods import frequency_in, period_ends
from evwidgets.data.prices.rates import LEVELS
from evwidgets.data.prices.reshape import Pivot
from evwidgets.data.prices.units import Hints, Values, interpret
from evwidgets.data.reading import NoTable, Reading

EVENTS_SHEET = re.compile(r"events?(list|dates)?|事件")
_TRADING = re.compile(r"^trd|^trad|caldt|交易|年月")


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
    identifiers: list[tuple[Any, ...]] = field(default_factory=list)
    countries: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)  # where that is not `place`

    @property
    def firms(self) -> list[str]:
        return [name for name in self.order if name not in self.benchmarks]

    @property
    def series(self) -> dict[str, pd.DataFrame]:
        return {kind: self.tables[kind] for kind in ("prices", "returns") if kind in self.tables}

    @property
    def has_only_rates(self) -> bool:
        return {self.benchmarks.get(name) for name in self.order} <= {*RATE_KINDS} and bool(
            self.order
        )

    def renamed(self, names: dict[str, str]) -> "Panel":
        return replace(
            self,
            tables={kind: table.rename(columns=names) for kind, table in self.tables.items()},
            benchmarks={names.get(name, name): kind for name, kind in self.benchmarks.items()},
            aliases={(alias, names.get(name, name)) for alias, name in self.aliases},
            order=tuple(names.get(name, name) for name in self.order),
            identifiers=[(names.get(name, name), *rest) for name, *rest in self.identifiers],
            countries={names.get(name, name): each for name, each in self.countries.items()},
            files={names.get(name, name): each for name, each in self.files.items()},
        )


def read_panels(grid: Grid, reading: Reading) -> list[Panel]:
    if grid.among_sheets and EVENTS_SHEET.fullmatch(key(grid.sheet)):
        raise NoTable(f"{reading.place} lists events. Give it as the events file.")
    table = _one_market(find_table(grid, reading), reading)
    blocks = table.blocks()
    if len(blocks) == 1:
        blocks = [_with_trading_dates(table, reading)]
    return [
        _panel(
            block,
            find_layout(block, reading, in_block=len(blocks) > 1),
            reading,
        )
        for block in blocks
    ]


def _one_market(table: Table, reading: Reading) -> Table:
    """CSMAR's files of market returns and factors repeat each date for each kind of market."""
    words = list(map(key, table.header[:60]))
    places = [p for p, word in enumerate(words) if re.match("markettype|(股票)?市场类型", word)]
    if not places or any(role_of(name) in NAME_ROLES for name in table.header):
        return table
    for place in [p for p, word in enumerate(words) if word in ("portfolios", "投资组合类型")]:
        positions, cells = distinct(table.columns[place])
        if "1" in cells and len(set(cells) - {""}) > 1:
            reading.note("of the ways to form the portfolios, the first (2 x 3) is read.")
            table = table.only(positions == cells.index("1"))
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
    ranks = {place: date_rank(table.header[place]) for place in table.date_options}
    named = [place for place, rank in ranks.items() if rank is not None]
    if table.grid.weeks_at in ranks and not reading.given("date_column"):
        table = replace(table, date_at=table.grid.weeks_at)
    elif not reading.given("date_column") and len(named) > 1:
        most = max(filled_share(table.columns[place]) for place in named)
        full = [place for place in named if filled_share(table.columns[place]) >= most / 2]
        trading = [place for place in full if _TRADING.search(key(table.header[place]))]
        full = sorted(trading or full, key=lambda place: place != table.date_at)
        table = replace(table, date_at=max(full, key=lambda p: len(table.columns[p].unique())))
    if len(table.date_options) > 1 or reading.given("date_column"):
        menu = table.menu([table.date_at, *table.date_options])
        reading.choose("date_column", table.names[table.date_at], menu, "the likeliest column")
    return table


def _panel(table: Table, layout: Layout, reading: Reading) -> Panel:
    pivot = Pivot(table, layout, reading)
    why = "returns are best, then adjusted prices, then closes"
    if _closes_are_unadjusted(pivot, layout, reading):
        layout = replace(layout, values=layout.others["plain_return"], role="plain_return")
        pivot, why = Pivot(table, layout, reading), "the closes are not adjusted"
    if layout.menu and layout.values:
        chosen = layout.labels[list(layout.values.values())[-1]]
        reading.choose("value_column", chosen, layout.menu, why)
        reading.note(f"the values are taken from {chosen!r}.")
    identifiers = pivot.securities.identifiers(pivot.dates)
    aliases = set(layout.aliases.items()) | {
        (value, name) for name, kind, value, *_ in identifiers if kind != "exchange"
    }
    extras = _extras(pivot, layout, reading)
    if not layout.values:
        if not extras:
            raise NoTable(f"{reading.place} has dates but no numbers beside them. Export it again.")
        return Panel(reading.place, extras, aliases=aliases, identifiers=identifiers)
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
    plain, countries = dict(pivot.securities.plain), dict(pivot.securities.countries)
    if layout.keyed:
        plain = {name: owner for owner in layout.values for name in pivot.series_of(owner)}
        countries = dict(zip(plain, pivot.names * len(layout.values), strict=True))
    hints = Hints(
        frequency,
        layout.role,
        "" if layout.wide else header,
        _signed(layout.values, pivot),
        pivot.frame(layout.others["close"]) if _has_closes(layout) else None,
        mixed=layout.wide,
        plain=plain,
        keyed=layout.keyed,
    )
    values = interpret(frame, hints, reading)
    prices, adjusted = _adjusted(values.prices, pivot, layout, reading)
    tables = {"prices": prices, "returns": _with_delistings(values.returns, pivot, layout, reading)}
    benchmarks = dict(values.benchmarks)
    if layout.names_at is not None and role_of(table.header[layout.names_at]) == "index_code":
        benchmarks = dict.fromkeys(frame.columns, "index") | benchmarks
    order = [name for name in frame.columns if name in prices or name in values.returns]
    for shared, keys in _shared(pivot, layout, Hints(frequency, beside=values.unit), reading):
        countries |= keys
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
    made_up = pivot.month_only or ends is not None or table.grid.weeks_at == table.date_at
    return Panel(
        reading.place,
        tables,
        frequency,
        made_up,
        benchmarks,
        aliases,
        adjusted or reading.given("rates") == LEVELS or _are_yields(prices),
        tuple(order),
        identifiers,
        countries,
    )


def _are_yields(prices: pd.DataFrame) -> bool:
    """A yield may halve in a day, which is no split."""
    return all(benchmark_kind(name) in RATE_KINDS for name in prices)


def _closes_are_unadjusted(pivot: Pivot, layout: Layout, reading: Reading) -> bool:
    """Whether the returns beside the closes follow them, except on the days of splits."""
    chosen = reading.given("value_column") or reading.given("values")
    places = layout.others.get("plain_return", {})
    if chosen or layout.role != "close" or places.keys() != layout.values.keys():
        return False
    if "split_factor" in layout.others:
        return False
    closes = pivot.frame(layout.values).abs()
    changes, given = (
        simple_returns(closes).to_numpy(),
        pivot.frame(places)[closes.columns].to_numpy(),
    )
    both = np.isfinite(changes) & (given > -44) & (np.abs(given) < 1e6)
    if not both.any():
        return False
    # The returns may be in percent or logs, and both they and the closes are rounded.
    slack = np.minimum(2e-4 + 0.011 / closes.where(closes > 0).to_numpy(), 0.02)
    # Across rows that the file lacks, the closes hold moves that the returns do not.
    days = closes.index.to_numpy().astype("M8[D]")
    steps = np.busday_count(days[:-1], days[1:])
    slack[1:][steps > 1.5 * np.median(steps)] = 0.15
    changes, given, slack = changes[both], given[both], slack[both]
    readings = [form(given / unit) for unit in (1, 100) for form in (np.positive, _from_logs)]
    returns = min(readings, key=lambda each: float(np.median(np.abs(each - changes))))
    differs = np.abs(returns - changes) > slack * (1 + np.abs(returns))
    jumps = differs & ((changes < returns) | (changes > 0.2 + returns))
    return bool(jumps.any() and differs.mean() <= 0.5)


def _from_logs(returns: np.ndarray) -> np.ndarray:
    return np.expm1(np.minimum(returns, 50))


def _has_closes(layout: Layout) -> bool:
    return "close" in layout.others and layout.role not in PRICE_ROLES


def _signed(places: Places, pivot: Pivot) -> frozenset[str]:
    owners = [owner for owner, place in places.items() if place in pivot.signed]
    return frozenset(name for owner in owners for name in pivot.series_of(owner))


def _dated(table: Table, layout: Layout, values: Values) -> str | None:
    """Bars and returns carry the date on which their period starts; Datastream's prices do not."""
    corner = {key(row[table.date_at]) for row in table.above}
    if corner & {"name", "code"}:
        return "end"
    bars = {"quote", "other"} <= set(layout.others) or "ticker" in corner
    return "start" if bars or values.prices.empty else None


def _shared(
    pivot: Pivot, layout: Layout, hints: Hints, reading: Reading
) -> Iterator[tuple[Values, dict[str, str]]]:
    """The indexes, factors and rates beside the securities, and the country of each."""
    found = {
        f"{name} ({country})" if country else name: (name, country, series)
        for name, place in layout.benchmarks.items()
        for country, series in pivot.shared(name, place).items()
    }
    if not found:
        return
    plain = {name: each[0] for name, each in found.items()}
    signed = frozenset(name for name in found if layout.benchmarks[plain[name]] in pivot.signed)
    hints = replace(hints, signed=signed, mixed=True, main=False, plain=plain)
    frame = pd.DataFrame({name: each[2] for name, each in found.items()})
    yield interpret(frame, hints, reading), {name: c for name, (_, c, _) in found.items() if c}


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
