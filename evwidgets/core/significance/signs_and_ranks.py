"""Later tests on signs and ranks, most of which allow for a variance that rises at the event."""

import numpy as np

from evwidgets.core.fit import Fit
from evwidgets.core.references import Reference
from evwidgets.core.significance.distributions import Statistic, student
from evwidgets.core.significance.evidence import Cohort, Evidence
from evwidgets.core.significance.nonparametric import window_score
from evwidgets.core.significance.registry import Guard, significance_test
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import remembered
from evwidgets.core.support.types import Floats, Ints


@significance_test(
    "generalized_rank",
    label="Generalized rank",
    help="Ranks the whole window as one day (GRANK-T). Holds in long windows, on a common date, "
    "and when the event raises the variance. Strong skew makes it reject too often.",
    assumptions="A standardized CAR is distributed like one day's standardized residual.",
    reference=Reference(
        "Kolari and Pynnönen (2011)",
        "Kolari, J. W. and Pynnönen, S. (2011). Nonparametric rank tests for event studies. "
        "Journal of Empirical Finance 18, 953-971.",
    ),
    guards=Guard.OUTLIERS,
    null="Standardized CARs rank like standardized residuals.",
    parametric=False,
    min_events=2,
)
def generalized_rank(e: Evidence) -> Statistic:
    daily = _daily_ranks_with(arrays.ratio(e.scar, arrays.sd(e.scar)[..., None]), e.cohort)
    z, m = window_score(daily[..., -1:], daily).value, arrays.count(daily)
    return Statistic(z * np.sqrt(arrays.ratio(np.maximum(m - 2, 0), m - 1 - z**2)), student(m - 2))


@significance_test(
    "wilcoxon",
    label="Wilcoxon signed rank",
    help="Do positive CARs outweigh negative ones when ranked by size? Skewed returns make it "
    "reject too often.",
    assumptions="Independent events, and CARs that are symmetric about zero.",
    reference=Reference(
        "Wilcoxon (1945)",
        "Wilcoxon, F. (1945). Individual comparisons by ranking methods. "
        "Biometrics Bulletin 1, 80-83.",
    ),
    guards=Guard.OUTLIERS,
    null="CARs are symmetric about zero.",
    parametric=False,
    min_events=2,
    needs_estimation=False,
    takes_any_lengths=True,
)
def wilcoxon(e: Evidence) -> Statistic:
    ranks = arrays.centred_ranks(np.where(e.car == 0, np.nan, np.abs(e.car))) + 0.5
    signed = np.sign(e.car) * ranks
    return Statistic(arrays.ratio(arrays.total(signed), np.sqrt(arrays.total(ranks**2))))


@significance_test(
    "corrado_zivney_sign",
    label="Corrado-Zivney sign",
    help="Are returns above each security's own median more often than on other days?",
    assumptions="Returns are independent over time. The variance may rise at the event.",
    reference=Reference(
        "Corrado and Zivney (1992)",
        "Corrado, C. J. and Zivney, T. L. (1992). The specification and power of the sign test "
        "in event study hypothesis tests using daily stock returns. "
        "Journal of Financial and Quantitative Analysis 27, 465-478.",
    ),
    guards=Guard.OUTLIERS,
    null="Returns in the window are above their median half of the time.",
    parametric=False,
    min_events=2,
)
def corrado_zivney_sign(e: Evidence) -> Statistic:
    usual = e.cohort.daily_score(_residual_signs)
    return window_score(_daily_window_signs(e.cohort)[..., e.days], usual)


@remembered
def _standardized(fit: Fit) -> Floats:
    return fit.standardized_residuals(np.arange(len(fit.ar)))


@remembered
def _medians(fit: Fit) -> Floats:
    return fit.for_all_events(lambda events: arrays.median(fit.standardized_residuals(events)))


def _residual_signs(fit: Fit, events: Ints) -> Floats:
    return _sign(fit.standardized_residuals(events) - _medians(fit)[events][..., None])


@remembered
def _daily_window_signs(cohort: Cohort) -> Floats:
    fit, events = cohort.fit, cohort.events
    sar = arrays.ratio(fit.ar[events], np.sqrt(fit.ar_variance[events]))
    adjusted = arrays.ratio(sar, arrays.sd(sar, axis=-2)[..., None, :])
    signs = _sign(adjusted - _medians(fit)[events][..., None])
    return arrays.ratio(arrays.total(signs, -2), np.sqrt(arrays.count(signs, -2)))


def _sign(standardized: Floats) -> Floats:
    """What differs from 0 by rounding error alone has no sign."""
    return np.sign(standardized) * (np.abs(standardized) > 1e-10)


def _residual_ranks(fit: Fit, events: Ints) -> Floats:
    """Centred ranks of the standardized residuals, if one more day ranks halfway above each."""
    n = fit.observations[events][..., None]
    return arrays.centred_ranks(_standardized(fit)[events]) * (n + 1) / (n + 2)


def _daily_ranks_with(extra: Floats, cohort: Cohort) -> Floats:
    """The daily rank scores of the estimation days, and last of one `extra` day among them.

    The extra day moves each other day by half a rank, so nothing is sorted again.
    """
    totals, counts = cohort.daily_totals(_residual_ranks)
    own = np.zeros(totals.shape[:-1])
    for block in cohort.blocks:
        events, value = cohort.events[..., block], extra[..., block, None]
        residuals = _standardized(cohort.fit)[events]
        above = ((residuals > value).view(np.int8) - (residuals < value)).astype(float)
        moves = (0.5 / (cohort.fit.observations[events][..., None, :] + 2) @ above)[..., 0, :]
        totals, own = totals + moves, own - moves.sum(axis=-1)
    own = np.where(np.isnan(extra).any(axis=-1), np.nan, own) / np.sqrt(extra.shape[-1])
    return np.concatenate([arrays.ratio(totals, np.sqrt(counts)), own[..., None]], axis=-1)
