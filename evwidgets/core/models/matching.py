"""Which firms resemble an event's firm. Plain arrays in, so that any horizon can use it.

`own` is characteristics x events, and `candidates` is characteristics x events x firms, with NaN
for a firm that cannot be chosen for that event, such as the event's own.
"""

import numpy as np

from evwidgets.core.support import arrays
from evwidgets.core.support.ranks import centred_ranks
from evwidgets.core.support.types import Bools, Floats, Ints


def distances(own: Floats, candidates: Floats) -> Floats:
    """Events x firms: the sum of the differences, each over its standard deviation across firms.

    This is the distance of Jegadeesh (2000). It is infinite where a characteristic is missing.
    """
    spread = arrays.sd(np.concatenate([own[..., None], candidates], axis=-1))
    scaled = np.abs(candidates - own[..., None]) / np.where(spread > 0, spread, 1)[..., None]
    return np.nan_to_num(scaled.sum(axis=0), nan=np.inf, posinf=np.inf)


def nearest(distance: Floats) -> Ints:
    """Each event's nearest firm, the first of them in a tie; -1 if there is none."""
    return np.where(np.isfinite(distance).any(axis=1), distance.argmin(axis=1), -1)


def nearest_tenth(distance: Floats, allowed: Bools | bool = True) -> Bools:
    """Events x firms: the nearest tenth of all firms, at least one, and any that tie with them.

    Firms that are not `allowed` count towards the tenth's size, but others take their places.
    """
    firms = np.isfinite(distance).sum(axis=1, keepdims=True) + 1
    distance = np.where(allowed, distance, np.inf)
    eligible = np.isfinite(distance)
    furthest = np.take_along_axis(np.sort(distance), np.maximum((firms + 5) // 10, 1) - 1, axis=1)
    return eligible & (distance <= furthest * (1 + 1e-12))


def same_decile(own: Floats, candidates: Floats) -> Bools:
    """Events x firms: those in the same decile as the event's firm on every characteristic."""
    values = np.concatenate([own[..., None], candidates], axis=-1)
    values = np.where(np.isnan(values).any(axis=0), np.nan, values)
    firms = arrays.count(values)[..., None]
    rank = np.round(2 * (centred_ranks(values) + 0.5) * (firms + 1)) / 2
    decile = np.floor(10 * (rank - 1) / np.maximum(firms, 1))
    return (decile[..., 1:] == decile[..., :1]).all(axis=0)
