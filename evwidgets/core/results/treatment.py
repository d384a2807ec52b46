"""What the view does to CARs before they are tested: winsorizing, trimming and weighting."""

import numpy as np
import pandas as pd

from evwidgets.core.results.estimates import Estimates
from evwidgets.core.results.windows import Sums
from evwidgets.core.settings import BY_VALUE, View
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Floats, Ints


def without_extremes(cars: Floats, pool: Ints, view: View) -> Floats:
    """The limits are those of the rows in `pool`, so that all groups share them."""
    if not (view.winsorize or view.trim):
        return cars
    known = np.sort(cars[pool][~np.isnan(cars[pool])])
    if not len(known):
        return cars
    if view.winsorize:
        return np.clip(cars, *np.quantile(known, [view.winsorize, 1 - view.winsorize]))
    cut = int(len(known) * view.trim + 1e-9)
    return np.where((known[cut] <= cars) & (cars <= known[-1 - cut]), cars, np.nan)


def weights_of(estimates: Estimates, sums: Sums, name: str) -> Floats:
    """For each row of the estimates. NaN where an event has no weight above zero."""
    if name == BY_VALUE and (
        estimates.sample.data.market_value.size or name not in estimates.table
    ):
        weights = estimates.level_before("market_value", sums.first)
    else:
        column = estimates.column(name, "weight by").iloc[estimates.sample.time.event]
        if column.dtype.kind not in "iuf" or (column < 0).any():
            raise InputError(
                f"The column {name!r} cannot be a weight. Choose one of numbers that are not "
                f"negative, or {BY_VALUE!r} for market values."
            )
        weights = pd.Series(column, dtype=float).to_numpy()
    return np.where((weights > 0) & np.isfinite(weights), weights, np.nan)
