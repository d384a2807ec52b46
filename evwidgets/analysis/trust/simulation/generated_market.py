"""Pseudo-events in a market whose every fault can be set."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from evwidgets.analysis.arguments import checked_number
from evwidgets.analysis.trust.simulation.batch import Draw
from evwidgets.core.alignment.event_time import EventTime
from evwidgets.core.alignment.sample import Sample
from evwidgets.core.alignment.series import Source
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.results.groups import ALL_EVENTS
from evwidgets.core.settings import Settings
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats, Ints

_MARKET_MEAN, _MARKET_SD = 0.0003, 0.01
_BETAS = (0.5, 1.5)
_SPREAD = 0.3  # of log volatility across firms; without it, standardizing would gain nothing
_BURN_IN = 100


@dataclass(frozen=True)
class GeneratedMarket:
    """Each event is another firm's. The docstring of `simulate` explains the fields."""

    settings: Settings
    n: int
    clustering: float
    sigma: float = 0.02
    correlation: float = 0.0
    garch: float = 0.0
    persistence: float = 0.95
    fat_tails: float = 0.0
    skew: float = 0.0
    thin_trading: float = 0.0

    def __post_init__(self) -> None:
        checked_number(self.sigma, "sigma", 0.0001, 0.2)
        checked_number(self.correlation, "correlation", 0, 0.99)
        checked_number(self.persistence, "persistence", 0, 0.999)
        checked_number(self.garch, "garch", 0, self.persistence)
        checked_number(self.fat_tails, "fat_tails", 0, 100)
        checked_number(self.skew, "skew", -5, 5)
        checked_number(self.thin_trading, "thin_trading", 0, 0.9)
        if self.correlation and not self.clustering:
            raise InputError(
                "Correlation matters only between events that share a date. Give clustering too, "
                "such as clustering=1 for one common date."
            )

    @property
    def groups(self) -> dict[str, Ints]:
        return {ALL_EVENTS: np.arange(self.n)}

    @property
    def together(self) -> int:
        """The first so many events of a replication share one date."""
        return round(self.clustering * self.n)

    def draw(self, rng: np.random.Generator, replications: int) -> Draw:
        # One day to spare at each end, for a model with leads and lags.
        first, last = self.settings.days.min() - 1, self.settings.days.max() + 1
        length = last - first + 1
        market = rng.normal(_MARKET_MEAN, _MARKET_SD, (replications, self.n, length))
        market[:, : self.together] = market[:, :1]
        beta = rng.uniform(*_BETAS, (replications, self.n, 1))
        sigma = self.sigma * rng.lognormal(-(_SPREAD**2), _SPREAD, beta.shape)
        returns = beta * market + sigma * self._residuals(rng, replications, length)
        returns, traded = returns.reshape(-1, length), None
        if self.thin_trading:
            traded = rng.random(returns.shape) >= self.thin_trading
            returns = _as_recorded(returns, traded)
            traded = traded[:, np.arange(self.settings.window[0], last) - first]

        # All events' days are laid end to end in one pair of series, which wastes no cell.
        dates = pd.DatetimeIndex(np.arange(returns.size).astype("datetime64[D]"))
        data = MarketData(pd.DataFrame({"firm": returns.ravel(), "market": market.ravel()}, dates))
        event = np.arange(len(returns))
        origin = event * length - first
        time = EventTime(event, 0 * event, 0 * event + 1, origin, np.arange(returns.size))
        sample = Sample(Source(data, self.settings, time), pd.DataFrame(index=event), time)
        place = event % self.n
        shared = np.where(place < self.together, origin[event - place], origin)
        return Draw(sample, replace(time, security=place, origin=shared), traded)

    def _residuals(self, rng: np.random.Generator, replications: int, length: int) -> Floats:
        """Replications x events x days, with a variance of 1."""
        days = length + _BURN_IN * bool(self.garch)
        shocks = self._shocks(rng, (replications, self.n, days))
        if self.correlation:
            common = self._shocks(rng, (replications, 1, days))
            shocks[:, : self.together] *= np.sqrt(1 - self.correlation)
            shocks[:, : self.together] += np.sqrt(self.correlation) * common
        if self.garch:
            variance = np.ones(shocks.shape[:2])
            for day in range(days):
                shocks[..., day] *= np.sqrt(variance)
                variance *= self.persistence - self.garch
                variance += 1 - self.persistence + self.garch * shocks[..., day] ** 2
        return shocks[..., -length:]

    def _shocks(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Normal or gamma values, times the random scale that turns a normal into Student's t."""
        scale: Floats | float = 1.0
        skew = self.skew
        if self.fat_tails:
            half_dof = 2 + 3 / self.fat_tails
            scale = np.sqrt((half_dof - 1) / rng.standard_gamma(half_dof, shape))
            # The scale's third moment would otherwise add to the skewness.
            skew /= (half_dof - 1) ** 1.5 * special.poch(half_dof, -1.5)
        if abs(skew) < 1e-6:
            return scale * rng.standard_normal(shape)
        return scale * (rng.standard_gamma(4 / skew**2, shape) * skew / 2 - 2 / skew)


def _as_recorded(returns: Floats, traded: Bools) -> Floats:
    """With no trade the price stands still, and the next trade catches up."""
    level = np.cumsum(returns, axis=1)
    last_trade = np.maximum.accumulate(np.arange(returns.shape[1]) * traded, axis=1)
    return np.diff(np.take_along_axis(level, last_trade, axis=1), axis=1, prepend=0)
