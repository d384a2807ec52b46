"""Noticing that securities are measured against another country's index or factors."""

from __future__ import annotations

import numpy as np

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.inputs.factor_names import factor_series, versions_of
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.formatting import counted
from evwidgets.core.support.memo import remembered
from evwidgets.core.support.types import Floats, Ints

# Two indexes of one country, such as the S&P 500 and the Nasdaq, differ by less.
_CLEARLY_CLOSER = 0.2
_ALIKE = 0.85  # the correlation of indexes between which there is little to choose
_MOST_INDEXES, _FEWEST_PERIODS = 30, 100


def closer_markets(sample: Sample, factor: str | None) -> Ints:
    """For each event, the index that its security follows far more than its own, or -1.

    With a `factor` that the data hold for several regions, the choice is among those.
    """
    data, time = sample.data, sample.time
    names, own = versions_of(data, factor) if factor else [], time.market
    if factor and len(names) > 1:
        own = sample.source.factor_columns(factor, time)
    else:
        factors = set(factor_series(data))
        names = [name for name in data.benchmarks if name not in factors]
    if not 1 < len(names) <= _MOST_INDEXES or not len(time):
        return np.full(len(time), -1)
    columns, closer = data.returns.columns.get_indexer(names), np.full(len(time), -1)
    for index in np.intersect1d(own, columns).tolist():
        closest = _closest(data, index, tuple(columns[columns != index].tolist()))
        closer[own == index] = closest[time.security[own == index]]
    return closer


@remembered
def _closest(data: MarketData, own: int, others: tuple[int, ...]) -> Ints:
    """For each series: the one of `others` that beats `own` clearly and by the most, or -1."""
    returns = data.returns.to_numpy(dtype=float)
    closest, gain = np.full(returns.shape[1], -1), np.full(returns.shape[1], _CLEARLY_CLOSER)
    for other in others:
        # Correlations change over the years, so both are taken on the same dates.
        dates = np.flatnonzero(~np.isnan(returns[:, own] + returns[:, other]))
        pair = returns[:, [own, other]][dates]
        if _correlations(pair[:, :1], pair)[0, 1] > _ALIKE:
            continue
        for block in arrays.blocks(len(closest), 256):
            found = np.diff(_correlations(returns[dates, block], pair))[:, 0]
            closest[block][found > gain[block]] = other
            gain[block] = np.maximum(gain[block], found)
    closest[[own, *others]] = -1
    return closest


def _correlations(series: Floats, indexes: Floats) -> Floats:
    """Series x indexes, about a mean of zero; 0 for a series with few values."""
    y, known = arrays.zero_filled(series.T), ~np.isnan(series.T)
    scale = np.vecdot(y, y) * (known.sum(axis=1) >= _FEWEST_PERIODS)
    scale = np.sqrt(scale[:, None] * (known @ indexes**2))
    return arrays.zero_filled(arrays.ratio(y @ indexes, scale))


def notes_on_markets(sample: Sample, factor: str | None) -> list[str]:
    closer, names = closer_markets(sample, factor), sample.data.returns.columns
    if not len(events := np.flatnonzero(closer >= 0)):
        return []
    first = events[0]
    regional = factor is not None and len(versions_of(sample.data, factor)) > 1
    what = "another region's factors" if regional else "another index"
    note = (
        f"For {counted(len(events), 'event')}, the security follows {what} far more closely than "
        f"its own, as {names[sample.time.security[first]]} follows {names[closer[first]]}. Add "
        "the column market to the events, or press “Give each firm its own market” under Data."
    )
    return [Caution(note) if regional else note]
