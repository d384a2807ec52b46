"""The two models of self-selection that least squares cannot fit."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from evwidgets.analysis.explain import covariates
from evwidgets.analysis.explain.cross_section.probit import Choice, mills
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Floats


class Likeliest(NamedTuple):
    estimate: Floats  # the CAR's coefficients, that of private information, and the probit's
    scores: Floats  # each firm's share of their errors: coefficients x firms
    correlation: float


def acharya(car: Floats, x: Floats, choice: Choice, start: Floats) -> Likeliest:
    """The CAR's error and the private information are jointly normal (Bacmann 3.2.1).

    The first firms of `choice` have a CAR. The others count only by their decision.
    """
    n, unit, sign = len(car), car.std(), np.where(choice.chose, 1.0, -1.0)
    # Orthonormal regressors make the search independent of the columns' units.
    (x, of_x), (z, of_z) = (
        (q * np.sqrt(len(q)), r / np.sqrt(len(q)))
        for q, r in map(np.linalg.qr, (x, choice.design.x))
    )
    y, k = car / unit, x.shape[1]

    def by_firm(parameters: Floats) -> tuple[Floats, Floats]:
        """The log likelihood and its gradient. The correlation is tanh(tilt)."""
        b, (log_sd, tilt), theta = np.split(parameters, [k, k + 2])
        e, index = (y - x @ b) / np.exp(log_sd), z @ theta
        stretch = np.where(np.arange(len(z)) < n, np.cosh(tilt), 1)
        given = index * stretch
        given[:n] += e * np.sinh(tilt)
        pull, value = sign * mills(sign * given), special.log_ndtr(sign * given)
        value[:n] -= e**2 / 2 + log_sd
        push = e - pull[:n] * np.sinh(tilt)
        gradient = np.zeros((len(z), len(parameters)))
        gradient[:n, :k] = x * (push / np.exp(log_sd))[:, None]
        gradient[:n, k] = push * e - 1
        gradient[:n, k + 1] = pull[:n] * (index[:n] * np.sinh(tilt) + e * np.cosh(tilt))
        gradient[:, k + 2 :] = z * (pull * stretch)[:, None]
        return value, gradient

    def cost(parameters: Floats) -> tuple[float, Floats]:
        value, gradient = by_firm(parameters)
        return -value.mean(), -gradient.mean(axis=0)

    tilt = np.arctanh(np.clip(start[-1] / unit, -0.9, 0.9))
    first = np.concatenate([of_x @ start[:-1] / unit, [0, tilt], of_z @ choice.coefficients])
    bounds = [(None, None)] * k + [(-12, 4), (-4, 4)] + [(None, None)] * z.shape[1]
    options = {"ftol": 1e-14, "gtol": 1e-8, "maxiter": 500}
    best = optimize.minimize(cost, first, jac=True, bounds=bounds, options=options)
    steps = 1e-5 * np.eye(len(first))
    curvature = np.array([cost(best.x + h)[1] - cost(best.x - h)[1] for h in steps]) / 2e-5
    b, (log_sd, tilt), theta = np.split(best.x, [k, k + 2])
    if abs(tilt) > 3.9 or np.abs(best.jac).max() > 1e-4 or np.linalg.eigvalsh(curvature)[0] < 1e-9:
        raise InputError(
            "The likelihood has no maximum with a correlation between −1 and 1, which happens with "
            "few events or skewed CARs. Correct in two steps instead."
        )
    scores = np.linalg.solve(curvature, by_firm(best.x)[1].T) / len(z)
    sd, correlation = unit * np.exp(log_sd), np.tanh(tilt)
    price = sd * (correlation * scores[k] + (1 - correlation**2) * scores[k + 1])
    solve = np.linalg.solve
    return Likeliest(
        np.concatenate([solve(of_x, b) * unit, [sd * correlation], solve(of_z, theta)]),
        np.vstack([solve(of_x, scores[:k]) * unit, price, solve(of_z, scores[k + 2 :])]),
        float(correlation),
    )


def truncated(car: Floats, x: Floats, precision: Floats) -> tuple[Floats, Floats, Floats]:
    """CAR = x g + w mills(x g / w) + noise, by least squares, which is ML for normal noise.

    Gives (g, w), the fitted CARs and their slopes in (g, w).
    """
    if np.average(car, weights=precision) <= 0:
        raise InputError(
            "The truncated regression is for events that firms choose because they gain, and the "
            "mean CAR is not positive. Correct with non-event firms instead."
        )
    unit, root = car.std(), np.sqrt(precision / precision.mean())
    basis, upper = np.linalg.qr(x)

    def fit(g: Floats, w: float, regressors: Floats) -> tuple[Floats, Floats]:
        z = np.maximum(regressors @ g / w, -1e3)
        ratio = mills(z)
        slope = 1 - ratio * (z + ratio)
        return w * (z + ratio), np.column_stack(
            [regressors * slope[:, None], z + ratio - z * slope]
        )

    def search(w: float) -> optimize.OptimizeResult:
        lower, upper = np.append([-np.inf] * x.shape[1], 0.02), np.append([np.inf] * x.shape[1], 20)
        return optimize.least_squares(
            lambda p: root * (fit(p[:-1], p[-1], basis)[0] - car / unit),
            np.append(basis.T @ (car / unit - w), w),
            lambda p: root[:, None] * fit(p[:-1], p[-1], basis)[1],
            (lower, upper),
            x_scale="jac",
            ftol=1e-12,
            max_nfev=200,
        )

    best = min(map(search, (0.3, 2.0)), key=lambda found: found.cost).x * unit
    estimate = np.append(np.linalg.solve(upper, best[:-1]), best[-1])
    fitted, slopes = fit(estimate[:-1], estimate[-1], x)
    if covariates.collinear(slopes) or slopes[:, -1].max() < 1e-8:
        raise InputError(
            "The CARs do not bend along the columns, so the truncated regression cannot measure "
            "the private information. Add a column of numbers, or use least squares."
        )
    return estimate, fitted, slopes
