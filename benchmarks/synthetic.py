"""A generated market with events, for the benchmarks."""

import numpy as np
import pandas as pd

SETTINGS = {"market": "INDEX", "estimation": (-260, -11), "window": (-10, 10)}


def returns_table(securities: int, days: int = 2520) -> pd.DataFrame:
    generator = np.random.default_rng(0)
    market = generator.normal(0.0003, 0.01, days)
    values = generator.normal(0, 0.02, (securities + 1, days))
    values += market
    values[-1] = market
    names = [*(f"S{number}" for number in range(securities)), "INDEX"]
    return pd.DataFrame(values.T, pd.bdate_range("2010-01-01", periods=days), names, copy=False)


def events_table(returns: pd.DataFrame, count: int) -> pd.DataFrame:
    """Distinct events whose windows all lie within the data."""
    generator, dates = np.random.default_rng(1), returns.index[261:-10]
    cells = generator.choice((returns.shape[1] - 1) * len(dates), count, replace=False)
    security, day = np.divmod(cells, len(dates))
    news = generator.choice(["good", "none", "bad"], count)
    return pd.DataFrame({"security": returns.columns[security], "date": dates[day], "news": news})
