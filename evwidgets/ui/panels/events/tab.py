"""The events one by one: the table of those used, and the list of those left out."""

from collections.abc import Sequence

import ipywidgets as w
import pandas as pd

from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.results import summary
from evwidgets.core.results.event_detail import with_all_events
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.core.support.types import Progress
from evwidgets.ui import fields
from evwidgets.ui.panel import Frame, Panel, Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.events.benchmark import BenchmarkFirms
from evwidgets.ui.panels.events.plots import CarHistogram, CarPaths, EventDetail
from evwidgets.ui.parts import Text, button, column, columns, row, set_visible
from evwidgets.ui.state import State
from evwidgets.ui.widgets import DataTable
from evwidgets.ui.widgets.table import Format

# A browser takes this many cells in well under a second.
_MOST_CELLS = 1_500_000


def link_selection(state: State, table: DataTable) -> None:
    table.selected = state.selected
    table.observe(lambda change: setattr(state, "selected", change.new), "selected")
    state.observe(lambda change: setattr(table, "selected", change.new), "selected")


def identity(study: Study) -> pd.DataFrame:
    """The columns that tell a reader which event a row is."""
    events = study.events.reset_index(drop=True)
    return pd.DataFrame({"Security": events["security"].astype(str), "Date": events["date"]})


def _given_columns(study: Study, taken: Sequence[str] = ()) -> pd.DataFrame:
    """The user's own columns, and a fitted one if it makes the groups."""
    given = study.all_events.iloc[study.positions].drop(columns=["security", "date"])
    if (by := study.view.by) is not None and by not in study.all_events and by in study.events:
        given[by] = study.events[by].to_numpy()
    return _named_apart(given, taken).reset_index(drop=True)


def _named_apart(given: pd.DataFrame, taken: Sequence[str]) -> pd.DataFrame:
    return given.rename(columns=lambda name: f"{name} (yours)" if name in taken else name)


class EventTable(Panel):
    """Each event with its own columns and its ARs. Clicking a row selects the event; its box
    switches it off and on."""

    depends_on = ("events", "test_window", "by", "alternative")

    def build(self) -> Sequence[w.DOMWidget]:
        self.table = DataTable(250, switchable=True, label="Events")
        self.table.add_class("ev-events")
        self._notes = Text(tone="help")
        self._restore = button(
            "Switch all back on", lambda: self.state.switch_off([]), classes="ev-link"
        )
        self._all_days = fields.check("Show the whole event window", on=self.refresh)
        link_selection(self.state, self.table)
        fields.heard(self.table, self._switched, "switched_off")
        self._content: tuple | None = None
        below = row(self._notes, self._restore, self._all_days, classes="ev-spread")
        return [column(self.table, below, classes="ev-tight")]

    def draw(self, result: Study) -> None:
        view = result.view
        shaping = view.test_window, view.by, view.alternative, view.winsorize, view.trim
        content = (result.estimates, shaping, self._all_days.value)
        if content != self._content:
            self._content = content
            self._fill(with_all_events(result))
        self._show_switches()
        set_visible(self, len(result.rows) + len(result.switched_off) > 1)

    def _fill(self, study: Study) -> None:
        frame, own, ar = identity(study), study.event_tests(), study.ar
        start, end = study.view.test_window
        too_many = ar.size > _MOST_CELLS
        if too_many or not self._all_days.value:
            ar = ar.loc[:, start:end].iloc[:, : max(_MOST_CELLS // len(ar), 1)]
        period, day = PERIOD[study.frequency], formatting.day
        ar = ar.reset_index(drop=True).rename(columns=lambda offset: f"AR {day(offset)}")
        frame[["CAR", "t", "p"]] = own[["car", "t", "pvalue"]].to_numpy()
        given = _given_columns(study, taken=[*frame, *ar])
        # The column that makes the groups helps to tell the rows apart, so it comes early.
        first = [name for name in given if name == study.view.by]
        frame = pd.concat([frame.iloc[:, :2], given[first], frame.iloc[:, 2:]], axis=1)
        formats: dict[str, Format] = {n: "given" for n in given if given[n].dtype.kind in "iuf"}
        formats |= {**dict.fromkeys(["CAR", *ar], common.effect_format(study)), "p": "pvalue"}
        self.table.show(
            pd.concat([frame, ar, given.drop(columns=first)], axis=1),
            formats=formats,
            keys=study.positions,
            frozen=2,
            shade=["CAR", *ar],
            open_on_column=f"AR {day(0)}",
            help=dict.fromkeys(given, ""),
        )
        set_visible(self._all_days, not too_many and (start, end) != study.settings.window)
        treated = " before winsorizing or trimming" * bool(study.view.winsorize or study.view.trim)
        rest = f" The export has every {period}." * too_many
        self._notes.show(
            f"CAR, t and p are for {summary.period_words(study, (start, end))}{treated}. "
            f"Untick an event to leave it out.{rest}"
        )

    def _switched(self, positions: list[int]) -> None:
        # The table has no row for an event that this model cannot use, and it must stay off.
        study = self.state.study
        self.state.switch_off([*positions, *set(study.unticked) - set(study.switched_off)])
        self._show_switches()

    def _show_switches(self) -> None:
        off = self.state.study.switched_off.tolist()
        if sorted(self.table.switched_off) != off:
            with fields.quiet(self.table):
                self.table.switched_off = off
        set_visible(self._restore, bool(off))


class LeftOut(Panel):
    """Every event that is not used, with its reason."""

    def build(self) -> Sequence[w.DOMWidget]:
        self._title, self._notes = Text(tone="heading"), Text(tone="help")
        self.table = DataTable(240, selectable=False, label="Events left out")
        self.table.add_class("ev-left-out")
        return [column(self._title, self._notes, self.table, classes="ev-tight")]

    def compute(self, study: Study, progress: Progress) -> pd.DataFrame:
        return study.excluded

    def draw(self, result: pd.DataFrame) -> None:
        self._title.show(f"{formatting.counted(len(result), 'event')} left out")
        causes = result["reason"].str.split(":").str[0].value_counts()
        counted = "; ".join(f"{cause}: {count:,}" for cause, count in causes.items())
        self._notes.show(counted.capitalize() or "Every event that was given is used.")
        set_visible(self.table, len(result) > 0)
        shown = result[["security", "date", "reason"]].rename(columns=str.capitalize)
        given = _named_apart(result.drop(columns=["security", "date", "reason"]), list(shown))
        formats: dict[str, Format] = {n: "given" for n in given if given[n].dtype.kind in "iuf"}
        self.table.show(
            pd.concat([shown, given], axis=1),
            formats=formats | {"Security": "text"},
            help=dict.fromkeys(given, ""),
        )


class EventsTab(Frame):
    def __init__(self, source: Source = None) -> None:
        super().__init__(source)
        state = self.state
        self.fill(
            columns(CarPaths(state), CarHistogram(state), classes="ev-wide-first"),
            EventTable(state),
            EventDetail(state),
            BenchmarkFirms(state),
            LeftOut(state),
        )
