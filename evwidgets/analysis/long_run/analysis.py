"""From a study to its long-horizon result."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from evwidgets.analysis.arguments import require_study
from evwidgets.analysis.left_out import left_out_table
from evwidgets.analysis.long_run import calendar_time, event_time
from evwidgets.analysis.long_run.cautions import cautions
from evwidgets.analysis.long_run.characteristics import (
    available,
    balance,
    characteristics,
    percentiles,
)
from evwidgets.analysis.long_run.controls import Universe, find_controls
from evwidgets.analysis.long_run.factors import MODELS, factors_of, own_model
from evwidgets.analysis.long_run.months import Events, Months, place
from evwidgets.analysis.long_run.result import BENCHMARKS, CalendarTime, LongRun
from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.results.selection import SWITCHED_OFF, with_columns
from evwidgets.core.results.study import Study
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.compatibility import TEXT
from evwidgets.core.support.errors import InputError, require_choice
from evwidgets.core.support.formatting import counted
from evwidgets.core.support.types import Bools, Progress

LONGEST_HORIZON = 60
_ENOUGH_TO_MATCH = 20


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
    resamples: how many pseudo-portfolios to draw.
    """
    require_study(study)
    horizon = checked_count(horizon, "horizon", 1, LONGEST_HORIZON)
    resamples = checked_count(resamples, "resamples", 99)
    seed = study.view.overridden(seed=seed).seed
    match_on = as_tuple(match_on) or tuple(available(study.data)[:1])
    _check(study, benchmark, match_on, weights, model, estimation)

    months, events, dated, reasons = place(study)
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
    universe = Universe(months, [tables[name] for name in match_on], dated, horizon)
    unknown = np.isnan(np.sum([t[events.month, events.security] for t in universe.criteria], 0))
    if benchmark is None:
        can_match = np.median(universe.clean_counts(events)) >= _ENOUGH_TO_MATCH
        has_index = (events.market >= 0).any()
        benchmark = (
            "index" if has_index and (unknown.mean() > 0.5 or not can_match) else "matched_firm"
        )
    if benchmark != "index":
        lacking = f"nothing to match on: {' or '.join(match_on)} is unknown before the event"
        events = without(events, unknown, lacking)
    ranks = {name: percentiles(table, months) for name, table in tables.items()}
    controls = find_controls(universe, events, benchmark, ranks, resamples, seed, progress)
    kept = ~np.isnan(controls.returns.sum(axis=1))
    source = "market index" if benchmark == "index" else "other firm"
    events = without(events, ~kept, f"no benchmark: no {source} has returns over the horizon")

    own = months.take(events.holding(horizon), events.security)
    paths = event_time.paths(own, controls.returns[kept])
    bhar, car = paths["bhar"][:, -1], paths["car"][:, -1]
    alone = controls.pool_size[kept] == 0
    pseudo = np.empty(0) if alone.all() else (controls.pseudo + bhar[alone].sum()) / len(events)
    columns = {
        "month": months.periods[events.month],
        "firm_return": paths["firm"][:, -1],
        "benchmark_return": paths["benchmark"][:, -1],
        "bhar": bhar,
        "car": car,
        "months_missing": np.isnan(own).sum(axis=1),
    }
    if benchmark == "matched_firm":
        columns["control"] = study.data.returns.columns[controls.firm[kept]]
        columns["control_replaced"] = controls.replaced[kept]
    table = with_columns(study.all_events.iloc[events.position], columns)
    contaminated = controls.contaminated[kept] & (benchmark != "index")
    calendar = _calendar(study, months, followed, horizon, weights, model, estimation)
    if progress:
        progress(len(kept), len(kept))
    return LongRun(
        horizon=horizon,
        alternative=study.view.alternative,
        benchmark=benchmark,
        match_on=match_on,
        events=table.iloc[np.argsort(events.position)],
        excluded=left_out_table(study.all_events, reasons.text),
        paths=event_time.mean_paths(paths),
        tests=event_time.tests(bhar, car, pseudo, study.view.alternative, seed),
        pseudo_portfolios=pseudo,
        balance=balance(ranks, events, {k: v[kept] for k, v in controls.percentiles.items()}),
        calendar=calendar,
        warnings=cautions(months, events, horizon, universe.clean_counts(events), contaminated),
        recovered=int((~np.isin(events.position, study.positions)).sum()),
    )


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
    risk_free, model = study.settings.risk_free, model or own_model(months)
    values = months.month_end(study.data.market_value) if weights == "value" else None
    chosen = factors_of(model, months, events, risk_free)
    alphas: dict[str, dict] = {}
    portfolios = {}
    notes: list[str] = []
    for key, label in MODELS.items():
        try:
            factors = factors_of(key, months, events, risk_free)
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
    )
