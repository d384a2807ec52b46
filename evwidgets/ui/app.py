"""The whole app: a header, the controls at the side, and the tabs."""

from evwidgets.core.models.garch.compilation import compile_in_background
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.ui.controls.sidebar import Sidebar
from evwidgets.ui.panel import Frame, Source, Tabs
from evwidgets.ui.panels.overview.headline import Headline
from evwidgets.ui.parts import Box, Drawer, Html, Text, column, row
from evwidgets.ui.shell.notice import Notice
from evwidgets.ui.shell.pages import PAGES, makers
from evwidgets.ui.shell.toolbar import Toolbar

_TO_STEPS = '<button type="button" class="ev-to-steps">Settings ↓</button>'


class App(Frame):
    """The app, opened on a study or else on the earnings sample."""

    def __init__(self, study: Source = None) -> None:
        super().__init__(study)
        state, drawer = self.state, Drawer()
        self._title, self._counts = Text(), Text(tone="help")
        self._title.add_class("ev-title")
        self._counts.add_class("ev-counts")
        # Made first, so that it is the first to follow a change.
        self.headline = Headline(state)
        self.tabs = Tabs(state, makers(PAGES), kind="tabs")
        self.sidebar = Sidebar(state, drawer)
        main = column(Notice(state), drawer, self.headline, self.tabs, classes="ev-main")
        self.fill(
            row(self._title, self._counts, Toolbar(state, drawer), classes="ev-header"),
            Box([self.sidebar, main], _dom_classes=["ev-body"]),
            Html(_TO_STEPS, _dom_classes=["ev-phone-only"]),
        )
        self.add_class("ev-app")
        state.observe(self._show_title, "study")
        self._show_title(None)
        compile_in_background()

    @property
    def study(self) -> Study:
        """What the widgets show now."""
        return self.state.study

    def _show_title(self, _: object) -> None:
        self._title.show(self.study.view.title)
        self._counts.show(summary.counts(self.study))
