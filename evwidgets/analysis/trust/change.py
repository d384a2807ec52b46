"""A change to a study, held as data, so that Python and a click apply the same thing."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from evwidgets.core.engine import rerun
from evwidgets.core.models.registry import without_unread_options
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Settings
from evwidgets.core.support.types import Progress


@dataclass(frozen=True)
class Change:
    label: str
    settings: Mapping[str, Any] = field(default_factory=dict)  # arguments of `event_study`
    view: Mapping[str, Any] = field(default_factory=dict)  # arguments of `Study.with_view`
    switch_off: tuple[int, ...] = ()  # positions in `Study.all_events`

    def settings_for(self, study: Study) -> Settings:
        return without_unread_options(replace(study.settings, **self.settings))

    def apply(self, study: Study, *, progress: Progress | None = None) -> Study:
        """The changed study. Only a change of settings refits the model."""
        if self.settings:
            study = rerun(study, self.settings_for(study), progress)
        return study.without(self.switch_off).with_view(**self.view)


def leading_with(study: Study, *tests: str) -> dict[str, Any]:
    """The view that shows these tests too, and takes its stars from the first."""
    return {"lead_test": tests[0], "tests": tuple(dict.fromkeys([*study.view.tests, *tests]))}
