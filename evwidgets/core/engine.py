"""The one pass from tables to a `Study`: place the events, fit the model, screen the fits."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from evwidgets.core.alignment.closer_markets import notes_on_markets
from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.alignment.markets import markets_of
from evwidgets.core.alignment.placing import place_events
from evwidgets.core.alignment.remarks import remarks_on
from evwidgets.core.alignment.sample import Sample
from evwidgets.core.alignment.series import Source
from evwidgets.core.fit import Fit, without_parameters
from evwidgets.core.inputs.events import checked_events
from evwidgets.core.inputs.identity import identified
from evwidgets.core.inputs.market_data import MarketData, is_made_up
from evwidgets.core.models.registry import Model, model_named, unread_options
from evwidgets.core.models.screening import screened
from evwidgets.core.options import described
from evwidgets.core.results.estimates import Estimates
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Settings, View
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError, require_within_limit
from evwidgets.core.support.signatures import taking
from evwidgets.core.support.types import Progress


@dataclass(frozen=True)
class _Arguments(Settings):
    events: pd.DataFrame
    data: MarketData
    progress: Progress | None = field(default=None, kw_only=True)


@taking(_Arguments, described(Settings))
def event_study(
    events: pd.DataFrame, data: MarketData, *, progress: Progress | None = None, **options: Any
) -> Study:
    """Fit a normal-return model to every event. Windows are inclusive offsets from day 0.

    An option that only some models read is an error with the others.

    events: Columns `security` and `date`; optionally `market`, `timing`, `time` and any others.
    progress: Called with (done, total) as events are fitted. Raise from it to cancel.
    """
    return run_study(events, data, Settings(**options), progress)


def run_study(
    events: pd.DataFrame, data: MarketData, settings: Settings, progress: Progress | None = None
) -> Study:
    model = model_named(settings.model)
    events = checked_events(events)
    _check(model, data, settings)
    require_within_limit(
        len(events) * (settings.estimation_length + settings.window[1] - settings.window[0] + 1),
        "The event-days (events times the days of both windows)",
        "Use fewer events or shorter windows.",
    )
    sample, reasons, notes = _aligned(events, data, settings, model)
    fit = fit_sample(model, sample, progress)
    reasons.text[sample.time.event] = fit.failure
    used = np.flatnonzero(fit.failure == "")
    notes += [*fit.notes, *remarks_on(sample, used), *notes_on_markets(sample, model.calendar)]
    estimates = Estimates(
        sample,
        fit,
        reasons.text,
        tuple(notes),
        lambda other: run_study(events, data, other).estimates,
    )
    view = View(title="Event study of simulated data") if is_made_up(data) else View()
    return Study(estimates, used, view.within(settings.window))


def rerun(study: Study, settings: Settings, progress: Progress | None = None) -> Study:
    """The same events under other settings. The view and the choice of events carry over."""
    fresh = run_study(study.all_events, study.data, settings, progress)
    fresh = replace(fresh, requests=study.requests)
    return replace(
        fresh.reselected(study.unticked, study.filters), view=study.view.within(settings.window)
    )


def _check(model: Model, data: MarketData, settings: Settings) -> None:
    if not isinstance(data, MarketData):
        raise InputError(
            "The data must be MarketData. Use read_market for files, and MarketData.from_prices "
            "or MarketData.from_returns for a DataFrame."
        )
    if unread := unread_options(settings):
        raise InputError(
            f"The model {model.key!r} does not use {', '.join(unread)}. "
            "Leave that out, or choose a model that does."
        )
    if model.needs_estimation and not settings.spans:
        raise InputError(
            f"The model {model.label} needs an estimation window. "
            "Set one, or choose the market-adjusted model."
        )
    if settings.measure == "volume" and (model.key not in ("mean", "market") or settings.risk_free):
        raise InputError(
            "Abnormal volume needs the constant mean or the market model, with no risk-free rate. "
            "Choose one of them, or measure returns."
        )


def _aligned(
    events: pd.DataFrame, data: MarketData, settings: Settings, model: Model
) -> tuple[Sample, Reasons, list[str]]:
    """Find each event's security, its market and its day 0. Those that have all are the sample."""
    reasons = Reasons(len(events))
    events, security, notes = identified(events, data)
    reasons.add(security.columns < 0, lambda i: f"unknown security: {security.why_not(i)}")
    market, more = markets_of(
        events, data, security.columns, settings.market, model.calendar, reasons
    )
    if model.needs_market and len(events) and (market < 0).all():
        likely = ", ".join((data.benchmarks or data.returns.columns)[:5])
        raise InputError(
            f"The model {model.label} needs a market index. Name its series with market= (such as "
            f"{likely}), add its file, or choose the constant mean model."
        )
    placed = place_events(events, data, settings, security.columns, market, reasons)
    source = Source(data, settings, placed, events)
    if model.needs_market:
        reasons.add(market < 0, "unknown market: the cell is empty, and no other is named")
        if settings.measure == "volume":
            source.turnover.require_others(source.treated, placed, reasons)
    return Sample(source, events, placed[reasons.usable[placed.event]]), reasons, notes + more


def fit_sample(model: Model, sample: Sample, progress: Progress | None) -> Fit:
    settings = sample.settings
    if not len(sample):
        width = settings.estimation_length + settings.window[1] - settings.window[0] + 1
        empty = without_parameters(np.empty((0, width)), settings.estimation_length)
        return replace(empty, failure=np.empty(0, dtype=object))
    model.wait(progress)
    # Least squares is so quick that a block's overhead would outweigh its arithmetic.
    size = arrays.events_per_block(len(sample.days)) if model.equation else model.block(settings)

    def parts() -> Iterator[Fit]:
        for block in arrays.blocks(len(sample), size):
            if progress:
                progress(block.start, len(sample))
            part = sample[block]
            yield screened(model.fit(part), part)

    fit = Fit.concatenate(parts(), len(sample))
    if progress:
        progress(len(sample), len(sample))
    return replace(fit, notes=(*fit.notes, *model.notes(fit)))
