"""The event's effect as a dummy's coefficient in a GARCH market model (Bacmann 2001, eq. 7.3).

A window's fit sees the estimation days and its own. The days before it only move the variance, and
the days after it play no part, so neither the event window nor another day's effect can change it.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Cumulated, Fit
from evwidgets.core.models.garch.estimate import GarchFit, fit_garch
from evwidgets.core.models.garch.market_model import Timeline
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import cached_property
from evwidgets.core.support.types import Bools, Floats, Ints

SHIFT_SPAN = 20  # a shift in the variance is measured on this many days either side of day 0
_LEVEL = 0.01  # of the test that a window's effect is spread evenly
_GRID = np.linspace(-2.25, 2.25, 19)  # effects to try, in standard errors from the ARs' sum
_FURTHEST = 0.5  # likewise: how far the fit may move from the best of those


@dataclass(frozen=True)
class _OnDays(Sample):
    offsets: Ints

    @cached_property
    def days(self) -> Ints:
        return self.offsets


@dataclass(frozen=True, eq=False)
class WholeTimeline(Timeline):
    """With the days between the windows filled in."""

    @cached_property
    def days(self) -> Ints:
        ends = [*self.sample.days]
        if self.sample.settings.variance_shift:
            ends += [-SHIFT_SPAN, SHIFT_SPAN]
        return np.arange(min(ends), max(ends) + 1)

    @cached_property
    def y(self) -> Floats:
        sample = self.sample
        whole = _OnDays(sample.source, sample.events, sample.time, self.days)
        returns = sample.source.read(sample.time, self.days, sample.time.security)
        returns[:, self.places] = sample.returns
        return returns - whole.risk_free()

    @cached_property
    def x(self) -> Floats:
        whole = _OnDays(self.sample.source, self.sample.events, self.sample.time, self.days)
        market = whole.market() - whole.risk_free()
        return np.stack([np.ones_like(market), market], axis=1)

    @property
    def watched(self) -> Ints:
        return self.estimation

    @cached_property
    def always_counted(self) -> Bools:
        """The days that are part of every window's likelihood."""
        near = (np.abs(self.days) <= SHIFT_SPAN) & self.sample.settings.variance_shift
        return near | np.isin(np.arange(len(self.days)), self.estimation)

    def fit(self, y: Floats, x: Floats, counted: Bools, **options: object) -> GarchFit:
        """On the `counted` days. Those between them that precede the event move the variance."""
        places, settings = np.flatnonzero(counted), self.sample.settings
        own = np.setdiff1d(places, self.estimation)
        leading = np.arange(len(counted)) < own.min(initial=0)
        days = slice(places[0], places[-1] + 1)
        return fit_garch(
            np.where(self.fittable[:, None] & (counted | leading), y, np.nan)[:, days],
            x[..., days],
            variance_dummy=self.days[days] >= 0 if settings.variance_shift else None,
            ignored=~counted[days],
            **options,  # type: ignore[arg-type]
        )


