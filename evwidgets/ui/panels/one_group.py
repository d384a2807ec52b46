"""An analysis of all the events, or of one of the groups on screen."""

from collections.abc import Sequence
from dataclasses import replace

import ipywidgets as w

from evwidgets.analysis.registry import Shown as Shown
from evwidgets.analysis.result import Result
from evwidgets.core.results.groups import ALL_EVENTS
from evwidgets.core.results.requests import Group
from evwidgets.core.results.study import Study
from evwidgets.ui.analysis_panel import AnalysisPanel
from evwidgets.ui.fields import put, select
from evwidgets.ui.panels import common
from evwidgets.ui.parts import set_visible


class OneGroupPanel(AnalysisPanel):
    """Subclasses put `group` among their controls. A `compute` analyses `chosen(study)`."""

    def build(self) -> Sequence[w.DOMWidget]:
        self.group = select("Group", [], on=self.refresh)
        return super().build()

    def sync(self, study: Study) -> None:
        groups = list(common.groups_of(study)) if study.view.by else []
        put(self.group, self.group.value, options={g: g or ALL_EVENTS for g in [None, *groups]})
        set_visible(self.group, bool(groups))

    def chosen(self, study: Study) -> Study:
        group = self.chosen_group(study)
        return study if group is None else study.groups(group.by, bins=group.bins)[group.label]

    def chosen_group(self, study: Study) -> Group | None:
        label, view = self.group.value, study.view
        if label is None or isinstance(label, Group):
            return label
        return Group(str(view.by), view.bins, label)

    def restore_group(self, group: Group | None) -> None:
        view = self.state.study.view
        options = {value: label for label, value in self.group.options}
        if group is None or (group[:2] == (view.by, view.bins) and group.label in options):
            put(self.group, group and group.label)
        else:
            # The page is grouped otherwise by now, and the analysis keeps its own events.
            put(self.group, group, options={**options, group: f"{group.by}: {group.label}"})
            set_visible(self.group, True)

    def for_export(self) -> Result | None:
        """An export shows no controls, so its title must name the group."""
        result = super().for_export()
        if result is None or self.group.value is None:
            return result
        section = result.section()
        return Shown(replace(section, title=f"{section.title} ({self.group.value})"))
