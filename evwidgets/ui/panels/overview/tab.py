"""The first tab, and the menu of what it looks at."""

from collections.abc import Callable

import ipywidgets as w

from evwidgets.ui import fields
from evwidgets.ui.panel import Frame, Source, Tabs
from evwidgets.ui.panels.overview.headline import Finding
from evwidgets.ui.panels.overview.measures import BuyAndHold, Deals, Gains, Volatility
from evwidgets.ui.panels.overview.plots import AarPlot, CaarPlot
from evwidgets.ui.panels.overview.tables import DailyTable, GroupDifferences, SummaryTable
from evwidgets.ui.panels.overview.top_finding import TopFinding
from evwidgets.ui.parts import columns
from evwidgets.ui.state import State

_RETURNS, _VOLUME = "Returns", "Volume"


class _Effect(Frame):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        # Panels follow a change in the order in which they were made: the plot first, and the
        # advice, which takes longest, last.
        caar, finding = CaarPlot(state), Finding(state)
        plots = columns(caar, AarPlot(state), classes="ev-wide-first")
        tables = SummaryTable(state), GroupDifferences(state), DailyTable(state)
        self.fill(plots, finding, TopFinding(state).add_class("ev-later"), *tables)


_PAGES: dict[str, Callable[[State], Frame]] = {
    _RETURNS: _Effect,
    "Volatility": Volatility,
    "Buy-and-hold": BuyAndHold,
    "Gains in money": Gains,
    "Deals combined": Deals,
}


class OverviewTab(Tabs):
    """Volume is a setting of the study, so that every tab and export follows it. The other
    measures are analyses of the returns."""

    def __init__(self, source: Source = None) -> None:
        super().__init__(source, _PAGES)
        self.add_class("ev-overview")
        self.state.observe(self._follow, "inputs")

    def chooser(self, kind: str) -> w.Widget:
        help = "Returns, how far prices moved either way, or another measure of the reaction."
        chosen = _VOLUME if self.state.inputs.settings.measure == "volume" else _RETURNS
        menu = fields.select("Look at", self._on_offer(), chosen, self._chosen, help=help)
        return menu.add_class("ev-inline").add_class("ev-look-at")

    @property
    def shown(self) -> str:
        return _RETURNS if self.choice.value == _VOLUME else self.choice.value

    def _on_offer(self) -> list[str]:
        data, settings = self.state.inputs.data, self.state.inputs.settings
        of_returns = settings.returns != "difference"
        valued = of_returns and not data.market_value.empty
        possible = {
            _RETURNS: True,
            "Volatility": bool(settings.spans),
            _VOLUME: not data.volume.empty or settings.measure == "volume",
            "Buy-and-hold": of_returns,
            "Gains in money": valued,
            "Deals combined": valued,
        }
        return [name for name, is_possible in possible.items() if is_possible]

    def _chosen(self, name: str) -> None:
        measure = "volume" if name == _VOLUME else "return"
        if measure != self.state.inputs.settings.measure:
            self.state.request(measure=measure)
        self.open_page()

    def _follow(self, _: object) -> None:
        before, chosen = self.shown, self.choice.value
        if self.state.inputs.settings.measure == "volume":
            chosen = _VOLUME
        elif chosen == _VOLUME:
            chosen = _RETURNS
        fields.put(self.choice, chosen, options=self._on_offer())
        if self.shown != before:
            self.open_page()
