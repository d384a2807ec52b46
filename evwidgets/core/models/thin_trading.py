"""Market models for securities that do not trade every day."""

from dataclasses import replace

import numpy as np

from evwidgets.core.alignment.event_time import EventTime
from evwidgets.core.alignment.halts import RUIN
from evwidgets.core.alignment.sample import Sample
from evwidgets.core.alignment.series import Grid, Source
from evwidgets.core.fit import Cumulated, Equation, Fit, least_squares
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.models.registry import linear_model, model
from evwidgets.core.references import Reference
from evwidgets.core.settings import MAX_LAGS
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import remembered
from evwidgets.core.support.types import Bools, Floats

_COHEN = Reference(
    "Cohen et al. (1983)",
    "Cohen, K. J., Hawawini, G. A., Maier, S. F., Schwartz, R. A. and Whitcomb, D. K. (1983). "
    "Friction in the trading process and the estimation of systematic risk. "
    "Journal of Financial Economics 12, 263-278.",
)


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
    variant_references=lambda settings: [_COHEN] if settings.lags > 1 else [],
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
    fit.failure[np.isnan(beta) & (fit.failure == "") & (fit.dof > 0)] = (
        "no convergence: the market's autocorrelations sum to -1/2 or less; use fewer lags"
    )
    # OLS standard errors do not describe these estimates.
    del fit.parameters["alpha_se"], fit.parameters["beta_se"]
    return fit


@linear_model(
    "dimson",
    label="Dimson",
    help="A market model that also removes the market's moves just before and after each day.",
    assumptions="Prices lag the market by no more than the chosen number of days.",
    reference=Reference(
        "Dimson (1979)",
        "Dimson, E. (1979). Risk measurement when shares are subject to infrequent trading. "
        "Journal of Financial Economics 7, 197-226.",
    ),
    options=("lags", "risk_free"),
)
def dimson(sample: Sample) -> Equation:
    """`beta` is the slope on the same day. Dimson's beta is the sum of all the slopes."""
    shifts = {"beta": 0}
    for lag in range(1, sample.settings.lags + 1):
        shifts |= {f"beta_lag{lag}": -lag, f"beta_lead{lag}": lag}
    regressors = {name: sample.market(k) - sample.risk_free(k) for name, k in shifts.items()}
    return Equation(sample.returns - sample.risk_free(), regressors)


@model(
    "trade_to_trade",
    label="Trade to trade",
    help="A market model on the returns between actual trades, for securities with missing prices "
    "or days without volume.",
    assumptions="Whether a security trades does not depend on its return, and the variance grows "
    "in step with the days since its last trade.",
    reference=Reference(
        "Maynes and Rumsey (1993)",
        "Maynes, E. and Rumsey, J. (1993). Conducting event studies with thinly traded stocks. "
        "Journal of Banking and Finance 17, 145-157.",
    ),
    between_trades=True,
)
def trade_to_trade(sample: Sample) -> Fit:
    """R = days alpha + beta Rm over the days between two trades, weighted by 1 / sqrt(days)."""
    length = sample.settings.estimation_length
    time = sample.time.plain
    returns, market, span, waiting = _between_trades(sample, time)
    if own := sample.time.estimation:
        moved = _between_trades(sample, replace(time, origin=time.origin + own.shift[time.event]))
        for part, history in zip((returns, market, span), moved[:3], strict=True):
            part[:, :length] = history[:, :length]
        returns[:, :length][sample.barred] = np.nan
    root = np.sqrt(span)
    fit = least_squares(
        returns / root, {"alpha": root, "beta": market / root}, length, intercept=False
    )
    history, window = sample.split(root)
    # A day without a trade is no gap: its return is part of the next trade's.
    idle = sample.split(waiting)[1]
    as_zero = sample.settings.missing == "zero"
    blank = idle | (np.isnan(fit.ar) & as_zero)
    ar, s2 = np.where(blank, 0.0, fit.ar * window), fit.s2[:, None]
    noise = np.where(blank, s2, s2 * window**2)
    loadings = np.where(blank[:, None], 0.0, fit.loadings * window[:, None])
    booked = replace(fit, ar=ar, noise=np.where(idle, 0.0, noise), loadings=loadings)

    def at_trades(days: slice) -> Cumulated:
        car, variance = booked.cumulate(days)
        untraded = idle[:, days].all(axis=1)
        nothing = 0.0 if as_zero else np.nan
        variance = np.where(untraded, nothing + noise[:, days].sum(axis=1), variance)
        return np.where(untraded, nothing, car), variance

    # The variation about a mean has no meaning in the weighted regression.
    del fit.parameters["r_squared"]
    fit.parameters["log_likelihood"] -= arrays.total(np.log(history + 0 * fit.residuals))
    return replace(
        booked,
        residuals=fit.residuals * history,
        residual_variance=s2 * history**2,
        noise=noise,
        slopes=1,
        intercept=True,
        refit=at_trades,
        filled=blank,
        resumed=(window > 1) & ~blank,
        notes=(
            f"A {PERIOD[sample.data.frequency]} without a trade has an AR of 0, and the next "
            "trade's AR covers it. A test window without a trade has no CAR. Where returns are "
            "given rather than prices, one that follows a gap is taken to span it.",
        ),
    )


