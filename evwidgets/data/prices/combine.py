"""Joining the series of several tables into one MarketData."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from evwidgets.core.inputs.identifiers import identifier_table
from evwidgets.core.inputs.market_data import (
    PERIOD,
    Frequency,
    MarketData,
    frequency_of,
    simple_returns,
)
from evwidgets.core.support.errors import Caution, InputError, require_within_limit
from evwidgets.core.support.formatting import first_few
from evwidgets.data.parsing.vocabulary import (
    BENCHMARK_KINDS,
    BLOOMBERG_NAME,
    FACTOR_KINDS,
    benchmark_kind,
)
from evwidgets.data.prices import checks
from evwidgets.data.prices.periods import common_dates, period_of, rate_on
from evwidgets.data.prices.table_series import Panel

_LONGEST_STEP = {"daily": 21, "weekly": 21, "monthly": 45}


def panel_of(data: MarketData, place: str) -> Panel:
    """Data that are read already, so that further files can be joined to them."""
    tables = {
        "prices": data.prices,
        "returns": data.returns.drop(columns=data.prices.columns).dropna(how="all"),
        "volume": data.volume,
        "market_value": data.market_value,
        **data.characteristics,
    }
    tables = {kind: table for kind, table in tables.items() if not table.empty}
    valued = data.returns.notna().any() | data.returns.columns.isin(data.prices.columns)
    return Panel(
        place,
        tables,
        data.frequency if valued.any() else None,
        benchmarks=dict.fromkeys(data.benchmarks, "market"),
        aliases=set(data.aliases.items()),
        adjusted=True,
        order=tuple(data.returns.columns[valued]),
        identifiers=list(data.identifiers.itertuples(index=False, name=None)),
        countries=dict(data.countries),
        files=dict(data.files),
    )


def combine(panels: list[Panel], notes: list[str]) -> MarketData:
    notes = list(notes)
    panels = _with_rates_in_step(panels, notes)
    frequency = _frequency(panels)
    if frequency != "daily" and any(panel.frequency for panel in panels):
        panels = _lined_up(panels, frequency, notes)
    panels = _told_apart(panels, notes)
    order = list(dict.fromkeys(name for panel in panels for name in panel.order))
    volumes = _volumes_alone(panels, order, notes)
    order = list(dict.fromkeys([*order, *(name for table in volumes for name in table)]))
    tables = [*volumes, *(table for panel in panels for table in panel.series.values())]
    dates = _union([table.index for table in tables])
    require_within_limit(
        len(dates) * len(order), "The dates x series of all files", "Use fewer securities or years."
    )
    prices, derived = _prices(panels, frequency, notes)
    given = _joined([panel.tables["returns"] for panel in panels if "returns" in panel.tables])
    returns = _joined([given, derived]).reindex(dates, columns=order).astype(float)
    notes += checks.huge_returns(returns)
    kinds = {kind for panel in panels for kind in panel.tables} - {"prices", "returns"}
    extras = {
        kind: _of_series(_joined([p.tables[kind] for p in panels if kind in p.tables]), order)
        for kind in sorted(kinds)
    }
    benchmarks = {name: kind for panel in panels for name, kind in panel.benchmarks.items()}
    ranked = sorted(
        benchmarks, key=lambda name: (BENCHMARK_KINDS.index(benchmarks[name]), _narrow(name))
    )
    known = set(order)
    files = {n: panel.files.get(n, panel.place) for panel in reversed(panels) for n in panel.order}
    return MarketData(
        returns,
        prices.drop(columns=given.columns, errors="ignore"),
        extras.pop("volume", pd.DataFrame()),
        extras.pop("market_value", pd.DataFrame()),
        {kind: table for kind, table in extras.items() if not table.empty},
        _aliases(panels, order),
        tuple(ranked),
        tuple(notes),
        exact_dates=True,
        identifiers=identifier_table(r for p in panels for r in p.identifiers if r[0] in known),
        files=files,
        countries={n: c for panel in panels for n, c in panel.countries.items() if n in known},
    )


def _volumes_alone(panels: list[Panel], order: list[str], notes: list[str]) -> list[pd.DataFrame]:
    """Tables of volume for securities without prices, which can be studied on their own."""
    alone, known = [], set(order)
    for panel in (panel for panel in panels if not panel.order):
        for kind, table in panel.tables.items():
            strangers = [name for name in table if name not in known]
            if kind == "volume" and strangers and known.isdisjoint(set(table) - _indexes(panels)):
                alone.append(table[strangers])
                notes.append(f"{panel.place}: only the volume of {first_few(strangers)} is known.")
                known.update(strangers)
            elif strangers:
                what = f"the {kind.replace('_', ' ')} of {first_few(strangers)}"
                notes.append(Caution(f"{panel.place}: {what} is not used, having no prices."))
    return alone


def _indexes(panels: list[Panel]) -> set[str]:
    return {name for panel in panels for name in panel.benchmarks}


def dates_of(panel: Panel) -> pd.DatetimeIndex:
    return _union([table.index for table in panel.series.values()])


def misfit(main: Panel, other: Panel) -> InputError | None:
    """Why two tables cannot be lined up, if they cannot."""
    if not (main.frequency and other.frequency):
        return None
    try:
        if (frequency := _frequency([main, other])) != "daily":
            common_dates([(each.place, dates_of(each), False) for each in (main, other)], frequency)
    except InputError as error:
        return error
    return None


def _with_rates_in_step(panels: list[Panel], notes: list[str]) -> list[Panel]:
    """An interest rate hardly moves within a month, so it serves prices of any dates."""
    others = [panel for panel in panels if panel.frequency and not panel.has_only_rates]
    if not others:
        return panels
    frequency = _frequency(others)

    def in_step(panel: Panel) -> Panel:
        if not (panel.frequency and panel.has_only_rates and misfit(others[0], panel)):
            return panel
        dates = _union([dates_of(other) for other in others])
        rates = panel.tables["returns"].apply(rate_on, args=(panel.frequency, dates, frequency))
        notes.append(
            f"{panel.place}: the {panel.frequency} rate is converted to a return for each "
            f"{PERIOD[frequency]} of the prices."
        )
        if rates.isna().all(axis=None):
            notes.append(Caution(f"{panel.place}: the rate has none of the dates of the prices."))
        return replace(panel, tables={"returns": rates}, frequency=frequency, made_up_dates=True)

    return list(map(in_step, panels))


def _narrow(name: str) -> bool:
    """Whether an index is equal-weighted or lacks dividends, by CRSP's names."""
    return name.lower() in ("vwretx", "ewretd", "ewretx")


