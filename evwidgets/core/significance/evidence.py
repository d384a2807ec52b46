"""What a test may look at.

Events are the last axis of a value per event, and the last but one where there are days too.
Any axes before that are cohorts tested side by side, as a simulation needs.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evwidgets.core.alignment.event_time import EventTime
from evwidgets.core.fit import Fit
from evwidgets.core.settings import Settings
from evwidgets.core.significance import correlation
from evwidgets.core.significance.overlap import Covariance, SharedResiduals, covariance
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import cached_property, remembered
from evwidgets.core.support.types import Bools, Floats, Ints, TestWindow

Scores = Callable[[Fit, Ints], Floats]
"""Gives a value for each of these events on each day."""


@dataclass(frozen=True, eq=False)
class Cohort:
    """Events that are tested together, with what all their test windows share."""

    fit: Fit
    all_times: EventTime
    settings: Settings
    events: Ints  # rows of `fit` and of `all_times`
    whole: Cohort | None = None  # one with a few more events, whose totals can be reused
    twin: Cohort | None = None  # the same events and residuals, with other ARs

    @cached_property
    def time(self) -> EventTime:
        return self.all_times[self.events] if self.twin is None else self.twin.time

    @property
    def blocks(self) -> list[slice]:
        """Parts of the last axis of `events`, so that no temporary array is large."""
        n = self.events.shape[-1]
        cohorts = self.events.size // max(n, 1)
        return arrays.blocks(n, arrays.events_per_block(cohorts * self.fit.days))

    @remembered
    def daily_totals(self, scores: Scores) -> tuple[Floats, Ints]:
        """Each day's sum of the scores over events, and its number of events."""
        if self.whole is not None:
            others = self.whole.events[self._lacking]
            totals, counts = self.whole.daily_totals(scores)
            surplus = Cohort(self.fit, self.all_times, self.settings, others).daily_totals(scores)
            return totals - surplus[0], counts - surplus[1]
        totals, counts = np.zeros(()), np.zeros((), dtype=int)
        for block in self.blocks:
            values = scores(self.fit, self.events[..., block])
            sums, present = values.sum(axis=-2), values.shape[-2]
            if np.isnan(sums).any():
                sums, present = arrays.total(values, -2), arrays.count(values, -2)
            totals, counts = totals + sums, counts + np.broadcast_to(present, sums.shape)
        return totals, counts

    def daily_score(self, scores: Scores) -> Floats:
        """Each day's mean over events, weighted by the root of its number of events."""
        totals, counts = self.daily_totals(scores)
        return arrays.ratio(totals, np.sqrt(counts))

    @property
    def mean_residuals(self) -> Floats:
        """The AAR on each estimation day."""
        return arrays.ratio(*self.daily_totals(_residuals))

    @property
    def share_positive(self) -> Floats:
        """The mean share of positive estimation residuals."""
        return self.fit.share_positive[self.events].mean(axis=-1)

    @property
    def daily_ranks(self) -> Floats:
        return self.daily_score(_ranks)

    @property
    def daily_window_ranks(self) -> Floats:
        return self.daily_score(_window_ranks)

    @cached_property
    def same_day_correlation(self) -> Floats:
        if self.twin is not None:
            return self.twin.same_day_correlation
        if self.whole is None:
            return self._residual_sums().correlation
        return self.whole._kept_residual_sums.without(self._lacking).correlation

    @remembered
    def shared_residuals(self, standardized: bool) -> SharedResiduals:
        if self.twin is not None:
            return self.twin.shared_residuals(standardized)
        return SharedResiduals(self.fit, self.events, self.time, self.settings, standardized)

    def _residual_sums(self) -> correlation.ResidualSums:
        days = self.settings.days[: self.settings.estimation_length]
        return correlation.ResidualSums(self.fit, self.events, self.time, days)

    # They are large, so only a cohort that has parts keeps them.
    _kept_residual_sums = cached_property(_residual_sums)

    @cached_property
    def _lacking(self) -> Ints:
        """Where the events that this cohort lacks stand in `whole`."""
        assert self.whole is not None
        return np.flatnonzero(~np.isin(self.whole.events, self.events))


def _residuals(fit: Fit, events: Ints) -> Floats:
    return fit.residuals[events]


def _ranks(fit: Fit, events: Ints) -> Floats:
    return fit.ranks[events]


def _window_ranks(fit: Fit, events: Ints) -> Floats:
    return fit.window_ranks[events]


