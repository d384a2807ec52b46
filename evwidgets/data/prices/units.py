"""Whether numbers are prices or returns, and in which unit."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from evwidgets.core.inputs.market_data import PERIOD, Frequency, simple_returns
from evwidgets.core.support.formatting import counted, first_few
from evwidgets.core.support.types import Floats
from evwidgets.data.parsing.vocabulary import (
    FACTOR_KINDS,
    PRICE_ROLES,
    RATE_KINDS,
    RETURN_ROLES,
    benchmark_kind,
)
from evwidgets.data.prices import rates
from evwidgets.data.reading import Reading

VALUES = {
    "prices": "prices or index levels",
    "returns": "returns, 0.01 for 1%",
    "percent": "returns in percent, 1 for 1%",
    "log_returns": "log returns",
    "log_percent": "log returns in percent",
    "gross_returns": "one plus the return",
    "yearly_percent": "interest rates in percent a year",
    "volume": "trading volume",
    "market_value": "market values",
}
AMOUNTS = ("volume", "market_value")
_AS_RATE = {"returns": "decimal", "percent": "percent", "yearly_percent": "yearly_percent"}
MISSING_CODES = (-99.0, -99.99, -999.0, -9999.0, -99999.0, -999.99)
_CRSP_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0)
# A typical move below the first figure is a decimal, and one above the second is in percent.
_TYPICAL_MOVE = {"daily": (0.06, 0.15), "weekly": (0.1, 0.25), "monthly": (0.2, 0.4)}
_ALSO_TICKERS = ("MOM", "CMA")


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
    plain: Mapping[str, str] = field(default_factory=dict)  # "SMB" for "SMB (US)"
    keyed: bool = False  # whether all are indexes, factors or rates
    beside: str = ""  # the unit of the table's other returns


@dataclass(frozen=True)
class Values:
    prices: pd.DataFrame
    returns: pd.DataFrame
    benchmarks: dict[str, str]
    unit: str = ""


def interpret(frame: pd.DataFrame, hints: Hints, reading: Reading) -> Values:
    names = list(frame.columns)
    step = 1 if hints.mixed else max(len(names) // 100, 1)
    samples = {name: _sample(frame[name].to_numpy()) for name in names[::step]}
    benchmarks = _benchmarks(names, frame, hints)
    given = reading.given("values", VALUES) if hints.main else None
    if given == "yearly_percent":
        reading.choose("values", given, VALUES, "")
        benchmarks = dict.fromkeys(names, "yearly_rate")
    rated = [name for name, kind in benchmarks.items() if kind in RATE_KINDS]
    alone = len(rated) == len(names)
    levels = [name for name in rated if rates.is_studied(name, alone, hints.frequency, reading)]
    factors = [name for name, kind in benchmarks.items() if kind in FACTOR_KINDS]
    rest = [name for name in names if name not in {*rated, *factors}]
    samples |= {name: _sample(frame[name].to_numpy()) for name in (*factors, *rest[:1])}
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
    changes = [kinds[name] for name in (*factors, *rest) if kinds[name] != "prices"]
    beside = changes[0] if changes else hints.beside
    found = frame[rated].mask(np.isin(frame[rated].to_numpy(), MISSING_CODES))
    if len(rated) > len(levels):
        converted = rates.as_returns(
            found.drop(columns=levels),
            hints.plain,
            hints.frequency,
            reading,
            given=_AS_RATE.get(given or "") if alone else None,
            beside=beside,
            factors=bool(factors),
            signed=hints.signed,
        )
        returns.append(converted)
        rated = [name for name in rated if name not in converted]
    prices = _as_prices(frame[priced], hints, reading)
    if levels:
        reading.choose("rates", rates.LEVELS, rates.menu(hints.frequency), "as you chose")
        reading.note(f"{first_few(levels)}: levels, which can be studied in differences.")
        prices = pd.concat([prices, found[levels]], axis=1)
    return Values(
        prices,
        pd.concat(returns, axis=1) if returns else frame.iloc[:, :0],
        {name: kind for name, kind in benchmarks.items() if name not in rated},
        beside,
    )


def _by_kind(kinds: dict[str, str]) -> dict[str, list[str]]:
    members: dict[str, list[str]] = {}
    for name, kind in kinds.items():
        members.setdefault(kind, []).append(name)
    return members


def _sample(values: Floats) -> Floats:
    return values[~np.isnan(values) & ~np.isin(values, MISSING_CODES + _CRSP_CODES)][-3000:]


def _benchmarks(names: list[str], frame: pd.DataFrame, hints: Hints) -> dict[str, str]:
    """RF, CMA and MOM are firms too, which their numbers or their company give away."""
    plain = {name: hints.plain.get(name, name) for name in names}
    found = {name: kind for name in names if (kind := benchmark_kind(plain[name]))}
    if hints.keyed:
        return dict.fromkeys(names, "risk_free") | found
    factors = {plain[name] for name, kind in found.items() if kind in FACTOR_KINDS}
    sure = factors.difference(_ALSO_TICKERS)
    together = len(sure) > 1 or "excess_market" in found.values()
    firms = len(names) - len(found)

    def holds(name: str, kind: str) -> bool:
        values = _sample(frame[name].to_numpy())
        if plain[name].upper() == "RF":
            steady = len(values) > 0 and (np.mean(values < 0) < 0.2 or _is_persistent(values))
            return bool(
                steady and (np.median(values) < 1.5 or (together and np.median(values) < 9))
            )
        if kind not in FACTOR_KINDS:
            return True
        if _shape(values) == "prices":
            return False
        if plain[name] in _ALSO_TICKERS:
            # In capitals, only other factors or a file of its own make it a factor.
            return (bool(sure) and (together or not firms)) or (len(names) == 1 and hints.mixed)
        return together or (hints.mixed and (len(factors) > 1 or not firms or len(name) > 3))

    return {name: kind for name, kind in found.items() if holds(name, kind)}


def _is_persistent(values: Floats) -> bool:
    """A yield or a spread may be negative, but stays near its last value, unlike a return."""
    return len(values) > 20 and bool(np.std(np.diff(values)) < 0.4 * np.std(values))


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
    if negative >= 0.1 and _is_persistent(values):
        return None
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
        reading.warn(
            f"prices of zero or less give no return{example(frame, unusable)}. "
            "Yields and spreads can be studied in differences."
        )
    return frame


def _midpoints(prices: pd.DataFrame) -> bool:
    """Whether prices turn negative and keep their size, unlike a spread that crosses zero."""
    before = prices.shift().to_numpy()
    turns = (prices.to_numpy() < 0) & (before > 0)
    ratios = -prices.to_numpy()[turns] / before[turns]
    sizes = prices.abs()
    large = (sizes > 5 * sizes.diff().abs().median()).to_numpy()[turns]
    return bool(turns.any() and np.mean((ratios > 0.8) & (ratios < 1.25) & large) > 0.7)
