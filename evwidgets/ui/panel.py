"""The base of every panel: it follows the state, and only while it can be seen."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

import ipywidgets as w

from evwidgets.core.inputs.market_data import is_made_up
from evwidgets.core.results.study import Study
from evwidgets.core.support.types import Progress
from evwidgets.ui.attention import Attention
from evwidgets.ui.catch_up import page_is_being_built, when_shown
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import heard
from evwidgets.ui.jobs import Job
from evwidgets.ui.parts import (
    Box,
    Busy,
    Text,
    button,
    column,
    set_visible,
    stylesheet,
    toggle_class,
)
from evwidgets.ui.state import State
from evwidgets.ui.widgets import Choice
from evwidgets.ui.widgets.keys import keep_keys_in_panels
from evwidgets.ui.widgets.page_tools import page_tools

Source = State | Study | None


def as_state(source: Source) -> State:
    return source if isinstance(source, State) else State(source)


class Frame(w.Box):
    """A piece of the app that also works alone in a cell."""

    def __init__(self, source: Source = None) -> None:
        self.state = as_state(source)
        self._active, self._outermost = True, True
        keep_keys_in_panels()
        page_tools()
        super().__init__(_dom_classes=["ev-root", "ev-column"])

    def fill(self, *children: w.Widget) -> None:
        share_stylesheet(children)
        self.children = [*[stylesheet()] * self._outermost, *children]

    def activate(self, active: bool) -> None:
        """Tell the frames inside this one whether they can be seen."""
        self._active = active
        for frame in frames_in(self.children):
            frame.activate(active)


def share_stylesheet(widgets: Iterable[w.Widget]) -> None:
    """Take it from the frames among these. Each copy on the page slows every repaint."""
    for frame in frames_in(widgets):
        if frame._outermost:
            frame._outermost = False
            frame.children = [child for child in frame.children if child is not stylesheet()]


def send_now() -> None:
    """Wait until the kernel has sent what was drawn. The thread that sends would otherwise get
    hardly a turn while the next panel computes, and everything would arrive at the end."""
    if sys.stdout is not None:
        sys.stdout.flush()


def frames_in(widgets: Iterable[w.Widget]) -> Iterator[Frame]:
    """The outermost frames among these widgets and their children."""
    for widget in widgets:
        if isinstance(widget, Frame):
            yield widget
        else:
            yield from frames_in(getattr(widget, "children", ()))


def _charts_in(widgets: Iterable[w.Widget]) -> Iterator[Chart]:
    for widget in widgets:
        if isinstance(widget, Chart):
            yield widget
        else:
            yield from _charts_in(getattr(widget, "children", ()))


class Panel(Frame):
    """Subclasses write `build`, `compute` and `draw`, and perhaps `sync`.

    `depends_on` names what the result depends on: "events" (the fit, the events used, and how
    their CARs are clipped and weighted), "selected", "event" (see State.event) and fields of the
    study's view. The panel's own controls call `refresh`. A subclass sets what `build` needs
    before it calls `__init__`.
    """

    depends_on: ClassVar[tuple[str, ...]] = ("events",)
    slow: ClassVar[bool] = False  # never keep a cell waiting for it

    def __init__(self, source: Source = None) -> None:
        super().__init__(source)
        self.job = Job()
        # A result that came while the page loads would have widgets of which it never hears.
        self._waits_for_page = self.slow and page_is_being_built()
        self._asked_for: tuple | None = None
        self._drawn_for: tuple | None = None
        self._problem = Text(tone="warning")
        self._again: w.Button | None = None
        self.status = Box(
            [Busy(self.job, "Working", self._cancel), self._problem], _dom_classes=["ev-status"]
        )
        self.results = column(*self.build(), classes="ev-results")
        self.arrange()
        Attention.of(self.state).frames.add(self)
        self.job.observe(lambda _: self._dim(self.job.running), "running")
        self.state.observe(lambda _: self._follow(), ["study", "selected"])
        if self._waits_for_page:
            when_shown(self, self._begin)
        self._follow()

    def build(self) -> Sequence[w.DOMWidget]:
        """Make the widgets that show the result, once."""
        raise NotImplementedError

    def arrange(self) -> None:
        self.fill(self.status, self.results)

    def sync(self, study: Study) -> None:
        """Bring the panel's own controls in line with a changed study, before `compute`."""

    def compute(self, study: Study, progress: Progress) -> Any:
        """Runs in a thread: it may read controls, but changes no widget. May raise InputError."""
        return study

    def draw(self, result: Any) -> None:
        raise NotImplementedError

    def refresh(self, _: object = None) -> None:
        if self._waits_for_page:
            return
        study, key = self.state.study, self._key()
        self._asked_for = key
        if self._again is not None:
            set_visible(self._again, False)

        def done(result: Any) -> None:
            self._problem.show()
            self._drawn_for = key
            self._reveal(True)
            self.draw(result)
            simulated = is_made_up(study.data)
            toggle_class(self, "ev-simulated", simulated)  # a copied table reads it
            for chart in _charts_in(self.children):
                chart.simulated = simulated
            send_now()

        self.job.start(
            lambda progress: self.compute(study, progress), done, self._failed, slow=self.slow
        )

    @property
    def is_current(self) -> bool:
        """Whether what was last drawn describes the state as it is now."""
        return self._drawn_for == self._key()

    def activate(self, active: bool) -> None:
        super().activate(active)
        if not active and self.job.running:
            self.job.cancel()
            self._asked_for = None
        Attention.of(self.state).place()
        self._follow()

    def _begin(self) -> None:
        self._waits_for_page = False
        self._follow()

    def _follow(self) -> None:
        if self._active and self._key() != self._asked_for:
            self.sync(self.state.study)
            self.refresh()

    def _key(self) -> tuple:
        state, study = self.state, self.state.study
        treatment = study.view.winsorize, study.view.trim, study.view.weights
        special = {
            "events": (study.estimates, study.rows.tobytes(), treatment),
            "selected": state.selected,
            "event": state.event,
        }
        return tuple(
            special[n] if n in special else getattr(study.view, n) for n in self.depends_on
        )

    def _failed(self, message: str) -> None:
        self._problem.show(message)
        # The last good result stays, unless it would pass for that of another study.
        self._reveal(self.is_current)
        self._dim(True)

    def _cancel(self) -> None:
        self.job.cancel()
        self._failed("Cancelled.")
        if self._again is None:
            self._again = button("Run again", self.refresh)
            self.status.children += (self._again,)
        set_visible(self._again, True)

    def _reveal(self, visible: bool) -> None:
        self._dim(False)
        set_visible(self.results, visible)

    def _dim(self, dimmed: bool) -> None:
        toggle_class(self.results, "ev-stale", dimmed)


class Tabs(Frame):
    """Pages that are made when they are first opened, and rest while hidden."""

    def __init__(
        self, source: Source, pages: Mapping[str, Callable[[State], Frame]], kind: str = "pills"
    ) -> None:
        super().__init__(source)
        self.add_class("ev-pages")
        self._makers = pages
        self.pages: dict[str, Frame] = {}
        self.choice = self.chooser(kind)
        self.open_page()

    def chooser(self, kind: str) -> w.Widget:
        choice = Choice([(name, name) for name in self._makers], kind=kind, label="Pages")
        return heard(choice.add_class("ev-chooser"), lambda _: self.open_page())

    @property
    def shown(self) -> str:
        return self.choice.value

    def activate(self, active: bool) -> None:
        self._active = active
        for name, page in self.pages.items():
            page.activate(active and name == self.shown)

    def open_page(self) -> None:
        name = self.shown
        for other, page in self.pages.items():
            set_visible(page, other == name)
        self.activate(self._active)
        if name not in self.pages:
            page = self.pages[name] = self._makers[name](self.state)
            toggle_class(page, "ev-named", getattr(page, "question", "") == name)
            self.fill(self.choice, *self.pages.values())
