"""Measures besides the CAR: buy-and-hold returns, gains in money and abnormal volatility."""

import numpy as np
import pandas as pd

from evwidgets.core.fit import Fit
from evwidgets.core.results.estimates import Estimates
from evwidgets.core.results.windows import Sums
from evwidgets.core.settings import Alternative, Settings
from evwidgets.core.significance.distributions import NORMAL
from evwidgets.core.significance.evidence import Cohort
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.ranks import centred_ranks
from evwidgets.core.support.types import Floats, Ints


def require_returns(settings: Settings, what: str) -> None:
    if not settings.in_percent:
        raise InputError(
            f"{what} need returns, and this study measures volume or changes in a level. "
            "Measure prices by simple or log returns."
        )


def buy_and_hold(sums: Sums) -> Floats:
    """The compounded actual return less the compounded normal one."""
    sample, fit = sums.source.sample, sums.source.fit
    require_returns(sample.settings, "Buy-and-hold returns")
    actual = sample.split(sample.returns)[1][sums.rows, sums.days]
    abnormal = fit.ar[sums.rows, sums.days]
    counted = np.ones(actual.shape, bool) if sums.covered is None else sums.covered
    if fit.filled is not None:
        counted = counted & ~fit.filled[sums.rows, sums.days]
    both = np.where(counted, [actual, actual - abnormal], 0)
    in_logs = sample.settings.returns == "log"
    held, normal = np.exp(both.sum(axis=-1)) if in_logs else (1 + both).prod(axis=-1)
    return np.where(np.isnan(sums.car), np.nan, held - normal)


def gains(estimates: Estimates, sums: Sums) -> Floats:
    require_returns(estimates.sample.settings, "Gains in money")
    return sums.car * estimates.level_before("market_value", sums.first)


def volatility(cohort: Cohort, alternative: Alternative) -> pd.DataFrame:
    """Beaver's U is very skewed, so its test is Corrado's on the ranks of absolute SARs."""
    fit, settings = cohort.fit, cohort.settings
    if not settings.spans:
        raise InputError("Abnormal volatility needs an estimation window. Set one.")
    u = (fit.observed_ar[cohort.events] ** 2 / fit.s2[cohort.events, None]).T
    statistic = np.full(len(u), np.nan)
    if len(cohort.events):
        scores = cohort.daily_score(_ranks_of_size)
        statistic = arrays.ratio(scores, np.sqrt(arrays.mean(scores**2)))[-len(u) :]
    columns = {
        "n": arrays.count(u),
        "mean_u": arrays.mean(u),
        "median_u": pd.DataFrame(u).median(axis=1).to_numpy(),
        "statistic": statistic,
        "pvalue": NORMAL.pvalue(statistic, alternative),
    }
    first, last = settings.window
    return pd.DataFrame(columns, index=pd.RangeIndex(first, last + 1, name="day"))


def _ranks_of_size(fit: Fit, events: Ints) -> Floats:
    sar = fit.observed_ar[events] / np.sqrt(fit.ar_variance[events])
    return centred_ranks(np.abs(np.hstack([fit.standardized_residuals(events), sar])))
