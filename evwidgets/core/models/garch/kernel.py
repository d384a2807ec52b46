"""The compiled likelihood of a regression with GARCH errors, and its maximum.

    e[t] = y[t] - b'x[t]
    h[t] = omega + arch e[t-1]^2 + garch h[t-1]

The parameters are b, omega, arch, `rest`, then `extra` in all forms but PLAIN, and last 1 / nu
under Student's t. With garch = rest (1 - arch), the constraint arch + garch <= 1 is a plain bound.

    SHIFT   `extra` is the omega of the dummy's days.
    GJR     A rise has the weight arch and a fall extra (2 - arch). Their mean sets garch.
    EGARCH  log h[t] = omega + arch (|z[t-1]| - E|z|) + extra z[t-1] + rest log h[t-1]

A missing day brings the news that was expected of it, and each series begins with one. The data
come scaled to a residual variance of 1.

All compiled code is in this one file, because numba's cache notices changes in no other.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np

from evwidgets.core.support.types import Floats

PLAIN, SHIFT, GJR, EGARCH = range(4)
THREADS: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]

_MEAN_SIZE = math.sqrt(2 / math.pi)  # of a standard normal
_MOST_LOG = 18.0  # of a variance, either way
_TOLERANCE = 1e-8  # on the gain in log-likelihood that the next step promises
_STALLED = 1e-4  # the same, where rounding error ends the search first


class Series(NamedTuple):
    """One series, with zeros on its missing days."""

    form: int
    student: bool
    y: Floats
    x: Floats  # regressors x days
    present: Floats  # 1 or 0
    counted: Floats  # 0 also where a day moves the variance but is no part of the likelihood
    dummy: Floats
    first: int  # the first day present
    backcast: float  # the variance on the day before it
    e: Floats  # these four are filled by each evaluation
    h: Floats
    log_h: Floats  # under EGARCH alone
    work: Floats


class Process(NamedTuple):
    form: int
    omega: float
    arch: float
    rest: float
    extra: float
    fall: float  # the weight of a negative error's square
    mean: float  # of `arch` and `fall`
    tail: float  # 1 / nu, and 0 for normal errors


def _compiled(function: Callable) -> Any:
    # Threads of our own run the kernels, since numba's abort if two callers use them at once.
    jit = partial(numba.njit, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
    try:
        # numba caches beside this file or, where that is read-only, in the user's cache folder.
        return jit(function, cache=True)
    except RuntimeError:
        return jit(function)


@_compiled
def _process(theta: Floats, s: Series) -> Process:
    p = len(s.x)
    arch, extra = theta[p + 1], theta[p + 3] if s.form != PLAIN else 0.0
    fall = extra * (2 - arch) if s.form == GJR else arch
    tail = theta[-1] if s.student else 0.0
    return Process(s.form, theta[p], arch, theta[p + 2], extra, fall, (arch + fall) / 2, tail)


@_compiled
def _student_constant(tail: float) -> float:
    """The smooth part of a day's cost that depends on nu alone."""
    return math.lgamma(0.5 / tail) - math.lgamma(0.5 / tail + 0.5) - 0.5 * math.log(2 * tail)


@_compiled
def _sum_of_logs(values: Floats, counted: Floats) -> float:
    """One logarithm of a long product costs far less than one a day."""
    logs, product = 0.0, 1.0
    for t in range(len(values)):
        product *= values[t] if counted[t] else 1.0
        if not 1e-200 < product < 1e200:
            logs, product = logs + math.log(product), 1.0
    return logs + math.log(product)


