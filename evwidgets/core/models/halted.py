"""The abnormal return of a halt: on the first trade afterwards, against the same span."""

from dataclasses import replace

import numpy as np

from evwidgets.core.alignment.halts import Halts
from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Fit
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats

_WITHOUT_MARKET = ("mean", "raw")


def with_halts_booked(fit: Fit, sample: Sample) -> Fit:
    if fit.resumed is not None or sample.settings.measure != "return":
        return fit
    if sample.time.halted is not None:
        fit = _with_long_days(fit, sample)
    if sample.settings.missing != "zero":
        return fit
    if halts := sample.halts:
        return _moved_to_trades(fit, sample, halts)
    none = np.zeros(fit.ar.shape, dtype=bool)
    return replace(fit, filled=none, resumed=none)


def _with_long_days(fit: Fit, sample: Sample) -> Fit:
    """A day that follows a halt cut out of the calendar has the drift and risk of all its days."""
    assert sample.time.halted is not None
    extra = sample.time.halted.take(sample.time.places(sample.split(sample.days)[1]), mode="clip")
    drift = extra * _parameter(fit, "alpha", 0.0)[:, None]
    return replace(fit, ar=fit.ar - drift, noise=fit.noise * (1 + extra))


def _moved_to_trades(fit: Fit, sample: Sample, halts: Halts) -> Fit:
    """The model saw returns of 0 in each halt, so its ARs there are the normal returns owed."""
    events, width = halts.events, fit.ar.shape[1]
    early = len(halts.days) - width
    before_window = np.arange(len(halts.days)) < early
    halted, resumed = halts.halted[:, early:], ~np.isnan(halts.moves[:, early:])

    def summed(values: Floats, earlier: Floats | float = 0.0) -> Floats:
        whole = np.pad(values, ((0, 0), (early, 0))) + before_window * earlier
        return halts.summed(np.where(halts.halted, arrays.zero_filled(whole), whole))[:, early:]

    # The model took the market day by day and within the window. It counts compounded, and whole.
    daily = arrays.zero_filled(sample[events].market_on(halts.days, sample.time[events].plain))
    simple = sample.settings.returns == "simple"
    market = np.expm1(halts.summed(np.log1p(daily))) if simple else halts.summed(daily)
    uncounted = np.where(resumed, market[:, early:] - summed(daily[:, early:]), 0.0)
    beta = _parameter(fit, "beta", float(sample.settings.model not in _WITHOUT_MARKET))
    alpha, s2 = _parameter(fit, "alpha", 0.0)[events, None], fit.s2[events, None]

    ar, noise, loadings = fit.ar.copy(), fit.noise.copy(), fit.loadings.copy()
    ar[events] = summed(ar[events], -alpha) - beta[events, None] * uncounted
    noise[events] = np.where(resumed, summed(noise[events], s2), noise[events])
    for parameter in range(loadings.shape[1]):
        loadings[events, parameter] = summed(loadings[events, parameter])
    filled, trades = np.zeros((2, *ar.shape), dtype=bool)
    filled[events], trades[events] = halted, resumed
    return replace(fit, ar=ar, noise=noise, loadings=loadings, filled=filled, resumed=trades)


def _parameter(fit: Fit, name: str, default: float) -> Floats:
    return fit.parameters.get(name, np.full(len(fit.ar), default))
