"""The classic tests of the mean CAR. Each is a mean over its standard error."""

import numpy as np

from evwidgets.core.references import (
    BOEHMER,
    BROWN_WARNER_1980,
    BROWN_WARNER_1985,
    CAMPBELL_LO_MACKINLAY,
    KOLARI_PYNNONEN_2010,
    PATELL,
    Reference,
)
from evwidgets.core.significance import assumptions as assume
from evwidgets.core.significance.distributions import Statistic, mean_test, student, t_of
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.significance.registry import (
    Guard,
    NotApplicable,
    refused_where,
    significance_test,
)
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats

_CALM = "Independent events, and no more variance at the event than before it."
_INDEPENDENT = "Independent events. The variance may rise at the event."
_TOLERANCE = 1e-9
_KOLARI_PAPE_PYNNONEN = Reference(
    "Kolari, Pape and Pynnönen (2018)",
    "Kolari, J. W., Pape, B. and Pynnönen, S. (2018). Event study testing with cross-sectional "
    "correlation due to partially overlapping event windows. Working paper, SSRN 3167271.",
)


@significance_test(
    "adjusted_t",
    label="Adjusted t",
    help="The cross-sectional t, allowing for events that share days. Where no windows overlap, "
    "the two are equal.",
    assumptions="Events that share days are as correlated as in the estimation window. The "
    "variance may rise at the event.",
    reference=KOLARI_PYNNONEN_2010,
    guards=Guard.CLUSTERING,
    min_events=2,
    needs_estimation=False,
    takes_weights=True,
    takes_any_lengths=True,
    tests_mean="plain",
    checks=(),
)
def adjusted_t(e: Evidence) -> Statistic:
    """Kolari and Pynnönen's factor, with a correlation weighted by variance. This form is ours."""
    phi = e.inflation
    known = refused_where(np.isnan(phi), "Needs an estimation window, since the windows overlap.")
    usable = known * refused_where(
        (phi < _TOLERANCE) | (phi > e.n - _TOLERANCE),
        "The events move as one, or cancel each other out. Use the portfolio test.",
    )
    return t_of(e.car).times(np.sqrt(usable * (e.n - phi) / (usable * phi * (e.n - 1))))


@significance_test(
    "cross_sectional",
    label="Cross-sectional t",
    help="Compares the mean CAR with how much CARs differ between events.",
    assumptions=_INDEPENDENT,
    reference=BROWN_WARNER_1985,
    guards=Guard.VARIANCE,
    min_events=2,
    needs_estimation=False,
    takes_weights=True,
    takes_any_lengths=True,
    tests_mean="plain",
    checks=(assume.independent_cars,),
)
def cross_sectional(e: Evidence) -> Statistic:
    return t_of(e.car)


@significance_test(
    "traditional",
    label="Traditional",
    help="Compares the mean CAR with the residual variance before the event. It ignores "
    "estimation error, so it rejects too often in long windows.",
    assumptions=_CALM,
    reference=BROWN_WARNER_1980,
    guards=Guard.NOTHING,
    takes_weights=True,
    tests_mean="plain",
    checks=(assume.independent_cars, assume.calm_cars, assume.short_window),
)
def traditional(e: Evidence) -> Statistic:
    if e.cohort.fit.residual_variance is not None:
        raise NotApplicable("Assumes a constant variance, which this model does not. Use J1.")
    return mean_test(e.car, np.sqrt(e.length * e.s2.sum(axis=-1)) / e.n)


@significance_test(
    "j1",
    label="J1",
    help="Compares the mean CAR with the variance that the model forecasts. Works for one event.",
    assumptions=_CALM,
    reference=CAMPBELL_LO_MACKINLAY,
    guards=Guard.NOTHING,
    model_labels={"garch": "GARCH cross-sectional"},
    takes_weights=True,
    takes_any_lengths=True,
    tests_mean="plain",
    checks=(assume.independent_cars, assume.calm_cars),
)
def j1(e: Evidence) -> Statistic:
    return mean_test(e.car, np.sqrt(e.var.sum(axis=-1)) / e.n)


@significance_test(
    "patell",
    label="Patell",
    help="Gives calm securities more weight. Powerful, but it rejects too often when the event "
    "raises the variance, and a little too often in long windows.",
    assumptions=_CALM,
    reference=PATELL,
    guards=Guard.NOTHING,
    tests_mean="weighted",
    checks=(assume.independent_scars, assume.calm_scars, assume.short_window),
)
def patell(e: Evidence) -> Statistic:
    return mean_test(e.sar.sum(axis=-1), np.sqrt(e.length) * _patell_d(e) / e.n, _sar_weights(e))


