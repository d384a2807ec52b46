"""A monthly market with skewed returns, delistings and new listings, and no abnormal return."""

import numpy as np
import pandas as pd

import evwidgets as ev

LOADINGS = {"Mkt-RF": 1.1, "SMB": 0.5, "HML": -0.3, "Mom": 0.2}


def generated_market(seed, firms=600, months=180, sigma=0.13, factors=False):
    """Half a percent of the firms fail each month, at a loss of 30% that prices allow for."""
    random = np.random.default_rng(seed)
    dates = pd.date_range("1990-01-31", periods=months, freq="ME")
    common = pd.DataFrame(random.normal(0.004, 0.03, (months, 4)), dates, list(LOADINGS))
    normal = 0.002 + common.to_numpy() @ list(LOADINGS.values())
    spread = sigma * random.uniform(0.6, 1.4, firms)
    growth = np.exp(spread * random.normal(size=(months, firms)) - spread**2 / 2)
    hazard, month = 0.005, np.arange(months)[:, None]
    first = np.maximum(random.integers(-months, months // 2, firms), 0)
    last = first + random.geometric(hazard, firms) - 1
    growth *= np.where(month == last, 0.7, 1) / (1 - 0.3 * hazard)
    returns = np.where(
        (first <= month) & (month <= last), (1 + normal[:, None]) * growth - 1, np.nan
    )
    stocks = pd.DataFrame(returns, dates, [f"F{firm}" for firm in range(firms)])
    size = (1 + stocks).cumprod() * np.exp(random.normal(5, 1.5, firms))
    table = pd.concat([stocks, pd.Series(normal, dates, name="Index")], axis=1)
    if factors:
        table = pd.concat([table, common.assign(RF=0.002)], axis=1)
    return ev.MarketData.from_returns(table, market_value=size)


def random_events(data, n, seed, first=36, horizon=36):
    """Firms and months drawn among those listed then."""
    stocks = data.returns.filter(regex=r"^F\d").iloc[first : -horizon - 1]
    month, firm = np.nonzero(stocks.notna().to_numpy())
    drawn = np.random.default_rng(seed).choice(len(month), n, replace=False)
    return pd.DataFrame(
        {"security": stocks.columns[firm[drawn]], "date": stocks.index[month[drawn]]}
    )


def study_of(events, data, market="Index"):
    return ev.event_study(events, data, market=market, model="raw", estimation=None, window=(0, 0))
