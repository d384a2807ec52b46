"""Small studies with one fault planted, made without the package's own generator."""

import numpy as np
import pandas as pd

import evwidgets as ev

DAYS = 1500


class Market:
    """Firm i has its one event on row `day0[i]`. Change `noise` or `day0`, then call `study`."""

    def __init__(self, seed=0, n=50):
        self.rng = np.random.default_rng(seed)
        self.index = self.rng.normal(0.0003, 0.01, DAYS)
        self.noise = self.rng.normal(0, 0.02, (DAYS, n))
        self.firms = np.arange(n)
        self.day0 = self.rng.integers(300, DAYS - 30, n)
        self.dates = pd.bdate_range("2010-01-01", periods=DAYS)

    def around(self, first, last):
        """An index into `noise`: days x events."""
        return self.day0 + np.arange(first, last + 1)[:, None], self.firms

    @property
    def returns(self):
        frame = pd.DataFrame(self.noise + self.index[:, None], self.dates).add_prefix("F")
        return frame.assign(M=self.index)

    @property
    def events(self):
        names = [f"F{firm}" for firm in self.firms]
        return pd.DataFrame({"security": names, "date": self.dates[self.day0]})

    def study(self, events=None, returns=None, **settings):
        data = ev.MarketData.from_returns(self.returns if returns is None else returns)
        events = self.events if events is None else events
        return ev.event_study(events, data, **{"market": "M", **settings})

    def on_one_date(self, correlation):
        self.day0[:] = 800
        common = self.rng.normal(0, 0.02, (DAYS, 1))
        self.noise = np.sqrt(1 - correlation) * self.noise + np.sqrt(correlation) * common
        return self
