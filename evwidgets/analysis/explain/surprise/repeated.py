"""Repeated events on one series, with autoregressive and GARCH errors (Pynnönen 60, 61)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from evwidgets.analysis.explain import calendar_model, covariates
from evwidgets.analysis.explain.surprise.marginal import Response
from evwidgets.core.models.garch.estimate import fit_garch
from evwidgets.core.results.study import Study
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats, Ints, Progress

_STEPS = 40
_VARIANCE_TERMS = ("omega", "arch", "garch", "event_variance")


@dataclass(frozen=True)
class Repeated:
    response: Response
    others: pd.DataFrame  # coefficient and standard_error of all that is no AMR
    checks: pd.DataFrame  # statistic and pvalue
    observations: int
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Step:
    parameters: Floats  # the regressors' coefficients, then those of the variance
    covariance: Floats
    standardized: Floats  # NaN on days not used
    dof: float


def repeated_events(
    study: Study,
    rows: Ints,
    days: Ints,
    surprise: Floats,
    ar_lags: Sequence[int],
    garch: bool,
    progress: Progress | None,
) -> Repeated:
    """`rows` are those of the study's estimates, and belong to one security."""
    model, notes = study.settings.model, []
    if model in ("garch", "garch_joint"):
        model = "market"
        notes.append("The market model is fitted again here, without the study's GARCH options.")
    calendar_model.require_linear(model, "A regression on one series")
    every_date, x, names, in_event, skipped = _series(study, rows, days, surprise, model)
    y = np.where(skipped, np.nan, every_date)
    count = arrays.count(y)
    if gaps := np.count_nonzero(np.isnan(y[in_event])):
        notes.append(f"Missing returns in the windows are skipped, not set to zero: {gaps:,}.")
    if count - max(ar_lags, default=0) < x.shape[1] + len(ar_lags) + (100 if garch else 10):
        raise InputError(
            f"The series has {count:,} usable dates, too few for this regression. Lengthen the "
            "estimation window, shorten the window, or leave out GARCH and the lags."
        )
    if covariates.collinear(x[~np.isnan(y)]):
        raise InputError(
            "The days of the window are collinear: the surprises are all zero, or the windows "
            "cover the series in a fixed pattern. Shorten the window, or choose another surprise."
        )
    # A shift in variance needs dates on both sides of it.
    shift = min(arrays.count(y[in_event]), arrays.count(y[~in_event])) >= 10
    if garch and not shift:
        notes.append("The variance has no event dummy: it needs 10 dates in and out of windows.")
    dummy = in_event if shift else None
    fit = _with_autoregression(
        every_date, x, skipped, ar_lags, _garch(dummy) if garch else _ols, progress
    )

    length = len(days)
    labels = [*names, *(f"AR({lag})" for lag in ar_lags), *_VARIANCE_TERMS]
    errors = np.sqrt(np.diag(fit.covariance))
    others = pd.DataFrame(
        {"coefficient": fit.parameters[length:], "standard_error": errors[length:]},
        index=pd.Index(labels[: len(errors) - length], name="term"),
    )
    if garch and others.at["arch", "coefficient"] == 0:
        notes.append("No ARCH effect is found, so the GARCH terms have no standard errors.")
    response = Response(fit.parameters[:length], fit.covariance[:length, :length], fit.dof)
    checks = _checks(fit.standardized, in_event, length, ar_lags)
    return Repeated(response, others, checks, int(arrays.count(fit.standardized)), tuple(notes))


def _series(
    study: Study, rows: Ints, days: Ints, surprise: Floats, model: str
) -> tuple[Floats, Floats, tuple[str, ...], Bools, Bools]:
    """y and x on every date from the first window's start to the last one's end, the names of
    the model's regressors, the dates in a window, and the dates not to fit."""
    every = study.estimates.sample
    sample = every[rows]
    time, factors = sample.time, every.events.columns.intersection(list(study.settings.factors))
    own_factors = every.events.iloc[time.event][factors]
    if len(np.unique(time.calendar)) > 1 or (own_factors.nunique() > 1).any():
        raise InputError(
            "The security's events have different markets, calendars or factors, and one series "
            "needs one of each. Give them all the same."
        )
    calendar = time.calendar_rows()
    reach = time.nearest_rows(study.settings.days)
    dates = calendar[(calendar >= reach.min()) & (calendar <= reach.max())]
    places = dates.searchsorted(time.day0)[:, None] + days
    events, inside = np.zeros((len(dates), len(days))), (places >= 0) & (places < len(dates))
    event, day = np.nonzero(inside)
    events[places[inside], day] = surprise[event]
    in_event = np.isin(np.arange(len(dates)), places)

    system = calendar_model.equations(sample[:1], dates, model)
    # The windows of events that are left out are no ordinary days.
    placed = every.source.placed
    same = placed[placed.security == time.security[0]]
    unused = np.isin(dates, same.rows(days)) | system.barred[0]
    y = np.where(system.complete[0], system.y[0], np.nan)
    return y, np.hstack([events, system.x[0]]), system.names, in_event, unused & ~in_event


