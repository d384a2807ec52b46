"""What to do: one choice of tests, and only such other remedies as help when they are tried."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from evwidgets.analysis.trust.advice.finding import Case, Finding, Severity
from evwidgets.analysis.trust.advice.return_checks import nonparametric_test
from evwidgets.analysis.trust.change import Change
from evwidgets.core.results.study import Study
from evwidgets.core.settings import DEFAULT_LEAD
from evwidgets.core.significance.registry import TESTS, Guard
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.formatting import counted, effect
from evwidgets.core.support.types import Progress

Check = Callable[[Case], Iterable[Finding]]

_MOST_LOST = 0.1  # of the events, by a remedy that is not meant to leave any out
_LEAST_RECOVERED = 0.25  # of the events that were left out


@dataclass(frozen=True)
class Plan:
    parametric: str | None
    nonparametric: str | None
    sentence: str
    change: Change | None  # None if the study follows it already


def plan_for(case: Case) -> Plan:
    """A lead test that holds stays, since trying others until one is significant proves nothing."""
    lead, view = TESTS[case.lead], case.study.view
    of_mean = lead.guards != Guard.OTHER_QUESTION
    stays = of_mean and case.applies(lead.key) and not case.failings(lead.key)
    candidates = [lead.key] * (of_mean and lead.parametric) + [DEFAULT_LEAD]
    usable = [key for key in (*candidates, "j1", "cross_sectional") if case.applies(key)]
    first = next((key for key in usable if not case.failings(key)), usable[0] if usable else None)
    second = lead.key if stays and not lead.parametric else nonparametric_test(case)
    holding = [key for key in (first, second) if key and not case.failings(key)]
    if not holding:
        return Plan(first, second, _nothing_holds(case, first), None)

    leader = lead.key if stays else holding[0]
    others = [key for key in holding if key != leader]
    too_few = any(case.lead_verdict(group).too_few for group in case.groups)
    where = "given enough events" if too_few else "for these events"
    sentence = f"Report the {case.label(leader)} test, which holds {where}"
    sentence += f", and beside it the {case.label(others[0])} test." if others else "."
    if second and second not in holding:
        sentence += f" No test of signs or ranks holds; {case.label(second)} comes closest."
    kept = [key for key in view.tests if not case.failings(key)]
    tests = tuple(dict.fromkeys([*kept, *holding]))
    followed = leader == lead.key and set(tests) | {leader} == set(case.shown)
    change = Change("Use the recommended tests", view={"lead_test": leader, "tests": tests})
    return Plan(first, second, sentence, None if followed else change)


def _nothing_holds(case: Case, test: str | None) -> str:
    if test is None:
        return "No test applies."
    return f"No test holds for these events. Report the {case.label(test)} test with its caution."


def rank(finding: Finding) -> int:
    """0 for the most serious."""
    return get_args(Severity).index(finding.severity)


def worst(findings: Iterable[Finding]) -> Finding | None:
    return min(findings, key=lambda finding: (rank(finding), -finding.value), default=None)


def tried(
    case: Case, finding: Finding, check: Check, plan: Change | None, progress: Progress | None
) -> Finding:
    """The finding with the first remedy that helps: the change of tests, or else its own."""
    if plan and _plan_helps(case, finding, check, plan):
        return replace(finding, remedy=plan)
    # The check of single events has tested the study without them already.
    if finding.remedy is None or finding.key == "influential_events":
        return finding
    try:
        after = finding.remedy.apply(case.study, progress=progress)
    except InputError:
        return replace(finding, remedy=None)
    if not _helps(case.study, after, finding, check):
        return replace(finding, remedy=None)
    if not finding.remedy.settings:
        return finding
    return replace(finding, consequence=f"{finding.consequence} {_outcome(case.study, after)}")


def _plan_helps(case: Case, finding: Finding, check: Check, plan: Change) -> bool:
    if finding.severity == "note":
        # The lead test allows for it, so all that is left is to hide the tests that do not.
        problems = {doubt.problem for test in case.shown for doubt in case.failings(test)}
        return finding.key in problems - {"few_events"}
    if plan.view["lead_test"] == case.lead or finding.key == "influential_events":
        return False
    return _is_milder(worst(check(Case(plan.apply(case.study)))), finding)


def _helps(before: Study, after: Study, finding: Finding, check: Check) -> bool:
    case = Case(after)
    if not case.groups:
        return False
    lost = len(np.setdiff1d(before.positions, after.positions))
    if finding.key == "left_out":
        gained = after.evidence().n - before.evidence().n
        return gained >= max(_LEAST_RECOVERED * finding.value * len(before.estimates.reasons), 1)
    leaves_out = finding.key == "other_events_in_window"
    if not leaves_out and lost > _MOST_LOST * len(before.rows):
        return False
    return _is_milder(worst(check(case)), finding)


def _is_milder(after: Finding | None, before: Finding) -> bool:
    return after is None or (after.severity == "note" and before.severity != "note")


def _outcome(before: Study, after: Study) -> str:
    was, now = (
        effect(float(arrays.mean(study.evidence().car)), study.settings.in_percent)
        for study in (before, after)
    )
    change = f"goes from {was} to {now}" if before.evidence().n else f"is {now}"
    return f"With the remedy, the CAAR of {counted(after.evidence().n, 'event')} {change}."