def _union(indexes: list[pd.DatetimeIndex]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.unique(np.concatenate(indexes)), name="date").as_unit("us")


def _frequency(panels: list[Panel]) -> Frequency:
    found = {panel.frequency: panel.place for panel in reversed(panels) if panel.frequency}
    volumes = [panel.tables["volume"] for panel in panels if "volume" in panel.tables]
    if not found and volumes:
        return frequency_of(volumes[0].index)
    if not found:
        raise InputError(f"{panels[0].place} has no prices or returns. Add a file that has them.")
    if len(found) > 1:
        which = " and ".join(f"{place} is {name}" for name, place in reversed(found.items()))
        raise InputError(
            f"The data have different frequencies: {which}. Download all at the same frequency."
        )
    return next(iter(found))


def _lined_up(panels: list[Panel], frequency: Frequency, notes: list[str]) -> list[Panel]:
    """Give each week or month one date in all tables."""
    common = common_dates(
        [
            (panel.place, dates_of(panel), panel.made_up_dates)
            for panel in panels
            if panel.frequency
        ],
        frequency,
    )

    def moved(kind: str, table: pd.DataFrame, place: str) -> pd.DataFrame:
        dates = pd.DatetimeIndex(common.reindex(period_of(table.index, frequency)), name="date")
        if dates.equals(table.index):
            return table
        note = f"{place}: dates are moved to the day on which the other series end each period."
        if note not in notes:
            notes.append(note)
        last = table.groupby(dates).last()
        if kind != "returns" or not dates.has_duplicates:
            return last
        # New Year may cut a week in two.
        parts = (1 + table).groupby(dates)
        return last.mask(parts.count() > 1, parts.prod() - 1)

    return [
        replace(panel, tables={k: moved(k, t, panel.place) for k, t in panel.tables.items()})
        for panel in panels
    ]


