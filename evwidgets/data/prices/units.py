"""Whether numbers are prices or returns, and in which unit."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evwidgets.core.inputs.market_data import PERIOD, Frequency, simple_returns
from evwidgets.core.support.formatting import counted, first_few
from evwidgets.core.support.types import Floats
from evwidgets.data.parsing.vocabulary import PRICE_ROLES, RATE_KINDS, RETURN_ROLES, benchmark_kind
from evwidgets.data.reading import Reading

VALUES = {
    "prices": "prices or index levels",
    "returns": "returns, 0.01 for 1%",
    "percent": "returns in percent, 1 for 1%",
    "log_returns": "log returns",
    "log_percent": "log returns in percent",
    "gross_returns": "one plus the return",
}
MISSING_CODES = (-99.0, -99.99, -999.0, -9999.0, -99999.0, -999.99)
_CRSP_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0)
# A typical move below the first figure is a decimal, and one above the second is in percent.
_TYPICAL_MOVE = {"daily": (0.06, 0.15), "weekly": (0.1, 0.25), "monthly": (0.2, 0.4)}
_PER_YEAR = {"daily": 252, "weekly": 52, "monthly": 12}
_FACTOR_KINDS = ("excess_market", "factor")


@dataclass(frozen=True)
class Hints:
    """What a table says about its values, apart from the numbers themselves."""

    frequency: Frequency
    role: str = ""
    header: str = ""
    signed: frozenset[str] = frozenset()  # series whose cells carry a percent sign
    prices: pd.DataFrame | None = None  # closes next to the returns
    mixed: bool = False  # whether each column may be of another kind
    main: bool = True  # whether the option `values` is about these columns


@dataclass(frozen=True)
class Values:
    prices: pd.DataFrame
    returns: pd.DataFrame
    benchmarks: dict[str, str]


def interpret(frame: pd.DataFrame, hints: Hints, reading: Reading) -> Values:
    names = list(frame.columns)
    step = 1 if hints.mixed else max(len(names) // 100, 1)
    samples = {name: _sample(frame[name].to_numpy()) for name in names[::step]}
    benchmarks = _benchmarks(names, samples, hints)
    rates = [name for name, kind in benchmarks.items() if kind in RATE_KINDS]
    factors = [name for name, kind in benchmarks.items() if kind in _FACTOR_KINDS]
    rest = [name for name in names if name not in {*rates, *factors}]
    kinds: dict[str, str] = {}
    for group in filter(None, (rest, factors)):
        asks = hints.main and not kinds
        kinds |= _kinds(group, samples, frame, hints, reading, asks=asks)
    for kind, members in _by_kind(kinds).items():
        whose = "the values are" if len(members) == len(kinds) and hints.main else ""
        reading.note(f"{whose or first_few(members) + ':'} {VALUES[kind]}.")
    priced = [name for name, kind in kinds.items() if kind == "prices"]
    returns = [
        _as_returns(frame[members], kind, reading)
        for kind, members in _by_kind(kinds).items()
        if kind != "prices"
    ]
    beside = kinds[factors[0]] if factors else ""
    returns += [_rate(frame[name], benchmarks[name], beside, hints, reading) for name in rates]
    return Values(
        _as_prices(frame[priced], hints, reading),
        pd.concat(returns, axis=1) if returns else frame.iloc[:, :0],
        benchmarks,
    )


def _by_kind(kinds: dict[str, str]) -> dict[str, list[str]]:
    members: dict[str, list[str]] = {}
    for name, kind in kinds.items():
        members.setdefault(kind, []).append(name)
    return members


def _sample(values: Floats) -> Floats:
    return values[~np.isnan(values) & ~np.isin(values, MISSING_CODES + _CRSP_CODES)][-3000:]


def _benchmarks(names: list[str], samples: dict[str, Floats], hints: Hints) -> dict[str, str]:
    """RF, CMA and MOM are firms too, which their numbers or their company give away."""
    found = {name: kind for name in names if (kind := benchmark_kind(name))}
    firms = len(names) - len(found)
    factors = sum(kind in _FACTOR_KINDS for kind in found.values())

    def holds(name: str, kind: str) -> bool:
        values = samples.get(name, np.empty(0))
        if kind == "risk_free" and name.upper() == "RF":
            return bool(len(values) and np.mean(values < 0) < 0.2 and np.median(values) < 1.5)
        if kind in _FACTOR_KINDS:
            return (
                hints.mixed
                and _shape(values) != "prices"
                and (factors > 1 or not firms or len(name) > 3)
            )
        return True

    return {name: kind for name, kind in found.items() if holds(name, kind)}


def _shape(values: Floats) -> str | None:
    """Levels change little from row to row; returns change sign all the time."""
    sizes = np.abs(values[values != 0])
    if len(sizes) < 2:
        return None
    negative = np.mean(values < 0)
    smooth = np.median(np.abs(np.diff(np.log(sizes)))) < 0.2 and len(sizes) > 0.8 * len(values)
    if not negative and len(values) > 20 and np.mean(np.diff(values > 1)) > 0.3:
        return "gross_returns"
    if smooth and negative < 0.1:
        return "prices"
    if negative >= 0.1 and not (smooth and len(values) > 20 and np.median(sizes) > 1):
        return "returns"
    return None


def _kinds(
    names: list[str],
    samples: dict[str, Floats],
    frame: pd.DataFrame,
    hints: Hints,
    reading: Reading,
    *,
    asks: bool,
) -> dict[str, str]:
    given = reading.given("values", VALUES)
    if given and asks:
        reading.choose("values", given, VALUES, "")
        return dict.fromkeys(names, given)
    shapes = {name: _shape(samples[name]) for name in names if name in samples}
    usual, why = _usual_shape(shapes, hints, given, reading)
    kinds = dict.fromkeys(names, usual)
    if hints.mixed:
        for name, shape in shapes.items():
            # An interest rate among returns is as smooth as a price, but as small as a return.
            rate = usual == "returns" and shape == "prices" and np.median(samples[name]) < 0.5
            if shape in ("prices", "returns") and not rate:
                kinds[name] = shape
    changes = [name for name, kind in kinds.items() if kind == "returns"]
    if changes:
        unit, reason = _unit(changes, samples, frame, hints, given, reading)
        why = reason if usual == "returns" else why
        low, high = _TYPICAL_MOVE[hints.frequency]
        for name in changes:
            kinds[name] = unit
            if hints.mixed and len(samples[name]) > 20:
                # Columns pasted together from two sources may differ in unit.
                move = _move(samples[name])
                if unit == "returns" and move > high and samples[name].min() < -1:
                    kinds[name] = "percent"
                elif unit == "percent" and move < low / 3 and name not in hints.signed:
                    kinds[name] = "returns"
            if name in hints.signed:
                kinds[name] = "percent"
            if re.search(r"(?<![a-z])(log|ln)(?![a-qs-z])|對數|对数", hints.header, re.I):
                kinds[name] = f"log_{kinds[name]}"
    if asks:
        reading.choose("values", Counter(kinds.values()).most_common(1)[0][0], VALUES, why)
    return kinds


def _usual_shape(
    shapes: dict[str, str | None], hints: Hints, given: str | None, reading: Reading
) -> tuple[str, str]:
    votes = Counter(filter(None, shapes.values())).most_common(1)
    seen = votes[0][0] if votes else None
    named = "prices" if hints.role in PRICE_ROLES[:2] else None
    if hints.role in RETURN_ROLES or hints.signed.issuperset(shapes):
        named = "returns"
    if named == "prices" and seen != "returns":
        return named, "by the column's name"
    if seen == "prices" and named is None:
        return seen, "since they are positive and change little from row to row"
    if named != "prices" and (seen or named) == "returns":
        return "returns", ""
    if given:
        return "prices" if given == "prices" else "returns", ""
    problem = f"the numbers of {first_few(shapes, 3)} could be prices or returns."
    if seen and named:
        problem = f"{hints.header!r} is named like {named}, but its numbers look otherwise."
    raise reading.question(problem, "values", VALUES)


def _move(values: Floats) -> float:
    moves = np.abs(values[(values != 0) & ~np.isnan(values)])
    return float(np.median(moves)) if len(moves) else 0.0


def _unit(
    names: list[str],
    samples: dict[str, Floats],
    frame: pd.DataFrame,
    hints: Hints,
    given: str | None,
    reading: Reading,
) -> tuple[str, str]:
    if hints.signed.issuperset(names):
        return "percent", "by their percent signs"
    names = [name for name in names if name in samples and name not in hints.signed]
    if hints.prices is not None:
        changes = simple_returns(hints.prices.reindex(frame.index, columns=names).abs())
        moved = changes.to_numpy()
        moved = np.where(np.abs(moved) > 1e-9, moved, np.nan)
        ratio = _move((frame[names].to_numpy() / moved).ravel())
        for unit, scale in (("returns", 1), ("percent", 100)):
            if 0.5 < ratio / scale < 2:
                return unit, "since they match the changes in price"
    values = np.concatenate([samples[name] for name in names])
    move = float(np.median([_move(samples[name]) for name in names]))
    low, high = _TYPICAL_MOVE[hints.frequency]
    why = f"since a typical move is {move:.2g} a {PERIOD[hints.frequency]}"
    says_percent = re.search(r"[%％]|pct|percent", hints.header, re.I)
    if move > high or (move > low and (says_percent or np.mean(values < -1) > 0.01)):
        return "percent", why
    # A spreadsheet stores 1% as 0.01 whatever the header says, so the header alone is no proof.
    if move < (low / 2 if says_percent else low):
        return "returns", why
    if given:
        return "percent" if "percent" in given else "returns", why
    raise reading.question(
        f"the returns could be decimals or in percent, {why}.",
        "values",
        {kind: VALUES[kind] for kind in ("returns", "percent")},
    )


def blank(frame: pd.DataFrame, where: np.ndarray, what: str, reading: Reading) -> pd.DataFrame:
    """Make cells missing, and say so."""
    if not where.any():
        return frame
    reading.warn(f"{counted(where.sum(), 'value')} read as missing: {what}{example(frame, where)}.")
    return frame.mask(where)


def example(frame: pd.DataFrame, where: np.ndarray) -> str:
    row, column = np.unravel_index(where.argmax(), where.shape)
    return (
        f", such as {frame.iat[row, column]:g} for {frame.columns[column]} on "
        f"{frame.index[row]:%Y-%m-%d}"
    )


def _as_returns(frame: pd.DataFrame, kind: str, reading: Reading) -> pd.DataFrame:
    values = frame.to_numpy()
    if (values <= -44).any():
        # A loss of exactly 66% can happen; CRSP's codes stand among decimals.
        codes = MISSING_CODES + (() if "percent" in kind else _CRSP_CODES)
        frame = blank(frame, np.isin(values, codes), "codes", reading)
    returns = frame / 100 if "percent" in kind else frame - 1 if kind == "gross_returns" else frame
    if kind.startswith("log"):
        returns = np.expm1(returns.clip(upper=50))
    impossible = returns.to_numpy() < -1
    if impossible.sum() > max(3, 0.01 * returns.count().sum()):
        problem = f"as {VALUES[kind]}, many are losses of over 100%{example(frame, impossible)}."
        raise reading.question(problem, "values", VALUES)
    return blank(returns, impossible, "impossible losses of over 100%", reading)


def _as_prices(frame: pd.DataFrame, hints: Hints, reading: Reading) -> pd.DataFrame:
    values = frame.to_numpy()
    if not (values <= 0).any():
        return frame
    if (values < 0).any() and (re.search("prc|bid/ask", hints.header, re.I) or _midpoints(frame)):
        reading.note("negative prices are read as positive: so CRSP marks a bid-ask midpoint.")
        frame = frame.abs()
    frame = blank(frame, np.isin(frame.to_numpy(), MISSING_CODES), "codes", reading)
    if (unusable := frame.to_numpy() <= 0).any():
        reading.warn(f"prices of zero or less give no return{example(frame, unusable)}.")
    return frame


def _midpoints(prices: pd.DataFrame) -> bool:
    """Whether prices turn negative and keep their size, unlike a spread that crosses zero."""
    before = prices.shift().to_numpy()
    turns = (prices.to_numpy() < 0) & (before > 0)
    ratios = -prices.to_numpy()[turns] / before[turns]
    return bool(turns.any() and np.mean((ratios > 0.8) & (ratios < 1.25)) > 0.7)


def _rate(rate: pd.Series, kind: str, beside: str, hints: Hints, reading: Reading) -> pd.Series:
    """An interest rate as the return of one period."""
    rate = rate.mask(rate.isin(MISSING_CODES))
    periods, period = _PER_YEAR[hints.frequency], PERIOD[hints.frequency]
    units = {
        f"a decimal per {period}": 1,
        f"percent per {period}": 100,
        f"percent a year, and divided by {periods}": 100 * periods,
    }
    first = 1 if beside == "percent" or rate.name in hints.signed else 0
    if kind == "yearly_rate":
        first = 2
    given = None if beside or not hints.main or hints.mixed else reading.given("values", VALUES)
    if given in ("returns", "percent"):
        first = int(given == "percent")
    # The smallest divisor under which the rate stays below 25% a year.
    high = rate.abs().quantile(0.95) * periods
    label = next(
        (unit for unit in list(units)[first:] if high / units[unit] < 0.25), list(units)[2]
    )
    reading.note(f"the interest rate {rate.name} is read as {label}.")
    return rate / units[label]
