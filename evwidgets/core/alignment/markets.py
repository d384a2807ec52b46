"""Which market each event is measured against."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.inputs.countries import (
    by_country,
    countries_of,
    country_markets,
    market_columns,
    market_named,
    version_columns,
)
from evwidgets.core.inputs.factor_names import versions_of
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.inputs.names import as_name
from evwidgets.core.support.types import Ints


def markets_of(
    events: pd.DataFrame,
    data: MarketData,
    security: Ints,
    named: str | None,
    factor: str | None,
    reasons: Reasons,
) -> tuple[Ints, list[str]]:
    """Each event's market as a column of the data, or -1, and notes on how it was found.

    The event's own cell goes first, then the market that is named, then that of its country, and
    last the factor that serves the model as one.
    """
    cells = "market"
    named = None if named is None else as_name(named)
    if named and named in events and data.names.find(named) is None:
        cells, named = named, None
    markets, notes = _common_markets(events, data, security, named, factor)
    if cells not in events:
        return markets, notes
    own = market_columns(events[cells], data)
    if (own < 0).all():
        return markets, [
            f"The events' {cells} column names no series of the data, and is not used."
        ]
    codes, names = pd.factorize(events[cells])
    blank = np.array([*(not str(name).strip() for name in names), True])[codes]
    explained: dict[int, str] = {}

    def unknown(event: int) -> str:
        code = codes[event]
        if code not in explained:
            few = len(explained) < 200
            name = names[code]
            explained[code] = data.names.explain(name) if few else f"{name!r} is not in the data"
        return f"unknown market: {explained[code]}"

    reasons.add((own < 0) & ~blank, unknown)
    return np.where(blank, markets, own), [f"The events' {cells} column picks the market."]


def _common_markets(
    events: pd.DataFrame,
    data: MarketData,
    security: Ints,
    named: str | None,
    factor: str | None,
) -> tuple[Ints, list[str]]:
    none = np.full(len(events), -1)
    if named is not None:
        if found := market_named(named, data):
            return np.full(len(events), data.returns.columns.get_loc(found)), []
        if not (versions := by_country(named, data)):
            data.names.require(named, "market")
    elif not (versions := versions_of(data, factor) if factor else []):
        versions = list(country_markets(data).values())
    countries = countries_of(events, security, data)
    if named is None and not factor and not countries.any():
        return none, []
    markets = version_columns(versions, none, countries, data)
    by_countries = len(np.unique(markets[markets >= 0])) > 1
    return markets, ["Each event's country picks its market."] * by_countries
