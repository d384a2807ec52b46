"""The audit's markets, each made once, and the random events that are drawn in them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

import evwidgets as ev

FIRMS, DAYS = 50, 12_000
SIGMA = 0.02
BEFORE, AFTER = 300, 280  # the days that analyses need on each side of an event
NEARBY = 11
FAULTS = ("industry", "unequal", "garch", "fat tails", "missing")
MARKETS = {
    "clean": "Independent normal residuals with a daily deviation of 2%",
    "industry": "The firms are of one industry, with a correlation of 0.2",
    "unequal": "Volatilities are lognormal, and one firm in ten has twice the median or more",
    "garch": "GARCH(1,1) residuals, with weights of 0.08 and 0.90",
    "fat tails": "Student's t residuals with 4 degrees of freedom",
    "missing": "A tenth of the returns are missing, but for those of the event windows",
    "all": "These five faults at once",
    "real": "The 20 firms of the sample prices and the S&P 500, 1990 to 2022",
    "real industry": "Eight health and staples firms of those",
}
DATES = ("scattered", "nearby", "shared")
EVENTS = (1, 5, 50)
_DEFENSIVE = ["KO", "PEP", "PG", "WMT", "JNJ", "LLY", "MRK", "PFE"]

# Changes the returns in place, given them, the events' rows and columns, and the events.
Plant = Callable[[np.ndarray, np.ndarray, np.ndarray, pd.DataFrame], None]


@dataclass(frozen=True)
class Market:
    data: ev.MarketData
    firms: list[str]  # those that may have an event
    index: str
    gaps: np.ndarray | None = None  # days x series

    def events(self, rng: np.random.Generator, dates: str, n: int) -> pd.DataFrame:
        """With a number `x` and a `kind` that follow the dates, as real characteristics do.

        A firm has one event at most among nearby or shared dates, so few firms mean fewer events.
        """
        last = len(self.data.returns) - AFTER - NEARBY
        if dates == "scattered":
            rows = rng.integers(BEFORE, last, n)
        else:
            n = min(n, len(self.firms))
            rows = rng.integers(BEFORE, last) + rng.integers(
                NEARBY if dates == "nearby" else 1, size=n
            )
        firms = rng.choice(self.firms, n, replace=n > len(self.firms))
        x = rng.normal(size=n) + 2 * (rows - rows.mean()) / max(rows.std(), 1)
        columns = {"security": firms, "date": self.data.returns.index[rows], "x": x}
        return pd.DataFrame(columns).assign(kind=np.where(x > np.median(x), "high", "low"))

    def study(self, events: pd.DataFrame, plant: Plant | None = None) -> ev.Study:
        """With every argument at its default."""
        data = self.data
        if plant or self.gaps is not None:
            values, (rows, columns) = data.returns.to_numpy(copy=True), self.cells(events)
            if plant:
                plant(values, rows, columns, events)
            if self.gaps is not None:
                gaps = self.gaps.copy()
                gaps[rows + np.arange(-20, 21), columns] = False
                values[gaps] = np.nan
            returns = pd.DataFrame(values, data.returns.index, data.returns.columns, copy=False)
            data = ev.MarketData(returns[[*events["security"].unique(), self.index]])
        return ev.event_study(events, data, market=self.index)

    def cells(self, events: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Each event's row and column in the returns, as columns."""
        returns = self.data.returns
        rows = returns.index.get_indexer(events["date"])
        return rows[:, None], returns.columns.get_indexer(events["security"])[:, None]


@cache
def market(name: str) -> Market:
    if name.startswith("real"):
        events, data = ev.load_sample("vaccine_day")
        return Market(data, _DEFENSIVE if "industry" in name else list(events["security"]), "SP500")
    faults = FAULTS if name == "all" else (name,)
    rng = np.random.default_rng(list(MARKETS).index(name))
    index = rng.normal(0.0003, 0.01, (DAYS, 1))
    returns = rng.uniform(0.5, 1.5, FIRMS) * index + _residuals(rng, faults)
    frame = _table(np.maximum(returns, -0.9)).assign(M=index)
    gaps = None
    if "missing" in faults:
        gaps = (rng.random(frame.shape) < 0.1) & (frame.columns != "M")
    return Market(ev.MarketData.from_returns(frame), list(frame.columns[:FIRMS]), "M", gaps)


@cache
def full_market(days: int = 1000) -> Market:
    """A clean market with all that any model or measure reads. Half of its firms have no events."""
    rng, firms = np.random.default_rng(100), 120
    index = rng.normal(0.0003, 0.01, (days, 1))
    returns = _table(rng.uniform(0.8, 1.2, firms) * index + rng.normal(0, SIGMA, (days, firms)))
    factors = {name: rng.normal(0, 0.005, days) for name in ("SMB", "HML", "Mom", "RMW", "CMA")}
    data = ev.MarketData.from_returns(
        returns.assign(M=index, **{"Mkt-RF": index - 0.0001}, **factors, RF=0.0001),
        market_value=_table(np.tile(np.arange(1.0, firms + 1), (days, 1))),
        volume=_table(
            np.exp(13 + rng.normal(0, 0.1, (days, 1)) + rng.normal(0, 0.3, (days, firms)))
        ),
        characteristics={"sector": _table(np.tile(np.arange(firms) % 2 + 1.0, (days, 1)))},
    )
    # The smallest firms are treated, so that a firm's nearest match is treated too.
    return Market(data, list(returns.columns[: firms // 2]), "M")


def _table(values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(values, pd.bdate_range("1975-01-01", periods=len(values))).add_prefix("F")


def _residuals(rng: np.random.Generator, faults: tuple[str, ...]) -> np.ndarray:
    shape = (DAYS, FIRMS + 1)
    shocks = rng.standard_t(4, shape) / 2**0.5 if "fat tails" in faults else rng.normal(size=shape)
    if "garch" in faults:
        variance = np.ones(FIRMS + 1)
        for day in shocks:
            day *= np.sqrt(variance)
            variance = 0.02 + 0.08 * day**2 + 0.9 * variance
    shared = 0.2 * ("industry" in faults)
    residuals = np.sqrt(shared) * shocks[:, :1] + np.sqrt(1 - shared) * shocks[:, 1:]
    return SIGMA * residuals * (rng.lognormal(-0.3, 0.55, FIRMS) if "unequal" in faults else 1)
