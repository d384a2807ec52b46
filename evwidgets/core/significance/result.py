"""The outcome of one test on one set of events."""

import math
from dataclasses import dataclass
from html import escape

from evwidgets.core.settings import Alternative
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.significance.registry import NotApplicable, Test
from evwidgets.core.support import formatting
from evwidgets.core.support.printing import printable
from evwidgets.core.support.types import TestWindow


@dataclass(frozen=True)
class TestResult:
    """Where the test does not apply, the numbers are NaN and `reason` says why."""

    test: str
    label: str
    window: TestWindow
    n: int
    null: str
    alternative: Alternative
    statistic: float = math.nan
    pvalue: float = math.nan
    distribution: str | None = None
    reason: str | None = None
    # The interval that leaves out zero exactly when the test rejects; NaN unless it tests a mean.
    interval: tuple[float, float] = (math.nan, math.nan)
    estimate: float = math.nan  # the mean that the interval is around, weighted as the test does

    def __str__(self) -> str:
        return printable(self._text())

    def _text(self) -> str:
        head = f"{self.label}, window {formatting.window(self.window)}, N = {self.n:,}"
        if self.reason:
            return f"{head}: does not apply. {self.reason}"
        return (
            f"{head}: {formatting.number(self.statistic)}, {formatting.p_equals(self.pvalue)} "
            f"({self.distribution}, {self.alternative}). Null: {self.null}"
        )

    def _repr_html_(self) -> str:
        return f"<p>{escape(self._text())}</p>"


def run_test(test: Test, evidence: Evidence, alternative: Alternative, level: float) -> TestResult:
    settings = evidence.cohort.settings
    first = settings.window[0]
    window = evidence.window or (first + evidence.days.start, first + evidence.days.stop - 1)
    about = (test.key, test.label_under(settings.model), window, evidence.n, test.null, alternative)
    try:
        statistic = test(evidence)
    except NotApplicable as reason:
        return TestResult(*about, reason=str(reason))
    distribution = statistic.distribution
    value, pvalue = float(statistic.value), float(distribution.pvalue(statistic.value, alternative))
    if not math.isfinite(value + pvalue):
        return TestResult(*about, reason="The values that it compares do not vary enough.")
    interval = (math.nan, math.nan)
    effect, error = statistic.effect, statistic.standard_error
    if effect is not None and error is not None and distribution.quantile:
        margin = -error * distribution.quantile(level / 2 if alternative == "two-sided" else level)
        interval = (
            -math.inf if alternative == "less" else float(effect - margin),
            math.inf if alternative == "greater" else float(effect + margin),
        )
    estimate = math.nan if effect is None else float(effect)
    return TestResult(*about, value, pvalue, distribution.name, None, interval, estimate)
