"""Regressions with GJR, EGARCH or Student-t errors by maximum likelihood, many at once."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from evwidgets.core.models.garch.compilation import compiled_kernel
from evwidgets.core.models.garch.estimate import PERSISTENT, STARTS, GarchFit
from evwidgets.core.models.garch.search import ARCH, FREE, OMEGA, SHARE, Regressions, inverse
from evwidgets.core.settings import Errors, Volatility
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Bools, Floats, Ints

_MEAN_SIZE = np.sqrt(2 / np.pi)  # of a standard normal
_TAIL = (1 / 500, 1 / 2.05)  # 1 / nu, within the bounds of the package arch
_FEWEST_TAIL_DOF = 2.5  # at 2, Student's t has no variance
# (a rise's weight, a fall's, garch), beside those of GARCH
_GJR_STARTS = np.array([(0.0, 0.1, 0.9), (0.1, 0.0, 0.9)])
# (arch, asymmetry, garch)
_EGARCH_STARTS = np.array([(0.1, 0, 0.95), (0.2, 0, 0.6), (0.3, 0, 0.1), (0, 0, 0.98)])
# With a negative arch, EGARCH's likelihood has ridges that rise without end. Every start gets the
# first number of steps, and the best of them the second.
_EGARCH_STEPS = (30, 50)


@dataclass(frozen=True, eq=False)
class VariantFit(GarchFit):
    """Its `covariance` is that of the coefficients alone."""

    volatility: Volatility
    asymmetry: Floats
    tail_dof: Floats  # infinite under normal errors

    @property
    def persistence(self) -> Floats:
        _, arch, garch = self.variance_parameters.T
        return garch if self.volatility == "egarch" else arch + self.asymmetry / 2 + garch

    @property
    def no_arch(self) -> Bools:
        arch = self.variance_parameters[:, 1]
        return arch <= 0 if self.volatility == "egarch" else arch + self.asymmetry / 2 < 1e-6

    @property
    def boundary(self) -> Bools:
        return self.no_arch | (self.persistence >= PERSISTENT) | (self.tail_dof < _FEWEST_TAIL_DOF)

    def expected_variance(self, known: Ints, days: Ints) -> Floats:
        if self.volatility != "egarch":
            return super().expected_variance(known, days)
        # Nelson (1991), with normal shocks: under Student's t the expectation is infinite.
        _, arch, garch = self.variance_parameters.T[..., None]
        decay = garch ** np.arange(days.max() - known.min() + 1)
        up, down = (decay * (arch + sign * self.asymmetry[:, None]) for sign in (1, -1))
        up, down = arrays.zero_filled(up), arrays.zero_filled(down)
        added = np.logaddexp(up**2 / 2 + log_ndtr(up), down**2 / 2 + log_ndtr(down))
        added -= decay * arch * _MEAN_SIZE
        ahead = np.maximum(days - known[:, None], 0)
        convexity = np.take_along_axis(np.cumsum(added, axis=1) - added, ahead, axis=1)
        forecast = self.variance[:, days] * np.exp(np.minimum(convexity, 600))
        # With a negative arch, the variance is fitted to the past's noise and foretells nothing.
        return np.where(arch > 0, forecast, np.nan)


def fit_variant(y: Floats, x: Floats, volatility: Volatility, errors: Errors) -> VariantFit:
    """y is N x T, and x is N x p x T with its own constant. A day with a NaN is missing."""
    kernel, (n, p, _), student = compiled_kernel(), x.shape, errors == "t"
    form = {"garch": kernel.PLAIN, "gjr": kernel.GJR, "egarch": kernel.EGARCH}[volatility]
    starts, bounds = _search(volatility)
    if student:
        starts, bounds = np.column_stack([starts, np.full(len(starts), 1 / 6)]), [*bounds, _TAIL]
    scaled = Regressions(y, x, len(bounds))
    starts = np.tile(np.pad(starts, ((0, 0), (p, 0))), (n, 1, 1))
    if volatility == "egarch":
        best = scaled.maximize(form, starts, bounds, student=student, steps=_EGARCH_STEPS[0]).theta
        found = scaled.maximize(
            form, best[:, None], bounds, student=student, steps=_EGARCH_STEPS[1]
        )
    else:
        found = scaled.maximize(form, starts, bounds, student=student)

    omega, arch, garch, *others = found.theta[:, p:].T
    scale, tail = scaled.sd[:, 0] ** 2, others[-1] if student else np.zeros(n)
    if volatility == "egarch":
        omega, asymmetry = omega + (1 - garch) * np.log(scale), others[0]
    else:
        asymmetry = others[0] * (2 - arch) - arch if volatility == "gjr" else np.zeros(n)
        omega, garch = omega * scale, garch * (1 - arch - asymmetry / 2)
    coefficients = scaled.ols + scaled.coefficient_units * found.theta[:, :p]
    residuals = y - (coefficients[:, None] @ x)[:, 0]
    # What a day tells about the mean, relative to a normal error of the same variance.
    efficiency = (1 + tail) / ((1 - 2 * tail) * (1 + 3 * tail))
    precision = efficiency[:, None] / found.variance
    if volatility == "egarch":
        precision = np.where(arch[:, None] > 0, precision, 1 / scale[:, None])
    weights = arrays.zero_filled(scaled.present * precision)
    known, converged = arrays.zero_filled(x), ~np.isnan(found.cost)
    covariance, _ = inverse((known * weights[:, None]) @ known.mT)
    return VariantFit(
        coefficients=coefficients,
        variance_parameters=np.column_stack([omega, arch, garch]),
        covariance=np.where(converged[:, None, None], covariance, np.nan),
        residuals=residuals,
        variance=found.variance,
        log_likelihood=-found.cost,
        converged=converged,
        volatility=volatility,
        asymmetry=asymmetry,
        tail_dof=1 / tail if student else np.full(n, np.inf),
    )


def _search(volatility: Volatility) -> tuple[Floats, list[tuple[float, float]]]:
    """The starting points and the bounds of the variance's parameters, as the kernel has them."""
    if volatility == "egarch":
        arch, asymmetry, garch = _EGARCH_STARTS.T
        return np.column_stack([0 * arch, arch, garch, asymmetry]), [FREE, FREE, SHARE, FREE]
    weights = STARTS[:, [0, 0, 1]]
    rise, fall, garch = (np.vstack([weights, _GJR_STARTS]) if volatility == "gjr" else weights).T
    mean = (rise + fall) / 2
    starts = np.column_stack([1 - mean - garch, rise, garch / (1 - mean), fall / (2 - rise)])
    if volatility == "gjr":
        return starts, [OMEGA, ARCH, SHARE, ARCH]
    return starts[:, :3], [OMEGA, ARCH, SHARE]
