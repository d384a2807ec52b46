"""Tests whose p-values come from windows of the same length in the estimation period."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evwidgets.core.references import Reference
from evwidgets.core.significance import assumptions as assume
from evwidgets.core.significance.distributions import Statistic, empirical
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.significance.pseudo_cars import (
    pseudo_medians,
    robust_scales,
    standardized_pseudo_medians,
)
from evwidgets.core.significance.registry import Guard, refused_where, significance_test
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats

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
    usual = pseudo_medians(e.cohort, e.length, e.seed)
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
    scales = robust_scales(e.cohort.fit)[e.cohort.events]
    usable = refused_where(
        np.isnan(scales).any(axis=-1),
        "Over half of some event's residuals are equal, so it has no robust scale. "
        "Use the median test.",
    )
    usual, centre, density = standardized_pseudo_medians(e.cohort, e.length, e.seed)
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