def _between_trades(sample: Sample, time: EventTime) -> tuple[Floats, Floats, Floats, Bools]:
    """On each trade: both returns since the last, and the days since. Then the days in between."""
    source, settings = sample.source, sample.settings
    first = sample.days.min() - MAX_LAGS
    days = np.arange(first, sample.days.max() + MAX_LAGS + 1)
    rows, place = time.rows(days), np.arange(len(days))
    prices = source.prices.take(rows, time.security)
    if settings.returns != "difference":
        prices[prices <= 0] = np.nan
    daily, priced = source.read(time, days, time.security), source.prices.has(time.security)
    traded = ~np.isnan(np.where(priced[:, None], prices, daily))
    traded &= _volume(source).take(rows, time.security) != 0

    latest = np.maximum.accumulate(np.where(traded, place, -1), axis=1)
    previous = np.pad(latest[:, :-1], ((0, 0), (1, 0)), constant_values=-1)
    waiting = ~traded & (latest >= 0) & (place < latest[:, -1:])
    # A return that opens the data or a stay in them needs no earlier trade.
    previous = np.where((previous < 0) & ~priced[:, None] & (place > 0), place - 1, previous)

    def since(running: np.ndarray) -> Floats:
        change = running - np.take_along_axis(running, previous, axis=1)
        return np.where(traded & (previous >= 0), change, np.nan)

    def logs(values: Floats) -> Floats:
        return np.log1p(np.maximum(values, RUIN)) if settings.returns == "simple" else values

    levels = prices if settings.returns == "difference" else np.log(prices)
    summed = np.cumsum(logs(arrays.zero_filled(daily)), axis=1)
    returns = since(np.where(priced[:, None], levels, summed))
    daily_market = sample.market_on(days, time)
    market = since(np.cumsum(logs(arrays.zero_filled(daily_market)), axis=1))
    market[since(np.cumsum(np.isnan(daily_market), axis=1)) > 0] = np.nan
    if settings.returns == "simple":
        returns, market = np.expm1(returns), np.expm1(market)
    # One-day returns are taken as they are, so that rounding error cannot break their ties.
    span = since(place + np.zeros_like(rows))
    returns = np.where(span == 1, daily, returns)

    barred = np.isin(days, sample.split(sample.days)[1]) | np.zeros_like(traded)
    if source.barred is not None:
        barred |= source.barred[time.security[:, None], rows]
    columns = sample.days - first
    estimation = sample.split(columns)[0]
    returns[:, estimation] += np.where(since(barred.cumsum(axis=1))[:, estimation], np.nan, 0)
    return returns[:, columns], market[:, columns], span[:, columns], waiting[:, columns]


@remembered
def _volume(source: Source) -> Grid:
    return Grid(source.data.volume, source.data)


def _paired(y: Floats, x: Floats) -> tuple[Floats, Floats]:
    return y + 0 * x, x + 0 * y


def _slope(y: Floats, x: Floats) -> Floats:
    y, x = map(arrays.centred, _paired(y, x))
    return arrays.ratio(arrays.total(x * y), arrays.total(x * x))


def _correlation(y: Floats, x: Floats) -> Floats:
    y, x = map(arrays.centred, _paired(y, x))
    return arrays.ratio(arrays.total(x * y), np.sqrt(arrays.total(x * x) * arrays.total(y * y)))
