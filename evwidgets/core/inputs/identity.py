"""Which series an event is about: by the kind of its identifier, and on its date."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from evwidgets.core.inputs.factor_names import is_named_like_a_ticker
from evwidgets.core.inputs.identifiers import KIND_LABELS, kind_of
from evwidgets.core.inputs.market_data import NOT_DOWNLOADED, MarketData
from evwidgets.core.inputs.names import as_name, loosely
from evwidgets.core.support.formatting import counted, first_few
from evwidgets.core.support.memo import remembered
from evwidgets.core.support.types import Ints

_SERIAL_NUMBERS = {"permno", "permco", "gvkey", "cik"}
_TYPED = {"ticker", "ric", "name"}  # headers that people also put over other identifiers
_VAGUE_HEADERS = {"company", "firm", "issuer", "name", "stock"}
_EARLIEST, _LATEST = np.datetime64("0001-01-01"), np.datetime64("9999-12-31")


@dataclass(frozen=True)
class Match:
    columns: Ints  # of `MarketData.returns`, for each event; -1 for none
    why_not: Callable[[int], str]


class _Holding(NamedTuple):
    """A series had an identifier from `start` to `end`, and no other from `since` to `until`."""

    column: int
    kind: str
    start: np.datetime64
    end: np.datetime64
    since: np.datetime64
    until: np.datetime64


def columns_of(names: pd.Series, data: MarketData) -> Ints:
    """The column that each name stands for, or -1."""
    codes, distinct = pd.factorize(names)
    found = data.returns.columns.get_indexer([data.names.find(name) for name in distinct])
    return np.append(found, -1)[codes]


def securities_of(events: pd.DataFrame, data: MarketData) -> Ints:
    """Each event's column of the data, as a study would find it, or -1."""
    return identified(events, data)[1].columns


def identified(events: pd.DataFrame, data: MarketData) -> tuple[pd.DataFrame, Match, list[str]]:
    """The events with `security` from the column that finds the most prices, and a note on it."""
    header, kinds = _identifying_columns(events)
    matches = {header: _match(events["security"], kinds.pop(header, ""), events, data)}
    best, found = header, {}
    if kinds and (_with_prices(matches[header].columns, events, data) < len(events)):
        matches |= {name: _match(events[name], kind, events, data) for name, kind in kinds.items()}
        found = {name: _with_prices(each.columns, events, data) for name, each in matches.items()}
        best = max(found, key=found.__getitem__)
    if best != header:
        kept = header if header not in events else f"{header} (as given)"
        attrs = {"security_column": best, "security_replaces": header}
        if "identifiers" in events.attrs:
            attrs["identifiers"] = dict(events.attrs["identifiers"])  # type: ignore[assignment]
        events = events.assign(**{kept: events["security"], "security": events[best]})
        events.attrs = {**events.attrs, **attrs}
    notes = []
    if replaced := events.attrs.get("security_replaces"):
        count = _with_prices(matches[best].columns, events, data)
        notes.append(
            f"The securities are taken from the events' column {best!r}, which finds more prices "
            f"than {replaced!r}: those of {counted(count, 'event')}."
        )
    return events, matches[best], notes


def _identifying_columns(events: pd.DataFrame) -> tuple[str, dict[str, str]]:
    """The header that `security` had, and the kinds of all columns that could take its place."""
    header = events.attrs.get("security_column", "security")
    kinds = events.attrs.get("identifiers")
    if kinds is None:
        headers = [name for name in events if isinstance(name, str)]
        kinds = {n: kind_of(n) for n in headers if kind_of(n) or n.casefold() in _VAGUE_HEADERS}
        copies = [n for n in kinds if events[n].equals(events["security"])]
        header = copies[0] if copies and header == "security" else header
        kinds[header] = kind_of(header)
    return header, {
        name: "" if name.casefold() in _VAGUE_HEADERS else kind
        for name, kind in kinds.items()
        if (name == header or name in events) and kind != "exchange"
    }


def _with_prices(columns: Ints, events: pd.DataFrame, data: MarketData) -> int:
    """How many events lie within the life of their series."""
    distinct, place = np.unique(columns, return_inverse=True)
    present = data.returns.iloc[:, distinct].notna().to_numpy()
    days, dates = data.returns.index.to_numpy(), events["date"].dt.normalize().to_numpy()
    first, last = days[present.argmax(axis=0)], days[::-1][present[::-1].argmax(axis=0)]
    alive = present.any(axis=0)[place] & (dates >= first[place]) & (dates <= last[place])
    return int((alive & (columns >= 0)).sum())


