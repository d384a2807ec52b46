"""Breaks in one series' variance, by plain ICSS and by the two-pass method."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd

from evwidgets.analysis.explain import variance_breaks as method
from evwidgets.analysis.explain.series_breaks import BothMethods
from evwidgets.core.results.study import Study
from evwidgets.core.support.errors import require_choice
from evwidgets.core.support.formatting import counted
from evwidgets.ui.analysis_panel import AnalysisPanel
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import put, select
from evwidgets.ui.marks import BLUE, GREY, ORANGE, Line, Rule
from evwidgets.ui.panel import Source
from evwidgets.ui.parts import columns

_INTERVALS = ("daily", "weekly", "monthly")
_LONG_SERIES = 2500  # days; beyond that, weeks make a clearer picture


class VarianceBreaks(AnalysisPanel):
    """It opens on `series` at `frequency`. Selecting an event turns to its security."""

    analysis = "variance_breaks"
    question = "When did the variance change?"
    depends_on = ("events", "selected")
    slow = True  # the GARCH code is compiled on first use

    def __init__(
        self, source: Source = None, *, series: str | None = None, frequency: str | None = None
    ) -> None:
        require_choice("frequency", frequency or "daily", _INTERVALS)
        self._first_series, self._frequency = series, frequency
        self._shown: tuple = (None, None)
        super().__init__(source)

    def controls(self) -> Sequence[w.DOMWidget]:
        self.series = select("Series", [], on=self.refresh)
        self.interval = select("Returns", [], on=self.refresh)
        return [self.series, self.interval]

    def plots(self) -> Sequence[w.DOMWidget]:
        self._charts = {key: Chart(height=200, dates=True) for key in method.METHODS}
        return [columns(*self._charts.values())]

    def sync(self, study: Study) -> None:
        data, selected, name = study.data, self.state.selected, self.series.value
        if data is not self._shown[0]:
            intervals = _INTERVALS[_INTERVALS.index(data.frequency) :]
            long = data.frequency == "daily" and len(data.returns) > _LONG_SERIES
            options = {interval: interval.capitalize() for interval in intervals}
            put(self.interval, self._frequency or intervals[long], options=options)
            firms = study.events["security"]
            usual = study.settings.market if firms.nunique() > 1 else None
            name = data.names.find(usual) if usual else _security(study, study.positions[0])
            if self._first_series is not None:
                name, self._first_series = data.names.require(self._first_series, "series"), None
        if selected is not None and selected != self._shown[1]:
            name = _security(study, selected) or name
        self._shown = (data, selected)
        put(self.series, name, options=list(data.returns.columns))

    def options(self, study: Study) -> dict[str, Any]:
        summed = self.interval.value != study.data.frequency
        return {"series": self.series.value, "frequency": self.interval.value if summed else None}

    def restore(self, options: Mapping[str, Any]) -> None:
        put(self.series, options["series"])
        put(self.interval, options.get("frequency") or self.state.study.data.frequency)

    def plot(self, result: BothMethods) -> None:
        reach = 1.15 * result.icss.series.abs().max()
        for found in (result.icss, result.two_pass):
            series, regimes = found.series, found.regimes
            edges, sd = regimes[["start", "end"]].to_numpy().ravel(), regimes["sd"].to_numpy()
            bounds = series.mean() + np.outer([2, -2], sd.repeat(2))
            dates = pd.DatetimeIndex(found.breaks)
            self._charts[found.method].draw(
                Line(series.index, series, 0.7, colour=GREY, label="Return"),
                *([Rule(x=dates, colour=ORANGE, dashed=True, label="Break")] if len(dates) else []),
                Line(
                    edges,
                    bounds.clip(-reach, reach),
                    1.75,
                    colour=BLUE,
                    label="Two standard deviations",
                ),
                title=f"{method.METHODS[found.method]}: {counted(len(dates), 'break')}",
                y_limits=(-reach, reach),
            )


def _security(study: Study, position: int) -> str | None:
    time = study.estimates.sample.time
    return next(iter(study.data.returns.columns[time.security[time.event == position]]), None)