def _told_apart(panels: list[Panel], notes: list[str]) -> list[Panel]:
    """Rename a series that shares its name, but not its values, with an earlier one."""

    def plain(name: str) -> str:
        return name.casefold().lstrip("0")

    firms = {
        plain(name) for panel in panels for name in panel.order if name not in panel.benchmarks
    }
    seen: dict[str, list[Panel]] = defaultdict(list)
    result = []
    for panel in panels:
        names, joined = {}, []
        for name in panel.order:
            if name in panel.benchmarks and plain(name) in firms and name.isdigit():
                names[name] = f"{name} index"
            elif any(not _agree(name, panel, other) for other in seen[name][-3:]):
                names[name] = f"{name} ({panel.place})"
                while names[name] in seen:
                    names[name] += "'"
            elif seen[name]:
                joined.append(name)
        if names:
            of_factors = set(names) <= set(panel.benchmarks)
            panel = panel.renamed(names)
            clash = "other series have the same names but other values, so these are called"
            note = f"{panel.place}: {clash} {first_few(names.values())}."
            # Each region's file has an SMB, and the study picks the one that goes with its market.
            usual = all(benchmark_kind(name) in (*FACTOR_KINDS, "risk_free") for name in names)
            notes.append(note if usual and of_factors else Caution(note))
        if joined:
            notes.append(
                f"{panel.place}: joined to the series of the same name: {first_few(joined)}."
            )
        for name in panel.order:
            seen[name].append(panel)
        result.append(panel)
    return result


def _agree(name: str, one: Panel, other: Panel) -> bool:
    (kind, first), (other_kind, second) = (
        next((kind, table[name]) for kind, table in panel.series.items() if name in table)
        for panel in (one, other)
    )
    if kind == other_kind == "prices":
        return not ((first / second - 1).abs() > 1e-4).any()
    first = simple_returns(first) if kind == "prices" else first
    second = simple_returns(second) if other_kind == "prices" else second
    # Vendors round returns to a hundredth of a percent.
    return not ((first - second).abs() > 1.01e-4).any()


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """All columns side by side. Of those with one name, an earlier one has the say."""
    tables = [table for table in tables if table.shape[1]]
    if len(tables) < 2:
        return tables[0] if tables else pd.DataFrame()
    dates = _union([table.index for table in tables])
    names = pd.Index(dict.fromkeys(name for table in tables for name in table.columns))
    values = np.full((len(dates), len(names)), np.nan)
    for table in reversed(tables):
        cells = np.ix_(dates.get_indexer(table.index), names.get_indexer(table.columns))
        new = table.to_numpy()
        values[cells] = np.where(np.isnan(new), values[cells], new)
    return pd.DataFrame(values, dates, names, copy=False)


def _prices(
    panels: list[Panel], frequency: Frequency, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """All prices, and their returns on the dates of the tables that they come from."""
    priced = [panel for panel in panels if "prices" in panel.tables]
    prices = _joined([panel.tables["prices"] for panel in priced])
    homes: dict[str, tuple[int, ...]] = defaultdict(tuple)
    for number, panel in enumerate(priced):
        for name in panel.tables["prices"].columns:
            homes[name] += (number,)
    groups: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for name, home in homes.items():
        groups[home].append(name)
    parts = []
    for home, names in groups.items():
        dates = _union([priced[number].tables["prices"].index for number in home])
        returns = simple_returns(prices[names].reindex(dates))
        place = priced[home[0]].place
        holes = np.flatnonzero(np.diff(dates) > np.timedelta64(_LONGEST_STEP[frequency], "D"))
        if len(holes):
            returns.iloc[holes + 1] = np.nan
            spans = (f"{dates[row]:%Y-%m-%d} to {dates[row + 1]:%Y-%m-%d}" for row in holes)
            notes.append(Caution(f"{place}: there are no prices from {first_few(spans, 3)}."))
        if not all(priced[number].adjusted for number in home):
            notes += checks.splits(returns, place)
        notes += checks.padding(returns, place)
        parts.append(returns)
    return prices, _joined(parts)


def _of_series(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    return table.loc[:, table.columns.isin(names)]


def _aliases(panels: list[Panel], names: list[str]) -> dict[str, str]:
    pairs = {pair for panel in panels for pair in panel.aliases}
    for name in names:
        # AAPL US Equity, AAPL.US, 600000.SH and "2330 TSMC" are known by their first part.
        short = BLOOMBERG_NAME.fullmatch(name) or re.fullmatch(
            r"(\w+(?=\.US$)|\d{4,6}(?=[. ]\D))[. ].+", name, re.I
        )
        if short:
            pairs.add((short[1], name))
        # Capital IQ writes "Alder Corp. (NYSE:ALD)".
        if listed := re.fullmatch(r"(.+) \((\w+:([\w.]+))\)", name):
            pairs |= {(alias, name) for alias in listed.groups()}
    known = set(names)
    meanings = defaultdict(set)
    for alias, name in pairs:
        if alias and alias not in known and name in known:
            meanings[alias].add(name)
    return {alias: found.pop() for alias, found in sorted(meanings.items()) if len(found) == 1}
