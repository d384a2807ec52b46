"""The first tab."""

from evwidgets.ui.panel import Frame, Source
from evwidgets.ui.panels.overview.headline import Finding
from evwidgets.ui.panels.overview.plots import AarPlot, CaarPlot
from evwidgets.ui.panels.overview.tables import DailyTable, GroupDifferences, SummaryTable
from evwidgets.ui.panels.overview.top_finding import TopFinding
from evwidgets.ui.parts import columns


class OverviewTab(Frame):
    def __init__(self, source: Source = None) -> None:
        super().__init__(source)
        state = self.state
        self.fill(
            columns(CaarPlot(state), AarPlot(state), classes="ev-wide-first"),
            Finding(state),
            TopFinding(state),
            SummaryTable(state),
            GroupDifferences(state),
            DailyTable(state),
        )
