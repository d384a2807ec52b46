"""What mean abnormal returns would be if each calendar month had gone the other way at random.

All events that hold a month turn together, so whatever they share in it is kept: an industry, a
date or the firm itself. The flipped returns are compounded, so the skewness is kept too.
"""

import numpy as np

from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats, Ints

DRAWS = 1999
_BLOCK = 256


def fewest_months(level: float, two_sided: bool) -> int:
    """With fewer calendar months, not even the most extreme signs are significant."""
    return int(np.log2((1 + two_sided) / level)) + 1


def flipped_means(
    own: Floats, benchmark: Floats, month: Ints, swap: bool, seed: int
) -> dict[str, Floats]:
    """Draws of the mean "bhar" and "car". Returns are events x months, from `month` + 1 on.

    swap: the benchmark is one firm, which trades places with the event's. Otherwise the event
    firm's return is mirrored about its benchmark's.
    """
    own = np.where(np.isnan(own), benchmark, own)
    horizon, start = own.shape[1], month - month.min()
    signs = np.where(
        np.random.default_rng(seed).random((start.max() + horizon, DRAWS)) < 0.5, 1, -1
    )
    kept = log_growth(own)
    turned = log_growth(benchmark if swap else 2 * benchmark - own)
    centre, half = (kept + turned).sum(axis=1, keepdims=True) / 2, (kept - turned) / 2
    # A mirrored gain may be a loss of more than everything, so the draws are centred.
    expected = ((np.exp(kept) + np.exp(turned)) / 2).prod(axis=1, keepdims=True)
    bhar, car = np.zeros((2, DRAWS))
    for first in np.unique(start):
        here, flips = np.flatnonzero(start == first), signs[first : first + horizon].astype(float)
        car += (own - benchmark)[here].sum(axis=0) @ flips
        for block in arrays.blocks(len(here), _BLOCK):
            rows = here[block]
            shift = half[rows] @ flips
            against = np.exp(centre[rows] - shift) if swap else expected[rows]
            bhar += (np.exp(centre[rows] + shift) - against).sum(axis=0)
    return {"bhar": bhar / len(own), "car": car / len(own)}


def variance_inflation(abnormal: Floats, when: Ints) -> tuple[float, float]:
    """The variance of the mean CAR over what independent events would give, and the z of its
    excess over 1."""
    present = ~np.isnan(abnormal)
    month, values = when[present], abnormal[present] - abnormal[present].mean()
    squares = np.bincount(month, values**2)
    products = (np.bincount(month, values) ** 2 - squares).sum()
    variance = 2 * (squares**2 - np.bincount(month, values**4)).sum()
    z = arrays.ratio(products, np.sqrt(max(variance, 0)))
    return float(1 + arrays.ratio(products, squares.sum())), float(z)


def log_growth(returns: Floats) -> Floats:
    return np.log1p(np.maximum(arrays.zero_filled(returns), -1 + 1e-15))