def _match(names: pd.Series, kind: str, events: pd.DataFrame, data: MarketData) -> Match:
    codes, distinct = pd.factorize(names)
    values, register = [as_name(name) for name in distinct.tolist()], _register(data)
    holdings = [register.holders(value, kind) for value in values]
    if not kind and any(holdings):
        holdings = _of_one_serial_kind(holdings, values, register)
    plain = [
        None if held else register.by_name(value, kind, data)
        for value, held in zip(values, holdings, strict=True)
    ]
    found = _firms_before_factors(plain, kind, any(holdings), data)
    columns = np.array([*(register.columns.get(name or "", -1) for name in found), -1])[codes]
    rivals: dict[int, list[_Holding]] = {}
    if any(holdings):
        dates = events["date"].to_numpy().astype("datetime64[D]")
        places = _places(events)
        for code, rows in pd.Series(codes).groupby(codes).indices.items():
            if code >= 0 and (held := holdings[code]):
                possible = register.on_dates(held, dates[rows], places[rows])
                series = np.array([each.column for each in held])
                highest = np.where(possible, series, -1).max(axis=1)
                agreed = ~(possible & (series != highest[:, None])).any(axis=1)
                columns[rows] = np.where(agreed, highest, -1)
                for row, flags in zip(rows[~agreed], possible[~agreed], strict=True):
                    rivals[row] = [each for each, flag in zip(held, flags, strict=True) if flag]
    explained: dict[int, str] = {}

    def why_not(event: int) -> str:
        code, series = codes[event], data.returns.columns
        if code < 0:
            return "the cell is empty"
        value = values[code]
        if event in rivals:
            either = " or ".join(sorted({series[each.column] for each in rivals[event]}))
            return f"{value!r} could be {either}; name one, or add the column 'exchange'"
        if held := holdings[code]:
            when = (f"{series[h.column]} from {h.start} to {h.end}" for h in held)
            return f"no series had the ticker {value!r} on that date (only {first_few(when, 3)})"
        if plain[code]:
            return f"{value!r} is a factor or rate in the data, and the firm is not there"
        if (other := data.names.find(value)) is not None:
            theirs = " or ".join(sorted(map(_label, register.kinds_of(value, other))))
            wanted = _label(kind or "name")
            return f"no series has the {wanted} {value!r}; in the data it is a {theirs}"
        if code not in explained:
            if failed := [n for n in data.notes if n.startswith(value + NOT_DOWNLOADED)]:
                return explained.setdefault(code, str(failed[0]))
            # Searching for near names is slow, and a wrong file has thousands of unknown ones.
            few = len(explained) < 200
            explained[code] = data.names.explain(value) if few else f"{value!r} is not in the data"
        return explained[code]

    return Match(columns, why_not)


def _of_one_serial_kind(
    holdings: list[list[_Holding]], values: list[str], register: _Register
) -> list[list[_Holding]]:
    """A column of unknown kind does not mix PERMNOs and GVKEYs: it has the kind that most have."""
    votes: Counter[str] = Counter()
    for value, held in zip(values, holdings, strict=True):
        own = register.kinds_of(value, value) if value in register.columns else set()
        votes.update(own or {each.kind for each in held})
    # Where the count says nothing, a number is of the kind by which the series are named.
    serial = max(sorted(_SERIAL_NUMBERS), key=lambda k: votes[k] + 1.5 * (k in register.naming))
    others = _SERIAL_NUMBERS - {serial}
    return [[each for each in held if each.kind not in others] for held in holdings]


def _label(kind: str) -> str:
    return KIND_LABELS.get(kind, kind)


def _firms_before_factors(
    names: list[str | None], kind: str, among_firms: bool, data: MarketData
) -> list[str | None]:
    """RF, CMA and MOM are tickers too. Among firms they mean the firm, such as "RF (its file)"."""
    benchmarks = {name for name in data.benchmarks if name not in data.prices}
    if benchmarks.isdisjoint(names):
        return names
    firms = data.returns.columns.difference(data.benchmarks)
    among_firms |= kind == "ticker" or not firms.intersection(names).empty

    def firm(name: str) -> str | None:
        namesakes = firms[firms.str.upper().str.startswith(f"{name.upper()} (")]
        if len(namesakes) == 1:
            return namesakes[0]
        return None if among_firms and is_named_like_a_ticker(name) else name

    return [firm(name) if name in benchmarks else name for name in names]


def _places(events: pd.DataFrame) -> np.ndarray:
    """Events x their words for an exchange or a country."""
    named = [n for n in events if kind_of(n) == "exchange" or str(n).casefold() == "country"]
    cells = events[named].astype(object).map(lambda cell: loosely(as_name(cell)))
    return cells.to_numpy(dtype=object)


