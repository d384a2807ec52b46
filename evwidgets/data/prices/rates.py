"""Interest rates as the return of one period.

A rate of 1.045 may be percent a year or a month, and its size cannot say which. So the unit comes
from the user, the vendor's definition or the header. Size only rules out what no rate has been.
"""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from evwidgets.core.inputs.market_data import PERIOD, Frequency
from evwidgets.core.support.formatting import first_few
from evwidgets.data.parsing.vocabulary import benchmark_kind, key
from evwidgets.data.reading import Reading

LEVELS = "levels"
_A_YEAR = {"day": 252, "week": 52, "month": 12, "year": 1}
_CALENDAR_DAYS = 365
Unit = tuple[int, str]  # the divisor that gives a decimal, and the period
_CSMAR = re.compile(r"nrr.*|([日周月]度化)?无风险利率.*")
_DEFINED: dict[str, Unit] = {
    r"nrrdaydt|日度化无风险利率.*": (100, "day"),  # CSMAR
    r"nrrwkdt|周度化无风险利率.*": (100, "week"),
    r"nrrmtdt|月度化无风险利率.*": (100, "month"),
    r"nrrdata|无风险利率pct": (100, "year"),
    r".*drfret|日无风险收益率?": (1, "day"),  # RESSET
    r".*wk?rfret|周无风险收益率?": (1, "week"),
    r".*monrfret|月无风险收益率?": (1, "month"),
}
_TEJ = re.compile(r"無風險利率.*")
_STATED = {"year": "annual|year|pa$", "month": "month", "week": "week", "day": "daily|day"}
_HIGHEST = 0.25  # a year
_LONG_YIELD = re.compile(r"dgs\d+|\^(fvx|tnx|tyx)", re.I)


def menu(frequency: Frequency) -> dict[str, str]:
    return {
        "yearly_percent": "percent a year",
        "yearly": "decimals a year, 0.03 for 3%",
        "percent": f"percent per {PERIOD[frequency]}",
        "decimal": f"decimals per {PERIOD[frequency]}",
        LEVELS: "levels, to be studied",
    }


def _units(frequency: Frequency) -> dict[str, Unit]:
    period = PERIOD[frequency]
    units = [(100, "year"), (1, "year"), (100, period), (1, period)]
    return dict(zip(menu(frequency), units, strict=False))


def is_studied(name: str, alone: bool, frequency: Frequency, reading: Reading) -> bool:
    """Whether a rate is wanted as a level. values="prices" for all files spares a bill's rate."""
    if given := reading.given("rates", menu(frequency)):
        return given == LEVELS
    meant = (alone and reading.alone) or bool(_LONG_YIELD.fullmatch(name))
    return meant and reading.given("values") == "prices"


def as_returns(
    rates: pd.DataFrame,
    plain: Mapping[str, str],
    frequency: Frequency,
    reading: Reading,
    *,
    given: str | None,
    beside: str,
    factors: bool,
    signed: frozenset[str],
) -> pd.DataFrame:
    """`beside` is the unit of the table's returns, and `factors` says if those are factors."""
    names: dict[str, list[str]] = {}
    for name in rates:
        names.setdefault(plain.get(name, name), []).append(name)
    returns, units = [], _units(frequency)
    for name in _one_of_csmars(list(names), frequency, reading):
        own = rates[names[name]]
        if chosen := reading.given("rates", menu(frequency)) or given:
            unit, why = units[chosen], "as you chose"
        else:
            unit, why = _unit(
                name, own, frequency, beside, factors, own.columns[0] in signed, reading
            )
        divisor, period = unit
        times = 1.0
        if period != PERIOD[frequency]:
            stated = _CALENDAR_DAYS if period == "day" and divisor == 100 else _A_YEAR[period]
            times = periods_a_year(own.dropna(how="all").index, frequency) / stated
        shown = next((option for option in units if units[option] == unit), "percent")
        reading.choose("rates", shown, menu(frequency), why)
        label = f"{'percent' if divisor == 100 else 'a decimal'} per {period}"
        divided = f", and divided by {times:.4g}" if times != 1 else ""
        reading.note(f"the interest rate {name} is read as {label}, {why}{divided}.")
        returns.append(own / (divisor * times))
    return pd.concat(returns, axis=1)


def periods_a_year(dates: pd.DatetimeIndex, frequency: Frequency, name: str = "") -> int:
    """A rate that has values at weekends, or is CSMAR's, runs on calendar days."""
    every_day = np.mean(dates.day_of_week > 4) > 0.2 if len(dates) else False
    if frequency == "daily" and (every_day or re.match("nrrday|日度化", key(name))):
        return _CALENDAR_DAYS
    return _A_YEAR[PERIOD[frequency]]


def _defined(name: str) -> Unit | None:
    return next((unit for words, unit in _DEFINED.items() if re.fullmatch(words, key(name))), None)


def _one_of_csmars(names: list[str], frequency: Frequency, reading: Reading) -> list[str]:
    """CSMAR gives one rate four times: a year, a day, a week and a month."""
    periods = {n: unit[1] for n in names if _CSMAR.fullmatch(key(n)) and (unit := _defined(n))}
    best = sorted(periods, key=lambda n: (periods[n] != PERIOD[frequency], periods[n] != "year"))
    if best[1:]:
        reading.note(f"not used, being the same rate for other periods: {first_few(best[1:])}.")
    return [name for name in names if name not in best[1:]]


def _unit(
    name: str,
    rates: pd.DataFrame,
    frequency: Frequency,
    beside: str,
    factors: bool,
    signed: bool,
    reading: Reading,
) -> tuple[Unit, str]:
    word, period = key(name), PERIOD[frequency]
    # Of several countries, one may have had a high inflation.
    high = float(rates.abs().quantile(0.95).median())
    if unit := _defined(name):
        return unit, "as its vendor defines it"
    if benchmark_kind(name) == "yearly_rate" or (_TEJ.fullmatch(word) and high > 0.2):
        return (100, "year"), "as its vendor defines it"

    def yearly(unit: Unit) -> float:
        return high / unit[0] * _A_YEAR[unit[1]]

    percent = signed or bool(re.search("pct|percent", word))
    stated = [each for each, words in _STATED.items() if re.search(words, word)][:1]
    like = (100 if "percent" in beside or percent else 1, period)
    if beside and not stated:
        usual = float(rates.abs().median().median()) / like[0] * _A_YEAR[period]
        if word == "rf" and factors and yearly(like) < 2 * _HIGHEST:
            if usual > 0.1:
                reading.warn(
                    f"{name} comes to {usual:.0%} a year. If it is a yearly rate already, pass "
                    "rates='yearly_percent' or 'yearly'."
                )
            return like, "like the factors, as Kenneth French defines it"
        if (word == "rf" or like[0] == 1) and yearly(like) > 0.0005 and usual < 0.07:
            return like, "like the returns beside it"
    units = [(divisor, each) for each in stated or [period, "year"] for divisor in (1, 100)]
    units = [unit for unit in units if yearly(unit) < _HIGHEST and (unit[0] == 100 or not signed)]
    # Nobody writes 0.4% a year as 0.004 without saying so.
    likely = [
        u for u in units if yearly(u) > (0.005 if u == (1, "year") and not stated else 0.0005)
    ]
    if percent:
        likely = [unit for unit in likely if unit[0] == 100] or likely
    if len(likely) == 1 or (units and not likely):
        return (likely or units)[0], "by its name" if stated else "the only unit that is possible"
    raise reading.question(
        f"nothing says in which unit the interest rate {name} is, which reaches {high:.4g}.",
        "rates",
        menu(frequency),
    )
