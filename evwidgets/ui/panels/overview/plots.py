"""The mean abnormal return, cumulated and day by day."""

import math
from collections.abc import Sequence

import ipywidgets as w
import numpy as np
import pandas as pd
from bqplot.interacts import BrushIntervalSelector

from evwidgets.core.results.study import Study
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support.types import Progress
from evwidgets.ui.chart import Chart
from evwidgets.ui.marks import COLOURS, Band, Bars, Layer, Line, Rule
from evwidgets.ui.panel import Panel
from evwidgets.ui.panels import common

Tables = dict[str, pd.DataFrame]
_MOST_BANDS = 4


class CaarPlot(Panel):
    """CAAR by group with confidence bands. Dragging across it sets the test window."""

    depends_on = (*common.GROUPS, *common.TESTING)

    def build(self) -> Sequence[w.DOMWidget]:
        self.chart = Chart(x_label="Days", height=236)
        self.brush = BrushIntervalSelector(scale=self.chart.scales["x"])
        self.chart.figure.interaction = self.brush
        self.chart.add_class("ev-caar")
        self.brush.observe(self._brushed, ["brushing", "selected"])
        self.state.observe(lambda _: self._shade(), "study")
        self._drawn: tuple[list[Layer], dict] | None = None
        return [self.chart]

    def compute(self, study: Study, progress: Progress) -> tuple[Study, Tables, str]:
        tables = common.daily_tables(study)
        banded = [
            group.lead_test()
            for label, group in common.groups_of(study).items()
            if tables[label]["caar_lower"].notna().any()
        ]
        labels = " or ".join(
            TESTS[key].label_under(study.settings.model) for key in dict.fromkeys(banded)
        )
        return study, tables, labels if len(tables) <= _MOST_BANDS else ""

    def draw(self, result: tuple[Study, Tables, str]) -> None:
        study, tables, band_test = result
        bands: list[Layer] = []
        lines: list[Layer] = []
        for number, (label, colour) in enumerate(common.group_colours(tables).items()):
            table = tables[label]
            if band_test:
                bands.append(
                    Band(table.index, table["caar_lower"], table["caar_upper"], colour=colour)
                )
            again = number >= len(COLOURS)
            lines.append(Line(table.index, table["caar"], dashed=again, colour=colour, label=label))
        confidence = f"{100 * (1 - study.view.level):g}% bands ({band_test}). " if band_test else ""
        self._drawn = (
            [*bands, Rule(y=0), *lines],
            {
                "title": f"Cumulative average {common.abnormal(study)} (CAAR)",
                "note": f"{confidence}Drag to choose the test window.",
                "x_label": common.period_axis(study),
                "x_limits": common.day_limits(study),
                "y_format": common.effect_format(study),
            },
        )
        self._shade()

    def _shade(self) -> None:
        if self._drawn and self._active:
            layers, options = self._drawn
            self.chart.draw(common.test_window_shade(self.state.study), *layers, **options)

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


class AarPlot(Panel):
    """Each day's mean abnormal return; solid where it is significant."""

    depends_on = CaarPlot.depends_on

    def build(self) -> Sequence[w.DOMWidget]:
        self.chart = Chart(x_label="Days", height=236)
        return [self.chart]

    def compute(self, study: Study, progress: Progress) -> tuple[Study, Tables]:
        tables = common.daily_tables(study)
        return study, tables if len(tables) <= _MOST_BANDS else {"All events": study.daily()}

    def draw(self, result: tuple[Study, Tables]) -> None:
        study, tables = result
        width = 0.9 / len(tables)
        days, heights, significant, colours = [], [], [], []
        for place, (label, colour) in enumerate(common.group_colours(tables).items()):
            table = tables[label]
            days += list(table.index + width * (place - (len(tables) - 1) / 2))
            heights += list(table["aar"])
            significant += list(table["pvalue"] < study.view.level)
            colours += [colour] * len(table)
        layers = [
            Bars(
                np.compress(chosen, days),
                np.compress(chosen, heights),
                width,
                opacity,
                colour=list(np.compress(chosen, colours)),
            )
            for chosen, opacity in ((~np.array(significant), 0.3), (np.array(significant), 1))
        ]
        pooled = "All groups together. " if len(common.groups_of(study)) > len(tables) else ""
        self.chart.draw(
            *layers,
            Rule(y=0),
            title=f"Average {common.abnormal(study)} (AAR)",
            note=f"{pooled}Solid bars are significant at {100 * study.view.level:g}%.",
            x_label=common.period_axis(study),
            x_limits=common.day_limits(study),
            y_format=common.effect_format(study),
        )
