"""The mean abnormal return, cumulated and day by day."""

import math
from collections.abc import Sequence
from dataclasses import replace

import ipywidgets as w
from bqplot.interacts import BrushIntervalSelector

from evwidgets.core.results.study import Study
from evwidgets.core.support.types import Progress
from evwidgets.report.charts.overview import Daily, aar_plot, caar_plot
from evwidgets.report.charts.plot import Plot
from evwidgets.ui.chart import Chart
from evwidgets.ui.panels import common
from evwidgets.ui.panels.overview.cautions import EffectPanel


class CaarPlot(EffectPanel):
    """CAAR by group with confidence bands. Dragging across it sets the test window."""

    depends_on = (*common.GROUPS, *common.TESTING)

    def build(self) -> Sequence[w.DOMWidget]:
        self.chart = Chart(x_label="Days", height=236)
        self.brush = BrushIntervalSelector(scale=self.chart.scales["x"])
        self.chart.figure.interaction = self.brush
        self.chart.add_class("ev-caar")
        self.brush.observe(self._brushed, ["brushing", "selected"])
        self.state.observe(lambda _: self._shade(), "study")
        self._daily: Daily | None = None
        return [self.chart]

    def compute(self, study: Study, progress: Progress) -> Daily:
        daily = common.daily_of(study)
        daily.running  # noqa: B018 - worked out here, where it does not block the page
        return daily

    def draw(self, result: Daily) -> None:
        self._daily = result
        self._shade()

    def _shade(self) -> None:
        """A new test window needs no new numbers."""
        if self._daily and self._active and self.is_current:
            plot = caar_plot(self.state.study, self._daily)
            self.chart.show(replace(plot, hint="Drag to choose the test window."))

    def activate(self, active: bool) -> None:
        super().activate(active)
        self._shade()

    def _brushed(self, _: object) -> None:
        # The brush only picks the days; a shade shows them. So a drag anywhere starts afresh.
        span = self.brush.selected
        if self.brush.brushing or span is None or len(span) != 2:
            return
        self.brush.selected = None
        first, last = self.state.study.settings.window
        start, end = (min(max(math.floor(edge + 0.5), first), last) for edge in sorted(span))
        self.state.request(test_window=(start, end))


class AarPlot(EffectPanel):
    """Each day's mean abnormal return; solid where it is significant."""

    depends_on = CaarPlot.depends_on

    def build(self) -> Sequence[w.DOMWidget]:
        self.chart = Chart(x_label="Days", height=236)
        return [self.chart]

    def compute(self, study: Study, progress: Progress) -> Plot:
        daily = common.daily_of(study)
        # The cautions in print follow the test window, on which the bars do not depend.
        return replace(
            aar_plot(study, daily),
            print_note=lambda: aar_plot(self.state.study, daily).print_note(),
        )

    def draw(self, result: Plot) -> None:
        self.chart.show(result, keys=False)
