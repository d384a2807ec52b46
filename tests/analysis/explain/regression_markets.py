"""Generated markets with planted effects, for the tests of the regression methods."""

import numpy as np
import pandas as pd

import evwidgets as ev


def market(random, firms, days=200, *, correlation=0.0):
    """Returns that follow the market model, with residual sds from 1% to 3%."""
    index = random.normal(0.0005, 0.01, (days, 1))
    shocks = np.sqrt(1 - correlation) * random.normal(size=(days, firms))
    shocks += np.sqrt(correlation) * random.normal(size=(days, 1))
    returns = index * random.uniform(0.5, 1.5, firms) + shocks * np.linspace(0.01, 0.03, firms)
    dates = pd.bdate_range("2001-01-01", periods=days)
    return pd.DataFrame(returns, dates, [f"F{i}" for i in range(firms)]).assign(M=index)


def study_of(returns, rows, /, effect=0.0, *, columns=None, **settings):
    """Firm i has its event on `rows[i]`, and earns `effect[i]` more on that day."""
    firms = [name for name in returns if name.startswith("F")]
    rows = np.broadcast_to(rows, len(firms))
    values = returns.to_numpy().copy()
    values[rows, np.arange(len(firms))] += effect
    data = ev.MarketData.from_returns(pd.DataFrame(values, returns.index, returns.columns))
    events = pd.DataFrame({"security": firms, "date": returns.index[rows], **(columns or {})})
    usual = {"market": "M", "estimation": (-125, -6), "window": (-5, 5)}
    return ev.event_study(events, data, **usual | settings)


def sample(name, **settings):
    return ev.event_study(*ev.load_sample(name), market="SP500", **settings)
