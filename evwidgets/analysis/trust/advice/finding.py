"""What a check of a study reports, and what all checks look at."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from evwidgets.analysis.trust.change import Change, leading_with
from evwidgets.core.diagnostics import residuals as diagnostics
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.results.estimates import Estimates
from evwidgets.core.results.study import Study
from evwidgets.core.significance.registry import TESTS, Guard
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import remembered

Severity = Literal["serious", "warning", "note"]

# Each check raises a false alarm about this often, so that a dozen together seldom do.
CHANCE = 0.001

# A test's menu group names one thing that it guards against. These complete the picture.
_ALSO_ASSUME_CALM = {
    *("patell_kp", "crude_dependence", "rank", "rank_event_window"),
    *("median", "median_standardized", "sample_quantile"),
}
_ALSO_ALLOW_CLUSTERING = {
    *("rank", "rank_event_window", "generalized_rank", "corrado_zivney_sign"),
    *("median", "median_standardized", "sample_quantile"),
}


@dataclass(frozen=True)
class Finding:
    """A "note" is present in the data but does little harm to the study's lead test."""

    key: str
    severity: Severity
    title: str
    value: float  # the number that `evidence` puts into words
    evidence: str
    consequence: str
    remedy: Change | None = None  # None where no setting helps, or it is already in force
    group: str | None = None  # where it is worst, if the study is shown in groups


def assumes_calm(test: str) -> bool:
    """Whether a test takes the variance at the event from other days."""
    return TESTS[test].guards == Guard.NOTHING or test in _ALSO_ASSUME_CALM


def assumes_independence(test: str) -> bool:
    return TESTS[test].guards != Guard.CLUSTERING and test not in _ALSO_ALLOW_CLUSTERING


@dataclass(frozen=True)
class Case:
    """A study as its view shows it."""

    study: Study

    @cached_property
    def groups(self) -> dict[str | None, Study]:
        """The groups that have events in the test window. An ungrouped study has the key None."""
        view = self.study.view
        groups = self.study.groups(view.by, bins=view.bins)
        return {
            None if view.by is None else name: group
            for name, group in groups.items()
            if group.evidence().n
        }

    @cached_property
    def sizes(self) -> dict[str | None, int]:
        return {name: group.evidence().n for name, group in self.groups.items()}

    @property
    def typical_size(self) -> int:
        """The size of the median event's group. One tiny group should not choose the test."""
        sizes = list(self.sizes.values())
        return int(np.median(np.repeat(sizes, sizes)))

    @cached_property
    def lead(self) -> str:
        return self.study.lead_test()

    @property
    def period(self) -> str:
        return PERIOD[self.study.frequency]

    @cached_property
    def history(self) -> pd.DataFrame:
        """Each event's diagnostics, with the shares of its estimation days without a trade."""
        return _history(self.study.estimates).loc[self.study.rows]

    def label(self, test: str) -> str:
        return TESTS[test].label_under(self.study.settings.model)

    def shown(self, affected: Callable[[str], bool]) -> str:
        """The names of the study's tests that a problem affects."""
        tests = dict.fromkeys([self.lead, *self.study.view.tests])
        return ", ".join(self.label(test) for test in tests if affected(test))

    def first_usable(self, tests: Iterable[str]) -> str | None:
        """The first of these tests that a typical group has the events and the history for."""
        size, history = self.typical_size, bool(self.study.settings.spans)
        usable = (
            key
            for key in tests
            if TESTS[key].min_events <= size and (history or not TESTS[key].needs_estimation)
        )
        return next(usable, None)

    def switch_to(self, *tests: str) -> Change | None:
        """Lead with the first usable one of these tests, unless it leads already."""
        test = self.first_usable(tests)
        if test is None or test == self.lead:
            return None
        return Change(f"Use the {self.label(test)} test", view=leading_with(self.study, test))

    def set_aside(self, affected: Callable[[str], bool]) -> Change | None:
        """Stop showing the tests that a problem affects, for a lead test that it does not."""
        tests = self.study.view.tests
        kept = tuple(test for test in tests if not affected(test))
        if kept == tests:
            return None
        return Change("Hide the affected tests", view={"tests": kept or (self.lead,)})


def among(group: str | None) -> str:
    return "" if group is None else f" in the group “{group}”"


@remembered
def _history(estimates: Estimates) -> pd.DataFrame:
    sample, rows = estimates.sample, np.flatnonzero(estimates.fit.failure == "")
    days = sample.days[: sample.settings.estimation_length]
    unchanged, missing = np.empty((2, len(rows)))
    for block in arrays.blocks(len(rows), 256):
        time = sample.time[rows[block]]
        returns = sample.source.read(time, days, time.security)
        unchanged[block], missing[block] = (returns == 0).mean(1), np.isnan(returns).mean(1)
    table = diagnostics.diagnose(estimates.fit, rows, None, 5).set_axis(rows)
    return table.assign(unchanged=unchanged, missing=missing)