@_compiled
def _cost(theta: Floats, s: Series) -> float:
    """Minus the log-likelihood, without the normal constant. Fills `s.e`, `s.h` and `s.log_h`."""
    form, student, y, x, present, counted, dummy, first, backcast, e, h, log_h, work = s
    p, days = x.shape
    _, omega, arch, rest, extra, fall, mean, tail = _process(theta, s)
    for t in range(days):
        e[t] = y[t]
    for j in range(p):
        b = theta[j]
        for t in range(days):
            e[t] -= b * x[j, t]

    h[first - 1] = variance = backcast
    if form == EGARCH:
        level, news = math.log(backcast), 0.0
        log_h[first - 1] = level
        for t in range(max(first, 0), days):
            level = omega + news + rest * level
            if not abs(level) < _MOST_LOG:
                return np.inf
            scale = math.exp(-0.5 * level)
            h[t], log_h[t] = 1 / scale**2, level
            news = (arch * abs(e[t]) + extra * e[t]) * scale - arch * _MEAN_SIZE * present[t]
    else:
        garch, shift = rest * (1 - mean), extra - omega if form == SHIFT else 0.0
        news, carry = 0.0, mean + garch
        for t in range(max(first, 0), days):
            h[t] = variance = (omega + shift * dummy[t] + news) + carry * variance
            news, carry = (fall if e[t] < 0 else arch) * e[t] ** 2, garch + mean * (1 - present[t])

    total = count = 0.0
    if student:
        for t in range(days):
            work[t] = 1 + e[t] ** 2 / h[t] * (tail / (1 - 2 * tail))
            count += counted[t]
        total = (1 + 1 / tail) * _sum_of_logs(work, counted)
        total += count * (2 * _student_constant(tail) + math.log(1 - 2 * tail))
    else:
        for t in range(days):
            total += counted[t] * e[t] ** 2 / h[t]
    return 0.5 * (_sum_of_logs(h, counted) + total)


@_compiled
def _next_day(v: Process, e: float, h: float, log_h: float, present: float, dummy: float) -> tuple:
    """The slopes of the next day's h (under EGARCH, its log).

    They are those by the same of this day, by this day's error, and by omega, arch, rest and extra.
    """
    if v.form == EGARCH:
        scale = 1 / math.sqrt(h)
        z, slope = e * scale, v.extra + (v.arch if e > 0 else -v.arch)
        size = abs(z) - _MEAN_SIZE * present
        return v.rest - 0.5 * slope * z, slope * scale, 1.0, size, log_h, z
    idle = 0.5 * h * (1 - present - v.rest)
    by_rise, by_fall = idle + max(e, 0.0) ** 2, idle + min(e, 0.0) ** 2
    carry = v.rest * (1 - v.mean) + v.mean * (1 - present)
    by_error, by_rest = 2 * e * (v.fall if e < 0 else v.arch), (1 - v.mean) * h
    if v.form == GJR:
        return carry, by_error, 1.0, by_rise - v.extra * by_fall, by_rest, (2 - v.arch) * by_fall
    return carry, by_error, 1 - dummy, by_rise + by_fall, by_rest, dummy


@_compiled
def _gradient(theta: Floats, s: Series) -> Floats:
    """The gradient of the cost just evaluated, by the chain rule from the last day back."""
    form, student, _, x, present, counted, dummy, first, _, e, h, log_h, by_e = s
    p, days = x.shape
    v = _process(theta, s)
    tail = v.tail
    logs = _sum_of_logs(by_e, counted) if student else 0.0  # `_cost` left their arguments there
    later = by_omega = by_arch = by_rest = by_extra = weighted = count = 0.0
    tomorrow = 0.0  # its dummy
    for day in range(days - 1, first - 2, -1):
        t: Any = np.uint64(day)  # spares each access the check for a negative index
        carry, error, omega, arch, rest, extra = _next_day(
            v, e[t], h[t], log_h[t], present[t], tomorrow
        )
        tomorrow = dummy[t]
        by_omega, by_arch = by_omega + later * omega, by_arch + later * arch
        by_rest, by_extra = by_rest + later * rest, by_extra + later * extra
        precision = 1 / h[t]
        pull = counted[t] * e[t] * precision
        if student:
            pull *= (1 + tail) / (1 - 2 * tail + tail * e[t] ** 2 * precision)
        by_e[t] = pull + later * error
        by_log_h = 0.5 * (counted[t] - pull * e[t])
        later = (by_log_h if form == EGARCH else by_log_h * precision) + carry * later
        weighted, count = weighted + pull * e[t], count + counted[t]

    gradient = np.empty(len(theta))
    for j in range(p):
        total = 0.0
        for t in range(max(first, 0), days):
            total -= by_e[t] * x[j, t]
        gradient[j] = total
    gradient[p], gradient[p + 1], gradient[p + 2] = by_omega, by_arch, by_rest
    if form != PLAIN:
        gradient[p + 3] = by_extra
    if student:
        # numba has no digamma function.
        constant = (_student_constant(tail + 1e-4) - _student_constant(tail - 1e-4)) / 2e-4
        spread = (0.5 * weighted / tail - count) / (1 - 2 * tail)
        gradient[-1] = count * constant + spread - 0.5 * logs / tail**2
    return gradient


