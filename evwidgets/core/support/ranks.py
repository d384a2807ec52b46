"""Ranks of many short rows at once."""

import numpy as np

from evwidgets.core.support.arrays import zero_filled
from evwidgets.core.support.types import Bools, Floats, Ints

_FEWEST_ROWS, _WIDEST = 8, 1024  # for which a rough sort pays
_TINY = np.finfo(float).tiny


def centred_ranks(values: Floats) -> Floats:
    """Ranks along the last axis over 1 + the number present, less 1/2. Ties share their rank."""
    if not values.size:
        return np.empty(values.shape)
    width = values.shape[-1]
    rows = np.ascontiguousarray(values, dtype=float).reshape(-1, width)
    missing = np.isnan(rows)
    roughly = len(rows) >= _FEWEST_ROWS and width <= _WIDEST and not np.isinf(rows).any()
    ranks, wrong = _ranks(rows, *(_rough_order if roughly else _exact_order)(rows, missing))
    if len(wrong):
        ranks[wrong], _ = _ranks(rows[wrong], *_exact_order(rows[wrong], missing[wrong]))
    present = width
    if missing.any():
        ranks[missing], present = np.nan, width - missing.sum(axis=1, keepdims=True)
    ranks /= 1 + present
    ranks -= 0.5
    return ranks.reshape(values.shape)


def _exact_order(rows: Floats, missing: Bools) -> tuple[Ints, Bools]:
    """Each row's order, with missing values last, and which places may be tied with the next."""
    order = np.argsort(np.where(missing, np.inf, rows), axis=1)
    return order, np.ones((len(rows), rows.shape[1] - 1), dtype=bool)


def _rough_order(rows: Floats, missing: Bools) -> tuple[Ints, Bools]:
    """The same, but places that may be tied may also be in the wrong order.

    Sorting 32-bit integers is several times as fast as an argsort. So each value is rounded to
    one of some million levels, and its column rides in the last bits.
    """
    width, gaps = rows.shape[1], missing.any()
    columns, bits = np.arange(width, dtype=np.int32), (width - 1).bit_length()
    top = 2 ** (30 - bits) - 2 * width - 4
    known = zero_filled(rows) if gaps else rows
    # x / (|x| + mean |x|) keeps the order, and spreads even fat tails over the levels.
    levels = np.abs(known)
    levels += levels.mean(axis=1, keepdims=True) + _TINY
    np.divide(known, levels, out=levels)
    levels *= top
    keys = levels.astype(np.int32)
    if gaps:
        np.copyto(keys, top + 2 + 2 * columns, where=missing)
    keys <<= bits
    keys |= columns
    keys.sort()
    # A tie may straddle the border of two levels.
    return keys & (2**bits - 1), np.diff(keys) < 2 << bits


def _ranks(rows: Floats, order: Ints, close: Bools) -> tuple[Floats, Ints]:
    """The ranks that this order gives, and the rows for which it is wrong."""
    count, width = rows.shape
    cells = (order + width * np.arange(count)[:, None]).ravel()
    places = np.tile(np.arange(1.0, width + 1), count)
    pairs = np.flatnonzero(close)
    pairs += pairs // max(width - 1, 1)
    lower, upper = rows.take(cells[pairs]), rows.take(cells[pairs + 1])
    # Returns that are equal on paper differ in their last bits, depending on the prices' units.
    step, rounding = upper - lower, 1e-11 * np.abs(upper) + _TINY
    if len(tied := pairs[step <= rounding]):
        first = tied[np.diff(tied, prepend=-2) > 1]
        last = tied[np.diff(tied, append=rows.size + 1) > 1] + 1
        shared = (places[first] + places[last]) / 2
        places[tied], places[last] = shared.repeat(last - first), shared
    ranks = np.empty(rows.size)
    ranks[cells] = places
    return ranks.reshape(rows.shape), np.unique(pairs[step < -rounding] // width)
