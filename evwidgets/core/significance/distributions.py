"""A test's statistic, and its distribution when the event has no effect."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from evwidgets.core.settings import Alternative
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats


@dataclass(frozen=True)
class Distribution:
    name: str
    lower_tail: Callable[[Floats], Floats]
    upper_tail: Callable[[Floats], Floats]
    quantile: Callable[[float], float] | None = None

    def pvalue(self, value: Floats, alternative: Alternative = "two-sided") -> Floats:
        if alternative == "two-sided":
            return np.minimum(1, 2 * np.minimum(self.lower_tail(value), self.upper_tail(value)))
        return self.upper_tail(value) if alternative == "greater" else self.lower_tail(value)


NORMAL = Distribution("standard normal", special.ndtr, lambda z: special.ndtr(-z), special.ndtri)


def student(dof: float | Floats) -> Distribution:
    return Distribution(
        f"t({dof if isinstance(dof, int) else np.max(dof, initial=0):.0f})",
        lambda t: special.stdtr(dof, t),
        lambda t: special.stdtr(dof, -t),
        lambda p: special.stdtrit(dof, p),
    )


def chi_square(dof: int) -> Distribution:
    return Distribution(
        f"chi-square({dof})", lambda x: special.chdtr(dof, x), lambda x: special.chdtrc(dof, x)
    )


def empirical(draws: Floats, name: str) -> Distribution:
    """Of the draws on the last axis. The value counts as one more, so no p-value is 0."""

    def tail(sign: int) -> Callable[[Floats], Floats]:
        def share(value: Floats) -> Floats:
            beyond = (sign * (draws - np.expand_dims(value, -1)) >= -1e-9).sum(axis=-1)
            return np.where(np.isnan(value), np.nan, (beyond + 1) / (arrays.count(draws) + 1))

        return share

    return Distribution(f"{name}, {np.max(arrays.count(draws)):,} values", tail(-1), tail(1))


@dataclass(frozen=True)
class Statistic:
    """One value per cohort.

    A test of a mean also gives that mean (`effect`, in the units of a CAR, with the weights
    that the test gives the events) and its standard error. Confidence bands come from these.
    """

    value: Floats
    distribution: Distribution = NORMAL
    effect: Floats | None = None
    standard_error: Floats | None = None

    def times(self, factor: Floats) -> "Statistic":
        error = None if self.standard_error is None else self.standard_error / factor
        return Statistic(self.value * factor, self.distribution, self.effect, error)


def mean_test(
    values: Floats,
    error: Floats,
    weights: Floats | float = 1.0,
    distribution: Distribution = NORMAL,
) -> Statistic:
    """The mean of `values` over its standard error. A CAR of 1 adds `weights` to a value."""
    mean, unit = values.sum(axis=-1) / values.shape[-1], weights
    if not isinstance(weights, float):
        unit = np.broadcast_to(weights, values.shape).mean(axis=-1)
    return Statistic(arrays.ratio(mean, error), distribution, mean / unit, error / unit)


def t_of(values: Floats, weights: Floats | float = 1.0) -> Statistic:
    """The cross-sectional t of a mean."""
    n = values.shape[-1]
    return mean_test(values, arrays.sd(values) / np.sqrt(n), weights, student(n - 1))
