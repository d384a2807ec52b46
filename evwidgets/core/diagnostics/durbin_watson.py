"""The Durbin-Watson bounds, computed from their exact distributions (Imhof 1961)."""

from functools import cache

import numpy as np

from evwidgets.core.support.types import Floats

LEVEL = 0.05


@cache
def bounds(observations: int, slopes: int, intercept: bool = True) -> tuple[float, float]:
    """The lower and upper critical values of the one-sided test at 5%."""
    eigenvalues = 2 - 2 * np.cos(np.pi * np.arange(intercept, observations) / observations)
    dof = len(eigenvalues) - slopes
    if dof < 4:
        return np.nan, np.nan
    return _quantile(eigenvalues[:dof]), _quantile(eigenvalues[slopes:])


def _quantile(eigenvalues: Floats) -> float:
    """Of sum(eigenvalues z^2) / sum(z^2), for independent standard normal z."""
    from scipy.optimize import brentq

    centre, spread = eigenvalues.mean(), eigenvalues.std() * np.sqrt(2 / (len(eigenvalues) + 2))
    low = max(centre - 2.5 * spread, eigenvalues[0])
    return brentq(lambda d: _negative(eigenvalues - d) - LEVEL, low, centre - spread, xtol=1e-7)


def _negative(weights: Floats) -> float:
    """The probability that sum(weights z^2) < 0, by Imhof's integral over u = tan(angle)."""
    angle, step = _nodes()
    scaled = np.outer(2 * np.tan(angle), weights / np.linalg.norm(weights))
    phase, log_size = np.arctan(scaled).sum(axis=1) / 2, np.log1p(scaled**2).sum(axis=1) / 4
    integrand = np.sin(phase) * np.exp(-log_size) / (np.sin(angle) * np.cos(angle))
    return 0.5 - step @ integrand / np.pi


@cache
def _nodes() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(64)
    return (nodes + 1) * np.pi / 4, weights * np.pi / 4
