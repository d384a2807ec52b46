"""The tables of tests: by window, between groups and by day."""

from collections.abc import Sequence

import ipywidgets as w
import numpy as np
import pandas as pd

from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.results import event_detail, summary
from evwidgets.core.results.groups import ALL_EVENTS
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.core.support.types import Progress
from evwidgets.report.charts.overview import Daily
from evwidgets.ui import fields
from evwidgets.ui.panel import Panel, Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.overview.cautions import EffectPanel
from evwidgets.ui.panels.overview.window_list import WindowList
from evwidgets.ui.parts import Grid, Text, column, row, set_visible
from evwidgets.ui.widgets import DataTable
from evwidgets.ui.widgets.table import Format

_MOST_PAIRED_GROUPS = 6
_MOST_COLUMNS = 8  # of numbers, in a table that is continued


class SummaryTable(EffectPanel):
    """Windows x tests, to which windows can be added. `pvalues` replaces the statistics."""

    depends_on = (*common.GROUPS, *common.TESTING, "test_window", "windows")

    def __init__(self, source: Source = None, *, pvalues: bool = False) -> None:
        self._pvalues = pvalues
        super().__init__(source)

    def build(self) -> Sequence[w.DOMWidget]:
        self._grids: list[Grid] = []
        self._tables, self._notes = column(), Text(tone="help")
        self._windows = WindowList(self.state)
        return [column(self._tables, self._notes, classes="ev-tight"), self._windows]

    def compute(self, study: Study, progress: Progress) -> tuple[Study, pd.DataFrame, list[str]]:
        return study, *summary.summary_table(study, pvalues=self._pvalues, full=True)

    def draw(self, result: tuple[Study, pd.DataFrame, list[str]]) -> None:
        study, table, reasons = result
        tested = table["Window"] == formatting.window(study.view.test_window)
        labels = [name for name in ("Window", "Group") if name in table]
        parts = _in_parts([name for name in table if name not in labels])
        shown = "P-values" if self._pvalues else "Test statistics"
        copied = " ".join([f"{shown}.", *reasons, *summary.caution_lines(study.cautions)])
        self._grids += [Grid().add_class("ev-summary") for _ in parts[len(self._grids) :]]
        for grid, part in zip(self._grids, parts, strict=False):
            grid.show(table[labels + part], text_columns=labels, marked=tested, note=copied)
        self._tables.children = self._grids[: len(parts)]
        notes = [note for note in study.notes if note not in study.cautions]
        self._notes.show(f"{shown}. {formatting.STAR_LEGEND}.", *reasons, *notes)
        self._windows.show(study)


def _in_parts(names: list[str]) -> list[list[str]]:
    """Tests that do not fit beside each other continue below, where they can be seen."""
    if len(names) <= _MOST_COLUMNS + 4:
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


class DailyTable(EffectPanel):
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
        pooled = {None: ALL_EVENTS} if len(labels) > 1 else {}
        chosen = self._group.value if len(self._group.options) > 1 else labels[0]
        fields.put(self._group, chosen, options={label: label for label in labels} | pooled)
        set_visible(self._group, len(labels) > 1)

    def compute(self, study: Study, progress: Progress) -> tuple[Study, pd.DataFrame, str, bool]:
        label = self._group.value
        if label is None:
            label, daily = ALL_EVENTS, Daily(study.with_view(by=None))
        else:
            daily = common.daily_of(study)
        table = daily.each_day[label].join(daily.running[label])
        if len(study.rows) == 1:
            table = table.join(event_detail.event_days(study)[["date", "actual", "expected"]])
        return study, table.reset_index(), daily.tests[label], not daily.too_few[label]

    def draw(self, result: tuple[Study, pd.DataFrame, str, bool]) -> None:
        study, table, test, earns_stars = result
        period, effect = PERIOD[study.frequency], common.effect_format(study)
        several = len(study.rows) > 1
        single, summed = ("AAR", "CAAR") if several else ("AR", "CAR")
        shown: dict[str, tuple[str, Format]] = {"day": (period.capitalize(), "integer")}
        if several:
            shown |= {"n": ("N", "integer"), "aar": (single, effect)}
            shown |= {"aar_se": ("Std. error", effect), "share_positive": ("Positive", "percent")}
        else:
            shown |= {"date": ("Date", "text"), "actual": ("Actual", effect)}
            shown |= {"expected": ("Expected", effect), "aar": (single, effect)}
        shown |= {
            "statistic": (test, "number"),
            "pvalue": ("p", "pvalue"),
            "pvalue_holm": ("p (Holm)", "pvalue"),
            "caar": (summed, effect),
            "caar_p": (f"{summed} p", "pvalue"),
        }
        frame = table[list(shown)].set_axis([name for name, _ in shown.values()], axis=1)
        self._title.show(f"{period.capitalize()} by {period}")
        self.table.show(
            frame.dropna(axis=1, how="all"),
            formats=dict(shown.values()),
            keys=table["day"],
            shade=[single],
            open_on_row=0,
            stars=earns_stars,
        )
        self._notes.show(
            f"Holm's p allows for testing {len(table)} {period}s at once.",
            *table["reason"].dropna().unique(),
        )
