"""Each event's market, factors and risk-free rate, where these differ by country."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evwidgets.core.inputs.factor_names import factor_series, version_for, versions_of
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.inputs.names import as_name, loosely
from evwidgets.core.support.memo import remembered
from evwidgets.core.support.types import Ints

_COUNTRY_HEADERS = ("country", "region", "nation", "countrycode", "fic", "loc", "excntry", "iso")


def countries_of(events: pd.DataFrame, securities: Ints, data: MarketData) -> np.ndarray:
    """Each event's country as the data spell it, from its own cell or its security's; or ""."""
    if not data.countries:
        return np.full(len(events), "", dtype=object)
    countries = np.array([*(data.countries.get(n, "") for n in data.returns), ""], object)[
        securities
    ]
    keys = {loosely(key): key for key in data.countries.values()}
    for name, cells in events.items():
        if loosely(str(name)).replace("_", "") in _COUNTRY_HEADERS:
            codes, distinct = pd.factorize(cells)
            words = [as_name(cell) for cell in distinct]
            if any(loosely(word) in keys for word in words):
                own = np.array([*(keys.get(loosely(w), w) for w in words), ""], object)[codes]
                return np.where(own != "", own, countries)
    return countries


@remembered
def country_markets(data: MarketData) -> dict[str, str]:
    """For each country that has one: its index, or else its excess market return."""
    factors = set(factor_series(data)) if data.countries else set()
    markets = [*(n for n in data.benchmarks if n not in factors), *versions_of(data, "Mkt-RF")]
    return {data.countries[name]: name for name in reversed(markets) if name in data.countries}


def market_named(name: object, data: MarketData) -> str | None:
    """The series of a market, which may be given as its country."""
    by_country = {loosely(key): series for key, series in country_markets(data).items()}
    return by_country.get(loosely(as_name(name))) or data.names.find(name)


def market_columns(names: pd.Series, data: MarketData) -> Ints:
    """The column of each market, or -1."""
    codes, distinct = pd.factorize(names)
    found = data.returns.columns.get_indexer([market_named(name, data) for name in distinct])
    return np.append(found, -1)[codes]


def by_country(name: str, data: MarketData) -> list[str]:
    """The series that a name such as "RF" stands for, where a long file has one per country."""
    plain = loosely(name)
    series = (n for n in data.benchmarks if n in data.countries)
    return [n for n in series if loosely(n.rpartition(" (")[0]) == plain]


def version_columns(
    versions: list[str], markets: Ints, countries: np.ndarray, data: MarketData
) -> Ints:
    """For each event, the column of the version that goes with its market and country, or -1."""
    series = data.returns.columns
    if len(versions) < 2 and not any(name in data.countries for name in versions):
        return np.full(len(markets), series.get_loc(versions[0]) if versions else -1)
    codes, pairs = pd.MultiIndex.from_arrays([markets, countries]).factorize()
    chosen = []
    for column, country in pairs:
        market = series[column] if column >= 0 else ""
        chosen.append(version_for(data, versions, market, data.countries.get(market, country)))
    return series.get_indexer(chosen)[codes]
