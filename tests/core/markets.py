"""Small generated markets for the core's tests."""

import numpy as np
import pandas as pd

import evwidgets as ev

SHORT = {"estimation": (-70, -11), "window": (-5, 5)}


def returns(securities=6, days=300, seed=0):
    """Securities S0, S1, ... of unequal volatility, which follow the market M."""
    generator = np.random.default_rng(seed)
    market = generator.normal(0.0003, 0.01, days)
    noise = generator.normal(0, 1, (days, securities)) * generator.uniform(0.01, 0.03, securities)
    values = noise + market[:, None] * generator.uniform(0.5, 1.5, securities)
    names = [f"S{number}" for number in range(securities)]
    return pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=days), names).assign(M=market)


def prices(table):
    return 100 * (1 + table).cumprod()


def with_french(table, seed=1):
    generator = np.random.default_rng(seed)
    factors = {
        f: generator.normal(0, 0.005, len(table)) for f in ("SMB", "HML", "RMW", "CMA", "Mom")
    }
    rate = np.linspace(0.00005, 0.0002, len(table))
    return table.assign(**factors, RF=rate, **{"Mkt-RF": table["M"] - rate})


def with_gaps(table, share=0.03, seed=2):
    """Gaps in the securities alone."""
    gaps = np.random.default_rng(seed).random(table.shape) < share
    return table.mask(gaps & table.columns.str.fullmatch(r"S\d+"))


def events(table, *places, **columns):
    """An event for each (security, row)."""
    securities, rows = zip(*places, strict=True)
    return pd.DataFrame({"security": securities, "date": table.index[list(rows)], **columns})


def scattered(table, count, first=100, last=280, seed=3):
    securities = table.columns[table.columns.str.fullmatch(r"S\d+")]
    cells = np.random.default_rng(seed).choice(len(securities) * (last - first), count, False)
    security, row = np.divmod(cells, last - first)
    return events(table, *zip(securities[security], first + row, strict=True))


def study(events, data, **options):
    if isinstance(data, pd.DataFrame):
        data = ev.MarketData.from_returns(data)
    return ev.event_study(events, data, **{"market": "M", **SHORT, **options})


def causes(study):
    return study.excluded["reason"].str.partition(":")[0].tolist() if len(study.excluded) else []
