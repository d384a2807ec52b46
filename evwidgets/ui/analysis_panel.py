"""A panel that asks one question of the study and shows a `Result`."""

from collections.abc import Sequence
from typing import Any, ClassVar

import ipywidgets as w

from evwidgets.analysis.result import Result, Table
from evwidgets.core.support.errors import Caution
from evwidgets.ui.kept_panel import KeptPanel
from evwidgets.ui.panels.common import row_of_event
from evwidgets.ui.parts import Grid, Text, column, row, set_visible
from evwidgets.ui.widgets import DataTable

_SHORT_TABLE = 14


class AnalysisPanel(KeptPanel):
    """From the top: the question, controls, the finding, plots, the result's tables and notes.

    Subclasses write `controls`, `plots` and `plot`. Those of a registered analysis name it and
    write `options` (see `KeptPanel`); any other writes `compute`, which returns a Result.
    """

    question: ClassVar[str]
    result: Result | None = None

    def controls(self) -> Sequence[w.DOMWidget]:
        return ()

    def plots(self) -> Sequence[w.DOMWidget]:
        return ()

    def plot(self, result: Any) -> None:
        """Draw on the widgets that `plots` made."""

    def build(self) -> Sequence[w.DOMWidget]:
        self._controls = row(*self.controls(), classes="ev-controls")
        self._finding, self._notes = Text(tone="finding"), Text(tone="help")
        self._cautions, self._tables = Text(tone="warning"), column()
        if self.slot is None:
            self.state.offer_analysis(self, self.for_export)
        return [self._finding, self._cautions, *self.plots(), self._tables, self._notes]

    def for_export(self) -> Result | None:
        """The result, if it is finished and is what the controls and the study now ask for."""
        settled = self.is_current and not self.job.running and not self._problem.value
        return self.result if settled else None

    def arrange(self) -> None:
        set_visible(self._controls, bool(self._controls.children))
        self.fill(Text(self.question, tone="heading"), self._controls, self.status, self.results)

    def draw(self, result: Result) -> None:
        self.result, section = result, result.section()
        self._finding.show(section.finding)
        self.plot(result)
        missing = len(section.tables) - len(self._tables.children)
        self._tables.children += tuple(TableView() for _ in range(missing))
        for place, view in enumerate(self._tables.children):
            set_visible(view, place < len(section.tables))
            if place < len(section.tables):
                view.show(section.tables[place])
        sources = "; ".join(dict.fromkeys(source.cite for source in section.references))
        self._cautions.show(*(note for note in section.notes if isinstance(note, Caution)))
        plain = [note for note in section.notes if not isinstance(note, Caution)]
        self._notes.show(*plain, sources and f"Method: {sources}.")


class TableView(w.Box):
    """A result's table under its title: plain when short, sortable and scrolling when long."""

    def __init__(self) -> None:
        self._title, self._short = Text(), Grid()
        self._long: DataTable | None = None
        self._title.add_class("ev-caption")
        super().__init__(_dom_classes=["ev-column", "ev-tight"])

    def show(self, table: Table) -> None:
        self._title.show(table.title)
        formats = {name: table.format_of(name) for name in table.frame}
        if len(table.frame) <= _SHORT_TABLE:
            self._short.show_table(table)
            self.children = [self._title, self._short]
        else:
            self._long = self._long or DataTable(280, searchable=False, selectable=False)
            self._long.show(table.frame, formats=formats, open_on_row=row_of_event(table.frame))
            self.children = [self._title, self._long]
