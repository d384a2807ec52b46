"""An analysis of all the events, or of one of the groups on screen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import ipywidgets as w

from evwidgets.analysis.result import Result, Section
from evwidgets.core.results.groups import ALL_EVENTS
from evwidgets.core.results.study import Study
from evwidgets.ui.analysis_panel import AnalysisPanel
from evwidgets.ui.fields import put, select
from evwidgets.ui.panels import common
from evwidgets.ui.parts import set_visible


@dataclass(frozen=True, repr=False)
class Shown(Result):
    """A section that a panel put together."""

    content: Section

    def section(self) -> Section:
        return self.content


class OneGroupPanel(AnalysisPanel):
    """Subclasses put `group` among their controls, and analyse `chosen(study)`."""

    def build(self) -> Sequence[w.DOMWidget]:
        self.group = select("Group", [], on=self.refresh)
        return super().build()

    def sync(self, study: Study) -> None:
        groups = list(common.groups_of(study)) if study.view.by else []
        put(self.group, self.group.value, options={g: g or ALL_EVENTS for g in [None, *groups]})
        set_visible(self.group, bool(groups))

    def chosen(self, study: Study) -> Study:
        label = self.group.value
        return study if label is None else common.groups_of(study)[label]

    def for_export(self) -> Result | None:
        """An export shows no controls, so its title must name the group."""
        result = super().for_export()
        if result is None or self.group.value is None:
            return result
        section = result.section()
        return Shown(replace(section, title=f"{section.title} ({self.group.value})"))
