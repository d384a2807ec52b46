"""The selected event's benchmark, under a model that builds one from other firms."""

from collections.abc import Sequence
from dataclasses import replace

import ipywidgets as w

from evwidgets.analysis.explain.benchmark import Benchmark, benchmark
from evwidgets.core.models.registry import MODELS
from evwidgets.core.results import event_detail, summary
from evwidgets.core.results.requests import Request
from evwidgets.core.results.study import Study
from evwidgets.core.support.types import Progress
from evwidgets.ui import fields
from evwidgets.ui.chart import Chart
from evwidgets.ui.marks import BLUE, ORANGE, Line, Rule, Shade
from evwidgets.ui.panel import Panel
from evwidgets.ui.panels import common
from evwidgets.ui.parts import Grid, Text, column, columns, set_visible

_REQUEST = Request("benchmark")


class BenchmarkFirms(Panel):
    """Its members, and its path beside the firm's. Under other models it is hidden."""

    depends_on = ("events", "test_window", "event")

    def build(self) -> Sequence[w.DOMWidget]:
        self._title, self._finding = Text(tone="heading"), Text()
        self.chart, self.members = Chart(x_label="Days", height=220), Grid()
        self.add_class("ev-benchmark")
        both = columns(self.chart, self.members, classes="ev-wide-first")
        self._shown = column(self._title, self._finding, both, classes="ev-tight")
        self.exported = fields.check("Add every event's benchmark to the exports", on=self._ask)
        self.state.observe(lambda _: self.sync(self.state.study), "study")
        return [column(self._shown, self.exported, classes="ev-tight")]

    def sync(self, study: Study) -> None:
        asked = self.state.asked(_REQUEST.slot)
        kept = asked is not None and asked.is_kept
        fields.put(self.exported, kept)
        set_visible(self._shown, _applies(study))
        set_visible(self, kept or _applies(study))  # so that it can be taken out again

    def _ask(self, _: object) -> None:
        self.state.ask(replace(_REQUEST, status="set up" if self.exported.value else "removed"))

    def compute(self, study: Study, progress: Progress) -> Benchmark | None:
        if not _applies(study):
            return None
        return benchmark(event_detail.only_event(study, self.state.event), progress=progress)

    def draw(self, result: Benchmark | None) -> None:
        if result is None:
            return
        event, section = result.study, result.section()
        first, last = event.settings.window
        # The days between the windows get empty rows, so that the lines break there.
        paths = result.paths.reindex(range(result.paths.index[0], result.paths.index[-1] + 1))
        self._title.show(section.title)
        self._finding.show(section.finding)
        self.chart.draw(
            Shade(first - 0.5, last + 0.5),
            Rule(y=0),
            Line(paths.index, paths["benchmark"], colour=BLUE, dashed=True, label="Benchmark"),
            Line(paths.index, paths["actual"], colour=ORANGE, label=common.event_name(event)),
            title=f"Cumulative {summary.measured(event)}, firm and benchmark",
            note="Both are 0 just before the event window (shaded).",
            x_label=common.period_axis(event),
            y_format=common.effect_format(event),
        )
        self.members.show(result.members().as_text(), text_columns=["Member"])


def _applies(study: Study) -> bool:
    return MODELS[study.settings.model].weights is not None and len(study.rows) > 0
