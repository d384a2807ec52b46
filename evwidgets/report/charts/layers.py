"""What can be drawn on a chart."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evwidgets.report.palette import COLOURS

BLUE, YELLOW, PINK, GREEN, ORANGE, SKY, SLATE, OLIVE = COLOURS
INK, GREY = "#212121", "#8A8F94"

Limits = tuple[float, float]


def numbers(values: ArrayLike) -> np.ndarray:
    """Floats, with dates as milliseconds and with NaN for whatever cannot be drawn."""
    array = np.asarray(values)
    if array.dtype.kind == "M":
        return np.where(np.isnat(array), np.nan, array.astype("datetime64[ms]").astype(float))
    array = array.astype(float)
    return np.where(np.isfinite(array), array, np.nan)


@dataclass
class Layer:
    """`label` puts it in the legend. `on_click` gets the number of the curve, bar or dot, and
    `names` has a name for each, which shows when it is pointed at."""

    _: KW_ONLY
    colour: str | Sequence[str] = BLUE
    label: str = ""
    names: Sequence[str] = ()
    on_click: Callable[[int], object] | None = None

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        """The x and the y values that the axes must reach."""
        raise NotImplementedError

    @property
    def colours(self) -> list[str]:
        return [self.colour] if isinstance(self.colour, str) else list(self.colour) or [BLUE]

    def colour_of(self, item: int) -> str:
        colour = self.colour
        return colour if isinstance(colour, str) else colour[item % len(colour)]


@dataclass
class Line(Layer):
    """One curve, or one per row of `y`. NaN makes a gap."""

    x: ArrayLike
    y: ArrayLike
    width: float = 2
    opacity: float = 1
    dashed: bool = False

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, self.y

    def curves(self) -> tuple[np.ndarray, np.ndarray]:
        """x and y, with a row for each curve."""
        x, y = np.broadcast_arrays(numbers(self.x), np.atleast_2d(numbers(self.y)))
        return x, y


@dataclass
class Band(Layer):
    """The area between two curves. An infinite side reaches the edge of the chart."""

    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    opacity: float = 0.15

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, np.array([self.low, self.high], dtype=float)

    def within(self, y_limits: Limits) -> tuple[np.ndarray, np.ndarray]:
        """x and the two sides, where both are known."""
        sides = np.clip(np.array([self.low, self.high], dtype=float), *y_limits)
        known = ~np.isnan(sides).any(axis=0)
        return numbers(self.x)[known], sides[:, known]


@dataclass
class Bars(Layer):
    """Bars from `base`, with one colour or one each. `width` is in the units of x."""

    x: ArrayLike
    y: ArrayLike
    width: float = 0.8
    opacity: float = 1
    base: ArrayLike = 0.0

    def extent(self) -> tuple[np.ndarray, np.ndarray]:
        """The four corners of each bar."""
        top, base = np.broadcast_arrays(numbers(self.y), numbers(self.base))
        top = np.where(np.isnan(top), base, top)
        x = numbers(self.x)[:, None] + self.width / 2 * np.array([-1, -1, 1, 1])
        return x, np.nan_to_num(np.column_stack([base, top, top, base]))


@dataclass
class Dots(Layer):
    """Points, with one colour or one each. `size` is an area in square pixels."""

    x: ArrayLike
    y: ArrayLike
    size: int = 30
    opacity: float = 0.8
    hollow: bool = False

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, self.y

    def drawn(self) -> np.ndarray:
        return np.flatnonzero(~np.isnan(numbers(self.x) + numbers(self.y)))


@dataclass
class Rule(Layer):
    """Straight lines across the chart, at one or several values of either `x` or `y`."""

    x: ArrayLike | None = None
    y: ArrayLike | None = None
    width: float = 1
    dashed: bool = False
    _: KW_ONLY
    colour: str | Sequence[str] = GREY

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return [] if self.x is None else self.x, [] if self.y is None else self.y

    def across(self, x_limits: Limits, y_limits: Limits) -> tuple[np.ndarray, np.ndarray]:
        """x and y, with a row for each line."""
        upright = self.x is not None
        at = numbers(self.extent()[not upright]).reshape(-1, 1).repeat(2, axis=1)
        across = np.tile(y_limits if upright else x_limits, (len(at), 1))
        return (at, across) if upright else (across, at)


@dataclass
class Shade(Layer):
    """A stretch of x, from top to bottom."""

    start: Any
    end: Any
    opacity: float = 0.15
    _: KW_ONLY
    colour: str | Sequence[str] = GREY

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return [self.start, self.end], []
