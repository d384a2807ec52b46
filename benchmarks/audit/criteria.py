"""The three measurements. Each gives rows of plain values, and repeats exactly."""

import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import evwidgets as ev

from .markets import DATES, EVENTS, Market, full_market, market
from .subjects import SUBJECTS, Heard

MOST_FALSE_ALARMS = MOST_CAUTIONS = MOST_BIAS = 0.10
MOST_POWER_LOST = 0.05
# Among hundreds of cells some exceed the limit by chance, so those get this many fresh runs.
SECOND_RUNS = 400
CLEAN_RUNS, POWER_RUNS = 300, 150
PLANTED = 0.03
SHAPES = {"one day": np.array([0, 1.0, 0]), "spread": np.ones(3) / 3}
MEASURES = ("log", "difference", "volume", "bhar", "gains", "value-weighted", "winsorized")

Row = dict[str, Any]


def cells() -> list[tuple[str, int]]:
    """One event shares its date with no other."""
    return [(dates, n) for n, dates in product(EVENTS, DATES) if n > 1 or dates == "scattered"]


def _generator(*key: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(key).encode()))


def tally(
    hear: Callable[[list[str], int], Mapping[str, Heard]], runs: Mapping[str, int], again: int
) -> list[Row]:
    """`hear` gives what some subjects say in the run with that number. All counts are fixed
    beforehand: a cell that went on until it was under the limit would lean low."""
    heard: dict[str, list[Heard]] = {key: [] for key in runs}
    for run in range(max(runs.values(), default=0)):
        for key, said in hear([key for key in runs if run < runs[key]], run).items():
            heard[key].append(said)
    silent = {key: said.count((True, False)) for key, said in heard.items()}
    over = [key for key in runs if silent[key] > MOST_FALSE_ALARMS * runs[key]]
    second = [hear(over, 10_000 + run) for run in range(again if over else 0)]
    return [
        {"subject": key, "runs": len(said), "refused": said.count(None), "silent": silent[key]}
        | {"cautioned": said.count((True, True)) + said.count((False, True))}
        | {"second_runs": len(second) * (key in over)}
        | {"second_silent": sum(each.get(key) == (True, False) for each in second)}
        for key, said in heard.items()
    ]


def scaled(runs: int, scale: float) -> int:
    return max(round(runs * scale), 1)


def false_alarms(
    subjects: Sequence[str], name: str, dates: str, n: int, scale: float = 1
) -> list[Row]:
    """With no effect. The subjects share each run's study."""
    chosen = {key: SUBJECTS[key] for key in subjects}
    runs = {
        key: scaled(CLEAN_RUNS if (name, dates) == ("clean", each.dates[0]) else each.runs, scale)
        for key, each in chosen.items()
        if n in each.events and dates in each.dates
    }

    def hear(keys: list[str], run: int) -> dict[str, Heard]:
        place = market(name)
        study = place.study(place.events(_generator(name, dates, n, run), dates, n))
        return {key: chosen[key].heard(study) for key in keys}

    rows = tally(hear, runs, round(SECOND_RUNS * scale))
    return [{"market": name, "dates": dates, "events": n} | row for row in rows]


def power(subject: str, scale: float = 1) -> Iterator[Row]:
    """How often a planted effect is claimed in the clean market."""
    chosen, place = SUBJECTS[subject], market("clean")
    runs = scaled(POWER_RUNS, scale)
    for n in chosen.events if chosen.plant else ():
        drawn = (
            place.events(_generator("power", n, run), chosen.dates[0], n) for run in range(runs)
        )
        heard = [chosen.heard(place.study(events, chosen.plant)) for events in drawn]
        found = sum(bool(each and each[0]) for each in heard)
        yield {"subject": subject, "events": n, "runs": runs, "found": found}


def recovery(subject: str, runs: int = 4, n: int = 40) -> Iterator[Row]:
    """What a planted effect adds to the estimate of a model or a measure, as a share of itself.

    The same events are studied with and without it, so their noise cancels and few runs suffice.
    """
    place = full_market()
    for dates in ("shared", "scattered"):
        drawn = [place.events(_generator("recovery", run), dates, n) for run in range(runs)]
        without = [_estimate(subject, place, events, np.zeros(3)) for events in drawn]
        for shape, shares in SHAPES.items():
            planted = [_estimate(subject, place, events, PLANTED * shares) for events in drawn]
            gains = [
                (a[0] - b[0]) / PLANTED for a, b in zip(planted, without, strict=True) if a and b
            ]
            yield {"subject": subject, "dates": dates, "shape": shape, "runs": runs} | {
                "refused": runs - len(gains),
                "cautioned": sum(each[1] for each in planted if each),
                "recovered": float(np.mean(gains)) if gains else np.nan,
            }


def _estimate(
    subject: str, place: Market, events: pd.DataFrame, added: np.ndarray
) -> tuple[float, bool] | None:
    """The mean effect over days -1 to +1 in the units of `added`, and whether it has a caution."""
    data, (rows, columns) = place.data, place.cells(events)
    effect = np.zeros(data.returns.shape)
    effect[rows + np.arange(-1, 2), columns] = added
    effect = pd.DataFrame(effect, data.returns.index, data.returns.columns)
    traded = [*data.volume.columns, place.index]
    returns = data.returns + effect * (subject not in ("difference", "volume"))
    prices = (1 + returns[traded]).cumprod() + effect[traded].cumsum() * (subject == "difference")
    volume = data.volume * np.exp(effect[data.volume.columns])
    data = replace(data, returns=returns, prices=prices, volume=volume)
    settings = {
        "log": {"returns": "log"},
        "difference": {"returns": "difference"},
        "volume": {"measure": "volume"},
    }.get(subject, {} if subject in MEASURES else {"model": subject})
    view = {"value-weighted": {"weights": "value"}, "winsorized": {"winsorize": 0.01}}
    try:
        study = ev.event_study(events, data, market=place.index, **settings)
        study = study.with_view(**view.get(subject, {}))
        values = study.bhar() if subject == "bhar" else pd.Series(study.evidence().car)
        if subject == "gains":
            values = study.gains() / data.market_value.iloc[0][events["security"]].mean()
    except ev.InputError:
        return None
    return (float(values.mean()), bool(study.cautions)) if values.count() else None


def misses(part: str, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a part's results that fail its criterion."""
    if part in ("false_alarms", "designs"):
        over = false_alarm_rate(table) > MOST_FALSE_ALARMS
        return table[over & (table["market"] != "planted")]
    if part == "cautions":
        clean = table[is_clean(table)]
        return clean[clean["cautioned"] > MOST_CAUTIONS * clean["runs"]]
    if part == "power":
        return table[table["released"] - table["found"] > MOST_POWER_LOST * table["runs"]]
    told = table["cautioned"] + table["refused"] >= (1 - MOST_FALSE_ALARMS) * table["runs"]
    return table[~(told | ((table["recovered"] - 1).abs() <= MOST_BIAS))]


def false_alarm_rate(table: pd.DataFrame) -> pd.Series:
    """Of the second runs alone, where a cell has them."""
    return (table["second_silent"] / table["second_runs"]).fillna(table["silent"] / table["runs"])


def is_clean(table: pd.DataFrame) -> pd.Series:
    """The clean market on scattered dates, or on one date for what needs one."""
    usual = table["subject"].map(lambda key: SUBJECTS[key].dates[0])
    return (table["market"] == "clean") & (table["dates"] == usual)
