"""The whole app: a header, the controls at the side, and the tabs."""

from evwidgets.core.models.garch.compilation import compile_in_background
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.ui.catch_up import send_all
from evwidgets.ui.controls.sidebar import Sidebar
from evwidgets.ui.panel import Frame, Source, Tabs
from evwidgets.ui.panels.overview.headline import Headline
from evwidgets.ui.parts import Box, Drawer, Html, Text, column, row
from evwidgets.ui.shell.notice import Notice
from evwidgets.ui.shell.pages import PAGES, makers
from evwidgets.ui.shell.start import Start
from evwidgets.ui.shell.title import Title
from evwidgets.ui.shell.toolbar import Toolbar
from evwidgets.ui.widgets.connection import Connection

_TO_STEPS = '<button type="button" class="ev-to-steps">Settings ↓</button>'


class App(Frame):
    """The app, opened on a study or else on the earnings sample."""

    def __init__(self, study: Source = None) -> None:
        super().__init__(study)
        state, drawer = self.state, Drawer()
        self._counts, self.toolbar = Text(tone="help"), Toolbar(state, drawer)
        self.title = Title(state, drawer, self.toolbar.keeper.copy)
        self._counts.add_class("ev-counts")
        # Made first, so that it is the first to follow a change.
        self.headline = Headline(state)
        self.tabs = Tabs(state, makers(PAGES), kind="tabs")
        self.sidebar = Sidebar(state, drawer)
        self.start = Start(state, drawer, [self._counts, self.headline, self.tabs], self.sidebar)
        top = [Notice(state), self.start, drawer]
        main = column(*top, self.headline, self.tabs, classes="ev-main")
        self.fill(
            row(self.title, self._counts, self.toolbar, classes="ev-header"),
            Box([self.sidebar, main], _dom_classes=["ev-body"]),
            Html(_TO_STEPS, _dom_classes=["ev-phone-only"]),
            Connection(lambda: send_all(self)),
        )
        self.add_class("ev-app")
        state.observe(self._show_counts, "study")
        self._show_counts(None)
        compile_in_background()

    @property
    def study(self) -> Study:
        """What the widgets show now."""
        return self.state.study

    def _show_counts(self, _: object) -> None:
        self._counts.show(summary.counts(self.study))
