"""The classic tests on signs and ranks, which no single outlier can move."""

import numpy as np

from evwidgets.core.references import CAMPBELL_LO_MACKINLAY, CORRADO, Reference
from evwidgets.core.significance import assumptions as assume
from evwidgets.core.significance.distributions import Statistic
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.significance.registry import Guard, NotApplicable, significance_test
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats

_RANK_NULL = "Returns in the window rank like those on other days."


@significance_test(
    "sign",
    label="Sign",
    help="Are more than half of the CARs positive? Skewed returns make it reject too often.",
    assumptions="Independent events, and CARs whose median is zero.",
    reference=CAMPBELL_LO_MACKINLAY,
    guards=Guard.OUTLIERS,
    null="Half of the CARs are positive.",
    parametric=False,
    min_events=2,
    needs_estimation=False,
    takes_any_lengths=True,
    checks=(assume.independent_scars, assume.median_of_zero, assume.at_least(5)),
)
def sign(e: Evidence) -> Statistic:
    return _share_test(np.where(e.car == 0, np.nan, e.car), 0.5)


@significance_test(
    "generalized_sign",
    label="Generalized sign",
    help="Are more CARs positive than is usual for these securities? With skewed returns, "
    "it rejects too often in windows of several days.",
    assumptions="Independent events. A CAR is positive as often as one day's residual.",
    reference=Reference(
        "Cowan (1992)",
        "Cowan, A. R. (1992). Nonparametric event study tests. "
        "Review of Quantitative Finance and Accounting 2, 343-358.",
    ),
    guards=Guard.OUTLIERS,
    null="CARs are positive as often as estimation residuals.",
    parametric=False,
    min_events=2,
    takes_any_lengths=True,
    checks=(assume.independent_scars, assume.signs_as_on_one_day, assume.at_least(5)),
)
def generalized_sign(e: Evidence) -> Statistic:
    return _share_test(e.observed_car, e.cohort.share_positive)


@significance_test(
    "rank",
    label="Rank",
    help="Do the window's returns rank high or low among each security's own? Best for a few "
    "days. It rejects too often when the event raises the variance, and seldom with one event.",
    assumptions="Returns are independent over time, and the variance rises little at the event.",
    reference=CORRADO,
    guards=Guard.OUTLIERS,
    null=_RANK_NULL,
    parametric=False,
    checks=(assume.same_date_scars, assume.calm_ranks),
)
def rank(e: Evidence) -> Statistic:
    daily = e.cohort.daily_ranks
    return window_score(daily[..., e.cohort.settings.estimation_length :][..., e.days], daily)


@significance_test(
    "rank_event_window",
    label="Rank in the window",
    help="The rank test within the event window alone (J4). It loses power as the test window "
    "fills the event window.",
    assumptions="The event window is long, and its other days are unaffected.",
    reference=CAMPBELL_LO_MACKINLAY,
    guards=Guard.OUTLIERS,
    null=_RANK_NULL,
    parametric=False,
    needs_estimation=False,
    checks=(assume.same_date_scars, assume.calm_ranks),
)
def rank_event_window(e: Evidence) -> Statistic:
    daily = e.cohort.daily_window_ranks
    if e.length == daily.shape[-1]:
        raise NotApplicable("Needs an event window that is longer than the test window.")
    return window_score(daily[..., e.days], daily)


def window_score(tested: Floats, all_days: Floats) -> Statistic:
    """The sum of daily scores over root L times the root mean square of all days' scores."""
    spread = np.sqrt(arrays.count(tested) * arrays.mean(all_days**2))
    return Statistic(arrays.ratio(arrays.total(tested), spread))


def _share_test(cars: Floats, usual: Floats | float) -> Statistic:
    n = arrays.count(cars)
    surplus = (cars > 0).sum(axis=-1) - n * usual
    return Statistic(arrays.ratio(surplus, np.sqrt(n * usual * (1 - usual))))
