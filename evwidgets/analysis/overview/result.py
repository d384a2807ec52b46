"""What `other_measure` returns, and the wording that its kinds share."""

from dataclasses import dataclass

import pandas as pd

from evwidgets.analysis.result import Result, Section
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.core.significance.result import TestResult
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.types import TestWindow

FEW_EVENTS = 5


@dataclass(frozen=True, repr=False, eq=False)
class Measured(Result):
    """`table` holds the numbers of the first table shown, and `events` those behind it."""

    table: pd.DataFrame
    events: pd.DataFrame
    content: Section

    def section(self) -> Section:
        return self.content


def over(study: Study, window: TestWindow) -> str:
    return f"{'On' if window[0] == window[1] else 'Over'} {summary.period_words(study, window)}"


def verdict(study: Study, result: TestResult) -> str:
    """The end of a sentence that has just given a size."""
    if result.reason:
        return f"; it cannot be tested. {result.reason}"
    level = study.view.level
    return (
        f", which is {'' if result.pvalue < level else 'not '}significant at the {100 * level:g}% "
        f"level ({result.label} test, {formatting.p_equals(result.pvalue)})."
    )


def on_few(counts: pd.Series, what: str = "events") -> list[Caution]:
    if not counts.between(1, FEW_EVENTS - 1).any():
        return []
    return [Caution(f"A test on fewer than {FEW_EVENTS} {what} rests on very little evidence.")]
