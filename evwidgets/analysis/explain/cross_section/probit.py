"""The first step of the correction for firms that choose their event (Acharya; Heckman)."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from evwidgets.analysis.arguments import checked_number
from evwidgets.analysis.explain.covariates import Design, require_estimable
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats

MAX_HORIZON = 10_000


@dataclass(frozen=True)
class Choice:
    """A probit of having the event, and the private information that each decision reveals."""

    design: Design
    chose: Bools
    coefficients: Floats
    covariance: Floats
    oversampling: float = 1.0

    @cached_property
    def revealed(self) -> Floats:
        """The inverse Mills ratio; negative for firms without the event."""
        sign = np.where(self.chose, 1.0, -1.0)
        return sign * mills(sign * (self.design.x @ self.coefficients))

    @property
    def gradient(self) -> Floats:
        """Of `revealed` in the coefficients: firms x terms."""
        index = self.design.x @ self.coefficients
        return -(self.revealed * (self.revealed + index))[:, None] * self.design.x


def mills(z: Floats) -> Floats:
    """The normal density over its distribution function."""
    return np.sqrt(2 / np.pi) / special.erfcx(-np.minimum(z, 35) / np.sqrt(2))


def probit(
    design: Design,
    chose: Bools,
    oversampling: float = 1.0,
    between: str = "firms with and without the event",
) -> Choice:
    from statsmodels.discrete.discrete_model import Probit

    require_estimable(design)
    scale = np.abs(design.x).max(axis=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # failure is reported below
        try:
            fit = Probit(chose.astype(float), design.x / scale).fit(disp=False, maxiter=50)
            solved = fit.mle_retvals["converged"] and np.isfinite(fit.bse).all()
        except np.linalg.LinAlgError:
            solved = False
    if not solved:
        raise InputError(
            f"The probit has no solution: a column or a category tells {between} apart perfectly. "
            "Leave it out, or add firms that resemble the others."
        )
    coefficients, covariance = fit.params, fit.cov_params()
    if oversampling != 1:
        coefficients, covariance = _in_population(design.x / scale, chose, oversampling)
    covariance = covariance / np.outer(scale, scale)
    return Choice(design, chose, coefficients / scale, covariance, oversampling)


def _in_population(x: Floats, chose: Bools, oversampling: float) -> tuple[Floats, Floats]:
    """The population's probit, whose odds are `oversampling` times as high in the sample.

    Guo and Mech correct a probit after fitting it to the sample, which is exact only for a logit.
    Here their formula is part of the likelihood.
    """

    def parts(theta: Floats) -> tuple[Floats, Floats]:
        """The log odds in the sample, and their gradient."""
        index = x @ theta
        odds = np.log(oversampling) + special.log_ndtr(index) - special.log_ndtr(-index)
        return odds, (mills(index) + mills(-index))[:, None] * x

    def cost(theta: Floats) -> tuple[float, Floats]:
        odds, slopes = parts(theta)
        value = np.logaddexp(0, np.where(chose, -odds, odds)).sum()
        return value, (special.expit(odds) - chose) @ slopes

    def information(theta: Floats) -> Floats:
        odds, slopes = parts(theta)
        return slopes.T * (special.expit(odds) * special.expit(-odds)) @ slopes

    start = np.zeros(x.shape[1])
    start[0] = special.ndtri(chose.sum() / (chose.sum() + oversampling * (~chose).sum()))
    best = optimize.minimize(cost, start, jac=True, hess=information, method="trust-exact").x
    return best, np.linalg.inv(information(best)).astype(float)


def oversampling(events: int, others: int, event_share: float | None, horizon: float) -> float:
    """The odds of the event in the sample over those in the population (Bacmann 3.8 and 3.9)."""
    horizon = checked_number(horizon, "horizon", 1, MAX_HORIZON)
    if event_share is None:
        if horizon != 1:
            raise InputError("A horizon needs the event's share of the population. Give that too.")
        return 1.0
    deciding = checked_number(event_share, "event_share", 1e-9, 1) * horizon
    if deciding >= 1:
        raise InputError(
            f"The event's share of {event_share:g} times the horizon of {horizon:g} is 1 or more, "
            "which leaves no firm without the event. Lower one of them."
        )
    return events / others * (1 - deciding) / deciding
