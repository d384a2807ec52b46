"""Splitting events into groups."""

from collections import Counter
from collections.abc import Hashable, Iterable
from itertools import pairwise

import numpy as np
import pandas as pd

from evwidgets.core.inputs.names import as_name
from evwidgets.core.results.conditions import days_of, period_of
from evwidgets.core.settings import Bins
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.compatibility import TEXT
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Ints

ALL_EVENTS = "All events"
NO_VALUE = "(missing)"
MAX_GROUPS = 60
_FEW_VALUES = 10


def is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf"


def group_labels(
    events: pd.DataFrame, by: str | None, bins: Bins, given: pd.DataFrame
) -> pd.Categorical:
    """Each event's group. Numbers and dates are in their own order.

    Text is by its count among all events `given`, so that no change of model reorders it.
    """
    if by is None:
        return pd.Categorical([ALL_EVENTS] * len(events), categories=[ALL_EVENTS])
    if not isinstance(by, Hashable) or by not in events:
        raise InputError(
            f"The events have no column {by!r} to group by. "
            f"Choose one of: {', '.join(map(str, events))}."
        )
    values = events[by]
    dated = values.dtype.kind == "M"
    if bins is not None and not (dated or is_numeric(values)):
        raise InputError(
            f"The column {by!r} holds no numbers or dates, so it takes no bins. Leave them out."
        )
    many = (dated or is_numeric(values)) and values.nunique() > _FEW_VALUES
    if is_numeric(values) and (many or bins is not None):
        labels = _binned(values.astype(float), 3 if bins is None else bins)
    elif dated and bins is not None:
        labels = _periods(days_of(values), bins)
    elif dated:
        labels = pd.Categorical(values.dt.strftime("%Y" if many else "%Y-%m-%d"))
    elif is_numeric(values) or isinstance(values.dtype, pd.CategoricalDtype):
        labels = pd.Categorical(values).rename_categories(as_name)
    else:
        labels = _by_count(values, given.get(by, values))
    if labels.isna().any():
        if NO_VALUE not in labels.categories:
            labels = labels.add_categories(NO_VALUE)
        labels = labels.fillna(NO_VALUE)
    if not np.bincount(labels.codes, minlength=len(labels.categories)).all():
        labels = labels.remove_unused_categories()
    if len(labels.categories) > MAX_GROUPS:
        raise InputError(
            f"The column {by!r} gives {len(labels.categories):,} groups, and the limit is "
            f"{MAX_GROUPS}. Group by a column with fewer values."
        )
    return labels


def _by_count(values: pd.Series, given: pd.Series) -> pd.Categorical:
    (codes, names), (given_codes, given_names) = _as_text(values), _as_text(given)
    counts = Counter(given_names[given_codes].tolist())
    order = sorted(filter(None, set(names)), key=lambda name: (-counts[name], name))
    places = {name: place for place, name in enumerate(order)}
    found = np.array([places.get(name, -1) for name in names])
    return pd.Categorical.from_codes(found[codes], pd.Index(order, dtype=TEXT))


def _as_text(values: pd.Series) -> tuple[Ints, np.ndarray]:
    """Codes, and the name of each. The last is that of a missing value, ""."""
    codes, distinct = pd.factorize(values)
    return codes, np.array([*map(as_name, distinct), ""], dtype=object)


def _binned(values: pd.Series, bins: Bins) -> pd.Categorical:
    """A number of bins gives quantiles; a list gives the cut points. Bins include their top."""
    given = isinstance(bins, Iterable) and not isinstance(bins, str)
    if given:
        cuts = pd.to_numeric(pd.Series(bins, dtype=object), errors="coerce").to_numpy(float)
        if np.isnan(cuts).any():
            raise InputError(f"bins={bins!r} cannot be used. Give numbers, such as [-2.5, 2.5].")
    else:
        parts = checked_count(bins, "bins", 2, MAX_GROUPS)
        cuts = values[np.isfinite(values)].quantile(np.arange(1, parts) / parts).to_numpy()
    cuts = np.unique(cuts[np.isfinite(cuts)])
    for digits in range(3, 18):
        names = [np.format_float_positional(c, digits, fractional=False, trim="-") for c in cuts]
        # Rounding a cut must not put any event on its other side, nor change one that was given.
        rounded = np.array(names, dtype=float)
        same_sides = (rounded.searchsorted(values) == cuts.searchsorted(values)).all()
        if (rounded == cuts).all() or (not given and same_sides and len(set(names)) == len(names)):
            break
    labels = ["any"]
    if names:
        between = [f"{low} to {high}" for low, high in pairwise(names)]
        labels = [f"up to {names[0]}", *between, f"above {names[-1]}"]
    return pd.Categorical.from_codes(np.where(values.isna(), -1, cuts.searchsorted(values)), labels)


def _periods(days: pd.Series, bins: Bins) -> pd.Categorical:
    """A number of bins gives periods with equally many events. A cut date starts a period."""
    if isinstance(bins, Iterable) and not isinstance(bins, str):
        starts = [period_of(cut, str(days.name)).start_time for cut in bins]
    else:
        parts = checked_count(bins, "bins", 2, MAX_GROUPS)
        starts = days.quantile(np.arange(1, parts) / parts).dropna().dt.ceil("D")
    cuts = pd.DatetimeIndex(starts).unique().sort_values()
    first, last = (d.strftime("%Y-%m-%d") for d in (cuts, cuts - pd.Timedelta(days=1)))
    labels = ["any"]
    if len(cuts):
        between = [f"{start} to {end}" for start, end in zip(first, last[1:], strict=False)]
        labels = [f"before {first[0]}", *between, f"from {first[-1]}"]
    codes = sum(((days >= cut).to_numpy(int) for cut in cuts), np.zeros(len(days), int))
    return pd.Categorical.from_codes(np.where(days.isna(), -1, codes), labels)
