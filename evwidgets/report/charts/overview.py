"""A study's own charts: the cumulated effect, each period's effect, and abnormal volatility."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import cycle

import numpy as np
import pandas as pd

from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.results import summary
from evwidgets.core.results.daily import each_day, running
from evwidgets.core.results.standing import lead_verdict
from evwidgets.core.results.study import Study
from evwidgets.core.significance.registry import TESTS
from evwidgets.report.charts.layers import Band, Bars, Dots, Layer, Line, Rule, Shade
from evwidgets.report.charts.plot import Axis, Plot
from evwidgets.report.palette import COLOURS

MOST_BANDS = 4


class Daily:
    """Each group's daily table, in halves, so that a plot waits only for the one that it draws."""

    def __init__(self, study: Study) -> None:
        self._groups = study.groups(study.view.by, bins=study.view.bins)
        self._leads = {label: TESTS[group.lead_test()] for label, group in self._groups.items()}
        model = study.settings.model
        self.tests = {label: test.label_under(model) for label, test in self._leads.items()}

    @cached_property
    def running(self) -> dict[str, pd.DataFrame]:
        return self._tables(running)

    @cached_property
    def each_day(self) -> dict[str, pd.DataFrame]:
        return self._tables(each_day)

    @cached_property
    def too_few(self) -> dict[str, bool]:
        return {label: lead_verdict(group).too_few for label, group in self._groups.items()}

    def _tables(self, half: Callable[..., pd.DataFrame]) -> dict[str, pd.DataFrame]:
        return {
            label: half(group.evidence, group.settings.window, self._leads[label], group.view)
            for label, group in self._groups.items()
        }


def effect_name(study: Study, *, cumulative: bool) -> str:
    """Such as "Cumulative average abnormal return (CAAR)". One event has no average."""
    several = len(study.rows) > 1
    average = f"{'weighted ' * bool(study.view.weights)}average " * several
    words = f"{'cumulative ' * cumulative}{average}abnormal {summary.measured(study)}"
    return f"{words.capitalize()} ({'C' * cumulative}{'A' * several}AR)"


def event_name(event: Study) -> str:
    row = event.estimates.sample.events.iloc[event.positions[0]]
    return f"{row['security']}, {row['date']:%Y-%m-%d}"


def day_axis(study: Study) -> Axis:
    first, last = study.settings.window
    label = f"{PERIOD[study.frequency].capitalize()}s from the event"
    return Axis(label, "integer", (first - 0.5, last + 0.5))


def test_window_shade(study: Study) -> Shade:
    start, end = study.view.test_window
    return Shade(start - 0.5, end + 0.5)


def caar_plot(study: Study, daily: Daily | None = None) -> Plot:
    daily = daily or Daily(study)
    banded = [label for label, table in daily.running.items() if table["caar_lower"].notna().any()]
    banded = banded if len(daily.running) <= MOST_BANDS else []
    bands: list[Layer] = []
    lines: list[Layer] = []
    for number, (label, table) in enumerate(daily.running.items()):
        days, colour = table.index, COLOURS[number % len(COLOURS)]
        if label in banded:
            bands.append(Band(days, table["caar_lower"], table["caar_upper"], colour=colour))
        name, again = _name(study, label), number >= len(COLOURS)
        lines.append(Line(days, table["caar"], dashed=again, colour=colour, label=name))
        if len(days) == 1:
            lines.append(Dots(days, table["caar"], 60, 1, colour=colour))
    tests = " or ".join(dict.fromkeys(daily.tests[label] for label in banded))
    what = "bands" if study.view.alternative == "two-sided" else "one-sided bands"
    window = summary.period_words(study, study.view.test_window)
    return Plot(
        [test_window_shade(study), *bands, Rule(y=0), *lines],
        title=effect_name(study, cumulative=True),
        x=day_axis(study),
        y=_effect_axis(study),
        band_note=tests and f"{100 * (1 - study.view.level):g}% {what} ({tests}).",
        print_note=lambda: _for_print(study, f"The grey area is the test window, {window}."),
    )


def aar_plot(study: Study, daily: Daily | None = None) -> Plot:
    daily = daily or Daily(study)
    pooled = len(daily.tests) > MOST_BANDS
    daily = Daily(study.with_view(by=None)) if pooled else daily
    names = [_name(study, label) for label in daily.each_day]
    colours, width = dict(zip(names, cycle(COLOURS))), 0.9 / len(names)
    bars = pd.concat(
        table.assign(x=table.index + width * (place - (len(names) - 1) / 2), name=name)
        for place, (name, table) in enumerate(zip(names, daily.each_day.values(), strict=True))
    )
    # Where the tables show no stars, no bar is solid.
    few = np.repeat(list(daily.too_few.values()), len(bars) // len(names))
    significant = (bars["pvalue"] < study.view.level).to_numpy() & ~few
    layers = [
        Bars(
            some["x"],
            some["aar"],
            width,
            opacity,
            colour=[colours[name] for name in some["name"]],
            names=list(some["name"]),
        )
        for some, opacity in ((bars[~significant], 0.3), (bars[significant], 1))
    ]
    tests = " or ".join(dict.fromkeys(daily.tests.values()))
    solid = f"Solid bars are significant at {100 * study.view.level:g}%."
    return Plot(
        [*layers, Rule(y=0)],
        title=effect_name(study, cumulative=False),
        x=day_axis(study),
        y=_effect_axis(study),
        legend=colours,
        note="All groups together. " * pooled
        + solid
        + " Too few events get none." * bool(few.any()),
        print_note=lambda: _for_print(study, f"Test: {tests}."),
    )


def volatility_plot(study: Study, table: pd.DataFrame) -> Plot:
    """`table` is that of `other_measure(study, "volatility")`."""
    layers: list[Layer] = [Rule(y=1, dashed=True)]
    for (label, days), colour in zip(table.groupby("group", sort=False), cycle(COLOURS)):
        layers.append(Line(days["day"], days["mean_u"], colour=colour, label=_name(study, label)))
    top = np.nanmax([1.5, *table["mean_u"]])
    return Plot(
        layers,
        title=f"Abnormal volatility ({'mean of ' * (len(study.rows) > 1)}Beaver's U)",
        x=day_axis(study),
        y=Axis(limits=(0, 1.06 * top)),
        note="With no news it stays near the level line at 1.",
    )


def _name(study: Study, group: object) -> str:
    return event_name(study) if len(study.rows) == 1 else str(group)


def _effect_axis(study: Study) -> Axis:
    return Axis(format="percent" if study.settings.in_percent else "number")


def _for_print(study: Study, said: str) -> str:
    """A figure leaves the page, so it takes its N and the study's cautions along."""
    count = [f"N = {len(study.rows):,}."] * (len(study.rows) > 1)
    return " ".join([said, *count, *(f"Caution: {caution}" for caution in study.cautions)])