class _Register:
    """The data's identifiers, by their values."""

    def __init__(self, data: MarketData) -> None:
        self.columns = {name: place for place, name in enumerate(data.returns.columns.tolist())}
        self._held: dict[str, list[_Holding]] = defaultdict(list)
        self._cusips: dict[str, list[_Holding]] = defaultdict(list)
        self._places: dict[int, set[str]] = defaultdict(set)
        self._kinds: set[str] = set()
        self.naming: set[str] = set()  # the kinds of the series' own names
        for name, country in data.countries.items():
            self._places[self.columns.get(name, -1)].add(loosely(country))
        if len(data.identifiers):
            self._enter(data.identifiers[data.identifiers["series"].isin(list(self.columns))])
        for name, column in self.columns.items():
            if re.fullmatch(r"\d{3}[0-9A-Z]{5}\d?", name) and not self.kinds_of(name, name):
                self._enter_cusip(name, _Holding(column, "cusip", *[_EARLIEST, _LATEST] * 2))

    def _enter(self, table: pd.DataFrame) -> None:
        table = table.sort_values(["series", "kind", "start"])
        start, end = (table[edge].to_numpy().astype("datetime64[D]") for edge in ("start", "end"))
        start, end = (
            np.where(np.isnat(start), _EARLIEST, start),
            np.where(np.isnat(end), _LATEST, end),
        )
        opens = ~table.duplicated(["series", "kind"]).to_numpy()
        following = np.maximum(np.roll(start, -1) - np.timedelta64(1, "D"), end)
        since, until = (
            np.where(opens, _EARLIEST, start),
            np.where(np.roll(opens, -1), _LATEST, following),
        )
        labels = (table[name].tolist() for name in ("series", "kind", "value"))
        for name, kind, value, *dates in zip(*labels, start, end, since, until, strict=True):
            holding = _Holding(self.columns[name], kind, *dates)
            if kind == "exchange":
                self._places[holding.column].add(loosely(as_name(value)))
                continue
            self._kinds.add(kind)
            if value == name:
                self.naming.add(kind)
            self._held[loosely(as_name(value))].append(holding)
            if kind == "cusip":
                self._enter_cusip(as_name(value), holding)

    def _enter_cusip(self, value: str, holding: _Holding) -> None:
        for cusip in _cusip_readings(value):
            self._cusips[cusip].append(holding)
            if len(cusip) == 8:
                self._cusips[f"{cusip[:6]}*"].append(holding)

    def holders(self, value: str, kind: str) -> list[_Holding]:
        """All series that ever had this identifier. One of no kind names a series first."""
        if not kind and value in self.columns:
            return []
        held = [each for each in self._held.get(loosely(value), ()) if kind in ("", each.kind)]
        if kind == "cusip" or (not kind and not held and len(value) in (8, 9)):
            for cusip in _cusip_readings(value):
                wider = f"{cusip}*" if len(cusip) == 6 else cusip[:6]
                if found := self._cusips.get(cusip) or self._cusips.get(wider):
                    return found
        return held

    def kinds_of(self, value: str, series: str) -> set[str]:
        column = self.columns[series]
        return {each.kind for each in self._held.get(loosely(value), ()) if each.column == column}

    def by_name(self, value: str, kind: str, data: MarketData) -> str | None:
        """The series of this name, unless it is known to be an identifier of another kind."""
        name = data.names.find(value)
        theirs = self.kinds_of(value, name) if name else set()
        if not kind:
            return name if theirs <= self.naming or not theirs <= _SERIAL_NUMBERS else None
        if not theirs or "" in theirs:
            return name
        mislabelled = kind in _TYPED - self._kinds and not theirs & _SERIAL_NUMBERS
        return name if mislabelled else None

    def on_dates(self, held: list[_Holding], dates: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Events x holdings: those that the event can mean."""
        _, kinds, start, end, since, until = map(np.array, zip(*held, strict=True))
        dates = dates[:, None]
        # Tickers pass from firm to firm. Any other identifier stays with the firm that it had.
        possible = (kinds != "ticker") & (kinds != "ric") | np.isnat(dates)
        narrower = [(since <= dates) & (dates <= until), (start <= dates) & (dates <= end)]
        possible |= narrower[0]
        if places.size and len(held) > 1:
            known = [self._places.get(each.column, set()) for each in held]
            narrower.insert(0, np.array([[not k.isdisjoint(row) for k in known] for row in places]))
        for flags in narrower:
            possible = np.where(
                (possible & flags).any(axis=1, keepdims=True), possible & flags, possible
            )
        return possible


def _cusip_readings(value: str) -> list[str]:
    """Without the check digit: as written, then with the zeros that a spreadsheet takes off."""
    value = re.sub(r"[\s-]", "", value).upper()
    widths = [
        n for n in (6, 8, 9) if n == len(value) or (value.isdigit() and 0 < n - len(value) < 4)
    ]
    return list(dict.fromkeys(value.zfill(width)[:8] for width in widths))


@remembered
def _register(data: MarketData) -> _Register:
    return _Register(data)
