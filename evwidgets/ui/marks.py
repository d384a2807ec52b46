"""What can be drawn on a chart. Each layer says which bqplot mark it needs and how to set it."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import bqplot as bq
import numpy as np
from numpy.typing import ArrayLike

# The Okabe-Ito palette, as variables of the style sheet so that it follows the theme.
BLUE, ORANGE, GREEN, PINK, YELLOW, SKY, SLATE, OLIVE = (f"var(--ev-c{n})" for n in range(8))
COLOURS = (BLUE, YELLOW, PINK, GREEN, ORANGE, SKY, SLATE, OLIVE)
INK, GREY = "var(--ev-ink)", "var(--ev-grey)"

Limits = tuple[float, float]


def numbers(values: ArrayLike) -> np.ndarray:
    """Floats, with dates as milliseconds and with NaN for whatever cannot be drawn."""
    array = np.asarray(values)
    if array.dtype.kind == "M":
        return array.astype("datetime64[ms]").astype(float)
    array = array.astype(float)
    return np.where(np.isfinite(array), array, np.nan)


@dataclass
class Layer:
    """`label` puts it in the legend. `on_click` gets the number of the curve, bar or dot."""

    mark: ClassVar[type] = bq.Lines
    _: KW_ONLY
    colour: str | Sequence[str] = BLUE
    label: str = ""
    on_click: Callable[[int], object] | None = None

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        """The x and the y values that the axes must reach."""
        raise NotImplementedError

    def traits(self, x_limits: Limits, y_limits: Limits) -> dict[str, Any]:
        raise NotImplementedError

    @property
    def colours(self) -> list[str]:
        return [self.colour] if isinstance(self.colour, str) else list(self.colour) or [BLUE]

    def _curves(self, x: ArrayLike, y: ArrayLike, **traits: Any) -> dict[str, Any]:
        # bqplot squeezes a curve of one point into a number, and then refuses it.
        x, y = (v.repeat(2, axis=-1) if v.shape[-1] == 1 else v for v in map(numbers, (x, y)))
        return {"x": x, "y": y, "colors": self.colours, **traits}

    def _filled(self, x: ArrayLike, y: ArrayLike, fill: str, opacity: float) -> dict[str, Any]:
        curves = max(len(np.atleast_2d(numbers(y))), 1)
        return self._curves(
            x,
            y,
            fill=fill,
            fill_colors=(self.colours * curves)[:curves],
            fill_opacities=[opacity] * curves,
            stroke_width=0,
        )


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

    def traits(self, x_limits: Limits, y_limits: Limits) -> dict[str, Any]:
        x, y = np.broadcast_arrays(numbers(self.x), np.atleast_2d(numbers(self.y)))
        if y.size and np.isnan(y[:, -1]).any():
            # bqplot puts a hidden label at a curve's end, so it needs one. A lone point is unseen.
            ends = np.full((len(y), 2), [np.nan, y_limits[0]])
            x, y = np.hstack([x, np.full_like(ends, x_limits[0])]), np.hstack([y, ends])
        return self._curves(
            x,
            y,
            stroke_width=self.width,
            opacities=[self.opacity] * max(len(y), 1),
            line_style="dashed" if self.dashed else "solid",
        )


@dataclass
class Band(Layer):
    """The area between two curves. An infinite side reaches the edge of the chart."""

    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    opacity: float = 0.15

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, np.array([self.low, self.high], dtype=float)

    def traits(self, x_limits: Limits, y_limits: Limits) -> dict[str, Any]:
        sides = np.clip(np.array([self.low, self.high], dtype=float), *y_limits)
        known = ~np.isnan(sides).any(axis=0)
        return self._filled(numbers(self.x)[known], sides[:, known], "between", self.opacity)


@dataclass
class Bars(Layer):
    """Bars from `base`, with one colour or one each. `width` is in the units of x."""

    x: ArrayLike
    y: ArrayLike
    width: float = 0.8
    opacity: float = 1
    base: ArrayLike = 0.0

    def _corners(self) -> tuple[np.ndarray, np.ndarray]:
        top, base = np.broadcast_arrays(numbers(self.y), numbers(self.base))
        top = np.where(np.isnan(top), base, top)
        x = numbers(self.x)[:, None] + self.width / 2 * np.array([-1, -1, 1, 1])
        return x, np.nan_to_num(np.column_stack([base, top, top, base]))

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self._corners()

    def traits(self, x_limits: Limits, y_limits: Limits) -> dict[str, Any]:
        # As outlines, since bqplot's own bars stretch the scale that they share with lines.
        return self._filled(*self._corners(), "inside", self.opacity)


@dataclass
class Dots(Layer):
    """Points, with one colour or one each. `size` is an area in square pixels."""

    mark: ClassVar[type] = bq.Scatter
    x: ArrayLike
    y: ArrayLike
    size: int = 30
    opacity: float = 0.8
    hollow: bool = False

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, self.y

    def drawn(self) -> np.ndarray:
        return np.flatnonzero(~np.isnan(numbers(self.x) + numbers(self.y)))

    def traits(self, x_limits: Limits, y_limits: Limits) -> dict[str, Any]:
        drawn, colours = self.drawn(), self.colours
        return {
            "x": numbers(self.x)[drawn],
            "y": numbers(self.y)[drawn],
            "colors": [colours[i] for i in drawn] or [BLUE] if len(colours) > 1 else colours,
            "default_size": self.size,
            "opacities": [self.opacity],
            "fill": not self.hollow,
            "stroke_width": 2.0 if self.hollow else 0.0,
        }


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

    def traits(self, x_limits: Limits, y_limits: Limits) -> dict[str, Any]:
        upright = self.x is not None
        at = numbers(self.extent()[not upright]).reshape(-1, 1).repeat(2, axis=1)
        across = np.tile(y_limits if upright else x_limits, (len(at), 1))
        x, y = (at, across) if upright else (across, at)
        style = "dashed" if self.dashed else "solid"
        return self._curves(x, y, stroke_width=self.width, line_style=style)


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

    def traits(self, x_limits: Limits, y_limits: Limits) -> dict[str, Any]:
        y = np.repeat(y_limits, 2).reshape(2, 2)
        return self._filled([self.start, self.end], y, "between", self.opacity)
