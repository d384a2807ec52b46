"""Which of a study's tests can be believed, and what to do about the others."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import pandas as pd

from evwidgets.analysis.arguments import require_study, why_untestable
from evwidgets.analysis.result import Result, Section, Table
from evwidgets.analysis.trust.advice import return_checks, sample_checks
from evwidgets.analysis.trust.advice.finding import Case, Finding
from evwidgets.analysis.trust.advice.plan import Plan, plan_for, rank, tried, worst
from evwidgets.analysis.trust.change import Change
from evwidgets.core.references import BOEHMER, BROWN_WARNER_1985, KOLARI_PYNNONEN_2010
from evwidgets.core.results import cautions
from evwidgets.core.results.study import Study
from evwidgets.core.support.formatting import counted
from evwidgets.core.support.types import Progress

# Findings of the same severity are listed in this order.
CHECKS = {
    "Events left out": sample_checks.left_out,
    "Shared dates": return_checks.clustering,
    "Variance at the event": return_checks.event_variance,
    "Single events": sample_checks.influential_events,
    "Overlapping events of a firm": sample_checks.other_events_in_window,
    "Number of events": sample_checks.few_events,
    "Drift before the event": sample_checks.drift,
    "Thin trading": return_checks.thin_trading,
    "Events in the estimation window": sample_checks.other_events_in_estimation,
    "Waves of volatility": return_checks.arch_effects,
    "Skew": return_checks.skew,
    "Fat tails": return_checks.fat_tails,
}
_NEED_ESTIMATION = {
    return_checks.event_variance,
    return_checks.thin_trading,
    sample_checks.other_events_in_estimation,
    return_checks.arch_effects,
    return_checks.skew,
    return_checks.fat_tails,
}


@dataclass(frozen=True, repr=False)
class Advice(Result):
    findings: tuple[Finding, ...]  # the most serious first
    parametric: str | None  # the keys of the recommended tests; None if none applies
    nonparametric: str | None
    recommendation: str
    remedy: Change | None  # the one change of tests: it shows those two, and hides what fails
    notes: tuple[str, ...] = ()
    passed: tuple[str, ...] = ()  # the names of the checks that found nothing
    cautioned: frozenset[str] = frozenset()  # the keys of those that are among the study's cautions

    @property
    def alarms(self) -> tuple[Finding, ...]:
        """The findings that put the lead test in doubt."""
        return tuple(finding for finding in self.findings if finding.severity != "note")

    @property
    def table(self) -> pd.DataFrame:
        """One row per finding, indexed by its key."""
        rows = [
            {**vars(finding), "remedy": finding.remedy and finding.remedy.label}
            for finding in self.findings
        ]
        return pd.DataFrame(rows, columns=list(Finding.__annotations__)).set_index("key")

    @property
    def verdict(self) -> str:
        if not self.alarms:
            return "No check puts the result in doubt."
        count = counted(len(self.alarms), "finding")
        return f"{count} {'puts' if len(self.alarms) == 1 else 'put'} the result in doubt."

    def __getitem__(self, key: str) -> Finding:
        return {finding.key: finding for finding in self.findings}[key]

    def __contains__(self, key: str) -> bool:
        return any(finding.key == key for finding in self.findings)

    def section(self) -> Section:
        columns = {"severity": "Severity", "title": "Finding", "evidence": "Evidence"}
        columns |= {"consequence": "What it does", "remedy": "Remedy"}
        frame = self.table[list(columns)].rename(columns=columns)
        return Section(
            "Advice",
            f"{self.verdict} {self.recommendation}",
            (Table("Findings", frame),) if self.findings else (),
            (*self.notes, f"Nothing found: {', '.join(self.passed).lower() or 'no check passed'}."),
            (BROWN_WARNER_1985, BOEHMER, KOLARI_PYNNONEN_2010),
        )


def advise(study: Study, *, progress: Progress | None = None) -> Advice:
    """Check a study's assumptions, for the test window, groups and lead test of its view.

    Each remedy is tried on the study, and offered only if it helps.
    progress: called with (done, total) events while a remedy is fitted. Raise from it to cancel.
    """
    return advice_on(study, progress, brief=False)


def advice_on(study: Study, progress: Progress | None, *, brief: bool) -> Advice:
    """brief: with no recommendation, and no remedies for what puts nothing in doubt."""
    require_study(study)
    case = Case(study)
    if not case.groups:
        why, check = why_untestable(study), sample_checks.left_out
        lost = [tried(case, found, check, None, progress) for found in check(case)]
        nothing = Finding("few_events", "serious", "No events to test", 0, why, "No test applies.")
        return Advice((*lost, nothing), None, None, "No test can be recommended.", None)
    plan, findings, passed = cache(lambda: plan_for(case)), {}, []
    checks = {n: c for n, c in CHECKS.items() if study.settings.spans or c not in _NEED_ESTIMATION}
    for name, check in checks.items():
        if (found := worst(check(case))) is None:
            passed.append(name)
            continue
        if found.severity == "note" and brief:
            findings[found.key] = replace(found, remedy=None)
        else:
            findings[found.key] = tried(case, found, check, plan().change, progress)
    cautioned = _cautions(case, plan)
    for key, found in cautioned.items():
        if key not in findings or findings[key].severity == "note":
            findings[key] = found
    notes = [f"Severity is judged for the {case.label(case.lead)} test, which gives the stars."]
    if unchecked := [name.lower() for name in CHECKS if name not in checks]:
        notes.append(f"Not checked, for want of an estimation window: {', '.join(unchecked)}.")
    advised = Plan(None, None, "", None) if brief else plan()
    return Advice(
        tuple(sorted(findings.values(), key=rank)),
        advised.parametric,
        advised.nonparametric,
        advised.sentence,
        advised.change,
        tuple(notes),
        tuple(passed),
        frozenset(cautioned),
    )


def _cautions(case: Case, planned: Callable[[], Plan]) -> dict[str, Finding]:
    """The study's own cautions, so that no advice clears a number that has one."""
    found = {}
    if said := cautions.on_inputs(case.study):
        title, harm = "The data or the fit may be wrong", "Every number may be off."
        found["inputs"] = Finding("inputs", "warning", title, len(said), " ".join(said), harm)
    for name, group in case.groups.items():
        of_test = {doubt.problem for doubt in case.lead_verdict(name).doubts}
        for problem, sentence in cautions.of_group(group).items():
            key, title, harm = "model", "The model may mislead", "The CARs may be off."
            remedy = None
            if problem in of_test:
                key, title, harm = problem, "The lead test does not hold", "Its stars mislead."
                plan = planned()
                if plan.change and plan.parametric and plan.parametric != case.lead:
                    remedy = None if case.verdict(plan.parametric, name).doubts else plan.change
            found.setdefault(key, Finding(key, "warning", title, 1, sentence, harm, remedy, name))
    return found
