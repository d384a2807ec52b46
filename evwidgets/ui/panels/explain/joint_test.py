"""Did any firm react?"""

from collections.abc import Sequence
from typing import Any

import ipywidgets as w
import numpy as np

from evwidgets.analysis.explain import suggestions
from evwidgets.analysis.explain.joint.joint_test import JointResult
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import InputError
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import put, select
from evwidgets.ui.marks import BLUE, GREY, INK, ORANGE, Bars, Line, Rule, Shade
from evwidgets.ui.panel import Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.explain.regression_panel import RegressionPanel, name_ticks

_RESAMPLES = {999: "999 draws", 9_999: "9,999 draws", 0: "None"}
_DIRECTIONS = {1: ("Rose", BLUE), -1: ("Fell", ORANGE), 0: ("Not significant (Holm)", GREY)}
_MOST_DATES = 200


class JointTest(RegressionPanel):
    """The firms of one date, tested together. Clicking a bar selects its event."""

    analysis = "joint_test"
    question = "Did any firm react?"
    depends_on = ("events", "test_window", "level", "alternative", "seed")

    def __init__(
        self, source: Source = None, *, date: str | None = None, resamples: int | None = None
    ) -> None:
        super().__init__(source, date=date, resamples=resamples)

    def controls(self) -> Sequence[w.DOMWidget]:
        self.date = select("Events", [], on=self.refresh)
        self.resamples = select("Bootstrap", _RESAMPLES, 999, self.refresh)
        return [self.date, self.resamples]

    def plots(self) -> Sequence[w.DOMWidget]:
        self.chart = Chart(y_label="CAR", height=220)
        return [self.chart]

    def offer(self, study: Study, new_events: bool) -> None:
        dates: dict[str | None, str] = {
            f"{date:%Y-%m-%d}": f"{date:%Y-%m-%d} ({formatting.counted(count, 'firm')})"
            for date, count in suggestions.shared_dates(study).head(_MOST_DATES).items()
            if count < len(study.rows)
        }
        date = self.date.value
        if new_events or date not in (None, *dates):
            date = None if suggestions.is_one_cluster(study) else next(iter(dates), None)
        put(self.date, date, options={None: "All events", **dates})

    def options(self, study: Study) -> dict[str, Any]:
        if len(self.date.options) == 1 and study.events["security"].duplicated().any():
            raise InputError(
                "This test is for several firms that one event touched, such as a new law. Here no "
                "two firms share a date, and a firm has several events. The Events tab tests "
                "each event alone."
            )
        return {"date": self.date.value, "resamples": self.resamples.value}

    def plot(self, result: JointResult) -> None:
        study, order = self.state.study, np.argsort(-result.events["car"].to_numpy())
        firms, positions = result.events.iloc[order], result.positions[order]
        places, names = np.arange(len(firms)), [str(name) for name in firms["security"]]
        own = self.selected_in(positions)

        def pick(bar: int) -> None:
            self.select(positions[bar])

        self.chart.draw(
            *(
                Shade(place - 0.5, place + 0.5, 0.2, label=f"Selected: {names[place]}")
                for place in own
            ),
            Rule(y=0),
            Bars(
                places,
                firms["car"],
                0.7,
                0.8,
                colour=[_DIRECTIONS[sign][1] for sign in result.direction.iloc[order]],
                on_click=pick,
            ),
            Line(
                places[:, None].repeat(2, axis=1),
                firms[["lower", "upper"]],
                1,
                0.6,
                colour=INK,
                on_click=pick,
            ),
            Rule(y=result.mean_car, width=1.5, dashed=True, colour=INK, label="Mean"),
            title=(
                f"Each firm's CAR, {summary.period_words(study, result.window)}, with its "
                f"{100 * (1 - result.level):g}% interval"
            ),
            hint="Click a bar to select its event.",
            legend=dict(_DIRECTIONS.values()),
            x_limits=(-0.6, len(firms) - 0.4),
            x_ticks=name_ticks(names),
            y_format=common.effect_format(study),
        )
