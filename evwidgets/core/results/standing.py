"""Which tests hold for a study: the order in which they are shown, and their marks."""

from __future__ import annotations

from dataclasses import dataclass

from evwidgets.core.results.groups import ALL_EVENTS
from evwidgets.core.results.measurements import Measurements
from evwidgets.core.settings import View
from evwidgets.core.significance.assumptions import FEWEST_EVENTS, Doubt
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.significance.registry import TESTS, Guard
from evwidgets.core.significance.result import TestResult, run_test
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.types import TestWindow

DAGGER = "†"
_TOO_FEW = Doubt("few_events", f"there are fewer than {FEWEST_EVENTS} events")


@dataclass(frozen=True)
class Verdict:
    """A test's result, with the reasons why its p-value cannot be believed."""

    result: TestResult
    doubts: tuple[Doubt, ...] = ()

    @property
    def too_few(self) -> bool:
        return _TOO_FEW in self.doubts

    @property
    def mark(self) -> str:
        """Its stars, and a dagger if it does not hold. A handful of events earn no stars."""
        stars = "" if self.too_few else formatting.stars(self.result.pvalue)
        return stars + DAGGER * bool(self.doubts)


def verdict(test: str, evidence: Evidence, view: View) -> Verdict:
    result = run_test(TESTS[test], evidence, view.alternative, view.level)
    if result.reason:
        return Verdict(result)
    # A study of one event claims nothing of others, but a group of one stands for its kind.
    too_few = (evidence.n > 1 or view.by is not None) and evidence.n < FEWEST_EVENTS
    doubts = [d for d in TESTS[test].doubts(evidence) if not too_few or d.problem != "few_events"]
    return Verdict(result, (*doubts, *[_TOO_FEW] * too_few))


def lead_verdict(group: Measurements) -> Verdict:
    return verdict(group.lead_test(), group.evidence(seed=group.view.seed), group.view)


@dataclass(frozen=True)
class Row:
    window: TestWindow
    group: str
    n: int
    caar: float
    median: float
    share_positive: float
    verdicts: dict[str, Verdict]


@dataclass(frozen=True)
class Standing:
    """The summary table, in no format yet."""

    tests: dict[str, str]  # key and label: the lead test, those that hold, and then the rest
    rows: list[Row]  # by window, the test window first, and then by group

    @property
    def footnotes(self) -> list[str]:
        """Why a test has a dagger, or no number."""
        doubted: dict[str, list[str]] = {}
        refused: dict[str, list[str]] = {}
        for key, label in self.tests.items():
            verdicts = [row.verdicts[key] for row in self.rows]
            for cause in dict.fromkeys(doubt.cause for each in verdicts for doubt in each.doubts):
                doubted.setdefault(cause, []).append(label)
            for reason in dict.fromkeys(filter(None, (each.result.reason for each in verdicts))):
                refused.setdefault(reason, []).append(label)
        few = [f"{DAGGER} No stars where {_TOO_FEW.cause}."] * bool(doubted.pop(_TOO_FEW.cause, ()))
        return [
            *(
                f"{DAGGER} {formatting.listed(labels)} cannot be relied on here: {cause}."
                for cause, labels in doubted.items()
            ),
            *few,
            *(f"{', '.join(labels)}: {reason}" for reason, labels in refused.items()),
        ]


def standing(study: Measurements, *, pooled: bool = False) -> Standing:
    """The view's windows, groups and tests, with the lead test. `pooled` adds all events."""
    view = study.view
    groups = study.groups(view.by, bins=view.bins)
    if pooled and len(groups) > 1 and ALL_EVENTS not in groups:
        groups = {**groups, ALL_EVENTS: study}
    leads = [group.lead_test() for group in groups.values()]
    leads.sort(key=lambda key: key != view.lead_test)
    keys = [*leads, *view.tests]
    if single := len(study.rows) == 1:
        keys += [key for key, test in TESTS.items() if test.guards == Guard.FEW_EVENTS]
    keys = list(dict.fromkeys(keys))
    rows = [
        _row(window, label, group.evidence(window, view.seed), keys, view)
        for window in view.all_windows
        for label, group in groups.items()
    ]
    if single:
        keys = [k for k in keys if any(not row.verdicts[k].result.reason for row in rows)] or keys

    def place(key: str) -> int:
        verdicts = [row.verdicts[key] for row in rows[: len(groups)]]
        holds = all(doubt == _TOO_FEW for each in verdicts for doubt in each.doubts)
        applies = any(not each.result.reason for each in verdicts)
        return 0 if key == leads[0] else 3 if not applies else 1 if holds else 2

    model = study.settings.model
    return Standing({key: TESTS[key].label_under(model) for key in sorted(keys, key=place)}, rows)


def _row(window: TestWindow, group: str, e: Evidence, tests: list[str], view: View) -> Row:
    median = float(arrays.median(e.unweighted_car)) if e.n else float("nan")
    verdicts = {key: verdict(key, e, view) for key in tests}
    return Row(
        window, group, e.n, float(arrays.mean(e.car)), median, float(e.share_positive), verdicts
    )
