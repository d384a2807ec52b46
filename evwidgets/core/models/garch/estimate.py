"""Regressions with GARCH(1,1) errors by maximum likelihood, for many series at once."""

from dataclasses import dataclass

import numpy as np

from evwidgets.core.support import arrays
from evwidgets.core.support.types import Bools, Floats

PERSISTENT = 0.999
"""From this persistence on, a fit counts as integrated: it has no usable long-run variance."""

# (arch, garch). A year of returns often has several local maxima, in these neighbourhoods.
_STARTS = np.array([(0.05, 0.9), (0.1, 0.6), (0.2, 0.05), (0.01, 0.98), (0.0, 0.999), (0.5, 0.4)])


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


def fit_garch(
    y: Floats,
    x: Floats | None = None,
    *,
    variance_dummy: np.ndarray | None = None,
    sandwich: bool = False,
    start: tuple[Floats, Floats] | None = None,
) -> GarchFit:
    """Fit y = b'x + e, with h[t] = omega + shift dummy[t] + arch e[t-1]^2 + garch h[t-1].

    y: N x T, on consecutive days. A day is missing where y or a regressor is NaN.
    x: N x p x T, or p x T for all series, with its own constant. By default a constant alone.
    variance_dummy: 0 or 1, N x T or T. The constraint is omega + shift > 0.
    sandwich: the covariance of Bollerslev and Wooldridge (1992), not the inverse information.
    start: coefficients and variance parameters to search from, in place of the usual six starts.

    A series does not converge if it is constant, has collinear regressors or has too few days.
    """
    from evwidgets.core.models.garch import kernel

    n, days = y.shape
    x = np.ones((1, days)) if x is None else x
    x = np.broadcast_to(x, (n, *x.shape[-2:]))
    dummy = np.broadcast_to(0.0 if variance_dummy is None else variance_dummy, y.shape)
    p, q = x.shape[1], 3 if variance_dummy is None else 4
    present = ~np.isnan(y + x.sum(axis=1))
    y0, x0 = np.where(present, y, 0.0), np.where(present[:, None], x, 0.0)

    # The kernel fits what OLS leaves, in units that make every parameter of order 1.
    count = present.sum(axis=1)
    gram = x0 @ x0.mT
    inverse_gram, collinear = _inverse(gram)
    ols = (inverse_gram @ (x0 @ y0[..., None]))[..., 0]
    left = y0 - (ols[:, None] @ x0)[:, 0]
    squares = np.einsum("nt,nt->n", left, left)
    usable = ~collinear & (count > p + q) & (squares > 1e-20 * np.einsum("nt,nt->n", y0, y0))
    count = np.where(usable, count, np.nan)
    sd = np.sqrt(squares / count)[:, None]
    x_size = np.sqrt(np.einsum("npp->np", gram) / count[:, None])
    units = np.hstack([sd / x_size, sd ** np.array([2, 0, 0, 2][:q])])
    origin = np.hstack([ols, np.zeros((n, q))])

    if start is None:
        usual = np.column_stack([1 - _STARTS.sum(axis=1), _STARTS])
        starts = np.tile(np.pad(usual, ((0, 0), (p, q - 3))), (n, 1, 1))
    else:
        starts = ((np.hstack(start) - origin) / units)[:, None]
        usable &= ~np.isnan(starts).any(axis=(1, 2))
    scaled = left / sd
    batch = kernel.Batch(
        scaled,
        x0 / x_size[..., None],
        present.astype(float),
        dummy.astype(float),
        present.argmax(axis=1),
        _backcast(scaled, present),
        _to_kernel(starts, p),
    )
    found = kernel.maximize(kernel.Batch(*(field[usable] for field in batch)), sandwich)
    converged = usable.copy()
    converged[usable] = solved = np.isfinite(found.cost)

    def in_place(values: Floats) -> Floats:
        full = np.full((n, *values.shape[1:]), np.nan)
        full[converged] = values[solved]
        return full

    parameters, covariance = _from_kernel(found.theta, found.information, found.scores, p, sandwich)
    parameters = origin + units * in_place(parameters)
    started = np.arange(days) >= batch.first[:, None]
    return GarchFit(
        coefficients=parameters[:, :p],
        variance_parameters=parameters[:, p:],
        covariance=in_place(covariance) * units[:, :, None] * units[:, None, :],
        residuals=y - (parameters[:, None, :p] @ x)[:, 0],
        variance=np.where(started, in_place(found.variance) * sd**2, np.nan),
        log_likelihood=-in_place(found.cost) - count / 2 * np.log(2 * np.pi * sd[:, 0] ** 2),
        converged=converged,
    )


def _backcast(residuals: Floats, present: Bools) -> Floats:
    """The variance before the first day, as the package arch takes it: from the first 75 days."""
    place = np.cumsum(present, axis=1) * present
    weights = np.concatenate([[0], 0.94 ** np.arange(75), [0]]).take(place, mode="clip")
    return arrays.ratio(np.einsum("nt,nt,nt->n", weights, residuals, residuals), weights.sum(1))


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
    covariance, _ = _inverse(np.where(held, identity, information))
    if sandwich:
        covariance = covariance @ scores @ covariance
    return parameters, np.where(held, np.nan, jacobian @ covariance @ jacobian.mT)


def _inverse(matrices: Floats) -> tuple[Floats, Bools]:
    """Inverses of positive semidefinite matrices, huge along any direction that is singular."""
    size = np.sqrt(np.einsum("nkk->nk", matrices))
    size[size == 0] = 1
    sizes = size[:, :, None] * size[:, None, :]
    inverse = np.linalg.inv(matrices / sizes + 1e-13 * np.eye(size.shape[1]))
    return inverse / sizes, (np.einsum("nkk->nk", inverse) > 1e10).any(axis=1)
