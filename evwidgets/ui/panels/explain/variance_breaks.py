"""Breaks in one series' variance, by plain ICSS and by the two-pass method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import ipywidgets as w
import numpy as np
import pandas as pd

from evwidgets.analysis.explain import variance_breaks as analysis
from evwidgets.analysis.result import Result, Section
from evwidgets.core.inputs.market_data import simple_returns
from evwidgets.core.results.study import Study
from evwidgets.core.support.errors import require_choice
from evwidgets.core.support.formatting import counted
from evwidgets.core.support.types import Progress
from evwidgets.ui.analysis_panel import AnalysisPanel
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import put, select
from evwidgets.ui.marks import BLUE, GREY, ORANGE, Line, Rule
from evwidgets.ui.panel import Source
from evwidgets.ui.parts import columns

_INTERVALS = ("daily", "weekly", "monthly")
_LONG_SERIES = 2500  # days; beyond that, weeks make a clearer picture


@dataclass(frozen=True, repr=False)
class BothMethods(Result):
    icss: analysis.VarianceBreaks
    two_pass: analysis.VarianceBreaks

    def section(self) -> Section:
        plain, filtered = self.icss.section(), self.two_pass.section()
        series = self.icss.series
        return replace(
            plain,
            finding=f"In {len(series):,} returns of {series.name}, plain ICSS finds "
            f"{counted(len(self.icss.breaks), 'break')} and the two-pass method "
            f"{len(self.two_pass.breaks)}.",
            tables=(*filtered.tables, *plain.tables),
            notes=tuple(dict.fromkeys([*filtered.notes, *plain.notes])),
        )


class VarianceBreaks(AnalysisPanel):
    """It opens on `series` at `frequency`. Selecting an event turns to its security."""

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
        self._charts = {method: Chart(height=200, dates=True) for method in analysis.METHODS}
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
            name = data.names.find(usual or firms.iloc[0])
            if self._first_series is not None:
                name, self._first_series = data.names.require(self._first_series, "series"), None
        if selected is not None and selected != self._shown[1]:
            name = data.names.find(study.all_events["security"].iloc[selected])
        self._shown = (data, selected)
        put(self.series, name, options=list(data.returns.columns))

    def compute(self, study: Study, progress: Progress) -> BothMethods:
        data, name, interval = study.data, self.series.value, self.interval.value
        # On the series' own dates, so that another market's holidays make no gaps.
        priced = name in data.prices
        returns = (simple_returns(data.prices[[name]].dropna()) if priced else data.returns)[name]
        frequency = None if interval == data.frequency else interval
        result = BothMethods(
            analysis.variance_breaks(returns, "icss", frequency=frequency),
            analysis.variance_breaks(returns, "two_pass", frequency=frequency),
        )
        result.section()  # fits each break's check here, and not while drawing
        return result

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
                title=f"{analysis.METHODS[found.method]}: {counted(len(dates), 'break')}",
                y_limits=(-reach, reach),
            )
