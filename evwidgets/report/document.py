"""What every export shows of a study, in no format yet."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from evwidgets.analysis.result import Result, Section
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.core.significance.registry import TESTS
from evwidgets.report import methods


@dataclass(frozen=True)
class Course:
    """One group through the event window."""

    label: str
    n: int
    test: str
    daily: pd.DataFrame


@dataclass(frozen=True)
class Document:
    study: Study
    analyses: Sequence[Result] = ()

    @property
    def title(self) -> str:
        return str(self.study.view.title)

    @property
    def is_empty(self) -> bool:
        return not len(self.study.rows)

    @property
    def period(self) -> str:
        return PERIOD[self.study.frequency]

    @cached_property
    def opening(self) -> list[str]:
        said = [self.study.finding, *summary.caution_lines(self.study.cautions)]
        return [f"{summary.counts(self.study)}.", " ".join(said)]

    @property
    def notes(self) -> list[str]:
        study = self.study
        on_events = study.all_events.attrs.get("notes", ())
        on_events = [on_events] if isinstance(on_events, str) else on_events
        # The model's own notes are part of the methods.
        on_study = [note for note in study.notes if note not in study.estimates.fit.notes]
        return list(dict.fromkeys(map(str, [*on_study, *on_events, *study.data.notes])))

    @cached_property
    def sections(self) -> list[Section]:
        return [analysis.section() for analysis in self.analyses]

    @cached_property
    def methods(self) -> str:
        return methods.methods_paragraph(self.study, self._lead_tests)

    @property
    def references(self) -> list[str]:
        cited = methods.references(self.study, self._lead_tests)
        cited += [reference for section in self.sections for reference in section.references]
        return sorted({reference.full for reference in cited}, key=str.casefold)

    @cached_property
    def courses(self) -> list[Course]:
        view, courses = self.study.view, []
        groups = {} if self.is_empty else self.study.groups(view.by, bins=view.bins)
        for label, group in groups.items():
            test = group.lead_test()
            courses.append(Course(label, len(group.rows), test, group.daily(test)))
        return courses

    def test_label(self, key: str) -> str:
        return TESTS[key].label_under(self.study.settings.model)

    @property
    def _lead_tests(self) -> list[str]:
        view = self.study.view
        used = {course.test for course in self.courses}
        return [key for key in dict.fromkeys([view.lead_test, *view.tests, *used]) if key in used]
