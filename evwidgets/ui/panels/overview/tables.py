"""The tables of tests: by window, between groups and by day."""

from collections.abc import Sequence

import ipywidgets as w
import numpy as np
import pandas as pd

from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support import formatting
from evwidgets.core.support.types import Progress, TestWindow, Window
from evwidgets.ui import fields
from evwidgets.ui.panel import Panel, Source
from evwidgets.ui.panels import common
from evwidgets.ui.parts import Grid, Text, button, column, row, set_visible
from evwidgets.ui.widening import request_window
from evwidgets.ui.widgets import DataTable
from evwidgets.ui.widgets.table import Format

_MOST_PAIRED_GROUPS = 6
_MOST_COLUMNS = 8  # of numbers, in a table that is continued


class SummaryTable(Panel):
    """Windows x tests, to which windows can be added. `pvalues` replaces the statistics."""

    depends_on = (*common.GROUPS, *common.TESTING, "test_window", "windows")

    def __init__(self, source: Source = None, *, pvalues: bool = False) -> None:
        self._pvalues = pvalues
        super().__init__(source)

    def build(self) -> Sequence[w.DOMWidget]:
        self._grids: list[Grid] = []
        self._tables, self._notes = column(), Text(tone="help")
        self._new = fields.text("Add a window", on=self._add, example="such as -2, 2")
        self._new.add_class("ev-inline")
        self._chips: dict[TestWindow, w.Button] = {}
        self._row = row(self._new)
        return [column(self._tables, self._notes, classes="ev-tight"), self._row]

    def compute(self, study: Study, progress: Progress) -> tuple[Study, pd.DataFrame, list[str]]:
        return study, *summary.summary_table(study, pvalues=self._pvalues)

    def draw(self, result: tuple[Study, pd.DataFrame, list[str]]) -> None:
        study, table, reasons = result
        tested = table["Window"] == formatting.window(study.view.test_window)
        labels = [name for name in ("Window", "Group") if name in table]
        parts = _in_parts([name for name in table if name not in labels])
        self._grids += [Grid().add_class("ev-summary") for _ in parts[len(self._grids) :]]
        for grid, part in zip(self._grids, parts, strict=False):
            grid.show(table[labels + part], text_columns=labels, marked=tested)
        self._tables.children = self._grids[: len(parts)]
        shown = "P-values" if self._pvalues else "Test statistics"
        self._notes.show(f"{shown}. {formatting.STAR_LEGEND}.", *reasons, *study.notes)
        windows = study.view.windows
        for window in set(windows) - self._chips.keys():
            self._chips[window] = self._chip(window)
        self._row.children = [self._new, *(self._chips[window] for window in windows)]

    def _chip(self, window: TestWindow) -> w.Button:
        def remove() -> None:
            windows = self.state.inputs.view.windows
            self.state.request(windows=[other for other in windows if other != window])

        label = f"{formatting.window(window)}  ✕"
        return button(label, remove, classes="ev-chip", tooltip="Remove this window")

    def _add(self, typed: str) -> None:
        if not typed.strip():
            return
        days = fields.numbers_in(typed)
        if not 1 <= len(days) <= 2 or not all(day.is_integer() for day in days):
            self.state.message = f"{typed!r} is no window. Type its first and last day, like -2, 2."
            return
        window: Window = (int(days[0]), int(days[-1]))
        request_window(self.state, window, windows=[*self.state.inputs.view.windows, window])
        if not self.state.message:
            fields.put(self._new, "")


def _in_parts(names: list[str]) -> list[list[str]]:
    """Tests that do not fit beside each other continue below, where they can be seen."""
    if len(names) <= _MOST_COLUMNS + 3:
        return [names]
    return [part.tolist() for part in np.array_split(names, -(-len(names) // _MOST_COLUMNS))]


class GroupDifferences(Panel):
    """Whether the groups' mean CARs differ. It takes no room without groups."""

    depends_on = (*common.GROUPS, "test_window", "alternative")

    def build(self) -> Sequence[w.DOMWidget]:
        self._title, self._grid, self._notes = Text(tone="heading"), Grid(), Text(tone="help")
        return [column(self._title, self._grid, self._notes, classes="ev-tight")]

    def compute(self, study: Study, progress: Progress) -> tuple[Study, pd.DataFrame | None]:
        view, count = study.view, len(common.groups_of(study))
        paired = view.by is not None and 1 < count <= _MOST_PAIRED_GROUPS
        return study, study.compare(view.by, bins=view.bins) if paired and view.by else None

    def draw(self, result: tuple[Study, pd.DataFrame | None]) -> None:
        study, pairs = result
        set_visible(self, pairs is not None)
        if pairs is None:
            return
        window = summary.period_words(study, study.view.test_window)
        self._title.show(f"Do the groups differ? ({window})")
        table = {
            "Group": pairs["first"],
            "Compared with": pairs["second"],
            "Difference": [
                formatting.effect(d, study.settings.in_percent) for d in pairs["difference"]
            ],
            **{
                label: pairs[key].map(formatting.number) + pairs[f"{key}_p"].map(formatting.stars)
                for key, label in {"welch": "Welch t", "rank_sum": "Rank-sum z"}.items()
            },
        }
        self._grid.show(pd.DataFrame(table), text_columns=["Group", "Compared with"])
        self._notes.show(*pairs["reason"].dropna().unique())


class DailyTable(Panel):
    """The table of event days, one group at a time."""

    depends_on = (*common.GROUPS, *common.TESTING)

    def build(self) -> Sequence[w.DOMWidget]:
        self._title, self._notes = Text(tone="heading"), Text(tone="help")
        self._group = fields.select("Group", [], on=self.refresh)
        self._group.add_class("ev-inline")
        self.table = DataTable(300, searchable=False, selectable=False, label="Event days")
        return [column(row(self._title, self._group), self.table, self._notes, classes="ev-tight")]

    def sync(self, study: Study) -> None:
        labels = list(common.groups_of(study))
        fields.put(self._group, self._group.value, options=labels)
        set_visible(self._group, len(labels) > 1)

    def compute(self, study: Study, progress: Progress) -> tuple[Study, pd.DataFrame, str]:
        label = self._group.value
        test = TESTS[common.groups_of(study)[label].lead_test()]
        return study, common.daily_tables(study)[label], test.label_under(study.settings.model)

    def draw(self, result: tuple[Study, pd.DataFrame, str]) -> None:
        study, table, test = result
        period, effect = PERIOD[study.frequency], common.effect_format(study)
        shown: dict[str, tuple[str, Format]] = {
            "day": (period.capitalize(), "integer"),
            "n": ("N", "integer"),
            "aar": ("AAR", effect),
            "aar_se": ("Std. error", effect),
            "share_positive": ("Positive", "percent"),
            "statistic": (test, "number"),
            "pvalue": ("p", "pvalue"),
            "pvalue_holm": ("p (Holm)", "pvalue"),
            "caar": ("CAAR", effect),
            "caar_p": ("CAAR p", "pvalue"),
        }
        frame = table.reset_index()[list(shown)].set_axis([n for n, _ in shown.values()], axis=1)
        self._title.show(f"{period.capitalize()} by {period}")
        self.table.show(frame, formats=dict(shown.values()), shade=["AAR"])
        self._notes.show(
            f"Holm's p allows for testing {len(table)} {period}s at once.",
            *table["reason"].dropna().unique(),
        )
