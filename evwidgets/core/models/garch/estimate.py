"""Regressions with GARCH(1,1) errors by maximum likelihood, for many series at once."""

from dataclasses import dataclass

import numpy as np

from evwidgets.core.models.garch.compilation import compiled_kernel
from evwidgets.core.models.garch.search import ARCH, OMEGA, SHARE, Regressions, inverse
from evwidgets.core.support.types import Bools, Floats, Ints

PERSISTENT = 0.999
"""From this persistence on, a fit counts as integrated: it has no usable long-run variance."""

# (arch, garch). A year of returns often has several local maxima, in these neighbourhoods.
STARTS = np.array([(0.05, 0.9), (0.1, 0.6), (0.2, 0.05), (0.01, 0.98), (0.0, 0.999), (0.5, 0.4)])


@dataclass(frozen=True, eq=False)
class GarchFit:
    """N series of T days with p regressors, in the data's units. NaN where not `converged`."""

    coefficients: Floats  # N x p
    variance_parameters: Floats  # N x 3: omega, arch, garch; with a dummy, a fourth: its shift
    # Of the coefficients, then the variance parameters. Without an ARCH effect, arch and garch
    # are not identified: they are taken as given, and their rows and columns are NaN.
    covariance: Floats
    residuals: Floats  # N x T, NaN on missing days
    variance: Floats  # N x T: a forecast on missing days, and NaN before the first day present
    log_likelihood: Floats
    converged: Bools

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(np.einsum("nkk->nk", self.covariance))

    @property
    def persistence(self) -> Floats:
        return self.variance_parameters[:, 1:3].sum(axis=1)

    @property
    def no_arch(self) -> Bools:
        return self.variance_parameters[:, 1] == 0

    @property
    def boundary(self) -> Bools:
        return self.no_arch | (self.persistence >= PERSISTENT)

    def expected_variance(self, known: Ints, days: Ints) -> Floats:
        """On missing days, for which each series' variance is `known` up to this earlier day."""
        return self.variance[:, days]


def fit_garch(
    y: Floats,
    x: Floats | None = None,
    *,
    variance_dummy: np.ndarray | None = None,
    sandwich: bool = False,
    start: tuple[Floats, Floats] | None = None,
    ignored: Bools | None = None,
) -> GarchFit:
    """Fit y = b'x + e, with h[t] = omega + shift dummy[t] + arch e[t-1]^2 + garch h[t-1].

    y: N x T, on consecutive days. A day is missing where y or a regressor is NaN.
    x: N x p x T, or p x T for all series, with its own constant. By default a constant alone.
    variance_dummy: 0 or 1, N x T or T. The constraint is omega + shift > 0.
    sandwich: the covariance of Bollerslev and Wooldridge (1992), not the inverse information.
    start: coefficients and variance parameters to search from, in place of the usual six starts.
    ignored: N x T or T. These days move the variance, but are no part of the likelihood.

    A series does not converge if it is constant, has collinear regressors or has too few days.
    """
    kernel = compiled_kernel()
    n, days = y.shape
    x = np.ones((1, days)) if x is None else x
    x = np.broadcast_to(x, (n, *x.shape[-2:]))
    p, q = x.shape[1], 3 if variance_dummy is None else 4
    scaled = Regressions(y, x, q, ignored)
    units = np.hstack([scaled.coefficient_units, scaled.sd ** np.array([2, 0, 0, 2][:q])])
    origin = np.hstack([scaled.ols, np.zeros((n, q))])

    if start is None:
        usual = np.column_stack([1 - STARTS.sum(axis=1), STARTS])
        starts = np.tile(np.pad(usual, ((0, 0), (p, q - 3))), (n, 1, 1))
    else:
        starts = ((np.hstack(start) - origin) / units)[:, None]
    found = scaled.maximize(
        kernel.PLAIN if variance_dummy is None else kernel.SHIFT,
        _to_kernel(starts, p),
        [OMEGA, ARCH, SHARE, OMEGA][:q],
        dummy=0.0 if variance_dummy is None else variance_dummy,
        sandwich=sandwich,
    )
    converged = ~np.isnan(found.cost)
    parameters, covariance = _from_kernel(found.theta, found.information, found.scores, p, sandwich)
    parameters = origin + units * parameters
    covariance[~converged] = np.nan
    return GarchFit(
        coefficients=parameters[:, :p],
        variance_parameters=parameters[:, p:],
        covariance=covariance * units[:, :, None] * units[:, None, :],
        residuals=y - (parameters[:, None, :p] @ x)[:, 0],
        variance=found.variance,
        log_likelihood=-found.cost,
        converged=converged,
    )


def _to_kernel(parameters: Floats, p: int) -> Floats:
    theta = parameters.copy()
    theta[..., p + 2] /= np.maximum(1 - parameters[..., p + 1], 1e-9)
    theta[..., p + 3 :] += parameters[..., p : p + 1]
    return theta


def _from_kernel(
    theta: Floats, information: Floats, scores: Floats, p: int, sandwich: bool
) -> tuple[Floats, Floats]:
    """The parameters as they are reported, and their covariance."""
    arch, rest = theta[:, p + 1], theta[:, p + 2]
    parameters = theta.copy()
    parameters[:, p + 2] = rest * (1 - arch)
    parameters[:, p + 3 :] -= theta[:, p : p + 1]
    identity = np.eye(theta.shape[1])
    jacobian = np.tile(identity, (len(theta), 1, 1))
    jacobian[:, p + 2, p + 1], jacobian[:, p + 2, p + 2] = -rest, 1 - arch
    jacobian[:, p + 3 :, p] = -1

    held = np.zeros(theta.shape, dtype=bool)
    held[arch == 0, p + 1 : p + 3] = True
    held = held[:, :, None] | held[:, None, :]
    covariance, _ = inverse(np.where(held, identity, information))
    if sandwich:
        covariance = covariance @ scores @ covariance
    return parameters, np.where(held, np.nan, jacobian @ covariance @ jacobian.mT)
