"""Which of a study's tests can be believed, and what to do about the others."""

from dataclasses import dataclass, replace
from typing import get_args

import pandas as pd

from evwidgets.analysis.arguments import require_study, why_untestable
from evwidgets.analysis.result import Result, Section, Table
from evwidgets.analysis.trust.advice import return_checks, sample_checks
from evwidgets.analysis.trust.advice.finding import Case, Finding, Severity
from evwidgets.analysis.trust.change import Change, leading_with
from evwidgets.core.references import BOEHMER, BROWN_WARNER_1985, KOLARI_PYNNONEN_2010
from evwidgets.core.results.study import Study
from evwidgets.core.support.formatting import counted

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
    remedy: Change | None  # shows the recommended tests, and leads with the first
    notes: tuple[str, ...] = ()
    passed: tuple[str, ...] = ()  # the names of the checks that found nothing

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


def advise(study: Study) -> Advice:
    """Check a study's assumptions, for the test window, groups and lead test of its view."""
    require_study(study)
    case = Case(study)
    if not case.groups:
        why = why_untestable(study)
        lost = list(sample_checks.left_out(case))
        nothing = Finding("few_events", "serious", "No events to test", 0, why, "No test applies.")
        return Advice((*lost, nothing), None, None, "No test can be recommended.", None)
    found = {
        name: list(check(case))
        for name, check in CHECKS.items()
        if study.settings.spans or check not in _NEED_ESTIMATION
    }
    worst = [min(each, key=lambda f: (_rank(f), -f.value)) for each in found.values() if each]
    notes = [f"Severity is judged for the {case.label(case.lead)} test, which gives the stars."]
    if unchecked := [name.lower() for name in CHECKS if name not in found]:
        notes.append(f"Not checked, for want of an estimation window: {', '.join(unchecked)}.")
    return replace(
        _with_recommendation(case, tuple(sorted(worst, key=_rank))),
        notes=tuple(notes),
        passed=tuple(name for name, each in found.items() if not each),
    )


def _rank(finding: Finding) -> int:
    return get_args(Severity).index(finding.severity)


def _with_recommendation(case: Case, findings: tuple[Finding, ...]) -> Advice:
    keys = {finding.key for finding in findings}
    few = case.typical_size < 5
    if not case.study.settings.spans:
        wanted, why = ["cross_sectional"], "needs no estimation window"
    elif few:
        wanted = ["patell_kp" if "clustering" in keys else "j1"]
        why = "works with very few events"
    elif "clustering" in keys:
        wanted, why = ["bmp_kp"], "allows for shared dates and for a variance that rises"
    else:
        wanted, why = ["bmp"], "is powerful and holds if the variance rises"
    tests = case.first_usable(wanted), case.first_usable(return_checks.rank_tests(case))
    usable = [test for test in tests if test]
    view = case.study.view
    remedy = None
    if usable and (case.lead != usable[0] or not set(usable) <= set(view.tests)):
        remedy = Change("Use these tests", view=leading_with(case.study, *usable))
    between = f", which {why}, together with "
    recommendation = f"Report {between.join(map(case.label, usable))}."
    return Advice(findings, *tests, recommendation if usable else "No test applies.", remedy)
