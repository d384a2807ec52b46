"""What a test may look at.

Events are the last axis of a value per event, and the last but one where there are days too.
Any axes before that are cohorts tested side by side, as a simulation needs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evwidgets.core import arrays
from evwidgets.core.event_time import EventTime
from evwidgets.core.fit import Fit
from evwidgets.core.settings import Settings
from evwidgets.core.significance import correlation
from evwidgets.core.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Cohort:
    """Events that are tested together, with what all their test windows share."""

    fit: Fit
    all_times: EventTime
    settings: Settings
    events: Ints  # rows of `fit` and of `all_times`

    @cached_property
    def time(self) -> EventTime:
        return self.all_times[self.events]

    @property
    def residuals(self) -> Floats:
        return self.fit.residuals[self.events]

    @property
    def standardized_residuals(self) -> Floats:
        return self.fit.standardized_residuals(self.events)

    @cached_property
    def mean_residuals(self) -> Floats:
        """The AAR on each estimation day."""
        return arrays.mean(self.residuals, axis=-2)

    @cached_property
    def share_positive(self) -> Floats:
        """The mean share of positive estimation residuals."""
        residuals = self.residuals
        return ((residuals > 0).sum(axis=-1) / arrays.count(residuals)).mean(axis=-1)

    @cached_property
    def daily_ranks(self) -> Floats:
        return daily_score(self.fit.ranks[self.events])

    @cached_property
    def daily_window_ranks(self) -> Floats:
        return daily_score(arrays.centred_ranks(self.fit.ar[self.events]))

    @cached_property
    def same_day_correlation(self) -> Floats:
        days = self.settings.days[: self.settings.estimation_length]
        return correlation.same_day_correlation(self.fit, self.events, self.time, days)


def daily_score(scores: Floats) -> Floats:
    """Each day's mean over events, weighted by the root of its number of events."""
    return arrays.ratio(arrays.total(scores, axis=-2), np.sqrt(arrays.count(scores, axis=-2)))


@dataclass(frozen=True, eq=False)
class Evidence:
    """A cohort in one test window, in which all of its events are complete."""

    cohort: Cohort
    days: slice  # columns of the event window
    seed: int = 0

    @property
    def n(self) -> int:
        return self.cohort.events.shape[-1]

    @property
    def length(self) -> int:
        return self.days.stop - self.days.start

    @property
    def s2(self) -> Floats:
        return self.cohort.fit.s2[self.cohort.events]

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
        return self.cohort.fit.cumulate(self.days)[0][self.cohort.events]

    @cached_property
    def var(self) -> Floats:
        return self.cohort.fit.cumulate(self.days)[1][self.cohort.events]

    @property
    def sar(self) -> Floats:
        return self.ar / self.ar_sd

    @property
    def scar(self) -> Floats:
        return self.car / np.sqrt(self.var)

    @cached_property
    def overlap(self) -> Floats:
        """The mean share of the test window's days that two events have in common."""
        days = np.arange(self.days.start, self.days.stop) + self.cohort.settings.window[0]
        return correlation.shared_days(self.cohort.time, days)

    @cached_property
    def correlation(self) -> Floats:
        """The mean correlation between two events' CARs."""
        if not self.overlap.any():
            return self.overlap
        return self.overlap * self.cohort.same_day_correlation