@_compiled
def _information(theta: Floats, s: Series, of_scores: bool) -> Floats:
    """The information matrix of the cost just evaluated, or else the scores' outer product.

    Under Student's t, it is only near enough to start a search.
    """
    form, student, _, x, present, counted, dummy, first, _, e, h, log_h, weight = s
    (p, days), k = x.shape, len(theta)
    v = _process(theta, s)
    slopes = np.zeros((k + 1, days))  # of log h; a row to spare takes an `extra` that is not used
    for t in range(max(first, 1), days):
        carry, error, omega, arch, rest, extra = _next_day(
            v, e[t - 1], h[t - 1], log_h[t - 1], present[t - 1], dummy[t]
        )
        for j in range(p):
            slopes[j, t] = -error * x[j, t - 1]
        slopes[p, t], slopes[p + 1, t], slopes[p + 2, t] = omega, arch, rest
        slopes[p + 3, t] = extra
        for j in range(k):
            slopes[j, t] += carry * slopes[j, t - 1]

    for t in range(days):
        weight[t] = counted[t] / h[t]
    of_variance = 0.5 / (1 + 3 * v.tail)
    of_mean = 2 * of_variance * (1 + v.tail) / (1 - 2 * v.tail)
    matrix = np.empty((k, k))
    for i in range(k):
        for t in range(days):
            slopes[i, t] *= counted[t] if form == EGARCH else weight[t]
        if student and i == k - 1:
            for t in range(days):
                slopes[i, t] = -6 * v.tail * counted[t] / ((1 - 2 * v.tail) * (1 + v.tail))
        if of_scores:
            for t in range(days):
                slopes[i, t] *= 0.5 * (e[t] ** 2 * weight[t] - 1)
                slopes[i, t] += e[t] * x[i, t] * weight[t] if i < p else 0.0
        for j in range(i + 1):
            total = 0.0
            for t in range(days):
                total += slopes[i, t] * slopes[j, t]
            if not of_scores:
                total *= of_variance
                for t in range(days if i < p else 0):
                    total += of_mean * x[i, t] * x[j, t] * weight[t]
            matrix[i, j] = matrix[j, i] = total
    if student:
        matrix[-1, -1] += days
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
def _minimize(theta: Floats, s: Series, bounds: Floats, steps: int) -> float:
    """Move `theta` to the nearest minimum of the cost. Returns that cost, or infinity."""
    k = len(theta)
    cost = _cost(theta, s)
    if not cost < np.inf:
        return np.inf
    # EGARCH has kinks and ridges, on which a search ends although the gradient is not 0.
    rugged = s.form == EGARCH
    gradient = _gradient(theta, s)
    hessian, fresh = _information(theta, s, np.bool_(False)), True
    trial = np.empty(k)
    for _ in range(steps):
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
            return cost if rugged or abs(promise) < _STALLED else np.inf
        else:
            _cost(theta, s)
            hessian, fresh = _information(theta, s, np.bool_(False)), True
    return cost if rugged else np.inf


class Batch(NamedTuple):
    """The fields of `Series`, with one row per series."""

    y: Floats
    x: Floats
    present: Floats
    counted: Floats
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
def fit_rows(
    batch: Batch, form: int, student: bool, bounds: Floats, steps: int, sandwich: bool, out: Optimum
) -> None:
    """The best of each series' starting points."""
    y, x, present, counted, dummy, first, backcast, starts = batch
    days, k = y.shape[1], starts.shape[2]
    for n in range(len(y)):
        s = Series(
            form, student, y[n], x[n], present[n], counted[n], dummy[n], first[n], backcast[n],
            np.empty(days), out.variance[n], np.zeros(days), np.empty(days),
        )  # fmt: skip
        best = out.theta[n]
        for start in range(starts.shape[1]):
            theta = starts[n, start]
            cost = _minimize(theta, s, bounds, steps)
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