@dataclass(eq=False)
class WindowDummies:
    """Fits the model again for each test window."""

    line: WholeTimeline
    # The fit with the moves of halts booked on the next trade, where there are any.
    booked: Fit | None = None
    _found: dict[tuple[int, int], Cumulated] = field(default_factory=dict)

    @cached_property
    def base(self) -> GarchFit:
        """The fit on the estimation days alone."""
        line = self.line
        y = np.full(line.y.shape, np.nan)
        y[:, line.estimation] = np.where(line.fittable[:, None], line.y[:, line.estimation], np.nan)
        days = slice(line.estimation[0], line.estimation[-1] + 1)
        found = fit_garch(y[:, days], line.x[..., days])
        variance = np.full(y.shape, np.nan)
        variance[:, days] = found.variance
        return replace(found, variance=variance)

    @cached_property
    def process(self) -> Floats:
        """N x 4: omega, arch, garch and the shift in omega."""
        line = self.line
        if line.sample.settings.variance_shift:
            return line.fit(line.y, line.x, line.always_counted).variance_parameters
        return np.pad(self.base.variance_parameters, ((0, 0), (0, 1)))

    @cached_property
    def errors(self) -> Floats:
        """The forecast errors of `base` on every day."""
        return self.line.y - (self.base.coefficients[:, None] @ self.line.x)[:, 0]

    def __call__(self, days: slice) -> Cumulated:
        """Each event's effect and its variance, for these days of the event window."""
        tested = self.line.window[days]
        found = self._found.get((days.start, days.stop)) or self._estimate(tested)
        if self.booked is None:
            return found
        # A move that builds up in a halt is not spread evenly.
        halted = (np.abs(self.booked.ar[:, days] - self.errors[:, tested]) > 0).any(axis=1)
        car, variance = np.where(halted, self.booked.cumulate(days), found)
        return car, variance

    def prepare(self) -> None:
        """Fit the daily table's running sums now, while progress is shown."""
        for end in range(2, len(self.line.window) + 1):
            self._found[0, end] = self(slice(0, end))

    def _estimate(self, tested: Ints) -> Cumulated:
        line, errors = self.line, self.errors[:, tested]
        count = arrays.count(errors)
        car, variance = arrays.total(errors), self._variance_of_sum(tested)
        # With a dummy for one day, the likelihood is symmetric in that day's error, and may peak
        # on both sides of 0 (Doornik and Ooms 2008). That day's effect is its forecast error.
        if len(tested) > 1:
            error = np.sqrt(variance)
            start, even = self._best_effect(tested, car[:, None] + error[:, None] * _GRID)
            joint, of_joint = self._fit(tested, np.where(even & (count > 1), start, np.nan))
            # A dummy cannot describe a jump: the likelihood would rather make every day wild.
            usable = np.abs(joint - start) <= _FURTHEST * error
            car, variance = np.where(usable, joint, car), np.where(usable, of_joint, variance)

        gaps = len(tested) - count
        if line.sample.settings.missing != "zero":
            return np.where(gaps, np.nan, car), np.where(gaps, np.nan, variance)
        return car, variance + gaps * line.ols.s2

    def _best_effect(self, tested: Ints, effects: Floats) -> tuple[Floats, Bools]:
        """The likeliest of N x G effects with all else held, and whether the days agree with it."""
        errors = self.errors[:, tested]
        count = np.maximum(arrays.count(errors), 1)
        daily = np.column_stack([effects / count[:, None], arrays.median(errors)])
        cost, largest = self._plain.strain(tested, daily)
        events, best = np.arange(len(daily)), cost[:, :-1].argmin(axis=1)
        # The median is tried too, since the likeliest effect hides a jump among wild days.
        surprise = np.maximum(largest[events, best], largest[:, -1])
        even = (
            (surprise <= special.chdtri(1, _LEVEL / count)) & (best > 0) & (best < len(_GRID) - 1)
        )
        return effects[events, best], even

    def _fit(self, tested: Ints, effect: Floats) -> Cumulated:
        """All parameters together, from `base` and this effect. NaN where the effect is."""
        line, counted = self.line, self.line.always_counted.copy()
        counted[tested] = True
        count = arrays.count(self.errors[:, tested])
        x = np.pad(line.x, ((0, 0), (0, 1), (0, 0)))
        x[:, 2, tested] = 1 / np.maximum(count, 1)[:, None]
        process = self.process[:, : 3 + line.sample.settings.variance_shift]
        start = np.column_stack([self.base.coefficients, effect]), process
        found = line.fit(line.y, x, counted, start=start)
        omega, shift = found.variance_parameters[:, 0], found.variance_parameters[:, 3:].sum(axis=1)
        collapsing = line.without_floor(np.minimum(omega, omega + shift))
        floor = collapsing * count * line.least_variance
        return found.coefficients[:, 2], np.maximum(found.covariance[:, 2, 2], floor)

    def _variance_of_sum(self, tested: Ints) -> Floats:
        """That of the sum of the forecast errors, as expected on the day before them."""
        present = ~np.isnan(self.errors[:, tested])
        x = np.where(present[:, None], self.line.x[..., tested], 0).sum(axis=-1)
        estimation_error = np.einsum("np,npq,nq->n", x, self.base.covariance[:, :2, :2], x)
        return (self._shifting.forecast(tested) * present).sum(axis=1) + estimation_error

    @cached_property
    def _plain(self) -> "_Variance":
        """It judges evenness, because a shift in the variance would swallow a jump."""
        return _Variance(self, np.pad(self.base.variance_parameters, ((0, 0), (0, 1))))

    @cached_property
    def _shifting(self) -> "_Variance":
        shifts = self.line.sample.settings.variance_shift
        return _Variance(self, self.process) if shifts else self._plain


class _Variance:
    """The variance process, carried on from the last estimation day before the event."""

    def __init__(self, dummies: WindowDummies, process: Floats) -> None:
        line, self._errors, self._process = dummies.line, dummies.errors, process
        self._day0 = -line.days[0]
        sinks = line.without_floor(process[:, 0] + np.minimum(process[:, 3], 0))
        floor = sinks * line.least_variance
        # Where all estimation comes later, there is nothing to carry on from.
        self._daily = daily = line.ols.s2[:, None] + np.zeros(line.y.shape)
        if len(earlier := line.estimation[line.estimation < line.window[0]]):
            last = dummies.base.variance[:, earlier[-1]]
            daily[:, earlier[-1]] = np.where(np.isnan(last), line.ols.s2, last)
            # On the boundary there is no long-run variance, and a trend would go on falling.
            floor = np.maximum(floor, dummies.base.boundary * np.fmin(last, line.ols.s2))
        self._floor = floor[:, None]
        for day in range(earlier[-1], line.window[-1]) if len(earlier) else ():
            daily[:, [day + 1]] = self._after(day, daily[:, [day]], self._errors[:, [day]])

    def forecast(self, days: Ints) -> Floats:
        """From what was known before the first of these days."""
        path = [self._daily[:, days[:1]]]
        for day in days[:-1]:
            path.append(self._after(day, path[-1], np.nan))
        return np.hstack(path)

    def strain(self, days: Ints, effects: Floats) -> tuple[Floats, Floats]:
        """Under N x G daily effects: -2 log-likelihood, and the largest error^2 / variance."""
        variance = self._daily[:, days[:1]]
        cost, largest = np.zeros((2, *effects.shape))
        for day in days:
            error = self._errors[:, day, None] - effects
            square = error**2 / variance
            cost += arrays.zero_filled(square + np.log(variance))
            largest, variance = np.fmax(largest, square), self._after(day, variance, error)
        return cost, largest

    def _after(self, day: int, variance: Floats, error: Floats | float) -> Floats:
        omega, arch, garch, shift = self._process.T[..., None]
        news = np.where(np.isnan(error), variance, np.square(error))
        following = omega + shift * (day + 1 >= self._day0) + arch * news + garch * variance
        return np.maximum(following, self._floor)
