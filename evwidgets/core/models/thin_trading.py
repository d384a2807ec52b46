"""Market models for securities that do not trade every day."""

import numpy as np

from evwidgets.core import arrays
from evwidgets.core.fit import Fit, least_squares
from evwidgets.core.models.registry import model
from evwidgets.core.references import Reference
from evwidgets.core.sample import Sample
from evwidgets.core.types import Floats


@model(
    "scholes_williams",
    label="Scholes-Williams",
    help="A market model whose beta also counts reactions that come a day early or late.",
    assumptions="Prices lag the market by no more than the chosen number of days.",
    reference=Reference(
        "Scholes and Williams (1977)",
        "Scholes, M. and Williams, J. (1977). Estimating betas from nonsynchronous data. "
        "Journal of Financial Economics 5, 309-327.",
    ),
    options=("lags", "risk_free"),
)
def scholes_williams(sample: Sample) -> Fit:
    length, lags = sample.settings.estimation_length, sample.settings.lags
    rate = sample.risk_free()
    returns, market = sample.returns - rate, sample.market() - rate
    y, x = _paired(returns[:, :length], market[:, :length])
    shifted = {
        shift: (sample.market(shift) - sample.risk_free(shift))[:, :length]
        for shift in range(-lags, lags + 1)
    }
    slopes = sum(_slope(y, other) for other in shifted.values())
    autocorrelations = sum(_correlation(x, shifted[-lag]) for lag in range(1, lags + 1))
    beta = arrays.ratio(slopes, 1 + 2 * autocorrelations)
    alpha = arrays.mean(y) - beta * arrays.mean(x)
    coefficients = np.nan_to_num(np.column_stack([alpha, beta]))
    fit = least_squares(returns, {"beta": market}, length, coefficients=coefficients)
    assert fit.failure is not None
    fit.failure[np.isnan(beta) & (fit.failure == "")] = (
        "no convergence: the market's autocorrelations sum to -1/2 or less; use fewer lags"
    )
    # OLS standard errors do not describe these estimates.
    del fit.parameters["alpha_se"], fit.parameters["beta_se"]
    return fit


def _paired(y: Floats, x: Floats) -> tuple[Floats, Floats]:
    return y + 0 * x, x + 0 * y


def _slope(y: Floats, x: Floats) -> Floats:
    y, x = map(arrays.centred, _paired(y, x))
    return arrays.ratio(arrays.total(x * y), arrays.total(x * x))


def _correlation(y: Floats, x: Floats) -> Floats:
    y, x = map(arrays.centred, _paired(y, x))
    return arrays.ratio(arrays.total(x * y), np.sqrt(arrays.total(x * x) * arrays.total(y * y)))
