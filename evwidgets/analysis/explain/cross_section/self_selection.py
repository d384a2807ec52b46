"""The first step of the correction for firms that choose their event (Acharya; Heckman)."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import special

from evwidgets.analysis.explain.covariates import Design, require_estimable
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats


@dataclass(frozen=True)
class Choice:
    """A probit of having the event, and the private information that each decision reveals."""

    design: Design
    coefficients: Floats
    covariance: Floats
    revealed: Floats  # the inverse Mills ratio; negative for firms without the event
    gradient: Floats  # of `revealed` in the coefficients: firms x terms


def probit(design: Design, chose: Bools) -> Choice:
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
            "The probit has no solution: a column or a category tells firms with and without the "
            "event apart perfectly. Leave it out, or add non-event firms that resemble the others."
        )
    coefficients = fit.params / scale
    index, sign = design.x @ coefficients, np.where(chose, 1.0, -1.0)
    revealed = sign * np.exp(-(index**2) / 2 - special.log_ndtr(sign * index)) / np.sqrt(2 * np.pi)
    gradient = -(revealed * (revealed + index))[:, None] * design.x
    covariance = fit.cov_params() / np.outer(scale, scale)
    return Choice(design, coefficients, covariance, revealed, gradient)