@dataclass(frozen=True, eq=False)
class Evidence:
    """A cohort in one test window, in which all of its events are complete."""

    cohort: Cohort
    days: slice  # columns of the event window
    seed: int = 0
    # Each event's CAR and its variance, where they are not the fit's own over `days`.
    sums: tuple[Floats, Floats] | None = None
    # With a mean of 1. They scale `car`, `var` and `s2`, so that a plain mean is the weighted one.
    weights: Floats | None = None
    covered: Bools | None = None  # events x days, where the events' windows differ
    window: TestWindow | None = None  # as it was asked for

    @property
    def n(self) -> int:
        return self.cohort.events.shape[-1]

    @property
    def length(self) -> int:
        return self.days.stop - self.days.start

    @property
    def s2(self) -> Floats:
        return self._weighted(self.cohort.fit.s2[self.cohort.events], 2)

    @property
    def dof(self) -> Floats:
        return self.cohort.fit.dof[self.cohort.events]

    @cached_property
    def ar(self) -> Floats:
        return self.cohort.fit.ar[self.cohort.events, self.days]

    @cached_property
    def ar_sd(self) -> Floats:
        return np.sqrt(self.cohort.fit.ar_variance[self.cohort.events, self.days])

    @cached_property
    def car(self) -> Floats:
        return self._weighted(self._sum(0), 1)

    @cached_property
    def var(self) -> Floats:
        return self._weighted(self._sum(1), 2)

    @property
    def unweighted_car(self) -> Floats:
        return self._sum(0)

    def _sum(self, which: int) -> Floats:
        if self.sums is not None:
            return self.sums[which]
        return self.cohort.fit.cumulate(self.days)[which][self.cohort.events]

    def _weighted(self, values: Floats, power: int) -> Floats:
        return values if self.weights is None else values * self.weights**power

    @cached_property
    def observed_car(self) -> Floats:
        """NaN where the whole window is zeros that stand for missing values: they have no sign."""
        filled = self.cohort.fit.filled
        if filled is None:
            return self.car
        return np.where(filled[self.cohort.events, self.days].all(axis=-1), np.nan, self.car)

    @property
    def share_positive(self) -> Floats:
        return arrays.ratio((self.car > 0).sum(axis=-1), arrays.count(self.observed_car))

    @property
    def sar(self) -> Floats:
        return self.ar / self.ar_sd

    @property
    def scar(self) -> Floats:
        return self.car / np.sqrt(self.var)

    @property
    def offsets(self) -> Ints:
        """The test window's days, counted from day 0."""
        return np.arange(self.days.start, self.days.stop) + self.cohort.settings.window[0]

    @cached_property
    def overlap(self) -> Floats:
        """The mean share of the test window's days that two events have in common."""
        return correlation.shared_days(self.cohort.time, self.offsets)

    @cached_property
    def inflation(self) -> Floats:
        """The factor by which shared days multiply the variance of the CAAR; NaN if unknown."""
        return self._inflation(standardized=False)

    @cached_property
    def standardized_inflation(self) -> Floats:
        """The same for the mean SCAR."""
        return self._inflation(standardized=True)

    def _inflation(self, *, standardized: bool) -> Floats:
        if not self.cohort.settings.spans:
            return np.where(self.overlap > 0, np.nan, 1.0)
        if self.weights is not None or self.covered is not None:
            return self.covariance(np.ones((self.n, 1)), standardized=standardized).inflation[0]
        shared, pairs = self.cohort.shared_residuals(standardized), self.n * (self.n - 1)
        pair_days = None if shared.regular else self.overlap * pairs * self.length
        return shared.inflation(self.length, pair_days)

    def covariance(
        self, weights: Floats, covered: Bools | None = None, *, standardized: bool = False
    ) -> Covariance:
        """Of the k sums `weights.T @ car`, for one cohort. NaN where it is unknown.

        covered: events x the window's days, where some events' CARs sum only some of them.
        """
        cohort = self.cohort
        if not cohort.settings.spans:
            return Covariance(weights.T @ weights * self.inflation, weights.T @ weights)
        if covered is None:
            covered = np.ones((self.n, self.length), bool) if self.covered is None else self.covered
        if self.weights is not None:
            weights = weights * self.weights[:, None]
        fit, events = cohort.fit, cohort.events
        residuals = fit.standardized_residuals(events) if standardized else fit.residuals[events]
        return covariance(residuals, cohort.time, cohort.settings, self.offsets, weights, covered)

    @cached_property
    def correlation(self) -> Floats:
        """The mean correlation between two events' CARs."""
        if not self.overlap.any():
            return self.overlap
        return self.overlap * self.cohort.same_day_correlation
