"""Abnormal marginal returns (AMR) across events, after Pynnönen (2005)."""

from dataclasses import dataclass, field, replace

import numpy as np

from evwidgets.analysis.explain.overlap import MATERIAL, SharedDays
from evwidgets.analysis.explain.spread import is_excessive
from evwidgets.core.fit import Fit
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Floats, Ints


@dataclass(frozen=True)
class Response:
    """The AMR on each day of a window."""

    amr: Floats
    covariance: Floats  # days x days
    dof: float  # infinite where the tests are asymptotic
    extras: dict[str, Floats] = field(default_factory=dict)  # further values per day
    notes: tuple[str, ...] = ()
    # For the AMRs and the CAMRs: how many times the events' spread raises each variance.
    widening: Floats | None = None

    @property
    def variances(self) -> Floats:
        """Of the AMRs, and in a second row of their running sums."""
        return np.maximum(_variances(self.covariance), 0)


def _variances(covariance: Floats) -> Floats:
    return np.stack([np.diag(covariance), np.diag(covariance.cumsum(axis=0).cumsum(axis=1))])


def _with_overlap(response: Response, covariance: Floats) -> Response:
    if not (arrays.ratio(_variances(covariance), response.variances) > MATERIAL).any():
        return response
    note = "The events share dates and move together, and the errors allow for that."
    return replace(response, covariance=covariance, notes=(*response.notes, note))


def with_spread(response: Response, fit: Fit, rows: Ints, days: slice, surprise: float) -> Response:
    """Where the ARs differ between events by more than their history explains, so do the errors.

    For independent events they then are those of the cross-sectional t.
    """
    n, ar = len(rows), fit.ar[rows, days]
    running = fit.noise[rows, days].cumsum(axis=1)
    running += (fit.loadings[rows, :, days].cumsum(axis=2) ** 2).sum(axis=1)
    own = np.stack([fit.ar_variance[rows, days], running])
    seen = np.stack([ar, ar.cumsum(axis=1)]).var(axis=1)
    ratio = arrays.ratio(seen, own.mean(axis=1) - response.variances * surprise**2)
    dof = own.sum(axis=1) ** 2 / (own**2).sum(axis=1) * (n - 1) / n
    if n < 2 or not (excessive := is_excessive(ratio, dof) & (ratio > 1)).any():
        return response
    note = (
        f"The variance across events is up to {ratio[excessive].max():.1f} times what their "
        f"history predicts. There the errors are widened, and t has {n - 1:,} degrees of freedom."
    )
    return replace(response, widening=np.where(excessive, ratio, 1), notes=(*response.notes, note))


def on_the_average(
    fit: Fit, rows: Ints, days: slice, surprise: float, shared: SharedDays
) -> Response:
    """The event regression of the equal-weighted portfolio (29 to 34).

    A dummy takes up its day exactly, so its coefficient is that day's forecast error, and the
    coefficients' covariance is that of the forecast errors.
    """
    residuals = fit.residuals[rows]
    if not fit.loadings.shape[1]:
        residuals = arrays.centred(residuals)
    present = arrays.count(residuals, axis=0)
    dof = np.count_nonzero(present) - np.max(arrays.count(residuals) - fit.dof[rows])
    # A day on which events are missing has a noisier mean.
    s2 = arrays.total(arrays.mean(residuals, axis=0) ** 2 * present / len(rows)) / dof
    if not s2 > 1e-20 * fit.s2[rows].mean():
        raise InputError(
            "The firms' average has no residual: together they are their own benchmark. Choose "
            "another market, or the constant mean model."
        )
    loadings = fit.loadings[rows, :, days].reshape(-1, days.stop - days.start)
    shape = np.diag(fit.noise[rows, days].sum(axis=0)) + loadings.T @ loadings
    covariance = s2 * shape / fit.s2[rows].sum() / surprise**2
    response = Response(fit.ar[rows, days].mean(axis=0) / surprise, covariance, dof)
    # The history holds only what events have in common on the same event day.
    pairs = shared.of_days(np.sqrt(fit.ar_variance[rows, days]) / len(rows) / surprise)
    return _with_overlap(response, covariance + pairs - np.diag(np.diag(pairs)))


