"""The sample "simulated" as events and market data, and its true effects."""

from dataclasses import replace

import numpy as np
import pandas as pd

from evwidgets.core.inputs.events import checked_events
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support.checks import checked_count, checked_window
from evwidgets.core.support.errors import InputError
from evwidgets.data.samples.simulated_market import PLANTED, SECTORS, generated

INDEX = "SIM_INDEX"
TITLE = "Simulated takeovers"
LABEL = "Simulated data: every firm, price, factor and deal is generated, and none is real."
NOTES = (
    LABEL,
    "The characteristic sector holds these codes: "
    + ", ".join(f"{code} {name}" for code, name in enumerate(SECTORS, 1))
    + ". Market values are in millions.",
)


def simulated_sample() -> tuple[pd.DataFrame, MarketData]:
    market = generated()

    def table(values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(np.where(market.listed, values, np.nan), market.dates, market.names)

    growth = np.cumprod(1 + (market.normal + market.effect) * _has_return(market.listed), axis=0)
    # Rounded, so that the last bits of a machine's arithmetic do not show.
    prices = table(market.first_price * growth).round(4)
    index = 1000 * (1 + market.factors["Mkt-RF"] + market.factors["RF"]).cumprod()
    data = MarketData.from_prices(
        pd.concat([prices, index.round(4).rename(INDEX)], axis=1),
        volume=table(market.turnover * market.shares).round(),
        market_value=(prices * market.shares / 1e6).round(4),
        characteristics={"sector": table(market.sector + 1.0)},
    )
    returns = pd.concat([data.returns, market.factors], axis=1)
    benchmarks = (INDEX, *market.factors)
    return market.events.copy(), replace(data, returns=returns, benchmarks=benchmarks, notes=NOTES)


def _has_return(listed: np.ndarray) -> np.ndarray:
    return listed & np.vstack([np.zeros_like(listed[:1]), listed[:-1]])


def is_simulated(events: pd.DataFrame, data: MarketData) -> bool:
    """Whether `true_effects` can speak of these events."""
    return LABEL in data.notes and bool(events["security"].isin(generated().names).all())


def true_effects(
    events: pd.DataFrame, window: tuple[int, int | str] = (-1, 1), horizon: int = 12
) -> pd.DataFrame:
    """What the deals of the sample "simulated" really did to these firms' returns.

    events: with `security` and `date`, such as `study.events` or a long run's `events`.
    window: in days; it may end at a date column, as in (-1, "completed").
    horizon: in months, from 1 to 60.

    Returns each event's true `car` over the window, and its true `bhar` from the end of its
    month: its return less what it would have been with no deal. `attrs["notes"]` has the rules.
    """
    market, events = generated(), checked_events(events)
    horizon = checked_count(horizon, "horizon", 1, 60)
    firm = market.names.get_indexer(events["security"])
    if (firm < 0).any():
        raise InputError(
            f"{events['security'].iloc[firm.argmin()]} is no simulated firm, so its true effect is "
            'unknown. Give events of load_sample("simulated").'
        )
    dates = events["day0"] if "day0" in events else events["date"].dt.normalize()
    day = market.dates.searchsorted(dates)
    start, stop = _days(events, day, window)
    month = market.dates.to_period("M").asi8
    own = month[np.minimum(day, len(month) - 1)]
    held = np.searchsorted(month, [own + 1, own + 1 + horizon])

    def total(values: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        sums = np.pad(np.cumsum(values * _has_return(market.listed), axis=0), ((1, 0), (0, 0)))
        start, stop = np.clip([start, np.maximum(start, stop)], 0, len(month))
        return sums[stop, firm] - sums[start, firm]

    normal = np.exp(total(np.log1p(market.normal), *held))
    bhar = normal * np.expm1(total(np.log1p(market.effect / (1 + market.normal)), *held))
    car = np.where(stop < 0, np.nan, total(market.effect, start, stop))
    truth = pd.DataFrame({"car": car, "bhar": bhar}, events.index)
    truth[dates.isna().to_numpy()] = np.nan
    truth.attrs["notes"] = (LABEL, *PLANTED)
    return truth


def _days(
    events: pd.DataFrame, day: np.ndarray, window: tuple[int, int | str]
) -> tuple[np.ndarray, np.ndarray]:
    """Each window's first row, and the row after its last; that is -1 if it has no end."""
    if isinstance(window, tuple | list) and len(window) == 2 and isinstance(window[1], str):
        first, _ = checked_window((window[0], window[0]), "window")
        if window[1] not in events or events[window[1]].dtype.kind != "M":
            raise InputError(f"The events have no column of dates {window[1]!r}. Try 'completed'.")
        ends = events[window[1]]
        return day + first, np.where(ends.isna(), -1, generated().dates.searchsorted(ends) + 1)
    first, last = checked_window(window, "window")
    return day + first, np.maximum(day + last + 1, 0)
