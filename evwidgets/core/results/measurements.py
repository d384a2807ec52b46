"""The numbers of a fitted event study, and the tables that can be asked of it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from evwidgets.core.diagnostics.residuals import diagnose
from evwidgets.core.inputs.market_data import Frequency, MarketData
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.results import frames, groups, measures, treatment
from evwidgets.core.results.daily import daily_table
from evwidgets.core.results.differences import differences
from evwidgets.core.results.estimates import Estimates, with_columns
from evwidgets.core.results.requests import Request
from evwidgets.core.results.selection import Selection
from evwidgets.core.results.windows import Sums, sums_over
from evwidgets.core.settings import Alternative, Bins, Settings, View
from evwidgets.core.significance.distributions import student
from evwidgets.core.significance.evidence import Cohort, Evidence
from evwidgets.core.significance.registry import TESTS, Guard, named_test
from evwidgets.core.significance.result import TestResult, run_test
from evwidgets.core.support import arrays
from evwidgets.core.support.checks import checked_test_window, checked_windows
from evwidgets.core.support.compatibility import TEXT
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Floats, Ints, TestWindow


@dataclass(frozen=True, eq=False, repr=False)
class Measurements(Selection):
    """All that a `Study` computes. It knows nothing of how that is put into words."""

    view: View
    _cohorts: dict[tuple, Cohort] = field(default_factory=dict)
    _labels: dict[tuple, pd.Categorical] = field(default_factory=dict)
    requests: tuple[Request, ...] = ()  # the further analyses that exports and study files hold

    @property
    def settings(self) -> Settings:
        return self.estimates.sample.settings

    @property
    def data(self) -> MarketData:
        return self.estimates.sample.data

    @property
    def frequency(self) -> Frequency:
        """What the windows count: the markets' periods, which may be coarser than the data's."""
        sample = self.estimates.sample
        markets = pd.unique(sample.time.market[self.rows])
        found = {sample.source.calendar(market).frequency for market in markets}
        return found.pop() if len(found) == 1 else self.data.frequency

    @property
    def notes(self) -> tuple[str, ...]:
        return self.estimates.notes

    @property
    def ar(self) -> pd.DataFrame:
        """Abnormal returns, events x event days."""
        first, last = self.settings.window
        days = pd.RangeIndex(first, last + 1, name="day")
        return pd.DataFrame(self.estimates.fit.ar[self.rows], index=self._index, columns=days)

    def car(self, window: TestWindow | None = None) -> pd.Series:
        """Each event's cumulative abnormal return, winsorized if the view says so.

        NaN if it has a gap in the window, or is trimmed. An end of the window may name a column
        of dates or offsets, as in (-1, "completed"), and then lie beyond the event window.
        """
        cars = treatment.without_extremes(self._sums(window).car, self._pooled_rows, self.view)
        return self._per_event(cars, "car")

    def bhar(self, window: TestWindow | None = None) -> pd.Series:
        """Each event's compounded return less its compounded normal return.

        The window may reach beyond the event window.
        """
        return self._per_event(measures.buy_and_hold(self._sums(window, widen=True)), "bhar")

    def gains(self, window: TestWindow | None = None) -> pd.Series:
        """Each event's CAR times its market value on the day before the window."""
        return self._per_event(measures.gains(self.estimates, self._sums(window)), "gain")

    def volatility(self) -> pd.DataFrame:
        """One row per event day: Beaver's U = AR² / s², and the rank test of its size."""
        return measures.volatility(self._cohort(self.estimates, self.rows), self.view.alternative)

    def to_frame(
        self, windows: Iterable[TestWindow] | None = None, *, long: bool = False
    ) -> pd.DataFrame:
        """One row per event used: its own columns, its fit, and a CAR for each window.

        long: a row per event and day instead, with the abnormal return in `ar`.
        """
        if long:
            return frames.long_form(self.estimates, self.rows)
        windows = self.view.all_windows if windows is None else checked_windows(windows)
        cars = {frames.car_name(window): self.car(window).to_numpy() for window in windows}
        return with_columns(self.events, cars)

    def event_tests(
        self, window: TestWindow | None = None, *, alternative: Alternative | None = None
    ) -> pd.DataFrame:
        """Each event's CAR as it was measured, with its own t test."""
        sums, view = self._sums(window), self.view.overridden(alternative=alternative)
        car, error = sums.car[self.rows], np.sqrt(sums.variance[self.rows])
        dof = self.estimates.fit.dof[self.rows]
        t = arrays.ratio(car, error)
        pvalue = student(dof).pvalue(t, view.alternative)
        columns = {"car": car, "standard_error": error, "t": t, "dof": dof, "pvalue": pvalue}
        if sums.reasons is not None:
            columns["reason"] = pd.array([r or None for r in sums.reasons[self.rows]], dtype=TEXT)
        return pd.DataFrame(columns, index=self._index)

    def test(
        self,
        test: str,
        window: TestWindow | None = None,
        *,
        alternative: Alternative | None = None,
        level: float | None = None,
        seed: int | None = None,
    ) -> TestResult:
        """One test on one window. A test that does not apply returns its reason."""
        view = self.view.overridden(alternative=alternative, level=level, seed=seed)
        return run_test(
            named_test(test), self.evidence(window, view.seed), view.alternative, view.level
        )

    def table(
        self,
        windows: Iterable[TestWindow] | None = None,
        tests: Sequence[str] | None = None,
        by: str | None = None,
        *,
        bins: Bins = None,
        alternative: Alternative | None = None,
        seed: int | None = None,
    ) -> pd.DataFrame:
        """One row per group, window and test."""
        view = self.view.overridden(alternative=alternative, seed=seed)
        windows = view.all_windows if windows is None else checked_windows(windows)
        chosen = [named_test(key) for key in as_tuple(view.tests if tests is None else tests)]
        rows = []
        for label, group in self.groups(by, bins=bins).items():
            for window in windows:
                evidence = group.evidence(window, view.seed)
                car = evidence.car
                about = (evidence.n, float(arrays.mean(car)), float(evidence.share_positive))
                for test in chosen:
                    result = run_test(test, evidence, view.alternative, view.level)
                    outcome = (result.statistic, result.pvalue, result.reason)
                    rows.append((label, *window, test.key, *about, *outcome))
        columns = ["group", "start", "end", "test", "n", "caar", "share_positive"]
        return pd.DataFrame(rows, columns=[*columns, "statistic", "pvalue", "reason"])

    def daily(
        self,
        test: str | None = None,
        *,
        level: float | None = None,
        alternative: Alternative | None = None,
        seed: int | None = None,
    ) -> pd.DataFrame:
        """One row per event day: AAR and CAAR, with the p-values and the band of `test`."""
        view = self.view.overridden(level=level, alternative=alternative, seed=seed)
        chosen = named_test(test or self.lead_test())
        return daily_table(self.evidence, self.settings.window, chosen, view)

    def compare(
        self,
        by: str,
        window: TestWindow | None = None,
        *,
        bins: Bins = None,
        alternative: Alternative | None = None,
    ) -> pd.DataFrame:
        """One row per pair of groups: the first's mean CAR less the second's, with two tests."""
        each = {name: g.evidence(window) for name, g in self.groups(by, bins=bins).items()}
        return differences(each, self.view.overridden(alternative=alternative).alternative)

    def diagnostics(self, *, lags: int | None = None, arch_lags: int = 5) -> pd.DataFrame:
        """Tests of each event's estimation residuals."""
        return diagnose(self.estimates.fit, self.rows, lags, arch_lags).set_axis(self._index)

    def groups(self, by: str | None, *, bins: Bins = None) -> dict[str, Self]:
        """A study for each value of an event column. `bins`: how many quantiles, or cut points."""
        if by is None:
            return {groups.ALL_EVENTS: self}
        # Every panel asks for the same groups, so the last answer is kept.
        key = (
            self.rows.tobytes(),
            repr(by),
            repr(list(bins) if isinstance(bins, np.ndarray) else bins),
        )
        if (labels := self._labels.get(key)) is None:
            labels = groups.group_labels(self.events, by, bins, self.all_events)
            self._labels.clear()
            self._labels[key] = labels
        return {
            label: self._part(self.rows[labels.codes == code])
            for code, label in enumerate(labels.categories)
        }

    def with_view(self, **changes: Any) -> Self:
        """The same study with other defaults for its tables, its display and its exports."""
        if unknown := changes.keys() - vars(self.view).keys():
            raise InputError(
                f"{min(unknown)!r} is no part of a view. Choose from: {', '.join(vars(self.view))}."
            )
        if "by" in changes:
            changes.setdefault("bins", None)
        view = replace(self.view, **changes)
        for window in view.all_windows:
            sums = self._sums(window)
            if view.weights is not None:
                treatment.weights_of(self.estimates, sums, view.weights)
        for key in (*view.tests, view.lead_test):
            named_test(key)
        if "bins" in changes:
            self.groups(view.by, bins=view.bins)
        return replace(self, view=view)

    def evidence(self, window: TestWindow | None = None, seed: int = 0) -> Evidence:
        """The arrays of the events that are complete in a window, as the view treats them."""
        sums, view = self._sums(window), self.view
        cars = treatment.without_extremes(sums.car, self._pooled_rows, view)
        weights = None
        if view.weights is not None:
            weights = treatment.weights_of(self.estimates, sums, view.weights)
        asked = None if window is None else checked_test_window(window)
        return self.evidence_of(sums, cars, weights, seed, asked)

    def evidence_of(
        self,
        sums: Sums,
        values: Floats,
        weights: Floats | None = None,
        seed: int = 0,
        window: TestWindow | None = None,
    ) -> Evidence:
        """To test `values`, one for each row of the estimates, in place of the CARs."""
        known = ~np.isnan(values if weights is None else values + weights)
        rows, whole = self.rows[known[self.rows]], None
        if sums.source is self.estimates and len(self.rows) / 2 < len(rows) < len(self.rows):
            whole = self._cohort(self.estimates, self.rows)
        return Evidence(
            self._cohort(sums.source, sums.rows[rows], whole),
            sums.days,
            seed,
            sums=(values[rows], sums.variance[rows]),
            weights=None if weights is None else weights[rows] / arrays.mean(weights[rows]),
            covered=None if sums.covered is None else sums.covered[rows],
            window=window,
        )

    def lead_test(self) -> str:
        """The test behind stars, bands and the finding: the first chosen one that applies."""
        view = self.view
        others = [key for key in (*view.tests, "j1") if TESTS[key].guards != Guard.OTHER_QUESTION]
        keys = [view.lead_test, *others]
        # It could test a short window and not the longer ones, which would leave the band in part.
        if not self.settings.spans and self.evidence(self.settings.window).overlap:
            keys = ["cross_sectional" if key == "adjusted_t" else key for key in keys]
        applicable = (key for key in keys if self.test(key).reason is None)
        return next(applicable, view.lead_test)

    def _cohort(self, source: Estimates, rows: Ints, whole: Cohort | None = None) -> Cohort:
        cohort = self._cohorts.get(key := (source, rows.tobytes()))
        if cohort is None:
            if len(self._cohorts) > 2 * groups.MAX_GROUPS:
                self._cohorts.clear()
            sample = source.sample
            cohort = Cohort(source.fit, sample.time, sample.settings, rows, whole)
            self._cohorts[key] = cohort
        return cohort

    def _sums(self, window: TestWindow | None, *, widen: bool = False) -> Sums:
        window = self.view.test_window if window is None else checked_test_window(window, "window")
        return sums_over(self.estimates, window, widen=widen)

    def _per_event(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values[self.rows], index=self._index, name=name)
