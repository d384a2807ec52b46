"""The study's own design, rerun on random dates."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import ipywidgets as w
import numpy as np

from evwidgets.analysis.trust.simulation.rejection_rates import Simulation
from evwidgets.analysis.trust.simulation.simulate import MAX_REPLICATIONS
from evwidgets.core.results.study import Study
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.types import Progress
from evwidgets.ui.analysis_panel import TableView
from evwidgets.ui.chart import Chart, legend_html
from evwidgets.ui.fields import put, select
from evwidgets.ui.marks import COLOURS, GREY, INK, Bars, Line, Rule
from evwidgets.ui.panel import Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.trust.growing import VERDICTS, Growing, offer_groups, top_line
from evwidgets.ui.parts import Text, column, columns

_REPLICATIONS = (100, 200, 500, 1000, 5000)
_EVENTS_AT_FIRST = 250_000  # a few seconds' work


def _counts(chosen: int) -> dict[int, str]:
    return {count: f"{count:,}" for count in sorted({*_REPLICATIONS, chosen})}


class Placebo(Growing):
    """False alarms, power and the actual CAAR's place among placebos. `result` holds them."""

    depends_on = (*common.GROUPS, *common.TESTING, "test_window")
    analysis = "placebo"
    result: Simulation | None = None

    def __init__(self, source: Source = None, *, replications: int | None = None) -> None:
        """Unless `replications` are given or chosen, they are as many as take a few seconds."""
        self._chosen = replications and checked_count(
            replications, "replications", 1, MAX_REPLICATIONS
        )
        super().__init__(source)

    def build(self) -> Sequence[w.DOMWidget]:
        self.group = select("Group", [], on=self._redraw)
        counts = _counts(self._chosen or _REPLICATIONS[0])
        self.replications = select("Placebo studies", counts, self._chosen, self._choose)
        self._finding, self._notes = Text(tone="finding"), Text(tone="help")
        self._actual = Chart(
            "Your CAAR (the line) among placebos",
            x_label="CAAR",
            y_format="integer",
            height=200,
            most_x_ticks=4,
        )
        self._size = Chart(
            "False alarms; ideal is dashed", x_label="Nominal level", x_format="percent", height=200
        )
        self._power = Chart("Power", x_label="Planted effect", height=200, most_x_ticks=5)
        self._caution, self._table = Text(tone="warning"), TableView()
        self._table.add_class("ev-rates")
        self._legend = w.HTML(_dom_classes=["ev-shared-legend"])
        plots = columns(self._actual, self._size, self._power)
        charts = column(plots, self._legend, classes="ev-tight")
        return [self._finding, self._caution, charts, self._table, self._notes]

    def arrange(self) -> None:
        question = Text("Would random dates give the same result?", tone="heading")
        self.fill(top_line(question, self.group, self.replications), self.status, self.results)

    def sync(self, study: Study) -> None:
        offer_groups(self.group, common.groups_of(study))
        if not self._chosen:
            quick = [n for n in _REPLICATIONS[:-1] if n * len(study.rows) <= _EVENTS_AT_FIRST]
            put(self.replications, max(quick, default=_REPLICATIONS[0]))

    def options(self, study: Study) -> dict[str, Any]:
        return {"replications": self.replications.value}

    def restore(self, options: Mapping[str, Any]) -> None:
        if (count := options.get("replications")) != self.replications.value and count:
            self._chosen = count
            put(self.replications, count, options=_counts(count))

    def compute(self, study: Study, progress: Progress) -> Simulation:
        return self.answer(study, progress, on_update=self.so_far())

    def draw(self, result: Simulation) -> None:
        self.result = result
        offer_groups(self.group, result.sizes)
        group, kind = self.group.value, "percent" if result.in_percent else "number"
        self._finding.show(result.finding(group))
        section = result.section()
        self._caution.show(*section.cautions)
        self._table.show(result.rates_table(group))
        self._notes.show(*section.plain_notes, VERDICTS)

        assert result.placebo is not None
        counts, edges = np.histogram(result.caar[group].dropna(), 20)
        actual, width = result.placebo.loc[group, "caar"], edges[1] - edges[0]
        low, high = min(edges[0], actual), max(edges[-1], actual)
        self._actual.draw(
            Bars(edges[:-1] + width / 2, counts, width, colour=GREY),
            Rule(x=actual, width=2.5, colour=INK),
            x_format=kind,
            x_limits=(low - (high - low) / 20, high + (high - low) / 20),
            y_limits=(0, max(counts.max(), 1) * 1.05),
        )

        rates = result.rates[(result.rates["group"] == group) & result.rates["rate"].notna()]
        colours = dict(zip(rates["test"].unique(), cycle(COLOURS)))
        levels = np.linspace(0, max(0.1, 2 * result.level), 11)
        alarms = result.false_alarms(levels, group)
        self._size.draw(
            Line(levels, levels, 1.5, dashed=True, colour=GREY),
            *(
                Line(levels, alarms[test], 1.75, colour=colour, label=result.label(test))
                for test, colour in colours.items()
            ),
            keys=False,
        )
        self._legend.value = legend_html(
            [(result.label(test), colour, "stroke") for test, colour in colours.items()]
        )
        curves = rates.sort_values("effect").groupby("test")
        self._power.draw(
            Rule(y=result.level, dashed=True),
            *(
                Line(
                    curve["effect"],
                    curve["rate"],
                    1.75,
                    colour=colours[test],
                    label=result.label(test),
                )
                for test, curve in curves
            ),
            x_format=kind,
            y_limits=(0, 1.02),
            keys=False,
        )

    def _choose(self, replications: int) -> None:
        self._chosen = replications
        self.refresh()

    def _redraw(self, _: str) -> None:
        if self.result is not None and self.is_current:
            self.draw(self.result)