@significance_test(
    "j2",
    label="J2",
    help="Patell's test with each CAR standardized as a whole, which suits long windows.",
    assumptions=_CALM,
    reference=CAMPBELL_LO_MACKINLAY,
    guards=Guard.NOTHING,
    takes_any_lengths=True,
    tests_mean="weighted",
    checks=(assume.independent_scars, assume.calm_scars),
)
def j2(e: Evidence) -> Statistic:
    return mean_test(e.scar, _patell_d(e) / e.n, 1 / np.sqrt(e.var))


@significance_test(
    "bmp",
    label="BMP",
    help="Gives calm securities more weight, and holds when the event raises the variance.",
    assumptions=_INDEPENDENT,
    reference=BOEHMER,
    guards=Guard.VARIANCE,
    min_events=2,
    model_labels={"garch_joint": "BMP (J19)"},
    takes_any_lengths=True,
    tests_mean="weighted",
    checks=(assume.independent_scars,),
)
def bmp(e: Evidence) -> Statistic:
    return t_of(e.scar, 1 / np.sqrt(e.var))


@significance_test(
    "bmp_summed",
    label="BMP, summed",
    help="BMP with each day standardized before the days are summed, as TEJ computes it.",
    assumptions=_INDEPENDENT,
    reference=BOEHMER,
    guards=Guard.VARIANCE,
    min_events=2,
    tests_mean="weighted",
    checks=(assume.independent_scars,),
)
def bmp_summed(e: Evidence) -> Statistic:
    return t_of(e.sar.sum(axis=-1), _sar_weights(e))


@significance_test(
    "bmp_kp",
    label="Adjusted BMP",
    help="BMP, corrected for the correlation between events that share dates.",
    assumptions="The correlation between securities is the same in both windows.",
    reference=KOLARI_PYNNONEN_2010,
    guards=Guard.CLUSTERING,
    min_events=2,
    tests_mean="weighted",
    checks=(assume.even_correlation,),
    further_references=(_KOLARI_PAPE_PYNNONEN,),
)
def bmp_kp(e: Evidence) -> Statistic:
    return bmp(e).times(np.sqrt((1 - e.correlation) * _deflation(e)))


@significance_test(
    "patell_kp",
    label="Adjusted Patell",
    help="Patell's test, corrected for the correlation between events that share dates.",
    assumptions="Correlations and variances are the same in both windows.",
    reference=KOLARI_PYNNONEN_2010,
    guards=Guard.CLUSTERING,
    tests_mean="weighted",
    checks=(assume.even_correlation, assume.calm_scars, assume.short_window),
    further_references=(_KOLARI_PAPE_PYNNONEN,),
)
def patell_kp(e: Evidence) -> Statistic:
    return patell(e).times(np.sqrt(_deflation(e)))


@significance_test(
    "crude_dependence",
    label="Portfolio",
    help="Treats the events as one portfolio (crude dependence adjustment), so they may share "
    "one date.",
    assumptions="The portfolio's variance is the same in both windows.",
    reference=BROWN_WARNER_1980,
    guards=Guard.CLUSTERING,
    tests_mean="plain",
    checks=(assume.same_date_cars, assume.calm_cars, assume.short_window),
)
def crude_dependence(e: Evidence) -> Statistic:
    aar = e.cohort.mean_residuals
    error = np.sqrt(e.length) * arrays.sd(aar)
    return mean_test(e.car, error, distribution=student(arrays.count(aar) - 1))


def _patell_d(e: Evidence) -> Floats:
    usable = refused_where(
        (e.dof <= 2).any(axis=-1), "Needs at least three degrees of freedom in every estimation."
    )
    return usable * np.sqrt(arrays.ratio(e.dof, e.dof - 2).sum(axis=-1))


def _sar_weights(e: Evidence) -> Floats:
    return (1 / e.ar_sd).mean(axis=-1)


def _deflation(e: Evidence) -> Floats:
    inflation = 1 + (e.n - 1) * e.correlation
    usable = refused_where(
        (inflation <= 0) | (e.correlation >= 1),
        "The estimated correlation between events is impossible. Use the portfolio test.",
    )
    return usable / (usable * inflation)
