"""Type aliases shared by all layers."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

Window = tuple[int, int]
# An end may be the name of an event column, which holds dates or offsets.
TestWindow = tuple[int | str, int | str]
"""Inclusive offsets from day 0, in trading periods."""

Progress = Callable[[int, int], None]
"""Called with (done, total). Whatever it raises stops the work: that is how to cancel."""
