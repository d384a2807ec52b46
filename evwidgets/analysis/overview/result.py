"""What `other_measure` returns, and the wording that its kinds share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from evwidgets.analysis.result import Result, Section
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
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


class Line(NamedTuple):
    group: str
    size: str
    pvalue: float


def sizes_and_verdict(study: Study, lines: Sequence[Line], test: str) -> str:
    """The end of a finding, such as "+2% for a and −1% for b; only a is significant at ..."."""
    level = study.view.level
    side = {"two-sided": "", "greater": ", for a rise", "less": ", for a fall"}
    how = f"at the {100 * level:g}% level ({test}{side[study.view.alternative]}"
    if len(lines) == 1:
        _, size, pvalue = lines[0]
        if math.isnan(pvalue):
            return f"{size}; it cannot be tested."
        verdict = "significant" if pvalue < level else "not significant"
        return f"{size}, which is {verdict} {how}, {summary.p_beside(pvalue, level)})."
    sizes = [f"{line.size} for {line.group}" for line in lines]
    said = formatting.listed(sizes) if len(sizes) <= 4 else formatting.first_few(sizes, 3)
    untested = [line.group for line in lines if math.isnan(line.pvalue)]
    if len(untested) == len(lines):
        return f"{said}; no group can be tested."
    verdict = summary.which_are([line.group for line in lines if line.pvalue < level], len(lines))
    return f"{said}; {verdict} significant {how}).{summary.on_untested(untested)}"


def on_few(counts: pd.Series, what: str = "events") -> list[Caution]:
    if not counts.between(1, FEW_EVENTS - 1).any():
        return []
    return [Caution(f"A test on fewer than {FEW_EVENTS} {what} rests on very little evidence.")]
