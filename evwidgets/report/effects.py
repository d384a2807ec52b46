"""Mean effects with the stars that the lead test gives them, where it holds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evwidgets.analysis.result import Table, cell_text, size_format
from evwidgets.core.results import summary
from evwidgets.core.results.groups import ALL_EVENTS
from evwidgets.core.results.standing import Row, Standing, verdict
from evwidgets.core.results.study import Study
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.types import TestWindow
from evwidgets.report import methods
from evwidgets.report.document import Course, Document
from evwidgets.report.exhibit import Exhibit

_MOST_FOOTNOTES = 6


@dataclass(frozen=True)
class DailyMarks:
    on_day: pd.Series
    to_day: pd.Series
    footnotes: list[str]


def daily_marks(document: Document, course: Course) -> DailyMarks:
    days = course.daily.index.tolist()
    on_day = [_judged(course.events, course.test, (day, day)) for day in days]
    to_day = [_judged(course.events, course.test, (days[0], day)) for day in days]
    return DailyMarks(
        pd.Series(map(_mark, on_day), dtype=object),
        pd.Series(map(_mark, to_day), dtype=object),
        _footnotes(document, [*on_day, *to_day]),
    )


def caars(document: Document) -> Exhibit:
    """Groups down and windows across, with the statistic in brackets under each CAAR."""
    study, view = document.study, document.study.view
    groups = {course.label: (course.events, course.test) for course in document.courses}
    if len(groups) > 1:
        groups.setdefault(ALL_EVENTS, (study, study.lead_test()))
    judged = {
        label: [_judged(group, test, window) for window in view.all_windows]
        for label, (group, test) in groups.items()
    }
    same_n = all(len({row.n for row in rows}) == 1 for rows in judged.values())
    kind, single = size_format(study.settings.in_percent), len(study.rows) == 1
    windows = [_capital(summary.period_words(study, window)) for window in view.all_windows]
    texts: list[list[str]] = []
    numbers: list[list[float]] = []
    marks: list[list[str]] = []
    for label, rows in judged.items():
        sizes, counts = [row.caar for row in rows], [row.n for row in rows]
        statistics = [row.verdicts[groups[label][1]].result.statistic for row in rows]
        name = str(study.events["security"].iloc[0]) if single else label
        texts.append([name, f"{counts[0]:,}", *(cell_text(size, kind) for size in sizes)])
        texts.append(
            ["", "", *(f"({formatting.number(t)})" * (not np.isnan(t)) for t in statistics)]
        )
        numbers += [[counts[0], *sizes], [np.nan, *statistics]]
        marks += [list(map(_mark, rows)), [""] * len(rows)]
        if not same_n:
            texts.append(["", "", *(f"[{count:,}]" for count in counts)])
            numbers.append([np.nan, *counts])
            marks.append([""] * len(rows))
    first = "Security" if single else "Sample" if view.by is None else "Group"
    unshown = ["N"] * (single or not same_n)
    frame = pd.DataFrame(texts, columns=[first, "N", *windows]).drop(columns=unshown)
    title = f"Cumulative {'average ' * (not single)}abnormal {summary.measured(study)} by window"
    title += f" and {view.by}" * (view.by is not None)
    notes = (
        *document.basis,
        *methods.own_lengths(study),
        _on_statistics(document, {label: test for label, (_, test) in groups.items()}),
        *["The number of events is in square brackets."] * (not same_n),
        document.legend,
        *_footnotes(document, [row for rows in judged.values() for row in rows]),
    )
    return Exhibit(
        Table(title, frame, dict.fromkeys(["N", *windows], "number")),
        notes,
        keys=2 - len(unshown),
        stars=dict(zip(windows, map(pd.Series, zip(*marks, strict=True)), strict=True)),
        cautions=study.cautions,
        numbers=pd.DataFrame(numbers, columns=["N", *windows], dtype=float).drop(columns=unshown),
        attached=frozenset(n for n in range(len(texts)) if n % (2 if same_n else 3)),
    )


def _on_statistics(document: Document, tests: dict[str, str]) -> str:
    keys = list(dict.fromkeys(tests.values()))
    said = f"Test: {document.test_label(keys[0])}"
    for key in keys[1:]:
        groups = formatting.first_few(label for label, test in tests.items() if test == key)
        said += f"; for {groups}: {document.test_label(key)}"
    said += ". Its statistic is in brackets."
    if len(document.study.rows) > 1 and any(TESTS[key].tests_mean != "plain" for key in keys):
        said += " It tests another measure than the mean shown."
    return said


def _judged(group: Study, test: str, window: TestWindow) -> Row:
    evidence = group.evidence(window, group.view.seed)
    verdicts = {test: verdict(test, evidence, group.view)}
    return Row(window, "", evidence.n, float(arrays.mean(evidence.car)), np.nan, np.nan, verdicts)


def _mark(row: Row) -> str:
    [only] = row.verdicts.values()
    return summary.Headline(row.group, row.caar, only).mark


def _footnotes(document: Document, rows: list[Row]) -> list[str]:
    """A cause may hold a number that differs by day, so only the first few are given."""
    notes = []
    for key in dict.fromkeys(key for row in rows for key in row.verdicts):
        own = [row for row in rows if key in row.verdicts]
        notes += Standing({key: document.test_label(key)}, own).footnotes
    notes = list(dict.fromkeys(notes))
    more = ["Other rows have reasons like these."] * (len(notes) > _MOST_FOOTNOTES)
    return [*notes[:_MOST_FOOTNOTES], *more]


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
