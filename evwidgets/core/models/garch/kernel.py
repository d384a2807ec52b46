"""The compiled Gaussian likelihood of a regression with GARCH(1,1) errors, and its maximum.

    e[t] = y[t] - b'x[t]
    h[t] = omega[t] + arch e[t-1]^2 + garch h[t-1]

After a missing day, h[t-1] stands in for e[t-1]^2. The parameters are b, omega, arch, `rest`
and, with a variance dummy, the omega of its days. With garch = rest (1 - arch), the constraint
arch + garch <= 1 becomes a plain bound. The data come scaled to a residual variance of 1.

All compiled code is in this one file, because numba's cache notices changes in no other.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np

from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats

_LEAST_OMEGA = 1e-8
_MOST_OMEGA = 1e4
_MOST_ARCH = 1 - 1e-6  # at 1, `rest` would have no effect
_TOLERANCE = 1e-8  # on the gain in log-likelihood that the next step promises
_STALLED = 1e-4  # the same, where rounding error ends the search first
_MAX_STEPS = 400


class Series(NamedTuple):
    """One series, with zeros on its missing days."""

    y: Floats
    x: Floats  # regressors x days
    present: Floats  # 1 or 0
    dummy: Floats
    first: int  # the first day present
    backcast: float  # the variance on the day before it
    e: Floats  # these three are filled by each evaluation
    h: Floats
    work: Floats


def _compiled(function: Callable) -> Any:
    # Threads of our own run the kernels, since numba's abort if two callers use them at once.
    jit = partial(numba.njit, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
    try:
        # numba caches beside this file or, where that is read-only, in the user's cache folder.
        return jit(function, cache=True)
    except RuntimeError:
        return jit(function)


@_compiled
def _cost(theta: Floats, s: Series) -> float:
    """Minus the log-likelihood, without its constant. Fills `s.e` and `s.h`."""
    y, x, present, dummy, first, backcast, e, h, _ = s
    p, days = x.shape
    omega, arch, garch = theta[p], theta[p + 1], theta[p + 2] * (1 - theta[p + 1])
    shift = theta[-1] - omega if len(theta) > p + 3 else 0.0
    for t in range(days):
        e[t] = y[t]
    for j in range(p):
        b = theta[j]
        for t in range(days):
            e[t] -= b * x[j, t]

    news, carry, variance = 0.0, arch + garch, backcast
    logs, product = 0.0, 1.0
    for t in range(max(first, 0), days):
        variance = (omega + shift * dummy[t] + news) + carry * variance
        h[t] = variance
        news, carry = arch * e[t] ** 2, garch + arch * (1 - present[t])
        # One logarithm of a long product costs far less than one a day.
        product *= variance if present[t] else 1.0
        if not 1e-200 < product < 1e200:
            logs, product = logs + np.log(product), 1.0
    squares = 0.0
    for t in range(days):
        squares += e[t] ** 2 / h[t]
    return 0.5 * (logs + np.log(product) + squares)


@_compiled
def _gradient(theta: Floats, s: Series) -> Floats:
    """The gradient of the cost just evaluated, by the chain rule from the last day back."""
    _, x, present, dummy, first, backcast, e, h, by_h = s
    p, days = x.shape
    arch, rest = theta[p + 1], theta[p + 2]
    garch = rest * (1 - arch)
    for t in range(days):
        by_h[t] = 0.5 * (present[t] * h[t] - e[t] ** 2) / h[t] ** 2
    later = 0.0
    for t in range(days - 1, max(first, 0) - 1, -1):
        later = by_h[t] + (garch + arch * (1 - present[t])) * later
        by_h[t] = later

    by_omega = by_shift = 0.0
    by_arch = by_garch = by_h[first] * backcast
    for t in range(days):
        by_omega += by_h[t]
        by_shift += by_h[t] * dummy[t]
    for t in range(max(first, 0), days - 1):
        by_arch += by_h[t + 1] * (e[t] ** 2 + (1 - present[t]) * h[t])
        by_garch += by_h[t + 1] * h[t]
    gradient = np.empty(len(theta))
    gradient[-1] = by_shift
    gradient[p] = by_omega - by_shift
    gradient[p + 1] = by_arch - rest * by_garch
    gradient[p + 2] = (1 - arch) * by_garch

    by_e = by_h  # each day reads only the next, so the space can be used again
    for t in range(days):
        by_e[t] = e[t] * (1 / h[t] + 2 * arch * by_h[t + 1])
    for j in range(p):
        total = 0.0
        for t in range(days):
            total -= by_e[t] * x[j, t]
        gradient[j] = total
    return gradient


@_compiled
def _information(theta: Floats, s: Series, of_scores: bool) -> Floats:
    """The information matrix of the cost just evaluated, or else the scores' outer product."""
    _, x, present, dummy, first, backcast, e, h, weight = s
    (p, days), k = x.shape, len(theta)
    arch, rest = theta[p + 1], theta[p + 2]
    garch = rest * (1 - arch)
    slopes = np.zeros((k, days))  # of h
    error, square, variance, carry = 0.0, backcast, backcast, 0.0
    for t in range(max(first, 0), days):
        before = max(t - 1, 0)
        for j in range(p):
            slopes[j, t] = -2 * arch * error * x[j, before]
        slopes[k - 1, t] = dummy[t]
        slopes[p, t] = 1 - dummy[t]
        slopes[p + 1, t] = square - rest * variance
        slopes[p + 2, t] = (1 - arch) * variance
        for j in range(k):
            slopes[j, t] += carry * slopes[j, before]
        error, variance = e[t], h[t]
        square, carry = (error**2, garch) if present[t] else (variance, arch + garch)

    for t in range(days):
        weight[t] = present[t] / h[t]
    matrix = np.empty((k, k))
    for i in range(k):
        for t in range(days):
            slopes[i, t] *= weight[t]
        if of_scores:
            for t in range(days):
                slopes[i, t] *= 0.5 * (e[t] ** 2 * weight[t] - 1)
                slopes[i, t] += e[t] * x[i, t] * weight[t] if i < p else 0.0
        for j in range(i + 1):
            total = 0.0
            for t in range(days):
                total += slopes[i, t] * slopes[j, t]
            if not of_scores:
                total /= 2
                for t in range(days if i < p else 0):
                    total += x[i, t] * x[j, t] * weight[t]
            matrix[i, j] = matrix[j, i] = total
    return matrix


