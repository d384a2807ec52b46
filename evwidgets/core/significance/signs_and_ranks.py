"""Later tests on signs and ranks, most of which allow for a variance that rises at the event."""

import numpy as np

from evwidgets.core.fit import Fit
from evwidgets.core.references import Reference
from evwidgets.core.significance import assumptions as assume
from evwidgets.core.significance import correlation
from evwidgets.core.significance.distributions import Statistic, student
from evwidgets.core.significance.evidence import Cohort, Evidence
from evwidgets.core.significance.nonparametric import window_score
from evwidgets.core.significance.registry import Guard, significance_test
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import remembered
from evwidgets.core.support.ranks import centred_ranks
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
    checks=(assume.same_date_scars, assume.ranks_as_on_one_day, assume.at_least(10)),
)
def generalized_rank(e: Evidence) -> Statistic:
    scar = e.observed_car / np.sqrt(e.var)
    daily = _daily_ranks_with(arrays.ratio(scar, arrays.sd(scar)[..., None]), e.cohort)
    z, m = window_score(daily[..., -1:], daily).value, arrays.count(daily)
    return Statistic(z * np.sqrt(arrays.ratio(np.maximum(m - 2, 0), m - 1 - z**2)), student(m - 2))


@significance_test(
    "rank_overlap",
    label="Adjusted rank",
    help="The rank test, allowing for events on the same or nearby dates. It rejects too often "
    "when the event raises the variance.",
    assumptions="Returns are independent over time, and the variance rises little at the event.",
    reference=Reference(
        "Pynnönen (2022)",
        "Pynnönen, S. (2022). Non-parametric statistic for testing cumulative abnormal stock "
        "returns. Journal of Risk and Financial Management 15, 149.",
    ),
    guards=Guard.CLUSTERING,
    null="Returns in the window rank like those on other days.",
    parametric=False,
    checks=(assume.even_correlation, assume.calm_ranks),
)
def rank_overlap(e: Evidence) -> Statistic:
    fit, events = e.cohort.fit, e.cohort.events
    scores = _unit_ranks(fit)[:, e.cohort.settings.estimation_length :][events, e.days]
    days, ranked = arrays.count(scores), _days_ranked(fit)[events]
    variance = arrays.total(arrays.ratio(days * (ranked - days), ranked - 1))
    if e.overlap.any():
        # Days without a value share nothing.
        pair_days = e.overlap * (e.n - 1) * days.sum(axis=-1) ** 2 / (e.n * e.length)
        variance = variance + pair_days * _rank_correlation(e.cohort)
    spread = np.sqrt(np.maximum(variance, 0))
    return Statistic(arrays.ratio(arrays.total(scores).sum(axis=-1), spread))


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
    checks=(assume.independent_scars, assume.symmetric),
)
def wilcoxon(e: Evidence) -> Statistic:
    ranks = centred_ranks(np.where(e.car == 0, np.nan, np.abs(e.car))) + 0.5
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
    checks=(assume.same_date_scars,),
)
def corrado_zivney_sign(e: Evidence) -> Statistic:
    usual = e.cohort.daily_score(_residual_signs)
    return window_score(_daily_window_signs(e.cohort)[..., e.days], usual)


@remembered
def _standardized(fit: Fit) -> Floats:
    return fit.standardized_residuals(np.arange(len(fit.ar)))


@remembered
def _days_ranked(fit: Fit) -> Ints:
    return fit.observations + arrays.count(fit.observed_ar)


@remembered
def _unit_ranks(fit: Fit) -> Floats:
    """Ranks of the standardized values of both windows, with a mean of 0 and a variance of 1."""

    def scores(events: Ints) -> Floats:
        sar = arrays.ratio(fit.observed_ar[events], np.sqrt(fit.ar_variance[events]))
        ranks = centred_ranks(np.hstack([fit.standardized_residuals(events), sar]))
        days = _days_ranked(fit)[events, None]
        return ranks * np.sqrt(arrays.ratio(12 * (days + 1), days - 1))

    return fit.for_all_events(scores)


@remembered
def _rank_correlation(cohort: Cohort) -> Floats:
    ranks = _unit_ranks(cohort.fit)
    return correlation.mean_product(ranks, cohort.events, cohort.time, cohort.settings.days)


@remembered
def _medians(fit: Fit) -> Floats:
    return fit.for_all_events(lambda events: arrays.median(fit.standardized_residuals(events)))


def _residual_signs(fit: Fit, events: Ints) -> Floats:
    return _sign(fit.standardized_residuals(events) - _medians(fit)[events][..., None])


@remembered
def _daily_window_signs(cohort: Cohort) -> Floats:
    fit, events = cohort.fit, cohort.events
    sar = arrays.ratio(fit.observed_ar[events], np.sqrt(fit.ar_variance[events]))
    adjusted = arrays.ratio(sar, arrays.sd(sar, axis=-2)[..., None, :])
    signs = _sign(adjusted - _medians(fit)[events][..., None])
    return arrays.ratio(arrays.total(signs, -2), np.sqrt(arrays.count(signs, -2)))


def _sign(standardized: Floats) -> Floats:
    """What differs from 0 by rounding error alone has no sign."""
    return np.sign(standardized) * (np.abs(standardized) > 1e-10)


def _residual_ranks(fit: Fit, events: Ints) -> Floats:
    """Centred ranks of the standardized residuals, if one more day ranks halfway above each."""
    n = fit.observations[events][..., None]
    return centred_ranks(_standardized(fit)[events]) * (n + 1) / (n + 2)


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
    own = arrays.ratio(own, np.sqrt(arrays.count(extra)))
    return np.concatenate([arrays.ratio(totals, np.sqrt(counts)), own[..., None]], axis=-1)
