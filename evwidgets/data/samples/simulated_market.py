"""Generating the sample "simulated": a market with takeovers whose effects are known."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from evwidgets.core.support.types import Bools, Floats, Ints

SEED = 1
FIRMS, DEALS = 500, 120
SECTORS = (
    "Banks",
    "Chemicals",
    "Energy",
    "Food",
    "Health",
    "Machinery",
    "Retail",
    "Software",
    "Telecoms",
    "Utilities",
)
# Daily mean and standard deviation.
FACTORS = {
    "Mkt-RF": (0.0003, 0.009),
    "SMB": (0.0002, 0.005),
    "HML": (0.0001, 0.005),
    "Mom": (0.0001, 0.006),
}
RUN_UP, PREMIUM, CLOSING = 0.03, 0.22, 0.04
ACQUIRER = {"cash": 0.015, "stock": -0.02}
DRIFT, DRIFT_MONTHS = -0.015, 24
PLANTED = (
    f"Targets gain {RUN_UP:.0%} over days −5 to −1, about {PREMIUM:.0%} on day 0, and "
    f"{CLOSING:.0%} more by completion, after which they delist. If the deal is withdrawn, they "
    "lose the gains on that day.",
    f"On day 0 acquirers gain about {ACQUIRER['cash']:.1%} if they pay in cash, and lose about "
    f"{-ACQUIRER['stock']:.0%} if they pay in stock. Larger ones do worse, by 1 point for each "
    "standard deviation of log size.",
    f"Acquirers that pay in stock then lose {-DRIFT:.1%} a month for {DRIFT_MONTHS} months, from "
    "the end of the announcement's month. Those that pay in cash have no long-run effect.",
    "On day 0 volume is 8 times normal for targets and 3 times for acquirers, and the excess in "
    "its log halves each day. The firms' own volatility doubles on days 0 and +1.",
    "Nothing else is abnormal: returns follow the four factors and one more for each sector.",
)
_DROPPED_AT = 0.5  # of its first price: a firm that falls so far is delisted


@dataclass(frozen=True, eq=False)
class Market:
    """Arrays are days x firms, and hold values also where a firm is not `listed`."""

    dates: pd.DatetimeIndex
    names: pd.Index
    factors: pd.DataFrame
    sector: Ints
    listed: Bools
    normal: Floats  # the returns that there would have been with no deals
    effect: Floats  # what the deals add to them
    first_price: Floats
    shares: Floats
    turnover: Floats
    events: pd.DataFrame


@cache
def generated() -> Market:
    # NumPy keeps the streams of RandomState the same in every release, unlike a Generator's.
    random = np.random.RandomState(SEED)
    dates = pd.bdate_range("2012-01-02", "2019-12-31", name="date").as_unit("us")
    names = pd.Index([f"SIM{number:03}" for number in range(1, FIRMS + 1)])
    days, shape = np.arange(len(dates))[:, None], (len(dates), FIRMS)
    sector, size = random.randint(len(SECTORS), size=FIRMS), random.normal(size=FIRMS)
    factors = pd.DataFrame(
        {name: random.normal(*moments, len(dates)) for name, moments in FACTORS.items()}, dates
    )
    factors = factors.assign(RF=7e-5 + 5e-5 * np.sin(days[:, 0] / 400)).round(6)
    loadings = random.normal([[1.0], [0.3], [0.0], [0.0]], [[0.2], [0.2], [0.4], [0.1]], (4, FIRMS))
    loadings[1] -= 0.45 * size
    own = random.normal(size=shape) * 0.012 * np.exp(random.normal(-0.2 * size, 0.15))
    normal = factors[["RF"]].to_numpy() + factors[list(FACTORS)].to_numpy() @ loadings + own
    normal += random.normal(0, 0.007, (len(dates), len(SECTORS)))[:, sector]

    first = np.where(random.random_sample(FIRMS) < 0.2, random.randint(1, 1700, FIRMS), 0)
    growth = np.cumprod(1 + normal * (days > first), axis=0)
    failed = growth < _DROPPED_AT
    last = np.where(failed.any(axis=0), failed.argmax(axis=0), len(dates) - 1)
    deals = _deals(random, first, last, sector, size)
    effect = _effects(random, deals, dates, size)
    turnover = random.normal(-5.5, 0.4, FIRMS) + random.normal(0, 0.15, (len(dates), 1))
    turnover += random.normal(0, 0.35, shape)
    day, after = deals["day"].to_numpy()[:, None], np.arange(10)
    for role, times in (("target", 8), ("acquirer", 3)):
        firm = deals[role].to_numpy()[:, None]
        turnover[day + after, firm] += np.log(times) / 2.0**after
        normal[day + after[:2], firm] += own[day + after[:2], firm]
    done = deals[deals["completes"]]
    last[done["target"]] = done["end"]

    first_price = random.uniform(20, 80, FIRMS).round(2)
    return Market(
        dates,
        names,
        factors,
        sector,
        (first <= days) & (days <= last),
        normal,
        effect,
        first_price,
        (1e9 * np.exp(1.3 * size) / first_price).round(-3),
        np.exp(turnover),
        _events(deals, dates, names, sector),
    )


def _deals(
    random: np.random.RandomState, first: Ints, last: Ints, sector: Ints, size: Floats
) -> pd.DataFrame:
    """Large firms buy small ones, mostly in their own sector. No firm is in two deals."""
    free, rows = np.ones(FIRMS, dtype=bool), []

    def pick(odds: Floats) -> int:
        firm = random.choice(FIRMS, p=odds * free / (odds * free).sum())
        free[firm] = False
        return int(firm)

    for day in np.sort(random.randint(550, 1800, DEALS)):
        established = (first < day - 300) & (last > day + 1)
        acquirer = pick(established * np.exp(size))
        related = 1 + 20 * (sector == sector[acquirer])
        target = pick(established * related * np.exp(-0.5 * size) * (size < size[acquirer] + 0.5))
        # A few tender offers close within the usual event window.
        wait = random.randint(8, 18) if random.random_sample() < 0.05 else random.randint(30, 150)
        end = min(day + wait, last[acquirer], last[target])
        completes = random.random_sample() < 0.8 and end == day + wait
        rows.append((day, end, acquirer, target, completes, random.choice(list(ACQUIRER))))
    columns = ["day", "end", "acquirer", "target", "completes", "payment"]
    return pd.DataFrame(rows, columns=columns)


def _effects(
    random: np.random.RandomState, deals: pd.DataFrame, dates: pd.DatetimeIndex, size: Floats
) -> Floats:
    effect = np.zeros((len(dates), FIRMS))
    day, end, acquirer, target, completes = (deals[name].to_numpy() for name in deals.columns[:5])
    days, month = np.arange(len(dates))[:, None], dates.to_period("M").asi8

    premium = PREMIUM * np.exp(random.normal(-(0.35**2) / 2, 0.35, DEALS))
    pending = (day < days) & (days <= end) & completes
    effect[:, target] = RUN_UP / 5 * ((day - 5 <= days) & (days < day))
    effect[:, target] += CLOSING / (end - day) * pending
    effect[day, target] = premium
    effect[end, target] += ~completes * (1 / ((1 + RUN_UP / 5) ** 5 * (1 + premium)) - 1)

    since = month[:, None] - month[day]
    drifting = (since > 0) & (since <= DRIFT_MONTHS) & (deals["payment"] == "stock").to_numpy()
    in_month = np.bincount(month - month[0])[month - month[0], None]
    effect[:, acquirer] = drifting * ((1 + DRIFT) ** (1 / in_month) - 1)
    reaction = deals["payment"].map(ACQUIRER).to_numpy() + random.normal(0, 0.02, DEALS)
    effect[day, acquirer] = reaction - 0.01 * (size[acquirer] - size[acquirer].mean())
    return effect


def _events(
    deals: pd.DataFrame, dates: pd.DatetimeIndex, names: pd.Index, sector: Ints
) -> pd.DataFrame:
    roles = ["acquirer", "target"]
    firm, each = deals[roles].to_numpy().ravel(), deals.loc[deals.index.repeat(2)]
    ends, completes = dates[each["end"]], each["completes"].to_numpy()
    return pd.DataFrame(
        {
            "security": names[firm],
            "date": dates[each["day"]],
            "deal": [f"D{number + 1:03}" for number in each.index],
            "role": roles * DEALS,
            "sector": [SECTORS[code] for code in sector[firm]],
            "payment": list(map(str, each["payment"])),
            "status": ["completed" if done else "withdrawn" for done in completes],
            "completed": ends.where(completes),
            "withdrawn": ends.where(~completes),
        }
    )
