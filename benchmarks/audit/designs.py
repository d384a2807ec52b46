"""Analyses that need a market of their own: monthly returns, or firms that choose their event."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import evwidgets as ev

from .criteria import SECOND_RUNS, Row, scaled, tally
from .markets import EVENTS, SIGMA
from .subjects import LEVEL, Heard

RUNS = 100
PLANTED = "planted"
MONTHLY = {
    "clean": {},
    "industry, nearby": {"industry": 0.04, "dates": 12},
    "industry, shared": {"industry": 0.04, "dates": 1},
    "skewed, unequal": {"sigma": (0.04, 0.25)},
    "missing": {"missing": 0.1},
    PLANTED: {"drift": 0.01},
}
LONG_RUN = ("long_run", "calendar", "standardized", "rats", "conditional")
CHOOSING = 400  # firms, of which about half have the event


def monthly_study(
    seed: int,
    n: int,
    *,
    industry: float = 0,
    dates: int = 70,
    sigma: tuple[float, float] = (0.08, 0.08),
    missing: float = 0,
    drift: float = 0,
) -> ev.Study:
    """The first n of 100 firms have an event, and share the industry. Five others delist."""
    random, shape = np.random.default_rng(seed), (144, 100)
    spread = np.exp(random.uniform(*np.log(sigma), shape[1]))
    growth = np.exp(spread * random.normal(size=shape) - spread**2 / 2)
    growth[:, :n] *= 1 + industry * random.normal(size=(shape[0], 1))
    market = random.normal(0.008, 0.04, shape[0])
    month = 36 + random.integers(dates, size=n)
    since = np.arange(shape[0])[:, None] - month
    growth[:, :n] += drift * ((since > 0) & (since <= 12))
    returns = np.where(random.random(shape) < missing, np.nan, (1 + market[:, None]) * growth - 1)
    returns[-10:, -5:] = np.nan
    index = pd.date_range("2000-01-31", periods=shape[0], freq="ME")
    frame = pd.DataFrame(returns, index).add_prefix("F").assign(Index=market)
    sizes = pd.DataFrame(np.tile(random.lognormal(size=shape[1]), (shape[0], 1)), index)
    data = ev.MarketData.from_returns(frame, market_value=sizes.add_prefix("F"))
    events = pd.DataFrame({"security": frame.columns[:n], "date": index[month]})
    options: Any = {"model": "raw", "estimation": None, "window": (0, 0)}
    return ev.event_study(events, data, market="Index", **options)


def hear_long_run(design: str, n: int, keys: list[str], run: int) -> dict[str, Heard]:
    study = monthly_study(run, n, **MONTHLY[design])  # type: ignore[arg-type]
    further = [key for key in keys if key in LONG_RUN[2:]]
    try:
        result = ev.long_run(study, further=further)
    except ev.InputError:  # RATS alone is refused, where the events span few months
        result = ev.long_run(study, further=[key for key in further if key != "rats"])
    parts = {key: result if key == "long_run" else getattr(result, key) for key in keys}
    return {
        key: None if part is None else ("is significant" in part.finding, bool(part.cautions))
        for key, part in parts.items()
    }


def long_run(scale: float = 1) -> Iterator[Row]:
    for design in MONTHLY:
        for n in EVENTS:
            again = round(SECOND_RUNS * scale) * (design != PLANTED)
            runs = dict.fromkeys(LONG_RUN, scaled(RUNS, scale))
            for row in tally(partial(hear_long_run, design, n), runs, again):
                yield {"market": design, "events": n} | row


def _study_of(random: np.random.Generator, effect: np.ndarray, **columns: Any) -> ev.Study:
    """Each firm has this effect on a day of its own, on top of the clean market's noise."""
    firms, dates = np.arange(len(effect)), pd.bdate_range("2000", periods=1000)
    returns, rows = random.normal(0, SIGMA, (1000, len(effect) + 1)), random.permutation(700)[firms]
    returns[:, :-1] += returns[:, -1:]
    returns[275 + rows, firms] += effect
    frame = pd.DataFrame(returns, dates).add_prefix("F")
    events = pd.DataFrame({"security": frame.columns[:-1], "date": dates[275 + rows], **columns})
    return ev.event_study(events, ev.MarketData.from_returns(frame), market=frame.columns[-1])


def _claims(result: Any, term: str) -> Heard:
    return bool(result.coefficients.at[term, "pvalue"] < LEVEL), bool(result.cautions)


def _with_other_firms(method: Any, random: np.random.Generator, planted: bool) -> Heard:
    """`x` and `z` predict the event, and the market prices what they do not."""
    x, z, private = random.normal(size=(3, CHOOSING))
    chose = x + z + private > 0
    study = _study_of(random, (0.01 * planted * x + 0.03 * private)[chose], x=x[chose], z=z[chose])
    others = pd.DataFrame({"x": x[~chose], "z": z[~chose]})
    options: Any = {"non_events": others, "selection_on": ["x", "z"], "method": method}
    return _claims(ev.regress(study, on=["x"], **options), "x")


def _truncated(random: np.random.Generator, planted: bool) -> Heard:
    """Firms act if the value is positive. `z` moves it, and `x` only if that is planted."""
    from scipy.stats import norm

    x, z, private = random.normal(size=(3, CHOOSING))
    known = 2 * z + 0.2 * planted * x
    chose, expected = known + private > 0, known + norm.pdf(known) / norm.cdf(known)
    study = _study_of(random, 0.05 * expected[chose], x=x[chose], z=z[chose])
    return _claims(ev.regress(study, on=["x", "z"], method="truncated"), "x")


def _switching(random: np.random.Generator, planted: bool) -> Heard:
    """Private information moves both the choice and the CAR, so the groups' means differ."""
    z, private = random.normal(size=(2, CHOOSING // 2))
    cash = z + private > 0
    effect = 0.02 * private + 0.03 * planted * cash
    study = _study_of(random, effect, z=z, form=np.where(cash, "cash", "stock"))
    result = ev.switching_model(study, form="form", selection_on=["z"])
    return "a gain" in result.finding or "a loss" in result.finding, bool(result.cautions)


SELECTION: dict[str, Callable[[np.random.Generator, bool], Heard]] = {
    "regress, in two steps": partial(_with_other_firms, "least_squares"),
    "regress, likelihood": partial(_with_other_firms, "likelihood"),
    "regress, truncated": _truncated,
    "switching_model": _switching,
}


def hear_selection(planted: bool, keys: list[str], run: int) -> dict[str, Heard]:
    def heard(key: str) -> Heard:
        try:
            return SELECTION[key](np.random.default_rng(run), planted)
        except ev.InputError:
            return None

    return {key: heard(key) for key in keys}


def selection(scale: float = 1) -> Iterator[Row]:
    for planted in (False, True):
        runs = {key: scaled(RUNS * (2 - planted), scale) for key in SELECTION}
        runs["switching_model"] //= 2
        again = round(SECOND_RUNS * scale) * (not planted)
        for row in tally(partial(hear_selection, planted), runs, again):
            yield {"market": PLANTED if planted else "clean", "events": CHOOSING // 2} | row


FAMILIES = {"long_run": long_run, "selection": selection}