def across_events(
    fit: Fit,
    rows: Ints,
    days: slice,
    surprise: Floats,
    variance: str,
    intercept: bool,
    shared: SharedDays,
) -> Response:
    """Maximum likelihood on each day's cross-section (44 to 59)."""
    ar, own, x = fit.ar[rows, days], fit.ar_variance[rows, days], surprise[:, None]
    extras, total = {}, own
    if variance == "proportional":
        factor = variance_factor(ar, x, own, intercept)
        extras, total = {"variance_factor": factor}, own * np.maximum(factor, 1e-300)
    elif variance == "common":
        added = _added_variance(ar, x, own, intercept)
        extras, total = {"added_variance": added}, own + added
    weights = _weighted(ar, x, own if variance == "proportional" else total, intercept)[0]
    # An event's days share the error of its alpha and beta.
    common = (fit.loadings[rows, :, days] * weights[:, None]).reshape(-1, ar.shape[1])
    covariance = common.T @ common
    np.fill_diagonal(covariance, (weights**2 * total).sum(axis=0))
    dof = np.inf if variance == "none" else len(rows) - 1.0 - intercept
    response = Response((weights * ar).sum(axis=0), covariance, dof, extras)
    if variance != "proportional":
        return _with_overlap(response, covariance + shared.of_days(weights * np.sqrt(own)))
    # What the events have in common is missing from the residuals, and so from the factor.
    regressors = np.hstack([x, np.ones((len(x), int(intercept)))])
    basis = np.linalg.qr(regressors / np.sqrt(own[:, :1]))[0]
    same_day = replace(shared, window=shared.window[:, :1]).of_cars(basis, np.ones(len(x)))
    seen = max(1 - (basis * same_day).sum() / dof, 0.01)
    return _with_overlap(response, (covariance + shared.of_days(weights * np.sqrt(total))) / seen)


def variance_factor(ar: Floats, x: Floats, own: Floats, intercept: bool) -> Floats:
    return (_weighted(ar, x, own, intercept)[1] ** 2 / own).mean(axis=0)


def _weighted(ar: Floats, x: Floats, variance: Floats, intercept: bool) -> tuple[Floats, Floats]:
    """Each AR's weight in its day's slope, and the residuals."""
    precision = 1 / variance
    if intercept:
        share = precision / precision.sum(axis=0)
        ar, x = ar - (share * ar).sum(axis=0), x - (share * x).sum(axis=0)
    weights = precision * x / (precision * x**2).sum(axis=0)
    return weights, ar - x * (weights * ar).sum(axis=0)


def _added_variance(ar: Floats, x: Floats, own: Floats, intercept: bool) -> Floats:
    """The variance, 0 or more, that the event adds to every firm alike."""

    def cost(added: Floats) -> Floats:
        total = own + added
        return (np.log(total) + _weighted(ar, x, total, intercept)[1] ** 2 / total).sum(axis=0)

    # The profile likelihood can have several peaks: find the highest on a grid, then bisect.
    most = np.ptp(ar, axis=0) ** 2 + (ar**2).max(axis=0)
    grid = np.append(0, np.geomspace(1e-7, 1, 24))[:, None] * most
    best, day = np.argmin([cost(added) for added in grid], axis=0), np.arange(ar.shape[1])
    low, high = grid[np.maximum(best - 1, 0), day], grid[np.minimum(best + 1, len(grid) - 1), day]
    for _ in range(24):
        total = own + (middle := (low + high) / 2)
        rising = ((_weighted(ar, x, total, intercept)[1] ** 2 - total) / total**2).sum(axis=0) > 0
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    return low
