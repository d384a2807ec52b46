"""The event's effect as a dummy's coefficient in a GARCH market model (Bacmann 2001, eq. 7.3)."""

from dataclasses import dataclass, field

import numpy as np

from evwidgets.core.fit import Cumulated
from evwidgets.core.models.garch.estimate import GarchFit, fit_garch
from evwidgets.core.models.garch.market_model import Timeline
from evwidgets.core.settings import View
from evwidgets.core.support.types import Bools


@dataclass(eq=False)
class WindowDummies:
    """Fits the model again for each test window."""

    timeline: Timeline
    variance_dummy: Bools | None
    base: GarchFit  # without an event dummy
    _prepared: dict[tuple[int, int], Cumulated] = field(default_factory=dict)

    def __call__(self, days: slice) -> Cumulated:
        """Each event's dummy coefficient and its variance, for these days of the event window."""
        return self._prepared.get((days.start, days.stop)) or self._fit(days, quick=False)

    def prepare(self) -> Bools:
        """Fit the windows that every study shows. Returns the events for which all converge.

        The daily table needs each day and each running sum. They are too many for the full
        search, so they climb from the fit without a dummy.
        """
        first, last = window = self.timeline.sample.settings.window
        ends = range(1, last - first + 2)
        usual = {
            (a - first, b - first + 1) for a, b in (window, *View().within(window).fixed_windows)
        }
        converged = self.base.converged.copy()
        for key in usual | {(start, end) for end in ends for start in (0, end - 1)}:
            days = slice(*key)
            self._prepared[key] = car, _ = self._fit(days, quick=key not in usual)
            gaps = np.isnan(self.base.residuals[:, self.timeline.window[days]]).sum(axis=1)
            converged &= ~np.isnan(car) | (gaps > 0)
        return converged

    def _fit(self, days: slice, quick: bool) -> Cumulated:
        line = self.timeline
        tested = line.window[days]
        y, x = line.y.copy(), np.pad(line.x, ((0, 0), (0, 1), (0, 0)))
        present = ~np.isnan(y[:, tested] + x[:, 1, tested])
        count = present.sum(axis=1)
        x[:, 2, tested] = 1 / np.maximum(count, 1)[:, None]

        # With a dummy for one day, the likelihood is symmetric in that day's error, and may peak
        # on both sides of 0 (Doornik and Ooms 2008). The error is held at 0, so the coefficient
        # is y - b'x. Zeros for that day's y and x do so, since the dummy then has nothing to fit.
        alone = np.flatnonzero(count == 1)
        day = tested[present[alone].argmax(axis=1)]
        actual, contrast = np.zeros(len(y)), np.tile([0.0, 0.0, 1.0], (len(y), 1))
        actual[alone], contrast[alone, :2] = y[alone, day], -x[alone, :2, day]
        y[alone, day] = x[alone, :2, day] = 0

        start = None
        if quick:
            effect = np.nansum(self.base.residuals[:, tested], axis=1) * (count > 1)
            start = np.column_stack([self.base.coefficients, effect]), self.base.variance_parameters
        found = fit_garch(y, x, variance_dummy=self.variance_dummy, start=start)
        car = actual + np.einsum("np,np->n", contrast, found.coefficients)
        variance = np.einsum("np,npq,nq->n", contrast, found.covariance[:, :3, :3], contrast)
        omega, shift = found.variance_parameters[:, 0], found.variance_parameters[:, 3:].sum(axis=1)
        collapsing = line.without_floor(np.minimum(omega, omega + shift))
        variance = np.maximum(variance, collapsing * count * line.least_variance)

        gaps = len(tested) - count
        if line.sample.settings.missing != "zero":
            return np.where(gaps, np.nan, car), np.where(gaps, np.nan, variance)
        return np.where(count, car, 0.0), np.where(count, variance, 0.0) + gaps * line.ols.s2
