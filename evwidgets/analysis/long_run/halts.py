"""Months in which a firm does not trade. Every table is dates x series.

A firm that trades again was halted, however long the gap, and only one that never does was
delisted.
"""

import numpy as np
import pandas as pd

from evwidgets.core.support import arrays
from evwidgets.core.support.types import Bools, Floats

_ENOUGH_GAPS = 100
_UNLIKELY = 1e-3


def within_life(traded: Bools) -> Bools:
    """From each series' first trade to its last."""
    return np.logical_or.accumulate(traded) & np.logical_or.accumulate(traded[::-1])[::-1]


def padded(returns: Floats) -> Bools:
    """Runs of unchanged prices too long to be chance, given how often the series moves."""
    still = returns == 0
    run = (_so_far(still) + _so_far(still[::-1])[::-1] - 1) * still
    chance = (still.sum(axis=0) - run + 1) / (arrays.count(returns, axis=0) - run + 2)
    return (run >= 2) & (chance**run < _UNLIKELY)


def _so_far(flags: Bools) -> np.ndarray:
    """How many rows in a row have been true."""
    total = np.cumsum(flags, axis=0, dtype=np.int32)
    return total - np.maximum.accumulate(np.where(flags, 0, total))


def gaps_are_lost(returns: Floats) -> bool:
    """Whether returns after gaps are evidently no larger than others, and so do not span them."""
    present = ~np.isnan(returns)
    gap = _so_far(within_life(present) & ~present)[:-1]
    row, column = np.nonzero((gap > 0) & present[1:])
    if len(row) < _ENOUGH_GAPS:
        return False
    usual = arrays.mean(np.abs(returns), axis=0)[column]
    size = arrays.mean(arrays.ratio(np.abs(returns[row + 1, column]), usual))
    return bool(size < (1 + np.sqrt(1 + gap[row, column]).mean()) / 2)


def through_halts(returns: Floats, halted: Bools, market: Floats) -> tuple[Floats, Floats]:
    """A halted firm moves with its market, and its first price afterwards brings the difference.

    So its return over any span that holds the halt is exact. Also returns, for each halted
    month, the move against the market that is still to come.
    """
    growth = np.cumprod(1 + np.where(market > -1, market, 0), axis=0)
    before = np.vstack([np.ones_like(growth[:1]), growth[:-1]])
    at_last_trade = pd.DataFrame(np.where(halted, np.nan, growth)).ffill().shift().to_numpy()
    resumes = ~halted & np.vstack([np.zeros_like(halted[:1]), halted[:-1]])
    since = np.where(resumes, (1 + returns) * at_last_trade, np.nan)
    filled = np.where(halted, growth / before - 1, np.where(resumes, since / before - 1, returns))
    to_come = pd.DataFrame(since / growth - 1).bfill().to_numpy()
    return filled, np.where(halted, arrays.zero_filled(to_come), 0)
