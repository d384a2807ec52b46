"""From a study to its long-horizon result."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from evwidgets.analysis.arguments import require_study
from evwidgets.analysis.left_out import left_out_table
from evwidgets.analysis.long_run import calendar_time, event_time, sign_flips
from evwidgets.analysis.long_run.cautions import cautions
from evwidgets.analysis.long_run.characteristics import (
    SECTOR,
    available,
    balance,
    characteristics,
    percentiles,
    sectors,
)
from evwidgets.analysis.long_run.conditional import (
    INSTRUMENTS,
    MOST_INSTRUMENTS,
    conditional,
    lagged_instruments,
)
from evwidgets.analysis.long_run.controls import ENOUGH_TO_MATCH, Universe, find_controls
from evwidgets.analysis.long_run.factors import MODELS, factors_of, own_model
from evwidgets.analysis.long_run.months import Events, Months, place, take
from evwidgets.analysis.long_run.rats import rats
from evwidgets.analysis.long_run.result import BENCHMARKS, FURTHER, CalendarTime, LongRun
from evwidgets.analysis.long_run.standardized import Standardized, standardized
from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.results.selection import SWITCHED_OFF, with_columns
from evwidgets.core.results.study import Study
from evwidgets.core.settings import View
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.compatibility import TEXT
from evwidgets.core.support.errors import InputError, require_choice
from evwidgets.core.support.formatting import counted
from evwidgets.core.support.types import Bools, Floats, Progress

LONGEST_HORIZON = 60
MOST_RESAMPLES = 99_999


def long_run(
    study: Study,
    *,
    horizon: int = 12,
    benchmark: Literal["index", "matched_firm", "matched_portfolio"] | None = None,
    match_on: Sequence[str] | None = None,
    drop_overlaps: bool = False,
    weights: Literal["equal", "value"] = "equal",
    model: Literal["capm", "ff3", "carhart"] | None = None,
    estimation: Literal["before", "event", "rolling", "expanding"] = "before",
    further: Sequence[Literal["standardized", "rats", "conditional"]] = (),
    instruments: Sequence[str] | None = None,
    resamples: int = 999,
    seed: int | None = None,
    progress: Progress | None = None,
) -> LongRun:
    """Follow the event firms for `horizon` months, from the end of each event's month.

    Events that the study left out only for lack of daily data are followed too.
    benchmark: by default a matched firm where there are enough to choose from, else the index.
    match_on: "size", "past_return", "volatility" or the data's own characteristics. By default
        size, or the past return if the data have no market values.
    drop_overlaps: leave out an event that falls within the horizon of one of the same firm.
    weights: of the calendar-time portfolio whose alphas are estimated.
    model, estimation: the factors behind calendar-time abnormal returns (by default three if the
        data hold them, else the CAPM), and the months on which their loadings are estimated.
    further: more methods, each of which becomes an attribute of the result: "standardized"
        returns, "rats", and a "conditional" alpha.
    instruments: up to 5, for the conditional alpha: series of the data, or "market_return" and
        "market_volatility", which are the default.
    resamples: how many pseudo-portfolios to draw, from 99 to 99,999.
    """
    require_study(study)
    view = study.view.overridden(seed=seed)
    horizon = checked_count(horizon, "horizon", 1, LONGEST_HORIZON)
    resamples = checked_count(resamples, "resamples", 99, MOST_RESAMPLES)
    match_on = as_tuple(match_on) or tuple(available(study.data)[:1])
    _check(study, benchmark, match_on, weights, model, estimation)
    asked, instruments = _checked_further(study, further, instruments)

    months, events, news, reasons = place(study)
    # In a fixed order, so that the draws do not depend on the order of the table.
    day = study.all_events["date"].to_numpy()[events.position]
    events = events[np.lexsort((day, events.security, events.month))]

    def without(events: Events, where: Bools, reason: str) -> Events:
        reasons.add(np.isin(np.arange(len(reasons.text)), events.position[where]), reason)
        if where.all():
            raise _no_events(reasons, horizon)
        return events[~where]

    short = f"outside the data: they end less than {counted(horizon, 'month')} after the event"
    events = without(events, events.month + 1 >= len(months), short)
    gone = np.isnan(months.take(events.holding(1), events.security))[:, 0]
    events = without(events, gone, "no return: the security has none in the month after the event")
    if drop_overlaps:
        events = without(events, _repeats(events, horizon), "overlap: within an earlier horizon")
    followed = events
    events = without(events, events.month + horizon >= len(months), short)

    tables = characteristics(months)
    criteria = [tables[name] for name in match_on if name != SECTOR] or [
        next(iter(tables.values()))
    ]
    codes = sectors(months) if SECTOR in match_on else None
    universe = Universe(months, criteria, news, horizon, codes)
    wanted, unknown, clean = benchmark, universe.unknown(events), universe.clean_counts(events)
    if benchmark is None:
        can_match = np.median(clean) >= ENOUGH_TO_MATCH and unknown.mean() <= 0.5
        benchmark = "matched_firm" if can_match or (events.market < 0).all() else "index"
    elif not clean.any() and (events.market >= 0).any():
        benchmark = "index"
    if benchmark != "index":
        lacking = f"nothing to match on: {' or '.join(match_on)} is unknown before the event"
        events = without(events, unknown, lacking)
    ranks = {name: percentiles(table, months) for name, table in tables.items()}
    controls = find_controls(universe, events, benchmark, ranks, resamples, view.seed, progress)
    kept = ~np.isnan(controls.returns.sum(axis=1))
    source = "market index" if benchmark == "index" else "firm without an event"
    events = without(events, ~kept, f"no benchmark: no {source} has returns over the horizon")

    when = events.holding(horizon)
    own, normal = months.held(when, events.security), controls.returns[kept]
    paths = event_time.paths(own, normal)
    bhar, car = paths["bhar"][:, -1], paths["car"][:, -1]
    alone = controls.pool_size[kept] == 0
    pseudo = (controls.pseudo + bhar[alone].sum()) / len(events)
    pseudo = pseudo[:0] if alone.mean() >= 0.5 else pseudo
    flipped = _flipped(own, normal, events, benchmark, view)
    columns = {
        "month": months.periods[events.month],
        "firm_return": paths["firm"][:, -1],
        "benchmark_return": paths["benchmark"][:, -1],
        "bhar": bhar,
        "car": car,
        "months_missing": np.isnan(own).sum(axis=1),
        "months_halted": (take(months.halted, when, events.security) == 1).sum(axis=1),
    }
    if "matched_firm" in (benchmark, wanted):
        first = controls.firm[kept]
        columns["control"] = study.data.returns.columns[first].where(first >= 0)
        columns["control_replaced"] = controls.replaced[kept]
    table = with_columns(study.all_events.iloc[events.position], columns)
    calendar = _calendar(study, months, followed, horizon, weights, model, estimation)
    factors = factors_of(calendar.model, months, followed)
    methods = {
        "standardized": lambda: _standardized(universe, events, view),
        "rats": lambda: rats(factors, followed, horizon, view),
        "conditional": lambda: conditional(
            calendar.portfolio,
            lagged_instruments(instruments, months, followed),
            factors.label,
            view,
        ),
    }
    to_choose_from = None if wanted == "index" else universe.clean_counts(events)
    unmatched = wanted not in (None, benchmark)
    if progress:
        progress(len(kept), len(kept))
    return LongRun(
        horizon=horizon,
        alternative=view.alternative,
        benchmark=benchmark,
        match_on=match_on,
        events=table.iloc[np.argsort(events.position)],
        excluded=left_out_table(study.all_events, reasons.text),
        paths=event_time.mean_paths(paths),
        tests=event_time.tests(bhar, car, pseudo, flipped, view.alternative, view.seed),
        pseudo_portfolios=pseudo,
        balance=balance(ranks, events, {k: v[kept] for k, v in controls.percentiles.items()}),
        calendar=calendar,
        warnings=cautions(months, events, own - normal, to_choose_from, unmatched),
        recovered=int((~np.isin(events.position, study.positions)).sum()),
        view=view,
        gaps_are_lost=months.gaps_are_lost,
        **{name: methods[name]() for name in asked},  # type: ignore[arg-type]
    )


def _flipped(
    own: Floats, normal: Floats, events: Events, benchmark: str, view: View
) -> dict[str, Floats] | str:
    covered = len(np.unique(events.holding(own.shape[1])[~np.isnan(own)]))
    needed = sign_flips.fewest_months(view.level, view.alternative == "two-sided")
    if covered < needed:
        return f"Needs returns in {needed} calendar months. Choose a longer horizon."
    swap = benchmark == "matched_firm"
    return sign_flips.flipped_means(own, normal, events.month, swap, view.seed)


def _standardized(universe: Universe, events: Events, view: View) -> Standardized:
    """Always against a matched firm: a portfolio earns more per unit of risk than any firm."""
    months, events = universe.months, events[~universe.unknown(events)]
    when, names = events.holding(universe.horizon), months.data.returns.columns[events.security]
    control = find_controls(universe, events, "matched_firm", {}, 0, view.seed, None).returns
    own = months.held(when, events.security)
    return standardized(own, control, names, months.periods, when, view)


def _checked_further(
    study: Study, further: Sequence[str], instruments: Sequence[str] | None
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    further, instruments = as_tuple(further), tuple(dict.fromkeys(as_tuple(instruments)))
    for name in further:
        require_choice("further", name, FURTHER)
    if instruments and "conditional" not in further:
        raise InputError('Only the conditional alpha has instruments. Add further="conditional".')
    if len(instruments) > MOST_INSTRUMENTS:
        raise InputError(
            f"There are {len(instruments)} instruments. Give up to {MOST_INSTRUMENTS}."
        )
    for name in instruments:
        if name not in INSTRUMENTS:
            study.data.names.require(name, "instrument")
    return further, instruments or tuple(INSTRUMENTS)


def _check(
    study: Study,
    benchmark: str | None,
    match_on: Sequence[str],
    weights: str,
    model: str | None,
    estimation: str,
) -> None:
    if not study.settings.in_percent:
        raise InputError(
            "The long run compounds returns, and this study is of volume or of differences. "
            "Study simple or log returns."
        )
    require_choice("benchmark", "index" if benchmark is None else benchmark, BENCHMARKS)
    require_choice("weights", weights, ("equal", "value"))
    require_choice("model", "capm" if model is None else model, MODELS)
    require_choice("estimation", estimation, calendar_time.SCHEMES)
    if study.data.market_value.empty and (
        weights == "value" or ("size" in match_on and "size" not in study.data.characteristics)
    ):
        raise InputError(
            "Size and value weights need market values, and the data have none. "
            "Add them, or match on the past return and use equal weights."
        )
    for name in match_on:
        require_choice("match_on", name, available(study.data))


def _no_events(reasons: Reasons, horizon: int) -> InputError:
    given = pd.Series(reasons.text[~reasons.usable], dtype=TEXT)
    given = given[given != SWITCHED_OFF]
    why = f" Most often, {given.mode()[0]}." if len(given) else ""
    return InputError(
        f"No event can be followed for {counted(horizon, 'month')}.{why} "
        "Choose a shorter horizon or another benchmark, or add data."
    )


def _repeats(events: Events, horizon: int) -> Bools:
    """Events within the horizon of the firm's last one that is kept. They come by date."""
    free_from: dict[int, int] = {}
    repeats = np.ones(len(events), dtype=bool)
    for row, (firm, month) in enumerate(zip(events.security, events.month, strict=True)):
        if month >= free_from.get(firm, month):
            repeats[row], free_from[firm] = False, month + horizon
    return repeats


