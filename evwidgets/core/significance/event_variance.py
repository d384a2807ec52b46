"""Tests that estimate the variance at the event, and the test of whether it changed."""

import numpy as np

from evwidgets.core.fit import Fit
from evwidgets.core.references import PYNNONEN, Reference
from evwidgets.core.significance import assumptions as assume
from evwidgets.core.significance.distributions import Statistic, chi_square, mean_test, t_of
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.significance.registry import Guard, refused_where, significance_test
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import remembered
from evwidgets.core.support.types import Floats, Ints

_FEWEST_DAYS = 5


@significance_test(
    "wls",
    label="Weighted least squares",
    help="Weights each CAR by the inverse of its variance, and lets the event scale all "
    "variances alike. Rejects a little too often with fewer than about 50 events.",
    assumptions="Independent events with one common effect, and one common variance factor.",
    reference=PYNNONEN,
    guards=Guard.VARIANCE,
    min_events=2,
    tests_mean="weighted",
    checks=(assume.independent_scars, assume.at_least(20)),
)
def wls(e: Evidence) -> Statistic:
    weights, variance_factor = 1 / e.var, _squares_about_weighted_mean(e) / e.n
    error = np.sqrt(variance_factor * weights.sum(axis=-1)) / e.n
    return mean_test(weights * e.car, error, weights)


@significance_test(
    "jackknife",
    label="Jackknife",
    help="Scales each CAR by the security's volatility within the event window. Rejects too "
    "often with few events or skewed returns, and discounts very large returns.",
    assumptions="Independent events, and a long event window in which no one day stands out.",
    reference=Reference(
        "Giaccotto and Sfiridis (1996)",
        "Giaccotto, C. and Sfiridis, J. M. (1996). Hypothesis testing in event studies: The case "
        "of variance changes. Journal of Economics and Business 48, 349-370.",
    ),
    guards=Guard.VARIANCE,
    min_events=2,
    needs_estimation=False,
    checks=(assume.independent_scars, assume.at_least(15)),
)
def jackknife(e: Evidence) -> Statistic:
    precision = _jackknifed_precision(e.cohort.fit)[e.cohort.events]
    usable = refused_where(
        np.isnan(precision).any(axis=-1),
        f"Needs at least {_FEWEST_DAYS} returns that vary in every event's event window.",
    ) * refused_where(
        (precision < 0).mean(axis=-1) > 0.05,
        "One day dwarfs the rest of the event window so often that the jackknife would reverse "
        "the sign of over 5% of the CARs. Widen the event window, or use BMP.",
    )
    return Statistic(usable * t_of(e.car * precision).value)


@significance_test(
    "event_variance",
    label="Change in variance",
    help="Do CARs vary more, or less, than the model forecasts? Fat tails make it reject far too "
    "often, and so do thousands of events.",
    assumptions="Independent events with one common effect, and normal returns.",
    reference=PYNNONEN,
    guards=Guard.OTHER_QUESTION,
    null="The variance at the event is the one that the model forecasts.",
    min_events=2,
    checks=(assume.normal_tails,),
)
def event_variance(e: Evidence) -> Statistic:
    return Statistic(_squares_about_weighted_mean(e), chi_square(e.n - 1))


def _squares_about_weighted_mean(e: Evidence) -> Floats:
    """N (1 + kappa); 0 where the CARs differ by rounding error alone."""
    effect = (e.car / e.var).sum(axis=-1) / (1 / e.var).sum(axis=-1)
    squares = ((e.car - effect[..., None]) ** 2 / e.var).sum(axis=-1)
    return squares * (arrays.variance(e.car) > 0)


@remembered
def _jackknifed_precision(fit: Fit) -> Floats:
    """The jackknife estimate of 1 / sd of each event's ARs, leaving out one day at a time."""

    def precision(events: Ints) -> Floats:
        ar = fit.ar[events]
        days = arrays.count(ar)[:, None]
        days = np.where(days >= _FEWEST_DAYS, days, np.nan)
        squares = arrays.variance(ar)[:, None] * (days - 1)
        without_day = squares - arrays.centred(ar) ** 2 * days / (days - 1)
        without_day[without_day < 1e-10 * squares] = 0
        whole = np.sqrt(arrays.ratio(days - 1, squares))
        pseudo_values = days * whole - (days - 1) * np.sqrt(arrays.ratio(days - 2, without_day))
        return np.where(np.isnan(ar), 0, pseudo_values).sum(axis=1) / days[:, 0]

    return fit.for_all_events(precision)
