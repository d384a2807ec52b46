"""Benchmarks made of similar firms, chosen on the last day before the event window."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.alignment.series import Source
from evwidgets.core.fit import Fit, without_parameters
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.models import matching, other_firms
from evwidgets.core.models.registry import model
from evwidgets.core.references import Reference
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.memo import remembered
from evwidgets.core.support.types import Bools, Floats, Ints

_NEEDS_NOTHING: dict[str, Any] = {"needs_market": False, "needs_estimation": False}
_ALIKE = "Firms that are alike have the same expected return, and the event leaves them untouched."


@model(
    "matched_portfolio",
    label="Matched portfolio",
    help="Subtracts the average return of the tenth of firms that are most alike, such as in size.",
    assumptions=_ALIKE,
    reference=Reference(
        "Ahern (2009)",
        "Ahern, K. R. (2009). Sample selection and event study estimation. "
        "Journal of Empirical Finance 16, 466-482.",
    ),
    options=("match_on", "peers"),
    weights=lambda sample: (choice := _Choice.of(sample)).equal_weights(choice.portfolio()),
    **_NEEDS_NOTHING,
)
def matched_portfolio(sample: Sample) -> Fit:
    choice = _Choice.of(sample)
    members = choice.portfolio()
    count = members.sum(axis=1)
    in_order = choice.firms[np.argsort(~members, axis=1, kind="stable")]
    total, present = np.zeros((2, *sample.returns.shape))
    for place in range(count.max()):
        returns = _returns(sample, np.where(place < count, in_order[:, place], -1))
        total += arrays.zero_filled(returns)
        present += ~np.isnan(returns)
    return _against(arrays.ratio(total, present), choice, count > 0, {"peers": count})


@model(
    "matched_firm",
    label="Matched firm",
    help="Subtracts the return of the one firm that is most alike, such as in size or past return.",
    assumptions=_ALIKE,
    reference=Reference(
        "Barber and Lyon (1997)",
        "Barber, B. M. and Lyon, J. D. (1997). Detecting long-run abnormal stock returns: The "
        "empirical power and specification of test statistics. Journal of Financial Economics "
        "43, 341-372.",
    ),
    options=("match_on",),
    weights=lambda sample: (choice := _Choice.of(sample)).equal_weights(choice.firm()),
    **_NEEDS_NOTHING,
)
def matched_firm(sample: Sample) -> Fit:
    choice = _Choice.of(sample)
    members = choice.firm()
    match, matched = choice.firms[members.argmax(axis=1)], members.sum(axis=1) > 0
    names = sample.data.returns.columns[match].to_numpy(dtype=object)
    returns = _returns(sample, np.where(matched, match, -1))
    return _against(returns, choice, matched, {"match": names})


def match_choices(data: MarketData) -> list[str]:
    """What the firms of these data can be matched on."""
    size = [] if data.market_value.empty else ["size"]
    return list(dict.fromkeys([*size, "past_return", *data.characteristics]))


def _returns(sample: Sample, columns: Ints) -> Floats:
    return sample.source.simple_returns(sample.time, sample.days, columns)


def _against(
    benchmark: Floats, choice: "_Choice", matched: Bools, columns: dict[str, np.ndarray]
) -> Fit:
    sample, settings = choice.sample, choice.sample.settings
    abnormal = sample.returns - sample.source.as_measured(benchmark)
    fit = without_parameters(abnormal, settings.estimation_length)
    failure = np.full(len(sample), "", dtype=object)
    failure[~matched] = "no match: no other firm trades before the event and is alike enough"
    if not matched.all():
        treated = replace(choice, allowed=np.ones_like(choice.allowed)).portfolio().any(axis=1)
        failure[~matched & treated] = f"no match: {other_firms.ALL_TREATED}"
    for name, values in zip(settings.match_on, choice.own, strict=True):
        failure[np.isnan(values)] = f"no match: the security has no {name} before the event window"
    note = (
        f"Firms are matched on {' and '.join(settings.match_on)}, as known on day "
        f"{_matching_day(sample)}, among {len(_universe(sample.source).firms):,} firms. "
        + other_firms.RULE
    )
    return replace(fit, parameters={**columns, **fit.parameters}, failure=failure, notes=(note,))


def _matching_day(sample: Sample) -> int:
    return min(sample.settings.window[0], 0) - 1


@dataclass(frozen=True)
class _Choice:
    """`own` and `candidates` are as the module `matching` takes them."""

    sample: Sample
    firms: Ints  # the candidates' columns
    own: Floats
    candidates: Floats
    allowed: Bools  # events x firms. The others still count in deciles and standard deviations.

    @classmethod
    def of(cls, sample: Sample) -> Self:
        other_firms.require_other_firms(sample, "Matching")
        universe, time = _universe(sample.source), sample.time
        firms, rows = universe.firms, time.plain.rows(np.array([_matching_day(sample)]))[:, 0]
        values = np.stack([read(rows) for read in universe.characteristics])
        values[:, rows < 0] = np.nan
        # Whether a firm will go on trading is not known on the day, so it plays no part.
        eligible = universe.trading[rows][:, firms] & (firms != time.security[:, None])
        own = values[:, np.arange(len(time)), time.security]
        for name, mine, theirs in zip(sample.settings.match_on, own, values, strict=True):
            if name == "sector":  # a code, whose neighbours are no nearer than any other
                eligible &= theirs[:, firms] == mine[:, None]
        candidates = np.where(eligible, values[..., firms], np.nan)
        return cls(sample, firms, own, candidates, other_firms.untreated(sample)[:, firms])

    def firm(self) -> Bools:
        distance = np.where(self.allowed, matching.distances(self.own, self.candidates), np.inf)
        return matching.nearest(distance)[:, None] == np.arange(len(self.firms))

    def portfolio(self) -> Bools:
        if self.sample.settings.peers == "decile":
            return matching.same_decile(self.own, self.candidates) & self.allowed
        return matching.nearest_tenth(matching.distances(self.own, self.candidates), self.allowed)

    def equal_weights(self, members: Bools) -> Floats:
        weights = np.zeros((len(members), self.sample.data.returns.shape[1]))
        weights[:, self.firms] = members / np.maximum(members.sum(axis=1, keepdims=True), 1)
        return weights


@dataclass(frozen=True)
class _Universe:
    firms: Ints
    trading: Bools  # rows x series
    characteristics: list[Callable[[Ints], Floats]]  # each gives these rows x series


@remembered
def _universe(source: Source) -> _Universe:
    data, settings = source.data, source.settings
    if settings.returns == "difference":
        raise InputError("Matched firms are compared by their returns. Use simple or log returns.")
    if not settings.match_on:
        raise InputError(f"Choose what to match on: {', '.join(match_choices(data))}.")
    names, firms = data.returns.columns, np.flatnonzero(source.firms)
    priced = data.prices.reindex(index=data.returns.index, columns=names) > 0
    trading = (priced | data.returns.notna()).to_numpy()
    return _Universe(firms, trading, [_reader(name, data) for name in settings.match_on])


def _reader(name: str, data: MarketData) -> Callable[[Ints], Floats]:
    """Reads the last value of a characteristic that is dated on or before each row."""
    if name not in (choices := match_choices(data)):
        needed = "market values" if name == "size" else f"a characteristic named {name!r}"
        raise InputError(
            f"Matching on {name} needs {needed}, which the data lack. Add a file that has such a "
            f"column for each firm and date, or match on: {', '.join(choices)}.",
            option="match_on",
            choices={choice: choice.replace("_", " ").capitalize() for choice in choices},
        )
    table = data.characteristics.get(name)
    if name == "size" and not data.market_value.empty:
        table = data.market_value.where(data.market_value > 0)
    if table is None:
        return _past_return(data)
    values = table.ffill().reindex(columns=data.returns.columns).to_numpy()
    known = table.index.searchsorted(data.returns.index, side="right") - 1
    return lambda rows: np.where(known[rows, None] >= 0, values[known[rows]], np.nan)


def _past_return(data: MarketData) -> Callable[[Ints], Floats]:
    """The compounded return over the past year, or since the data begin if that is later."""
    returns, dates = data.returns, data.returns.index
    begun = returns.notna().cummax().shift(-1, fill_value=True)
    levels = (1 + returns.fillna(0)).cumprod().where(begun)
    prices = data.prices.where(data.prices > 0).reindex(index=dates, columns=returns.columns)
    level = np.where(returns.columns.isin(data.prices.columns), prices.ffill(), levels)
    start = np.maximum(dates.searchsorted(dates - pd.DateOffset(years=1), side="right") - 1, 0)

    def read(rows: Ints) -> Floats:
        past = arrays.ratio(level[rows], level[start[rows]]) - 1
        return np.where((rows > start[rows])[:, None], past, np.nan)

    return read
