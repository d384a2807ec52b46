"""Plots of individual events, linked through the selected one."""

from collections.abc import Sequence

import ipywidgets as w
import numpy as np
import pandas as pd

from evwidgets.core.results import event_detail, summary
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.core.support.types import Progress
from evwidgets.ui.chart import Chart
from evwidgets.ui.marks import BLUE, GREY, ORANGE, Band, Bars, Dots, Layer, Line, Rule
from evwidgets.ui.panel import Panel
from evwidgets.ui.panels import common
from evwidgets.ui.parts import Grid, Text, column, columns, set_visible

_MOST_LINES = 500
_LINES_BESIDE_BANDS = 60


class CarPaths(Panel):
    """Each event's running CAR. Clicking a line selects its event."""

    depends_on = ("events", "test_window", "event")

    def build(self) -> Sequence[w.DOMWidget]:
        self.chart = Chart(x_label="Days", height=220)
        self.chart.add_class("ev-paths")
        return [self.chart]

    def compute(self, study: Study, progress: Progress) -> tuple[Study, list[Layer], str]:
        paths, positions = event_detail.car_paths(study), study.positions
        days, note = paths.columns, ""
        layers: list[Layer] = [common.test_window_shade(study)]
        shown = np.arange(len(paths))
        if len(paths) > _MOST_LINES:
            quantiles = event_detail.path_quantiles(paths, [0.05, 0.25, 0.75, 0.95])
            layers += [
                Band(days, quantiles[0], quantiles[3], 0.15),
                Band(days, quantiles[1], quantiles[2], 0.2, label="Middle 50% and 90%"),
            ]
            spaced = np.linspace(0, len(paths) - 1, _LINES_BESIDE_BANDS + 2).astype(int)[1:-1]
            shown = np.argsort(paths.iloc[:, -1].to_numpy())[spaced]
            note = f"Lines for {len(shown)} of {len(paths):,} events."
        event = event_detail.only_event(study, self.state.event)
        layers += [
            Rule(y=0),
            Line(
                days,
                paths.to_numpy()[shown],
                1.25,
                0.35 if len(shown) > 30 else 0.7,
                colour=GREY,
                names=_names(study, positions[shown]),
                on_click=lambda line: setattr(self.state, "selected", positions[shown[line]]),
            ),
            Line(
                days,
                event_detail.car_paths(event).iloc[0],
                2.5,
                colour=ORANGE,
                label=common.event_name(event),
            ),
        ]
        return study, layers, note

    def draw(self, result: tuple[Study, list[Layer], str]) -> None:
        study, layers, note = result
        set_visible(self, len(study.rows) > 1)
        self.chart.draw(
            *layers,
            title=f"Each event's cumulative {common.abnormal(study)} (CAR)",
            note=note,
            hint="Click one." if note else "Click a line to select its event.",
            x_label=common.period_axis(study),
            x_limits=common.day_limits(study),
            y_format=common.effect_format(study),
        )


def _names(study: Study, positions: np.ndarray) -> list[str]:
    events = study.all_events.iloc[positions]
    pairs = zip(events["security"], events["date"], strict=True)
    return [f"{security}, {date:%Y-%m-%d}" for security, date in pairs]


