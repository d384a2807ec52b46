"""Market models whose variance changes from day to day."""

from dataclasses import replace

import numpy as np

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Fit
from evwidgets.core.models.garch import evenness
from evwidgets.core.models.garch.compilation import wait_for_kernel
from evwidgets.core.models.garch.estimate import GarchFit, fit_garch
from evwidgets.core.models.garch.joint import WholeTimeline, WindowDummies
from evwidgets.core.models.garch.market_model import Timeline, boundary_notes
from evwidgets.core.models.garch.sources import PROCESSES, references
from evwidgets.core.models.garch.variants import fit_variant
from evwidgets.core.models.halted import with_halts_booked
from evwidgets.core.models.registry import model
from evwidgets.core.references import BACMANN
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Bools, Floats

_FEWEST_SHIFTED_DAYS = 5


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
    block=lambda settings: 128 if settings.volatility == "egarch" else 256,
    notes=boundary_notes,
    wait=wait_for_kernel,
)
def garch(sample: Sample) -> Fit:
    line = Timeline(sample)
    y = np.where(line.fittable[:, None], line.y, np.nan)
    y[:, line.window] = np.nan
    volatility, errors = sample.settings.volatility, sample.settings.errors
    columns: dict[str, Floats] = {}
    if (volatility, errors) == ("garch", "normal"):
        found = fit_garch(y, line.x)
    else:
        found = variant = fit_variant(y, line.x, volatility, errors)
        columns |= {"garch_gamma": variant.asymmetry} if volatility != "garch" else {}
        columns |= {"tail_dof": variant.tail_dof} if errors == "t" else {}
    fit = line.as_fit(found, found.converged)
    fit.parameters.update(columns, boundary=_on_boundary(found, line))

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
    assumptions="The effect is spread evenly over the test window.",
    reference=BACMANN,
    options=("variance_shift", "risk_free"),
    refits=True,
    cautions=evenness.uneven_effect,
    block=lambda settings: 8192 // (settings.window[1] - settings.window[0] + 32) + 8,
    notes=boundary_notes,
    wait=wait_for_kernel,
)
def garch_joint(sample: Sample) -> Fit:
    line = WholeTimeline(sample)
    dummies = WindowDummies(line)
    fit = line.as_fit(dummies.base, dummies.base.converged & ~np.isnan(dummies.process[:, 0]))
    dummies.prepare()
    variance = np.column_stack([dummies(slice(t, t + 1))[1] for t in range(len(line.window))])
    if sample.settings.variance_shift:
        fit.parameters["garch_omega_shift"] = dummies.process[:, 3]
        _require_both_sides(fit, dummies)
    fit.parameters["boundary"] = _on_boundary(dummies.base, line)
    fit = replace(fit, noise=variance, loadings=fit.loadings[:, :0], notes=(evenness.NOTE,))
    if sample.halts or sample.time.halted is not None:
        booked = with_halts_booked(fit, sample)
        noise = np.where(np.isnan(booked.noise), fit.s2[:, None], booked.noise)
        filled = arrays.zero_filled(booked.ar) if sample.settings.missing == "zero" else booked.ar
        dummies.booked = replace(booked, ar=filled, noise=noise)
    return replace(fit, refit=dummies)


def _require_both_sides(fit: Fit, dummies: WindowDummies) -> None:
    line = dummies.line
    seen = ~np.isnan(line.y) & line.always_counted
    fewest = np.minimum(seen[:, line.days < 0].sum(axis=1), seen[:, line.days >= 0].sum(axis=1))
    assert fit.failure is not None
    fit.failure[line.fittable & (fewest < _FEWEST_SHIFTED_DAYS)] = (
        f"too few observations: a variance shift needs {_FEWEST_SHIFTED_DAYS} on each side of day 0"
    )


def _on_boundary(found: GarchFit, line: Timeline) -> Bools:
    in_logs = line.sample.settings.volatility == "egarch"
    return found.boundary | line.without_floor(
        np.inf if in_logs else found.variance_parameters[:, 0]
    )


def _forecasts(found: GarchFit, line: Timeline, s2: Floats, boundary: Bools) -> Floats:
    """The variance expected on each event day, from the estimation days before it."""
    seen = ~np.isnan(found.residuals[:, : line.window[0]])
    following = (seen * np.arange(1, seen.shape[1] + 1)).max(axis=1, initial=0)
    first = found.variance[np.arange(len(seen)), following][:, None]
    forecast, s2 = found.expected_variance(following, line.window), s2[:, None]
    # On the boundary there is no long-run variance to return to, and a forecast would drift
    # without limit. It may move from its first value towards s2, and nowhere else.
    bounded = np.clip(forecast, np.minimum(first, s2), np.maximum(first, s2))
    bounded = np.maximum(bounded, line.least_variance[:, None])
    forecast = np.where(boundary[:, None], bounded, forecast)
    return np.where((following[:, None] > 0) & ~np.isnan(forecast), forecast, s2)