@_compiled
def _direction(theta: Floats, gradient: Floats, hessian: Floats, bounds: Floats) -> Floats:
    """Newton's step in the parameters that are not pressed against a bound."""
    k = len(theta)
    step, system = np.empty(k), np.empty((k, k))
    held = np.empty(k, np.bool_)
    for i in range(k):
        held[i] = theta[i] == bounds[i, 0 if gradient[i] > 0 else 1]
    again = True
    while again:
        for i in range(k):
            step[i] = 0.0 if held[i] else -gradient[i]
            for j in range(k):
                system[i, j] = 0.0 if held[i] or held[j] else hessian[i, j]
            system[i, i] = hessian[i, i] * (1 + 1e-10) + 1e-10
        # Gaussian elimination, which needs no pivoting on a positive definite matrix.
        for i in range(k):
            for row in range(i + 1, k):
                factor = system[row, i] / system[i, i]
                step[row] -= factor * step[i]
                for j in range(i + 1, k):
                    system[row, j] -= factor * system[i, j]
        again = False
        for i in range(k - 1, -1, -1):
            for j in range(i + 1, k):
                step[i] -= system[i, j] * step[j]
            step[i] /= system[i, i]
            if not held[i] and theta[i] == bounds[i, 0 if step[i] < 0 else 1]:
                held[i] = again = True
    return step


@_compiled
def _update(hessian: Floats, old: Floats, new: Floats, before: Floats, after: Floats) -> None:
    """BFGS from two points and their gradients, damped so that it stays positive definite."""
    k = len(old)
    expected, seen = np.zeros(k), np.empty(k)
    assumed = curvature = 0.0
    for i in range(k):
        for j in range(k):
            expected[i] += hessian[i, j] * (new[j] - old[j])
        assumed += expected[i] * (new[i] - old[i])
        curvature += (after[i] - before[i]) * (new[i] - old[i])
    if not assumed > 1e-14:
        return
    trust = 1.0 if curvature >= 0.2 * assumed else 0.8 * assumed / (assumed - curvature)
    curvature = trust * curvature + (1 - trust) * assumed
    for i in range(k):
        seen[i] = trust * (after[i] - before[i]) + (1 - trust) * expected[i]
    for i in range(k):
        for j in range(k):
            hessian[i, j] += seen[i] * seen[j] / curvature - expected[i] * expected[j] / assumed


