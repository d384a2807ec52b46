"""The reaction by other yardsticks than the CAR."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as w

from evwidgets.analysis.overview.result import Measured
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.report.charts.overview import volatility_plot
from evwidgets.ui import fields
from evwidgets.ui.analysis_panel import AnalysisPanel
from evwidgets.ui.chart import Chart
from evwidgets.ui.panels import common

_DEPENDS_ON = (*common.GROUPS, *common.TESTING, "test_window")


class Volatility(AnalysisPanel):
    """Beaver's U by day, which shows news whose signs cancel in the mean."""

    question = "Did prices move more than usual, in either direction?"
    analysis = "volatility"
    depends_on = _DEPENDS_ON

    def options(self, study: Study) -> dict[str, Any]:
        return {"kind": "volatility"}

    def plots(self) -> Sequence[w.DOMWidget]:
        self.chart = Chart(x_label="Days", height=220)
        return [self.chart]

    def plot(self, result: Measured) -> None:
        self.chart.show(volatility_plot(self.state.study, result.table))


class _OverWindow(AnalysisPanel):
    depends_on = (*_DEPENDS_ON, "windows")

    def controls(self) -> Sequence[w.DOMWidget]:
        self.window = fields.select(
            "Window", [], on=self.refresh, help="Add further windows under the table of returns."
        )
        return [self.window]

    def sync(self, study: Study) -> None:
        self._offer(self.window.value)

    def options(self, study: Study) -> dict[str, Any]:
        window = self.window.value
        return {"kind": self.analysis, **({"window": list(window)} if window else {})}

    def restore(self, options: Mapping[str, Any]) -> None:
        self._offer(tuple(options.get("window") or ()) or None)

    def _offer(self, chosen: tuple | None) -> None:
        tested, *others = self.state.study.view.all_windows
        entries = {window: formatting.window(window) for window in filter(None, [*others, chosen])}
        following = f"Test window ({formatting.window(tested)})"
        fields.put(self.window, chosen, options=dict([(None, following), *entries.items()]))


class BuyAndHold(_OverWindow):
    question = "What did an investor who held the shares earn beyond the normal return?"
    analysis = "buy_and_hold"


class Gains(_OverWindow):
    question = "How much value was made or lost?"
    analysis = "gains"


class Deals(_OverWindow):
    question = "What did the parties to a deal gain together?"
    analysis = "deals"

    def controls(self) -> Sequence[w.DOMWidget]:
        self.deal = fields.select(
            "Deals are told by",
            [],
            on=self.refresh,
            help="The column in which the acquirer and the target of a deal have the same value.",
        )
        return [self.deal, *super().controls()]

    def sync(self, study: Study) -> None:
        super().sync(study)
        columns = [name for name in study.all_events if name != "security"]
        named = next((name for name in columns if "deal" in str(name).lower()), "date")
        fields.put(self.deal, self.deal.value or named, options=columns)

    def options(self, study: Study) -> dict[str, Any]:
        return super().options(study) | {"deal": self.deal.value}

    def restore(self, options: Mapping[str, Any]) -> None:
        super().restore(options)
        fields.put(self.deal, options.get("deal", "deal"))
