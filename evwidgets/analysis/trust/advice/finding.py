"""What a check of a study reports, and what all checks look at."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from evwidgets.analysis.trust.change import Change
from evwidgets.core.diagnostics import residuals as diagnostics
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.results.estimates import Estimates
from evwidgets.core.results.standing import Verdict, verdict
from evwidgets.core.results.study import Study
from evwidgets.core.significance.assumptions import Doubt, Problem
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import remembered

Severity = Literal["serious", "warning", "note"]

# Each check raises a false alarm about this often, so that a dozen together seldom do.
CHANCE = 0.001


@dataclass(frozen=True)
class Finding:
    """A "note" is present in the data but does little harm to the study's lead test."""

    key: str
    severity: Severity
    title: str
    value: float  # the number that `evidence` puts into words
    evidence: str
    consequence: str
    remedy: Change | None = None  # None where nothing that was tried helps
    group: str | None = None  # where it is worst, if the study is shown in groups


@dataclass(frozen=True)
class Case:
    """A study as its view shows it."""

    study: Study
    _verdicts: dict[tuple[str, str | None], Verdict] = field(default_factory=dict)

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
    def evidence(self) -> dict[str | None, Evidence]:
        return {name: g.evidence(seed=g.view.seed) for name, g in self.groups.items()}

    @cached_property
    def sizes(self) -> dict[str | None, int]:
        return {name: e.n for name, e in self.evidence.items()}

    @property
    def typical_size(self) -> int:
        """The size of the median event's group. One tiny group should not choose the test."""
        sizes = list(self.sizes.values())
        return int(np.median(np.repeat(sizes, sizes)))

    @cached_property
    def lead(self) -> str:
        return self.study.lead_test()

    @property
    def shown(self) -> list[str]:
        return list(dict.fromkeys([self.lead, *self.study.view.tests]))

    @property
    def period(self) -> str:
        return PERIOD[self.study.frequency]

    @cached_property
    def history(self) -> pd.DataFrame:
        """Each event's diagnostics, with the shares of its estimation days without a trade."""
        return _history(self.study.estimates).loc[self.study.rows]

    def label(self, test: str) -> str:
        return TESTS[test].label_under(self.study.settings.model)

    def verdict(self, test: str, group: str | None) -> Verdict:
        if (test, group) not in self._verdicts:
            self._verdicts[test, group] = verdict(test, self.evidence[group], self.study.view)
        return self._verdicts[test, group]

    def lead_verdict(self, group: str | None) -> Verdict:
        return self.verdict(self.groups[group].lead_test(), group)

    def doubt(self, problem: Problem, test: str, group: str | None) -> Doubt | None:
        return next((d for d in self.verdict(test, group).doubts if d.problem == problem), None)

    def exposes(self, problem: Problem, group: str | None) -> bool:
        """Whether the problem puts the group's lead test in doubt."""
        return self.doubt(problem, self.lead_verdict(group).result.test, group) is not None

    def affected(self, problem: Problem) -> list[str]:
        """The tests on show that the problem puts in doubt, in any group."""
        return [t for t in self.shown if any(self.doubt(problem, t, g) for g in self.groups)]

    def failings(self, test: str) -> list[Doubt]:
        """All doubts about a test. A group too small for any test counts against none."""
        verdicts = [self.verdict(test, group) for group in self.groups]
        return [
            doubt
            for each in verdicts
            for doubt in each.doubts
            if not (each.too_few and doubt.problem == "few_events")
        ]

    def applies(self, test: str) -> bool:
        """To the group of the typical event."""
        typical = min(self.sizes, key=lambda group: abs(self.sizes[group] - self.typical_size))
        return self.verdict(test, typical).result.reason is None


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
    table = diagnostics.diagnose_spread(estimates.fit, rows).set_axis(rows)
    return table.assign(unchanged=unchanged, missing=missing)
