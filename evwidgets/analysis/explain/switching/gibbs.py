"""Gibbs sampling for the switching regression with Student errors (Chib and Hamilton 2000).

A firm takes form 1 if z theta + u > 0, and form j earns x b[j] + delta[j] u + v[j]. Given a gamma
weight for each firm, u and v are independent normals, so every step is a standard draw. The return
of the form not taken is integrated out, and so its covariance with the other never enters.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, special

from evwidgets.core.support.types import Bools, Floats, Progress

CHAINS = 4
# Weak priors, for returns and regressors of unit variance.
_PRECISION = 0.04
_DELTA_PRECISION = 0.25
_SHAPE, _SCALE = 1.0, 0.1


class Draws(NamedTuple):
    """Each has the axes draws x chains in front."""

    theta: Floats
    b: Floats  # forms x regressors
    delta: Floats  # forms
    private: Floats  # forms: the mean u of the firms that took it


def sample(
    y: Floats,
    x: Floats,
    z: Floats,
    form: Bools,
    dof: float,
    draws: int,
    seed: int,
    progress: Progress | None,
) -> Draws:
    """`draws` for each chain, after a fifth as many that are thrown away."""
    random, burn = np.random.default_rng(seed), draws // 5
    (n, k), m = x.shape, z.shape[1]
    which, sign = form.astype(int), np.where(form, 1.0, -1.0)
    members = np.column_stack([~form, form]).astype(float)
    sizes = members.sum(axis=0)
    # The regressors of both forms side by side, with those of the form not taken at zero.
    both = np.hstack([x * members[:, [0]], x * members[:, [1]]])
    choice = np.hstack([z, np.zeros((n, 2 * k))])

    def normal(
        regressors: Floats, weights: Floats, target: Floats, prior: Floats | float
    ) -> Floats:
        """The coefficients of a weighted regression, drawn for each chain."""
        weighted = regressors.mT * weights[:, None]
        precision = weighted @ regressors + prior * np.eye(regressors.shape[-1])
        noise = np.linalg.cholesky(precision) @ random.normal(size=(*precision.shape[:2], 1))
        return np.linalg.solve(precision, weighted @ target[..., None] + noise)[..., 0].astype(
            float
        )

    # Chains that start far apart show whether the sampler has forgotten its start.
    theta, b = np.zeros((CHAINS, m)), np.zeros((CHAINS, 2 * k))
    delta = 0.7 * np.array([[1.0, 1], [1, -1], [-1, 1], [-1, -1]])
    variance, weight = np.full((CHAINS, 2), 0.5), np.ones((CHAINS, n))
    prior = np.append(np.full(2 * k, _PRECISION), [_DELTA_PRECISION] * 2)
    kept = Draws(*(np.empty((draws, CHAINS, *s)) for s in ((m,), (2, k), (2,), (2,))))
    for step in range(-burn, draws):
        if progress and step % 20 == 0:
            progress(burn + step, burn + draws)
        d, w, error, index = delta[:, which], variance[:, which], y - b @ both.T, theta @ z.T
        mean, sd = index + d * error / (d**2 + w), np.sqrt(w / (d**2 + w) / weight)
        tail = special.log_ndtr(sign * mean / sd) - random.standard_exponential(mean.shape)
        latent = mean - sign * sd * special.ndtri_exp(tail)
        u = latent - index
        weight = random.gamma(dof / 2 + 1, 2 / (dof + u**2 + (error - d * u) ** 2 / w))

        outcome = np.concatenate([-d[..., None] * z, np.broadcast_to(both, (CHAINS, n, 2 * k))], 2)
        stacked = np.concatenate([np.broadcast_to(choice, outcome.shape), outcome], axis=1)
        target = np.hstack([latent, y - d * latent])
        theta = normal(stacked, np.hstack([weight, weight / w]), target, _PRECISION)[:, :m]
        u = latent - theta @ z.T
        regressors = np.concatenate([outcome[..., m:], u[..., None] * members], axis=2)
        drawn = normal(regressors, weight / w, np.broadcast_to(y, u.shape), prior)
        b, delta = drawn[:, :-2], drawn[:, -2:]
        squares = (weight * (y - b @ both.T - delta[:, which] * u) ** 2) @ members
        variance = (_SCALE + squares / 2) / random.gamma(_SHAPE + sizes / 2, size=squares.shape)
        if step >= 0:
            kept.theta[step], kept.b[step] = theta, b.reshape(CHAINS, 2, k)
            kept.delta[step], kept.private[step] = delta, u @ members / sizes
    if progress:
        progress(burn + draws, burn + draws)
    return kept


def convergence(draws: Floats) -> tuple[Floats, Floats]:
    """Gelman and Rubin's R-hat on split chains, and the effective number of draws.

    `draws` is draws x chains x parameters.
    """
    n = len(draws) // 2
    halves = np.concatenate([draws[:n], draws[-n:]], axis=1)
    within = halves.var(axis=0, ddof=1).mean(axis=0)
    total = within * (n - 1) / n + halves.mean(axis=0).var(axis=0, ddof=1)
    power = np.abs(fft.rfft(halves - halves.mean(axis=0), 2 * n, axis=0)) ** 2
    correlation = 1 - (within - fft.irfft(power, axis=0)[:n].mean(axis=1) / n) / total
    # Geyer's rule: add pairs of lags for as long as their sum is positive.
    pairs = correlation[: n - n % 2].reshape(n // 2, 2, -1).sum(axis=1)
    length = 2 * (pairs * np.cumprod(pairs > 0, axis=0)).sum(axis=0) - 1
    return np.sqrt(total / within), n * halves.shape[1] / np.maximum(length, 1)
