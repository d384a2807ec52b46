"""Telling when returns at the event vary more than the estimation window leads one to expect."""

import numpy as np
from scipy import special

from evwidgets.core.settings import Settings
from evwidgets.core.support.types import Bools, Floats, Ints

_REACH = 10


def is_excessive(ratio: Floats | float, dof: Floats | float, other: float = 1e6) -> Bools:
    """Whether a ratio of two variances is beyond chance.

    The level is a lax 10%: a miss costs a false finding, and a false alarm only a little power.
    """
    return special.fdtrc(dof, other, np.maximum(ratio, 0)) < 0.1


def days_around(settings: Settings, days: Ints) -> Ints:
    """The days of a study that are nearest to those tested, in either of its windows."""
    others = np.setdiff1d(settings.days, days)
    distance = np.maximum(days[0] - others, others - days[-1])
    return np.sort(others[np.argsort(distance, kind="stable")[: 2 * _REACH]])
