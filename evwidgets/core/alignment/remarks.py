"""What a study says about its calendars and series: what was assumed, and what calls for care."""

from __future__ import annotations

import numpy as np

from evwidgets.core.alignment.nearby import notes_on_news
from evwidgets.core.alignment.sample import Sample
from evwidgets.core.alignment.series import Source
from evwidgets.core.inputs.events import notes_on_timing, stated_windows
from evwidgets.core.inputs.factor_names import is_rate
from evwidgets.core.inputs.market_data import PERIOD, SIMULATED
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.formatting import counted, first_few
from evwidgets.core.support.types import Ints


def remarks_on(sample: Sample, used: Ints) -> list[str]:
    """`used` are the events of the sample that have a fit."""
    source = sample.source
    markets = np.unique(source.placed.market)
    return [
        *(note for note in source.data.notes if note.startswith(SIMULATED)),
        *_stated_windows(sample),
        *notes_on_timing(sample.events),
        *(note for market in markets for note in source.calendar(market).notes),
        *_closed_exchanges(source),
        *_padded_delistings(source),
        *_halts(sample[used]),
        *_edges(sample[used]),
        *_rates(sample),
        *_volume(sample[used]),
        *notes_on_news(source.data, source.settings),
    ]


def _stated_windows(sample: Sample) -> list[str]:
    events, settings = sample.events, sample.settings
    if "estimation_end" not in events or "window_end" not in events or settings.own_estimation:
        return []
    ours = [*(settings.spans or [(np.nan, np.nan)])[0], *settings.window]
    stated = np.hstack([stated_windows(events, name) for name in ("estimation", "window")])
    if (stated == ours).all():
        return []
    return ["The events file states other windows. The study's own apply to all events."]


def _closed_exchanges(source: Source) -> list[str]:
    notes, placed = [], source.placed
    for market in np.unique(placed.market):
        calendar = source.calendar(market)
        exchange, open_days = calendar.exchanges
        securities = np.unique(placed.security[placed.market == market])
        if len(abroad := securities[exchange[securities] > 0]):
            closed = calendar.dates[~open_days[exchange[abroad[0]]]]
            onto = f", and {calendar.name} is compounded onto those days" if market >= 0 else ""
            notes.append(
                f"The exchange of {first_few(source.data.returns.columns[abroad], 3)} is taken to "
                f"be closed on some dates of {calendar.name}, such as {closed[-1]}, as the other "
                f"securities or the pattern suggest. Windows count its own trading days{onto}."
            )
    return notes


def _padded_delistings(source: Source) -> list[str]:
    activity = source.activity
    ended = [
        f"{activity.names[firm]} ({activity.dates[activity.last[firm]]})"
        for firm in source.padded_from
        if firm in source.placed.security
    ]
    note = (
        "A price that never changes again is taken to be repeated after a delisting, so these "
        f"series end at their last change: {first_few(ended, 3)}."
    )
    return [note] if ended else []


def _halts(sample: Sample) -> list[str]:
    time, activity, notes = sample.time, sample.source.activity, []
    period = PERIOD[sample.data.frequency]
    if time.halted is not None and (count := int((time.halted[time.origin] > 0).sum())):
        notes.append(
            f"For {counted(count, 'event')}, {period} 0 is the first trade after a halt and holds "
            f"the whole move. The halt's {period}s are not counted."
        )
    if sample.settings.missing != "zero" or sample.settings.measure != "return":
        return notes
    if halts := sample.halts:
        notes.append(
            f"In the windows of {counted(len(halts.events), 'event')} the security is halted. Its "
            "first return afterwards is taken to hold the whole move, and is set against the "
            "normal return over the same span."
        )
    ahead = ~activity.present[time.security[:, None], time.plain.nearest_rows(np.arange(2))]
    waiting = ahead.all(axis=1) & (activity.last[time.security] > time.day0)
    if count := int(waiting.sum()):
        notes.append(
            Caution(
                f"For {counted(count, 'event')} the security does not trade on {period}s 0 and +1, "
                'so a short window misses its reaction. With halts="resume" (Start when it trades '
                f"again), {period} 0 is its next trade."
            )
        )
    return notes


def _edges(sample: Sample) -> list[str]:
    if sample.settings.edges != "partial" or not len(sample):
        return []
    ends = np.array([sample.days.min(), sample.days.max()])
    count = int((sample.time.rows(ends) < 0).any(axis=1).sum())
    note = (
        f"The windows of {counted(count, 'event')} run off the data. The "
        f'{PERIOD[sample.data.frequency]}s beyond count as missing (edges="partial").'
    )
    return [note] if count else []


def _rates(sample: Sample) -> list[str]:
    if not (name := sample.settings.risk_free):
        return []
    columns = np.unique(sample.source.columns(name, "risk-free rate", sample.source.placed))
    return [
        f"{rate} does not look like a risk-free return. It must be each period's return as a "
        "decimal, not a yearly yield."
        for rate in sample.data.returns.columns[columns[columns >= 0]]
        if not is_rate(sample.data, rate)
    ]


def _volume(sample: Sample) -> list[str]:
    if sample.settings.measure != "volume" or not len(sample):
        return []
    studied = sample.data.returns.columns[np.unique(sample.time.security)]
    zeros = studied.intersection(sample.source.turnover.with_zeros)
    note = (
        f"The volume of {first_few(zeros, 3)} is sometimes 0. Such a series is measured as "
        "log(turnover + 0.00000255), after Campbell and Wasley (1996), or as log(1 + volume) "
        "where its shares are not known."
    )
    return [note] if len(zeros) else []