Estimator = Callable[[Floats, Floats, _Step | None], _Step]


def _with_autoregression(
    y: Floats,
    x: Floats,
    skipped: Bools,
    lags: Sequence[int],
    estimate: Estimator,
    progress: Progress | None,
) -> _Step:
    """Gauss-Newton for y = x b + u with autoregressive u. Each step is a linear regression.

    The `skipped` dates still serve as lags.
    """
    report = progress or (lambda done, total: None)
    report(0, _STEPS)
    width = x.shape[1]
    b, rho, fit = _ols(y, x, None).parameters, np.zeros(len(lags)), None
    for step in range(_STEPS):
        u = y - x @ b
        filtered = x - sum(r * _lagged(x, lag) for r, lag in zip(rho, lags, strict=True))
        regressors = np.column_stack([filtered, *(_lagged(u, lag) for lag in lags)])
        fit = estimate(np.where(skipped, np.nan, u + filtered @ b), regressors, fit)
        new = fit.parameters[: regressors.shape[1]]
        moved = np.abs(new - np.append(b, rho)) / np.sqrt(np.diag(fit.covariance))[: len(new)]
        b, rho = new[:width], new[width:]
        if not lags or moved.max() < 1e-3:
            report(_STEPS, _STEPS)
            return fit
        report(step + 1, _STEPS)
    raise InputError("The autoregressive terms do not converge. Use fewer lags.")


def _lagged(values: Floats, lag: int) -> Floats:
    return np.concatenate([np.full_like(values[:lag], np.nan), values[:-lag]])


def _ols(y: Floats, x: Floats, previous: _Step | None) -> _Step:
    from statsmodels.regression.linear_model import OLS

    used = ~np.isnan(y + x.sum(axis=1))
    if used.sum() <= x.shape[1] or covariates.collinear(x[used]):
        raise InputError("The series has too many gaps for these lags. Use fewer or shorter ones.")
    scale = np.abs(x[used]).max(axis=0)
    fit = OLS(y[used], x[used] / scale).fit()
    b = fit.params / scale
    covariance = fit.cov_params() / np.outer(scale, scale)
    return _Step(b, covariance, (y - x @ b) / np.sqrt(fit.scale), fit.df_resid)


def _garch(dummy: Bools | None) -> Estimator:
    def estimate(y: Floats, x: Floats, previous: _Step | None) -> _Step:
        start = None
        if previous:
            start = previous.parameters[None, : x.shape[1]], previous.parameters[None, x.shape[1] :]
        fit = fit_garch(y[None], x.T, variance_dummy=dummy, sandwich=True, start=start)
        if not fit.converged[0]:
            raise InputError("The GARCH fit does not converge. Shorten the window, or use OLS.")
        parameters = np.append(fit.coefficients, fit.variance_parameters)
        standardized = (fit.residuals / np.sqrt(fit.variance))[0]
        return _Step(parameters, fit.covariance[0], standardized, np.inf)

    return estimate


def _checks(z: Floats, in_event: Bools, days: int, ar_lags: Sequence[int]) -> pd.DataFrame:
    """The F test of event against non-event variance, and Ljung-Box tests of what is left."""
    from statsmodels.stats.diagnostic import acorr_ljungbox

    # The AMRs are fitted to the event days, and use up their degrees of freedom.
    inside, outside = z[in_event], z[~in_event]
    dofs = np.array([arrays.count(inside) - days, arrays.count(outside) - 1], dtype=float)
    dofs[dofs < 1] = np.nan
    f = float(arrays.ratio(arrays.total(inside**2) / dofs[0], arrays.total(outside**2) / dofs[1]))
    rows = {"variance_ratio": (f, 2 * min(special.fdtr(*dofs, f), special.fdtrc(*dofs, f)))}
    z = z[~np.isnan(z)]
    lags = [min(max(10, 2 * max(ar_lags, default=0)), len(z) - 1)]
    for key, values, fitted in (("ljung_box", z, len(ar_lags)), ("ljung_box_squared", z**2, 0)):
        rows[key] = tuple(acorr_ljungbox(values, lags, model_df=fitted).iloc[0])
    return pd.DataFrame.from_dict(rows, orient="index", columns=["statistic", "pvalue"])