def _calendar(
    study: Study,
    months: Months,
    events: Events,
    horizon: int,
    weights: str,
    model: str | None,
    estimation: str,
) -> CalendarTime:
    model = model or own_model(events)
    values = months.month_end(study.data.market_value) if weights == "value" else None
    chosen = factors_of(model, months, events)
    alphas: dict[str, dict] = {}
    portfolios = {}
    notes: list[str] = []
    for key, label in MODELS.items():
        try:
            factors = factors_of(key, months, events)
        except InputError as lacking:
            alphas[key] = {"label": label, "reason": str(lacking)}
            continue
        portfolios[key] = calendar_time.portfolio(factors, events, horizon, values)
        alphas[key] = {
            "label": factors.label,
            **calendar_time.alpha(portfolios[key], study.view.alternative),
        }
        notes += factors.notes

    ar, sd = calendar_time.abnormal_returns(chosen, events, horizon, estimation)
    series = calendar_time.monthly_series(ar, sd, events, months.periods)
    reasons = np.full(len(study.all_events), "", dtype=object)
    reasons[events.position[np.isnan(ar).all(axis=1)]] = (
        f"too few months: the loadings need {calendar_time.required_months(estimation)} "
        "with returns and factors"
    )
    columns = ["label", "months", "alpha", "standard_error", "t", "pvalue", "beta"]
    columns += ["beta_SMB", "beta_HML", "beta_Mom", "reason"]
    return CalendarTime(
        alternative=study.view.alternative,
        model=model,
        weights=weights,
        estimation=estimation,
        portfolio=portfolios[model],
        alphas=pd.DataFrame(alphas.values(), pd.Index(alphas, name="model"), columns),
        abnormal=series,
        tests=calendar_time.statistics(series, study.view.alternative),
        excluded=left_out_table(study.all_events, reasons),
        notes=tuple(dict.fromkeys(notes)),
        view=study.view,
    )