@_compiled
def _minimize(theta: Floats, s: Series, bounds: Floats) -> float:
    """Move `theta` to the nearest minimum of the cost. Returns that cost, or infinity."""
    k = len(theta)
    cost = _cost(theta, s)
    gradient = _gradient(theta, s)
    hessian, fresh = _information(theta, s, np.bool_(False)), True
    trial = np.empty(k)
    for _ in range(_MAX_STEPS):
        step = _direction(theta, gradient, hessian, bounds)
        promise, length = 0.0, 1.0
        for i in range(k):
            promise -= gradient[i] * step[i]
            if step[i]:
                length = min(length, (bounds[i, 0 if step[i] < 0 else 1] - theta[i]) / step[i])
        if abs(promise) < _TOLERANCE:
            return cost

        accepted, trial_cost = False, cost
        for _ in range(25 if promise > 0 else 0):
            for i in range(k):
                trial[i] = theta[i] + length * step[i]
                for bound in bounds[i]:
                    if abs(trial[i] - bound) < 1e-12:
                        trial[i] = bound
            trial_cost = _cost(trial, s)
            accepted = trial_cost <= cost - 1e-4 * length * promise + 1e-12
            if accepted:
                break
            length *= 0.3
        if accepted:
            trial_gradient = _gradient(trial, s)
            _update(hessian, theta, trial, gradient, trial_gradient)
            cost, gradient, fresh = trial_cost, trial_gradient, False
            for i in range(k):
                theta[i] = trial[i]
        elif fresh:
            return cost if abs(promise) < _STALLED else np.inf
        else:
            _cost(theta, s)
            hessian, fresh = _information(theta, s, np.bool_(False)), True
    return np.inf


class Batch(NamedTuple):
    """The fields of `Series`, with one row per series."""

    y: Floats
    x: Floats
    present: Floats
    dummy: Floats
    first: np.ndarray
    backcast: Floats
    starts: Floats  # series x starting points x parameters


class Optimum(NamedTuple):
    theta: Floats
    cost: Floats  # infinite where no start converged
    variance: Floats
    information: Floats
    scores: Floats  # their outer product, if asked for


@_compiled
def _fit_rows(batch: Batch, bounds: Floats, sandwich: bool, out: Optimum) -> None:
    y, x, present, dummy, first, backcast, starts = batch
    days, k = y.shape[1], starts.shape[2]
    for n in range(len(y)):
        h = out.variance[n]
        s = Series(
            y[n], x[n], present[n], dummy[n], first[n], backcast[n],
            np.empty(days), h, np.zeros(days + 1),
        )  # fmt: skip
        best = out.theta[n]
        for start in range(starts.shape[1]):
            theta = starts[n, start]
            cost = _minimize(theta, s, bounds)
            # The margin keeps rounding error from choosing among points on a flat ridge.
            if cost < out.cost[n] - 1e-6:
                out.cost[n] = cost
                for i in range(k):
                    best[i] = theta[i]
        _cost(best, s)
        information = _information(best, s, np.bool_(False))
        scores = _information(best, s, sandwich) if sandwich else information
        for i in range(k):
            for j in range(k):
                out.information[n, i, j], out.scores[n, i, j] = information[i, j], scores[i, j]


def maximize(batch: Batch, sandwich: bool) -> Optimum:
    """The best of each series' starting points, found on all cores."""
    (n, p, days), k = batch.x.shape, batch.starts.shape[2]
    omega = (_LEAST_OMEGA, _MOST_OMEGA)
    bounds = np.array([*[(-np.inf, np.inf)] * p, omega, (0, _MOST_ARCH), (0, 1), omega][:k])
    batch = batch._replace(starts=np.clip(batch.starts, *bounds.T))
    batch = Batch(*(np.require(field, requirements=["C", "W"]) for field in batch))
    out = Optimum(np.ones((n, k)), np.full(n, np.inf), np.ones((n, days)), *np.empty((2, n, k, k)))

    def fit(rows: slice) -> None:
        part, results = (field[rows] for field in batch), (field[rows] for field in out)
        _fit_rows(Batch(*part), bounds, sandwich, Optimum(*results))

    threads = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(fit, arrays.blocks(n, n // (4 * threads) + 8)))
    return out
