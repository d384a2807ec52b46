"""The t test corrected for skewness, and its bootstrap."""

import numpy as np

from evwidgets.core.references import LYON_BARBER_TSAI, Reference
from evwidgets.core.significance import assumptions as assume
from evwidgets.core.significance.distributions import Statistic, empirical
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.significance.registry import Guard, refused_where, significance_test
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats

RESAMPLES = 999
_SMALLEST_RESAMPLE = 10
_JOHNSON = Reference(
    "Johnson (1978)",
    "Johnson, N. J. (1978). Modified t tests and confidence intervals for asymmetrical "
    "populations. Journal of the American Statistical Association 73, 536-544.",
)


@significance_test(
    "skew_adjusted",
    label="Skewness-adjusted t",
    help="The cross-sectional t, corrected for skewed CARs. Rejects too often with few events "
    "or very fat tails.",
    assumptions="Independent events, and enough of them to estimate the skewness.",
    reference=LYON_BARBER_TSAI,
    guards=Guard.OUTLIERS,
    min_events=3,
    needs_estimation=False,
    takes_weights=True,
    takes_any_lengths=True,
    tests_mean="plain",
    checks=(assume.independent_cars, assume.at_least(20)),
    further_references=(_JOHNSON,),
)
def skew_adjusted(e: Evidence) -> Statistic:
    return skew_adjusted_t(e.car)


@significance_test(
    "bootstrap",
    label="Bootstrapped t",
    help="The skewness-adjusted t, with a p-value from resampling the CARs. Rejects too "
    "often with fewer than about 20 events.",
    assumptions="Independent events.",
    reference=LYON_BARBER_TSAI,
    guards=Guard.OUTLIERS,
    min_events=5,
    needs_estimation=False,
    takes_weights=True,
    takes_any_lengths=True,
    tests_mean="plain",
    checks=(assume.independent_cars, assume.at_least(10)),
    further_references=(_JOHNSON,),
)
def bootstrap(e: Evidence) -> Statistic:
    return bootstrapped_t(e.car, e.seed)


def skew_adjusted_t(values: Floats) -> Statistic:
    """For three or more values with no gaps, on the last axis. May raise NotApplicable."""
    s, skewness = _ratio_and_skewness(values)
    # The correction is a parabola in s: beyond its vertex, it comes back to zero.
    usable = refused_where(
        s * skewness < -1.5,
        "The mean is so far from zero, against the skew, that the correction fails. "
        "Use the plain t test.",
    )
    return Statistic(usable * _adjusted_t(s, skewness, values.shape[-1]))


def bootstrapped_t(values: Floats, seed: int) -> Statistic:
    """The same statistic, with the distribution that it has in resamples."""
    value = skew_adjusted_t(values).value
    return Statistic(value, empirical(_resampled_t(values, seed), "bootstrap"))


def _resampled_t(values: Floats, seed: int) -> Floats:
    """The adjusted t of resamples that have a quarter of the events and a true mean of zero."""
    n, generator = values.shape[-1], np.random.default_rng(seed)
    size = max(n // 4, min(n, _SMALLEST_RESAMPLE))
    # Sorted, so that the order of the events does not matter.
    cohorts = arrays.centred(np.sort(values)).reshape(-1, n)
    draws = np.empty((len(cohorts), RESAMPLES))
    for block in arrays.blocks(RESAMPLES, max(arrays.BLOCK_CELLS // size, 1)):
        picks = generator.integers(n, size=(block.stop - block.start, size))
        for cohort, row in zip(cohorts, draws, strict=True):
            row[block] = _adjusted_t(*_ratio_and_skewness(cohort.take(picks)), size)
    return draws.reshape(*values.shape[:-1], RESAMPLES)


def _adjusted_t(s: Floats, skewness: Floats, n: int) -> Floats:
    return np.sqrt(n) * (s + skewness * s**2 / 3 + skewness / (6 * n))


def _ratio_and_skewness(values: Floats) -> tuple[Floats, Floats]:
    """Mean / sd, and the skewness; NaN where the values differ by rounding error alone."""
    n, mean = values.shape[-1], np.einsum("...n->...", values) / values.shape[-1]
    deviations = values - mean[..., None]
    sd = np.sqrt(np.vecdot(deviations, deviations) / (n - 1))
    sd = np.where(sd > 1e-12 * np.abs(mean), sd, np.nan)
    return mean / sd, np.vecdot(deviations * deviations, deviations) / (n * sd**3)
