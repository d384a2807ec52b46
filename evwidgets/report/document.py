"""What every export shows of a study, in no format yet."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import pandas as pd

from evwidgets.analysis.result import Result, Section
from evwidgets.core.inputs.market_data import DOWNLOADED, PERIOD
from evwidgets.core.results import summary
from evwidgets.core.results.standing import Standing, standing
from evwidgets.core.results.study import Study
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support import formatting
from evwidgets.core.support.types import Progress
from evwidgets.data.samples import simulated
from evwidgets.report import methods
from evwidgets.report.parts import PARTS

T = TypeVar("T")


@dataclass(frozen=True)
class Course:
    """One group through the event window."""

    label: str
    n: int
    test: str
    daily: pd.DataFrame
    events: Study


@dataclass(frozen=True)
class Document:
    study: Study
    analyses: Sequence[Result] = ()
    parts: Collection[str] = tuple(PARTS)
    progress: Progress | None = None

    def reached(self, share: float) -> None:
        """Report how much of the file is done. This is also where a cancelled export stops."""
        if self.progress:
            self.progress(round(1000 * share), 1000)

    def steps(self, items: Iterable[T], start: float, end: float) -> Iterator[T]:
        """The items, with progress going from one share to the other."""
        items = list(items)
        for done, item in enumerate(items):
            self.reached(start + (end - start) * done / len(items))
            yield item

    @property
    def title(self) -> str:
        return str(self.study.view.title)

    @property
    def is_empty(self) -> bool:
        return not len(self.study.rows)

    @property
    def period(self) -> str:
        return PERIOD[self.study.frequency]

    @property
    def counts(self) -> str:
        return " ".join([f"{summary.counts(self.study)}.", *self.unreal])

    @property
    def unreal(self) -> tuple[str, ...]:
        """The label of simulated data, which goes wherever a number goes."""
        return (simulated.LABEL,) if simulated.LABEL in self.study.data.notes else ()

    @cached_property
    def basis(self) -> tuple[str, ...]:
        """What the notes of a table or a figure say first."""
        said = (methods.model_note(self.study), methods.treatment_note(self.study))
        return (*self.unreal, *filter(None, said))

    @property
    def legend(self) -> str:
        side = "two-sided" if self.study.view.alternative == "two-sided" else "one-sided"
        return f"{formatting.STAR_LEGEND} ({side})."

    @property
    def notes(self) -> list[str]:
        study = self.study
        on_events = study.all_events.attrs.get("notes", ())
        on_events = [on_events] if isinstance(on_events, str) else on_events
        # The model's own notes are part of the methods.
        on_study = [note for note in study.notes if note not in study.estimates.fit.notes]
        return list(dict.fromkeys(map(str, [*on_study, *on_events, *study.data.notes])))

    @property
    def data_notes(self) -> list[str]:
        """What the methods do not say already of the data, and how they were read."""
        others = [note for note in self.notes if not note.startswith(DOWNLOADED)]
        return [note for note in others if note not in self.study.cautions]

    @property
    def sources(self) -> list[str]:
        return [note for note in self.notes if note.startswith(DOWNLOADED)]

    @cached_property
    def sections(self) -> list[Section]:
        return [analysis.section() for analysis in self.analyses]

    @cached_property
    def method_paragraphs(self) -> list[str]:
        return methods.paragraphs(self._as_tested, self._lead_tests)

    @property
    def methods(self) -> str:
        return " ".join(self.method_paragraphs)

    @property
    def references(self) -> list[str]:
        cited = methods.references(self._as_tested, self._lead_tests)
        cited += [reference for section in self.sections for reference in section.references]
        return sorted({reference.full for reference in cited}, key=str.casefold)

    @cached_property
    def courses(self) -> list[Course]:
        view, courses = self.study.view, []
        groups = {} if self.is_empty else self.study.groups(view.by, bins=view.bins)
        for label, group in self.steps(groups.items(), 0, 0.15):
            test = group.lead_test()
            courses.append(Course(label, len(group.rows), test, group.daily(test), group))
        return courses

    @cached_property
    def standing(self) -> Standing:
        return standing(self.study)

    def test_label(self, key: str) -> str:
        return TESTS[key].label_under(self.study.settings.model)

    @cached_property
    def _as_tested(self) -> Study:
        """With the tests that the tables show, which for one event are not those of the view."""
        return self.study if self.is_empty else self.study.with_view(tests=[*self.standing.tests])

    @property
    def _lead_tests(self) -> list[str]:
        view = self.study.view
        used = {course.test for course in self.courses}
        return [key for key in dict.fromkeys([view.lead_test, *view.tests, *used]) if key in used]