class CarHistogram(Panel):
    """How the CARs are spread. Clicking a bar steps through the events in it."""

    depends_on = CarPaths.depends_on

    def build(self) -> Sequence[w.DOMWidget]:
        self.chart = Chart(x_label="CAR", y_format="integer", height=220, most_x_ticks=5)
        self.chart.add_class("ev-histogram")
        return [self.chart]

    def draw(self, result: Study) -> None:
        set_visible(self, len(result.rows) > 1)
        cars = result.car().to_numpy()
        counts, edges = event_detail.car_histogram(cars)
        bar_of = np.where(np.isnan(cars), -1, np.digitize(cars, edges[1:-1]))
        own = event_detail.only_event(result, self.state.event).car().to_numpy()

        def step_through(bar: int) -> None:
            inside = result.positions[bar_of == bar]
            if len(inside):
                self.state.selected = inside[
                    inside.searchsorted(self.state.event, "right") % len(inside)
                ]

        beyond = (cars < edges[0]).any() or (cars > edges[-1]).any()
        window = summary.period_words(result, result.view.test_window)
        self.chart.draw(
            Bars(
                (edges[1:] + edges[:-1]) / 2,
                counts,
                0.9 * (edges[1] - edges[0]),
                0.75,
                names=["Events"] * len(counts),
                on_click=step_through,
            ),
            Rule(x=np.clip(own, edges[0], edges[-1]), width=2.5, colour=ORANGE, label="Selected"),
            title=f"Number of events by CAR, {window}",
            note="The end bars hold outliers." if beyond else "",
            hint="Click a bar.",
            x_format=common.effect_format(result),
            y_limits=(0, 1.06 * max(counts.max(), 1)),
        )


class EventDetail(Panel):
    """The selected event's actual and expected returns, and its fit."""

    depends_on = ("events", "test_window", "event", "alternative")

    def build(self) -> Sequence[w.DOMWidget]:
        self._title, self._fit = Text(tone="heading"), Grid()
        self._fit.add_class("ev-fit")
        self.chart = Chart(x_label="Days", height=220)
        return [
            column(
                self._title,
                columns(self.chart, self._fit, classes="ev-wide-first"),
                classes="ev-tight",
            )
        ]

    def compute(self, study: Study, progress: Progress) -> tuple[Study, pd.DataFrame]:
        event = event_detail.only_event(study, self.state.event)
        return event, event_detail.event_days(event)

    def draw(self, result: tuple[Study, pd.DataFrame]) -> None:
        event, days = result
        days = days.loc[slice(*event.settings.window)]
        off = "" if event.positions[0] in self.state.study.positions else " (switched off)"
        self._title.show(f"Selected event: {common.event_name(event)}{off}")
        self.chart.draw(
            common.test_window_shade(event),
            Rule(y=0),
            Line(days.index, days["expected"], colour=BLUE, dashed=True, label="Expected"),
            Line(days.index, days["actual"], colour=ORANGE, label="Actual"),
            Dots(days.index, days["actual"], 16, colour=ORANGE),
            title=f"Actual and expected {summary.measured(event)}",
            x_label=common.period_axis(event),
            x_limits=common.day_limits(event),
            y_format=common.effect_format(event),
        )
        self._fit.show(pd.DataFrame(_facts(event), columns=["Fit", "Value"]), text_columns=["Fit"])


def _facts(event: Study) -> list[tuple[str, str]]:
    row, own = event.events.iloc[0], event.event_tests().iloc[0]
    in_percent = event.settings.in_percent
    window = summary.period_words(event, event.view.test_window)
    facts = [
        (summary.period_words(event, (0, 0)).capitalize(), f"{row['day0']:%Y-%m-%d}"),
        (f"CAR, {window}", formatting.effect(own["car"], in_percent)),
        ("Its own t test", f"{formatting.number(own['t'])}, {formatting.p_equals(own['pvalue'])}"),
    ]
    for name in dict.fromkeys([*event.estimates.fit.parameters, "sigma"]):
        value = row[name]
        if name.endswith("_se"):
            continue
        if isinstance(value, bool | np.bool_):
            text = "yes" if value else "no"
        elif name in ("alpha", "sigma") and in_percent:
            text = formatting.percent(value, 3)
        elif isinstance(value, float):
            text = f"{value:.2e}" if 0 < abs(value) < 0.001 else formatting.number(value, 3)
        else:
            text = str(value)
        label = _LABELS.get(name, name.replace("_", " "))
        facts.append((label[0].upper() + label[1:], text))
    return facts


_LABELS = {
    "sigma": "Residual standard deviation",
    "r_squared": "R²",
    "log_likelihood": "Log-likelihood",
}
