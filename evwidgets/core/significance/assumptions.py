"""Whether what a test assumes is true of these events. Each test lists the checks that it needs.

A check looks at one cohort, and at the values that the test really uses: plain CARs, standardized
ones, signs or ranks. It objects where a 5% test would give about 8% false alarms or more.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from evwidgets.core.fit import Fit
from evwidgets.core.settings import Alternative
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.support import arrays
from evwidgets.core.support.formatting import counted, number
from evwidgets.core.support.memo import remembered
from evwidgets.core.support.types import Floats, Ints

FEWEST_EVENTS = 4  # with fewer, no p-value across events is solid
HARMFUL_INFLATION = 1.25
_HARMFUL_BIAS = 0.55  # in standard errors
_CHANCE = 0.01  # that a check objects to data that are in order
_FEWEST_SPELLS = 8

Problem = Literal["clustering", "event_variance", "serial", "skew", "long_window", "few_events"]


@dataclass(frozen=True)
class Doubt:
    problem: Problem
    cause: str  # a clause, such as "the events share days and move together"
    inflation: float = np.nan  # the statistic's true variance, where it should be 1
    bias: float = 0.0  # its true mean with no effect

    def false_alarms(self, level: float, alternative: Alternative) -> float:
        """NaN where it cannot be told."""
        bias, sd = abs(self.bias), np.sqrt(self.inflation)
        if alternative != "two-sided":
            return float(special.ndtr((special.ndtri(level) + bias) / sd))
        return float(special.ndtr((special.ndtri(level / 2) + np.array([bias, -bias])) / sd).sum())


Check = Callable[[Evidence], Doubt | None]


def independent_cars(e: Evidence) -> Doubt | None:
    return _shared(e, lambda: e.inflation, "the events share days and move together")


def independent_scars(e: Evidence) -> Doubt | None:
    """Also for signs and ranks, in which every event weighs the same."""
    return _shared(e, lambda: e.standardized_inflation, "the events share days and move together")


def same_date_cars(e: Evidence) -> Doubt | None:
    """For tests on a portfolio in event time, which allows only for events on the very same day."""
    return _nearby(e, standardized=False)


def same_date_scars(e: Evidence) -> Doubt | None:
    return _nearby(e, standardized=True)


def even_correlation(e: Evidence) -> Doubt | None:
    """For tests that give all events that share days the mean correlation of all events."""

    def unexplained() -> Floats:
        if (inflation := e.standardized_inflation) <= HARMFUL_INFLATION:
            return np.ones(())
        return arrays.ratio(inflation, 1 + (e.n - 1) * e.correlation)

    return _shared(e, unexplained, "events that share days are more alike than the others")


def _nearby(e: Evidence, *, standardized: bool) -> Doubt | None:
    def unexplained() -> Floats:
        shared = e.cohort.shared_residuals(standardized)
        return arrays.ratio(shared.inflation(e.length), shared.inflation(1))

    return _shared(e, unexplained, "events on nearby dates share days and move together")


def _shared(e: Evidence, inflation: Callable[[], Floats], cause: str) -> Doubt | None:
    length = e.cohort.settings.estimation_length
    if not length:
        # Firms of one industry often have a correlation of 0.1, and a few have 0.5.
        many = (e.n - 1) * e.overlap >= 2.5 or e.overlap >= 0.25
        unknown = (
            "the events share days, and with no estimation window their correlation is unknown"
        )
        return Doubt("clustering", unknown) if many else None
    noise = -special.ndtri(_CHANCE) * np.sqrt(2 / length)
    found = float(inflation())
    return Doubt("clustering", cause, found) if found > max(HARMFUL_INFLATION, 1 + noise) else None


@remembered
def calm_cars(e: Evidence) -> Doubt | None:
    """For tests that take the variance from the estimation days."""
    alike = e.var.sum() ** 2 / (e.var**2).sum()  # as many equal events would tell as much
    ratio = arrays.variance(e.car) / e.var.mean()
    return _calm(e, ratio, alike) or _shown_by_scars(e, float(ratio))


@remembered
def calm_scars(e: Evidence) -> Doubt | None:
    expected = arrays.mean(arrays.ratio(e.dof, e.dof - 2))
    return _calm(e, arrays.variance(e.scar) / expected, e.n)


@remembered
def calm_ranks(e: Evidence) -> Doubt | None:
    if not e.cohort.settings.spans:
        return None
    ranks = e.cohort.fit.ranks[e.cohort.events, e.cohort.settings.estimation_length :][:, e.days]
    days = arrays.count(ranks)
    ratio = float(arrays.variance(arrays.ratio(arrays.total(ranks), np.sqrt(days / 12))))
    return _risen(ratio, e.n - 1, "at the event") or _shown_by_scars(e, ratio)


def _shown_by_scars(e: Evidence, ratio: float) -> Doubt | None:
    """Standardized CARs tell sooner than plain ones, or than ranks, that a rise is no accident."""
    doubt = calm_scars(e) if ratio > HARMFUL_INFLATION and e.n >= FEWEST_EVENTS else None
    risen = doubt is not None and doubt.problem == "event_variance"
    return replace(doubt, inflation=ratio) if doubt and risen else None


def _calm(e: Evidence, ratio: Floats, events: float) -> Doubt | None:
    fit, rows = e.cohort.fit, e.cohort.events
    # Fat tails make a sample variance less precise, as if there were fewer values.
    excess = max(float(arrays.mean(_kurtosis(fit)[rows])) - 3, 0)
    if e.n >= FEWEST_EVENTS:
        doubt = _risen(float(ratio), (events - 1) / (1 + excess / (2 * e.length)), "at the event")
        return doubt or _serial(e)
    # A few CARs show no spread, so the event window's other days must tell.
    around = np.delete(fit.observed_ar[rows] ** 2 / fit.ar_variance[rows], e.days, axis=1).ravel()
    level = float(arrays.mean(around))
    if e.car.sum() ** 2 > 3**2 * level * e.var.sum():
        return _serial(e)  # the effect stands out even at that level
    return _serial(e) or _risen(level, arrays.count(around) / (1 + excess / 2), "around the event")


def _risen(ratio: float, dof: float, where: str) -> Doubt | None:
    if ratio > HARMFUL_INFLATION and dof > 0 and special.chdtrc(dof, ratio * dof) < _CHANCE:
        return Doubt("event_variance", f"the variance rises {where}", ratio)
    return None


def _serial(e: Evidence) -> Doubt | None:
    spells = e.cohort.settings.estimation_length // e.length
    if e.length == 1 or spells < _FEWEST_SPELLS:
        return None
    ratio = float(arrays.mean(_spells(e.cohort.fit, e.length)[e.cohort.events, 0]))
    if ratio > max(HARMFUL_INFLATION, 1 - special.ndtri(_CHANCE / 10) * np.sqrt(2 / spells / e.n)):
        return Doubt("serial", "abnormal values persist from one period to the next", ratio)
    return None


def short_window(e: Evidence) -> Doubt | None:
    """For tests that ignore the error that the estimated parameters put into every day alike."""
    ratio = float(arrays.mean(e.var / (e.ar_sd**2).sum(axis=-1)))
    cause = "the window is long for this estimation window"
    return Doubt("long_window", cause, ratio) if ratio > HARMFUL_INFLATION else None


def median_of_zero(e: Evidence) -> Doubt | None:
    return _skewed(e, 1.0, against_one_day=False)


def symmetric(e: Evidence) -> Doubt | None:
    # By an Edgeworth expansion, skew moves a statistic of ranks 0.6 times as far as one of signs.
    return _skewed(e, 0.6, against_one_day=False)


def signs_as_on_one_day(e: Evidence) -> Doubt | None:
    return _skewed(e, 1.0, against_one_day=True)


def ranks_as_on_one_day(e: Evidence) -> Doubt | None:
    # On one day too, skew moves it: a few large CARs set the scale by which all are divided.
    return _skewed(e, 0.6, against_one_day=e.length > 1)


def _skewed(e: Evidence, sensitivity: float, *, against_one_day: bool) -> Doubt | None:
    spells = e.cohort.settings.estimation_length // e.length
    if spells < _FEWEST_SPELLS:
        return None
    positive, negative = arrays.mean(_spells(e.cohort.fit, e.length)[e.cohort.events, 1:], axis=0)
    surplus = arrays.ratio(positive, positive + negative) - 0.5
    if against_one_day:
        surplus = positive - e.cohort.share_positive
    bias = float(2 * np.sqrt(e.n) * surplus * sensitivity)
    if abs(bias) > _HARMFUL_BIAS + 1.5 * sensitivity / np.sqrt(spells):
        return Doubt("skew", "the returns are skewed", 1.0, bias)
    return None


def at_least(events: int) -> Check:
    def enough(e: Evidence) -> Doubt | None:
        cause = f"{counted(e.n, 'event')} {'is' if e.n == 1 else 'are'} too few"
        return Doubt("few_events", cause) if e.n < events else None

    return enough


def normal_tails(e: Evidence) -> Doubt | None:
    kurtosis = float(arrays.mean(_kurtosis(e.cohort.fit)[e.cohort.events]))
    inflation = 1 + (kurtosis - 3) / (2 * e.length)
    cause = f"the returns have fat tails (kurtosis {number(kurtosis, 1)})"
    return Doubt("skew", cause, inflation) if inflation > HARMFUL_INFLATION else None


@remembered
def _kurtosis(fit: Fit) -> Floats:
    def kurtosis(events: Ints) -> Floats:
        squares = fit.standardized_residuals(events) ** 2
        return arrays.ratio(arrays.mean(squares * squares), arrays.mean(squares) ** 2)

    return fit.for_all_events(kurtosis)


@remembered
def _spells(fit: Fit, length: int) -> Floats:
    """Of each event's estimation residuals, summed over spells of this length: their variance
    over what independent days give, and the shares that are positive and negative."""
    count = fit.residuals.shape[1] // length

    def summary(events: Ints) -> Floats:
        residuals = fit.residuals[events, : count * length]
        filled = arrays.zero_filled(residuals)
        sums = np.einsum("ncl->nc", filled.reshape(len(events), count, length))
        seen = np.full(len(events), count)
        if (missing := np.isnan(residuals)).any():
            seen -= missing.reshape(len(events), count, length).all(axis=2).sum(axis=1)
        centred = sums - sums.mean(axis=1, keepdims=True)
        ratio = arrays.ratio(
            np.vecdot(centred, centred) * count / (count - 1), np.vecdot(filled, filled)
        )
        shares = (arrays.ratio(side.sum(axis=1), seen) for side in (sums > 0, sums < 0))
        return np.column_stack([ratio, *shares])

    return fit.for_all_events(summary)
