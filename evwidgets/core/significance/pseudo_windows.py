"""Tests whose p-values come from windows of the same length in the estimation period."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evwidgets.core.fit import Fit
from evwidgets.core.references import Reference
from evwidgets.core.significance import assumptions as assume
from evwidgets.core.significance.distributions import Statistic, empirical
from evwidgets.core.significance.evidence import Cohort, Evidence
from evwidgets.core.significance.registry import Guard, refused_where, significance_test
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import remembered
from evwidgets.core.support.types import Floats, Ints

_FEWEST_SUMS = 20
_MEDIAN_NULL = "The median CAR is what it is on other days."
_KLOEK_VAN_DIJK = Reference(
    "Kloek and Van Dijk (1996)",
    "Kloek, T. and Van Dijk, R. (1996). Inference in event studies: New test statistics. "
    "Working paper, Erasmus University.",
)


@significance_test(
    "median",
    label="Median",
    help="Is the median CAR unusual, compared with windows drawn from the estimation days? "
    "It rejects too often when the event raises the variance.",
    assumptions="Returns are independent over time, with no more variance at the event.",
    reference=_KLOEK_VAN_DIJK,
    guards=Guard.OUTLIERS,
    null=_MEDIAN_NULL,
    parametric=False,
    min_events=2,
    checks=(assume.same_date_scars, assume.calm_scars),
)
def median(e: Evidence) -> Statistic:
    usual = _pseudo_medians(e.cohort, e.length, e.seed)
    centre, scale = usual.mean(axis=-1), arrays.robust_sd(usual)
    return _located(_median_of(e.observed_car, centre), usual, centre, scale, "resampled")


@significance_test(
    "median_standardized",
    label="Standardized median",
    help="The median test, with each CAR scaled by a robust measure of its volatility.",
    assumptions="Returns are independent over time, with no more variance at the event.",
    reference=_KLOEK_VAN_DIJK,
    guards=Guard.OUTLIERS,
    null=_MEDIAN_NULL,
    parametric=False,
    min_events=2,
    checks=(assume.same_date_scars, assume.calm_scars),
)
def median_standardized(e: Evidence) -> Statistic:
    scales = _robust_scales(e.cohort.fit)[e.cohort.events]
    usable = refused_where(
        np.isnan(scales).any(axis=-1),
        "Over half of some event's residuals are equal, so it has no robust scale. "
        "Use the median test.",
    )
    usual, centre, density = _standardized_pseudo_medians(e.cohort, e.length, e.seed)
    scale = arrays.ratio(usable, 2 * density * np.sqrt(e.n))
    return _located(_median_of(e.observed_car / scales, centre), usual, centre, scale, "resampled")


@significance_test(
    "sample_quantile",
    label="Sample quantile",
    help="Where does the CAAR fall among equally long spells of the estimation period? Suits one "
    "event with fat tails. Rejects too often in windows of more than about 5 days.",
    assumptions="Returns have the same distribution in both windows.",
    reference=Reference(
        "Gelbach, Helland and Klick (2013)",
        "Gelbach, J. B., Helland, E. and Klick, J. (2013). Valid inference in single-firm, "
        "single-event studies. American Law and Economics Review 15, 495-541.",
    ),
    guards=Guard.FEW_EVENTS,
    null="The CAAR is like the sums of the estimation period.",
    parametric=False,
    tests_mean="plain",
    checks=(assume.same_date_cars, assume.calm_cars, assume.short_window),
)
def sample_quantile(e: Evidence) -> Statistic:
    aar, settings = e.cohort.mean_residuals, e.cohort.settings
    # Gaps between the estimation window's parts, and after it, keep sums from running over them.
    first_part = settings.spans[0][1] - settings.spans[0][0] + 1
    ends = [first_part] + [aar.shape[-1]] * e.length
    sums = sliding_window_view(np.insert(aar, ends, np.nan, axis=-1), e.length, axis=-1).sum(-1)
    usable = refused_where(
        arrays.count(sums) < _FEWEST_SUMS,
        f"Needs at least {_FEWEST_SUMS} spells as long as this window in the estimation period.",
    )
    scale = usable * arrays.sd(sums)
    return _located(e.car.mean(axis=-1), sums, np.zeros_like(scale), scale, "estimation period")


def _median_of(cars: Floats, centre: Floats) -> Floats:
    """Where some are missing it varies more, so it is drawn in to compare with complete ones."""
    share = arrays.count(cars) / cars.shape[-1]
    median = arrays.median(cars)
    return np.where(share < 1, centre + (median - centre) * np.sqrt(share), median)


def _located(value: Floats, usual: Floats, centre: Floats, scale: Floats, name: str) -> Statistic:
    """(value - centre) / scale, which is distributed as `usual` is when treated alike."""
    draws = arrays.ratio(usual - centre[..., None], scale[..., None])
    return Statistic(arrays.ratio(value - centre, scale), empirical(draws, name))


@remembered
def _pseudo_medians(cohort: Cohort, length: int, seed: int) -> Floats:
    (medians,) = _summaries(cohort, length, seed, lambda cars, _: [arrays.median(cars)])
    return medians


@remembered
def _standardized_pseudo_medians(cohort: Cohort, length: int, seed: int) -> list[Floats]:
    """The median of each window; and the median of all scaled CARs, with their density there."""

    def summary(cars: Floats, events: Ints) -> list[Floats]:
        cars /= _robust_scales(cohort.fit)[events]
        pooled = (cars if length == 1 else cars[: max(50, 100_000 // len(events))]).ravel()
        centre = arrays.median(pooled)
        bandwidth = 1.06 * len(pooled) ** -0.2 * arrays.robust_sd(pooled)
        kernel = np.exp(-0.5 * arrays.ratio(pooled - centre, bandwidth) ** 2) / np.sqrt(2 * np.pi)
        return [arrays.median(cars), centre, arrays.ratio(kernel.mean(), bandwidth)]

    return _summaries(cohort, length, seed, summary)


def _summaries(
    cohort: Cohort, length: int, seed: int, summary: Callable[[Floats, Ints], list[Floats]]
) -> list[Floats]:
    """Summaries of each cohort's pseudo-CARs (windows x events), one cohort in memory at a time.

    All events share each window's days, which keeps their correlation and ignores their order.
    """
    *shape, n = cohort.events.shape
    residuals = _without_gaps(cohort.fit)
    weights = None if length == 1 else _day_weights(length, residuals.shape[1], n, seed)
    rows = [
        summary(
            residuals[events].T.copy() if weights is None else weights @ residuals[events].T, events
        )
        for events in cohort.events.reshape(-1, n)
    ]
    return [np.reshape(part, (*shape, *np.shape(part[0]))) for part in zip(*rows, strict=True)]


def _day_weights(length: int, days: int, events: int, seed: int) -> Floats:
    """Windows x days: `length` days drawn at random, less the error of a resampled mean."""
    generator, windows = np.random.default_rng(seed), 999 if events <= 1000 else 399

    def times_drawn(draws: int) -> Ints:
        cells = generator.integers(days, size=(draws, windows)) + days * np.arange(windows)
        return np.bincount(cells.ravel(), minlength=windows * days).reshape(windows, days)

    history = times_drawn(days)
    return times_drawn(length) - length / days * (history - 1)


@remembered
def _without_gaps(fit: Fit) -> Floats:
    """Residuals in which each event's own stand in for its missing ones, with the same mean."""
    gappy = np.flatnonzero((fit.observations < fit.residuals.shape[1]) & (fit.observations > 0))
    filled = fit.residuals.copy() if len(gappy) else fit.residuals
    for block in arrays.blocks(len(gappy), 256):
        residuals, n = fit.residuals[gappy[block]], fit.observations[gappy[block], None]
        missing = np.isnan(residuals)
        present_first = np.take_along_axis(residuals, missing.argsort(kind="stable"), axis=1)
        stand_ins = np.take_along_axis(present_first, missing.cumsum(axis=1) % n, axis=1)
        whole = arrays.centred(np.where(missing, stand_ins, residuals))
        filled[gappy[block]] = whole + arrays.mean(residuals)[:, None]
    return filled


@remembered
def _robust_scales(fit: Fit) -> Floats:
    scales = fit.for_all_events(lambda events: arrays.robust_sd(fit.residuals[events]))
    return np.where(scales > 1e-9 * np.sqrt(fit.s2), scales, np.nan)
