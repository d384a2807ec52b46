"""How far risk moves between two periods with no event.

Volatility comes in waves that last months, and betas wander. Errors that look only a few days back
take each wave for a lasting change.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from evwidgets.analysis.explain import calendar_model
from evwidgets.core.alignment.sample import Sample
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats, Ints

# That of a typical GARCH(1,1). Two periods are too short to estimate it.
_PERSISTENCE = {"daily": 0.98, "weekly": 0.9, "monthly": 0.7}
_SHIFTS = 120
_FEWEST_PERIODS = 4


class Error(NamedTuple):
    size: float
    dof: float


def slow_swings(periods: Sequence[Floats], frequency: str) -> Error | None:
    """The standard error of the periods' sums, if each is white noise plus a slow autoregression.

    Its share is fitted to the cosine transform (Whittle's likelihood), which no level and so no
    shift between the periods affects. None if the noise alone fits.
    """
    rho, shares = _PERSISTENCE[frequency], np.append(0, np.geomspace(0.2, 500, 40))
    deviance, variance = np.zeros(len(shares)), np.zeros(len(shares))
    for values in periods:
        n, power = len(values), fft.dct(values, norm="ortho")[1:] ** 2
        slow = (1 - rho) ** 2 / (1 - 2 * rho * np.cos(np.pi * np.arange(1, n) / n) + rho**2)
        spectrum = 1 + shares[:, None] * slow
        noise = np.maximum((power / spectrum).mean(axis=1), 1e-300)
        deviance += (n - 1) * np.log(noise) + np.log(spectrum).sum(axis=1)
        variance += noise * (n + shares * (n - 2 * rho * (1 - rho**n) / (1 - rho**2)))
    if deviance[0] - deviance.min() < 2.2:  # the 7% level, for a share that cannot be negative
        return None
    return Error(
        float(np.sqrt(variance[deviance.argmin()])), max(sum(map(len, periods)) * (1 - rho), 4)
    )


def shifts_elsewhere(sample: Sample, model: str, before: Ints, after: Ints) -> dict[str, Error]:
    """The usual size of the mean shifts when all events move together to other dates.

    `before` and `after` are the periods' rows, events x days. The variance's shift is relative to
    its mean. Empty if the data reach little beyond the periods.
    """
    dates = len(sample.data.returns)
    edges = np.stack([before[:, 0], before[:, -1] + 1, after[:, 0], after[:, -1] + 1])
    period = np.median(np.maximum(edges[1] - edges[0], edges[3] - edges[2]))
    # No period may hold the event itself. Events that leave the data at one end enter at the other.
    first, last = np.median(edges[3] - edges[1]), dates - np.median(edges[2] - edges[0])
    if last - first < _FEWEST_PERIODS * period:
        return {}
    moves = np.linspace(first, last, _SHIFTS).astype(int)
    totals, present = np.zeros((2, 3, _SHIFTS)), np.zeros(_SHIFTS)
    series = np.stack([sample.time.security, sample.time.calendar])
    _, firsts, which = np.unique(series, axis=1, return_index=True, return_inverse=True)
    for block in arrays.blocks(len(firsts), max(300_000 // dates, 1)):
        sums = _running_sums(sample[firsts[block]], model, dates)
        events = np.flatnonzero((which.ravel() >= block.start) & (which.ravel() < block.stop))
        own = edges[:, events, None]
        places = (own[0] + moves) % dates + own - own[0]
        at = sums[:, which.ravel()[events, None] - block.start, np.minimum(places, dates)]
        parts = at[:, 1::2] - at[:, ::2]
        wanted = np.array([before.shape[1], after.shape[1]])[:, None, None]
        usable = (places[3] <= dates) & (parts[0] >= wanted / 2).all(axis=0)
        fits = _fitted(parts, model == "market")
        usable &= ~np.isnan(fits).any(axis=(0, 1))
        totals += np.where(usable, fits, 0).sum(axis=2)
        present += usable.sum(axis=0)
    enough = present >= 0.6 * len(sample)
    if (dof := (last - first) * enough.mean() / period) < _FEWEST_PERIODS:
        return {}
    old, new = totals[..., enough] / present[enough]
    shifts = new - old
    shifts[2] = arrays.ratio(shifts[2], (old[2] + new[2]) / 2)
    sizes = np.sqrt(arrays.mean(shifts**2))
    return {
        name: Error(size, dof)
        for name, size in zip(("alpha", "beta", "variance"), sizes, strict=True)
    }


def _running_sums(sample: Sample, model: str, dates: int) -> Floats:
    """Of 1, x, y, xx, xy and yy: 6 x series x (dates + 1)."""
    system = calendar_model.equations(sample, np.arange(dates), model)
    used = system.complete & ~system.barred
    x, y = (np.where(used, values, 0) for values in (system.x[..., -1], system.y))
    return np.pad(
        np.stack([used, x, y, x * x, x * y, y * y]).cumsum(axis=-1), ((0, 0), (0, 0), (1, 0))
    )


def _fitted(sums: Floats, has_market: bool) -> Floats:
    """Alpha, beta and the residual variance, as the second axis."""
    x, y, xx, xy, yy = arrays.ratio(sums[1:], sums[0])
    beta = arrays.ratio(xy - x * y, xx - x * x) if has_market else np.zeros(x.shape)
    return np.stack([y - beta * x, beta, yy - y * y - beta * (xy - x * y)], axis=1)
