"""A clean market with a planted effect is damaged as real data are, as prices and as returns.

Every event must give the CAR that plain pandas finds on the undamaged prices, or be left out for
the right reason.
"""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import evwidgets as ev

EVERY_DAY = pd.date_range("2018-01-01", periods=900)
WEEKDAYS = EVERY_DAY[EVERY_DAY.day_of_week < 5]
HOME = ["H0", "H1", "H2", "H3", "H4", "halted", "gone", "target"]
ABROAD = ["A0", "A1", "A2"]
FIRMS = [*HOME, *ABROAD, "coin"]
WINDOWS = {"estimation": (-170, -21), "window": (-20, 20)}
EFFECT = 0.2


@dataclass
class World:
    true: pd.DataFrame  # prices on every day of the year
    open_on: dict  # the dates on which each series trades
    date: pd.Timestamp
    random: np.random.Generator
    repeated_on: dict = field(default_factory=dict)
    halt: list = field(default_factory=list)
    ends: dict = field(default_factory=dict)

    @classmethod
    def drawn(cls, seed):
        random = np.random.default_rng(seed)
        market = random.normal(0, 0.008, (len(EVERY_DAY), 1))
        own = random.normal(0, 0.008, (len(EVERY_DAY), len(FIRMS)))
        returns = pd.DataFrame(np.hstack([1.2 * market + own, market]), EVERY_DAY, [*FIRMS, "M"])
        date = EVERY_DAY[random.integers(500, 700)]
        returns.loc[date, FIRMS] += EFFECT
        return cls(50 * (1 + returns).cumprod(), dict.fromkeys(returns, WEEKDAYS), date, random)

    def holidays(self, count):
        """Some scattered weekdays, the first one from the event on among them."""
        chosen = self.random.choice(np.arange(5, len(WEEKDAYS) - 5, 2), count, replace=False)
        return WEEKDAYS[chosen].union(WEEKDAYS[self.date <= WEEKDAYS][:1])

    def close(self, names, dates):
        for name in names:
            self.open_on[name] = self.open_on[name].difference(dates)

    def calendar(self, firm):
        return self.open_on[firm].intersection(self.open_on["M"])

    def day(self, firm, offset):
        calendar = self.calendar(firm)
        return calendar[calendar.searchsorted(self.date) + offset]

    def prices(self):
        columns = {}
        for name, dates in self.open_on.items():
            series = self.true.loc[dates, name]
            series = series.reindex(dates.union(self.repeated_on.get(name, dates))).ffill()
            if name in self.ends:
                series[self.ends[name] :] = series[self.ends[name]]
            columns[name] = series.drop(self.halt) if name == "halted" else series
        return pd.concat(columns, axis=1, sort=True)

    def data(self, form):
        prices = self.prices()
        if form == "prices":
            return ev.MarketData.from_prices(prices)
        return ev.MarketData.from_returns(prices.apply(lambda series: series.dropna().pct_change()))

    def car(self, firm, start, end):
        calendar = self.calendar(firm)
        returns = self.true.loc[calendar, [firm, "M"]].pct_change().to_numpy()
        day0 = calendar.searchsorted(self.date)
        y, x = returns[day0 - 170 : day0 - 20].T
        beta, alpha = np.polyfit(x, y, 1)
        y, x = returns[day0 + start : day0 + end + 1].T
        return (y - alpha - beta * x).sum()


def weekend_trading(world):
    world.open_on["coin"] = EVERY_DAY


def blank_index_cells(world):
    world.close(["M"], world.holidays(3))


def padded_holidays(world):
    holidays = world.holidays(20)
    world.close([*HOME, "M"], holidays)
    world.repeated_on |= dict.fromkeys([*HOME, "M"], holidays)


def closed_exchange(world):
    world.close(ABROAD, world.holidays(22))


def padded_closed_exchange(world):
    holidays = world.holidays(22)
    world.close(ABROAD, holidays)
    world.repeated_on |= dict.fromkeys(ABROAD, holidays)


def padded_delistings(world):
    world.ends = {"gone": world.day("gone", -40), "target": world.day("target", 10)}


def halt(world):
    days = world.open_on["halted"].union(world.repeated_on.get("halted", WEEKDAYS[:0]))
    world.halt = days[(days >= world.day("halted", 0)) & (days < world.day("halted", 3))]


DAMAGES = [
    weekend_trading,
    blank_index_cells,
    padded_holidays,
    closed_exchange,
    padded_closed_exchange,
    padded_delistings,
    halt,
]
MIXES = [
    mix
    for size in (0, 1, 2, 6)
    for mix in combinations(DAMAGES, size)
    if not {closed_exchange, padded_closed_exchange} <= set(mix)
]


@pytest.mark.parametrize("mix", MIXES, ids=lambda mix: "+".join(d.__name__ for d in mix) or "clean")
def test_every_event_has_the_clean_car_or_the_right_reason(mix, seed=0):
    world = World.drawn([seed, MIXES.index(mix)])
    for damage in mix:
        damage(world)
    events = pd.DataFrame({"security": FIRMS, "date": world.date}, index=FIRMS)
    reasons = {"halted": "the first at 0"} if halt in mix else {}
    if world.ends:
        reasons |= {firm: f"prices end on {date:%Y-%m-%d}" for firm, date in world.ends.items()}

    for form in ("prices", "returns"):
        data = world.data(form)
        study = ev.event_study(events, data, market="M", **WINDOWS)
        assert set(study.excluded.index) == set(reasons)
        for firm, reason in study.excluded["reason"].items():
            assert reason.startswith("gap in the window") and reasons[firm] in reason
        cars = study.car((-1, 1))
        assert_allclose(cars, [world.car(firm, -1, 1) for firm in cars.index], atol=1e-10)
        assert (study.car((0, 0)) > EFFECT / 2).all()

        if world.ends:
            kept = ev.event_study(events, data, market="M", missing="keep", **WINDOWS)
            assert kept.excluded.index.tolist() == ["gone"]
            assert_allclose(kept.car((-1, 1))["target"], world.car("target", -1, 1))
        if halt in mix:
            # One return over four days differs from the sum of four by compounding alone.
            whole = world.true["halted"].reindex(world.calendar("halted"))
            days = whole[world.day("halted", -1) : world.day("halted", 3)].pct_change()
            right = world.car("halted", 0, 3) + (1 + days).prod() - 1 - days.sum()
            zero = ev.event_study(events, data, market="M", missing="zero", **WINDOWS)
            resumed = ev.event_study(events, data, market="M", halts="resume", **WINDOWS)
            assert_allclose(zero.car((0, 3))["halted"], right, atol=2e-3)
            assert_allclose(resumed.car((0, 0))["halted"], zero.car((3, 3))["halted"])
            assert resumed.events["day0"]["halted"] == world.day("halted", 3)
