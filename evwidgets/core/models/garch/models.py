"""Market models whose variance changes from day to day."""

from dataclasses import replace

import numpy as np

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Fit
from evwidgets.core.models.garch.estimate import PERSISTENT, GarchFit, fit_garch
from evwidgets.core.models.garch.joint import WindowDummies
from evwidgets.core.models.garch.market_model import Timeline, boundary_notes
from evwidgets.core.models.garch.sources import PROCESSES, references
from evwidgets.core.models.garch.variants import fit_variant
from evwidgets.core.models.registry import model
from evwidgets.core.references import BACMANN
from evwidgets.core.settings import Settings
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats

_FEWEST_SHIFTED_DAYS = 5
_FEWEST_TAIL_DOF = 2.5  # at 2, Student's t has no variance


def _needs_arch(settings: Settings) -> bool:
    return (settings.volatility, settings.errors) != ("garch", "normal")


@model(
    "garch",
    label="GARCH market model",
    help="A market model that follows calm and wild spells, and forecasts the variance at the "
    "event from them.",
    assumptions="Alpha, beta and the variance's dynamics are the same in both windows. It wants "
    "a year of daily returns or more.",
    reference=PROCESSES["garch"],
    variant_references=references,
    options=("volatility", "errors", "risk_free"),
    block=lambda settings: 8 if _needs_arch(settings) else 256,
    notes=boundary_notes,
)
def garch(sample: Sample) -> Fit:
    line = Timeline(sample)
    y = np.where(line.fittable[:, None], line.y, np.nan)
    y[:, line.window] = np.nan
    if _needs_arch(sample.settings):
        found, columns = _through_arch(y, line)
    else:
        found, columns = fit_garch(y, line.x), {}
    fit = line.as_fit(found, found.converged)
    fit.parameters.update(columns)
    fit.parameters.setdefault("boundary", _on_boundary(found, line))

    # X* Cov X*' = loadings' loadings, with the Cholesky factor of Cov(alpha, beta).
    covariance = np.where(found.converged[:, None, None], found.covariance[:, :2, :2], np.eye(2))
    loadings = np.linalg.cholesky(covariance).mT @ line.x[..., line.window]
    noise = _forecasts(found, line, fit.s2, fit.parameters["boundary"])
    return replace(fit, noise=noise, loadings=loadings)


@model(
    "garch_joint",
    label="GARCH with event dummies",
    help="Estimates the event's effect inside a GARCH market model. The most powerful choice "
    "when volatility comes in strong waves. Test it with BMP.",
    assumptions="The effect is spread evenly over the test window, and no other day has one.",
    reference=BACMANN,
    options=("variance_shift", "risk_free"),
    refits=True,
    block=lambda settings: 8192 // (settings.window[1] - settings.window[0] + 32) + 8,
    notes=boundary_notes,
)
def garch_joint(sample: Sample) -> Fit:
    line = Timeline(sample)
    y = np.where(line.fittable[:, None], line.y, np.nan)
    shifted = _shifted_days(line) if sample.settings.variance_shift else None
    base = fit_garch(y, line.x, variance_dummy=shifted)
    dummies = WindowDummies(line, shifted, base)
    fit = line.as_fit(base, dummies.prepare())
    ar, variance = np.stack([dummies(slice(t, t + 1)) for t in range(len(line.window))], axis=-1)
    if shifted is not None:
        fit.parameters["garch_omega_shift"] = base.variance_parameters[:, 3]
    fit.parameters["boundary"] = _on_boundary(base, line)
    return replace(fit, ar=ar, noise=variance, loadings=fit.loadings[:, :0], refit=dummies)


def _shifted_days(line: Timeline) -> Bools:
    days = line.sample.days
    after = np.count_nonzero(days >= 0)
    if min(after, len(days) - after) < _FEWEST_SHIFTED_DAYS:
        raise InputError(
            f"A variance shift needs at least {_FEWEST_SHIFTED_DAYS} days before day 0, and as "
            "many from it on. Widen the event window, or switch the shift off."
        )
    return np.arange(days.min(), days.max() + 1) >= 0


def _on_boundary(found: GarchFit, line: Timeline) -> Bools:
    return found.boundary | line.without_floor(found.variance_parameters[:, 0])


def _forecasts(found: GarchFit, line: Timeline, s2: Floats, boundary: Bools) -> Floats:
    """The variance expected on each event day, from the estimation days before it."""
    seen = ~np.isnan(found.residuals[:, : line.window[0]])
    following = (seen * np.arange(1, seen.shape[1] + 1)).max(axis=1, initial=0)
    first = found.variance[np.arange(len(seen)), following][:, None]
    forecast, s2 = found.variance[:, line.window], s2[:, None]
    # On the boundary there is no long-run variance to return to, and a forecast would drift
    # without limit. It may move from its first value towards s2, and nowhere else.
    bounded = np.clip(forecast, np.minimum(first, s2), np.maximum(first, s2))
    bounded = np.maximum(bounded, line.least_variance[:, None])
    forecast = np.where(boundary[:, None], bounded, forecast)
    return np.where(following[:, None] > 0, forecast, s2)


def _through_arch(y: Floats, line: Timeline) -> tuple[GarchFit, dict[str, np.ndarray]]:
    """The variants, with their further columns. arch knows no gaps, so the days close up."""
    settings, n = line.sample.settings, len(y)
    coefficients, covariance = np.full((n, 2), np.nan), np.full((n, 2, 2), np.nan)
    residuals, variance = np.full((2, *y.shape), np.nan)
    table = np.full((n, 7), np.nan)
    for i in np.flatnonzero(line.fittable):
        days = np.flatnonzero(~np.isnan(y[i] + line.x[i, 1]))
        x = line.x[i][:, days]
        one = fit_variant(y[i, days], x[1], settings.volatility, settings.errors)
        if one is None:
            continue
        coefficients[i] = one.coefficients
        covariance[i] = np.linalg.inv(one.efficiency * (x / one.variance) @ x.T)
        residuals[i, days], variance[i, days] = y[i, days] - one.coefficients @ x, one.variance
        if (last := days[days < line.window[0]].max(initial=-1)) >= 0:
            ahead = one.forecast(residuals[i, last], variance[i, last], line.window[-1] - last)
            variance[i, last + 1 : line.window[-1] + 1] = ahead
        table[i] = (
            *(one.omega, one.arch, one.garch, one.asymmetry, one.tail_dof),
            *(one.persistence, one.log_likelihood),
        )

    omega, arch, _, asymmetry, tail_dof, persistence, log_likelihood = table.T
    boundary = (persistence >= PERSISTENT) | (tail_dof < _FEWEST_TAIL_DOF)
    if settings.volatility == "egarch":
        boundary |= arch <= 0
    else:
        boundary |= (arch + asymmetry / 2 < 1e-6) | line.without_floor(omega)
    columns = {
        **({"garch_gamma": asymmetry} if settings.volatility != "garch" else {}),
        **({"tail_dof": tail_dof} if settings.errors == "t" else {}),
        "persistence": persistence,
        "boundary": boundary,
    }
    converged = ~np.isnan(log_likelihood)
    found = GarchFit(
        coefficients, table[:, :3], covariance, residuals, variance, log_likelihood, converged
    )
    return found, columns
