"""On which day prices reacted, when the event's date is uncertain."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as w

from evwidgets.analysis.explain import event_date as method
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.results.study import Study
from evwidgets.core.support.checks import checked_window
from evwidgets.core.support.types import Window
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import integer, put
from evwidgets.ui.marks import GREY, ORANGE, Bars, Rule
from evwidgets.ui.panel import Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.one_group import OneGroupPanel
from evwidgets.ui.parts import columns


class EventDate(OneGroupPanel):
    """Ball and Torous's probabilities, and Corrado's weighted cumulation."""

    analysis = "event_date"
    question = "Which day was it?"
    depends_on = (*common.GROUPS, "level", "alternative", "seed")

    def __init__(
        self, source: Source = None, *, window: Window | None = None, duration: int = 2
    ) -> None:
        self._first_window = None if window is None else checked_window(window, "window")
        self._first_duration = duration
        self._event_window: Window | None = None
        super().__init__(source)

    def controls(self) -> Sequence[w.DOMWidget]:
        self.first = integer("", 0, self.refresh, low=0, high=0)
        self.last = integer("", 0, self.refresh, low=0, high=0)
        self.duration = integer("", self._first_duration, self.refresh, low=1, high=60)
        return [self.group, self.first, self.last, self.duration]

    def plots(self) -> Sequence[w.DOMWidget]:
        self._chances = Chart("Probability of being the true date", x_label="Days", height=200)
        self._returns = Chart("Mean abnormal return", x_label="Days", height=200)
        return [columns(self._chances, self._returns)]

    def sync(self, study: Study) -> None:
        super().sync(study)
        period = PERIOD[study.frequency]
        self.first.description, self.last.description = f"Earliest {period}", f"Latest {period}"
        self.duration.description = f"{period.capitalize()}s that a reaction lasts"
        if study.settings.window != self._event_window:
            low, high = self._event_window = study.settings.window
            window, self._first_window = self._first_window or method.usual_window(study), None
            for control, day in zip((self.first, self.last), window, strict=True):
                put(control, day, min=low, max=high)

    def options(self, study: Study) -> dict[str, Any]:
        window = self.first.value, self.last.value
        own = {} if window == method.usual_window(study) else {"window": list(window)}
        return {**own, "duration": self.duration.value}

    def restore(self, options: Mapping[str, Any]) -> None:
        first, last = options.get("window", method.usual_window(self.state.study))
        super().restore({"first": first, "last": last, **options})

    def plot(self, result: method.EventDate) -> None:
        days, axis = result.days, common.period_axis(self.state.study)
        self._chances.draw(
            Bars(days.index, days["probability"], label="Ball and Torous"),
            x_label=axis,
            y_limits=(0, 1),
        )
        self._returns.draw(
            Rule(y=0),
            Bars(days.index, days["aar"], colour=GREY, label="In full"),
            Bars(
                days.index,
                days["aar"] * days["weight"],
                0.5,
                colour=ORANGE,
                label="Weighted by Corrado",
            ),
            x_label=axis,
            y_format=common.effect_format(self.state.study),
        )
