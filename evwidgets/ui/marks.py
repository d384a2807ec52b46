"""The layers of a chart, and the bqplot mark that draws each on the screen."""

from dataclasses import replace
from typing import Any

import bqplot as bq
import numpy as np
from numpy.typing import ArrayLike

from evwidgets.report.charts.layers import (
    BLUE,
    GREEN,
    GREY,
    INK,
    OLIVE,
    ORANGE,
    PINK,
    SKY,
    SLATE,
    YELLOW,
    Band,
    Bars,
    Dots,
    Layer,
    Limits,
    Line,
    Rule,
    Shade,
    numbers,
)
from evwidgets.report.palette import COLOURS

__all__ = [
    "BLUE",
    "COLOURS",
    "GREEN",
    "GREY",
    "INK",
    "OLIVE",
    "ORANGE",
    "PINK",
    "SKY",
    "SLATE",
    "YELLOW",
    "Band",
    "Bars",
    "Dots",
    "Layer",
    "Limits",
    "Line",
    "Rule",
    "Shade",
    "numbers",
]

_VARIABLES = {
    colour: f"var(--ev-c{number})"
    for number, colour in enumerate((BLUE, ORANGE, GREEN, PINK, YELLOW, SKY, SLATE, OLIVE))
} | {INK: "var(--ev-ink)", GREY: "var(--ev-grey)"}


def themed(colour: str) -> str:
    """A colour of the palette as a variable of the style sheet, which follows the theme."""
    return _VARIABLES.get(colour, colour)


def mark_type(layer: Layer) -> type[bq.Mark]:
    return bq.Scatter if isinstance(layer, Dots) else bq.Lines


def mark_traits(layer: Layer, x_limits: Limits, y_limits: Limits) -> dict[str, Any]:
    match layer:
        case Line():
            return _line(layer, x_limits, y_limits)
        case Dots():
            return _dots(layer)
        case Rule():
            return _stroked(layer, *layer.across(x_limits, y_limits))
        case Band():
            return _filled(layer, *layer.within(y_limits), "between")
        case Bars():
            return _bars(layer)
        case Shade():
            y = np.repeat(y_limits, 2).reshape(2, 2)
            return _filled(layer, [layer.start, layer.end], y, "between")
    raise TypeError(f"A chart cannot draw a {type(layer).__name__}.")


def _line(line: Line, x_limits: Limits, y_limits: Limits) -> dict[str, Any]:
    x, y = line.curves()
    if y.size and np.isnan(y[:, -1]).any():
        # bqplot puts a hidden label at a curve's end, so it needs one. A lone point is unseen.
        ends = np.full((len(y), 2), [np.nan, y_limits[0]])
        x, y = np.hstack([x, np.full_like(ends, x_limits[0])]), np.hstack([y, ends])
    return _stroked(line, x, y) | {"opacities": [line.opacity] * max(len(y), 1)}


def _bars(bars: Bars) -> dict[str, Any]:
    """As outlines, since bqplot's own bars stretch the scale that they share with lines."""
    x, y = bars.extent()
    if bars.on_click or not len(x):
        return _filled(bars, x, y, "inside")
    # The browser's work grows with the curves, so all bars of a colour are one curve with gaps.
    each = np.array([bars.colour_of(bar) for bar in range(len(x))])
    colours = list(dict.fromkeys(each.tolist()))
    groups = [np.flatnonzero(each == colour) for colour in colours]
    most = max(map(len, groups))
    # Shorter curves draw their last bar again, which does not show.
    order = np.array([group.take(np.arange(most), mode="clip") for group in groups])
    x, y = np.column_stack([x[:, 0], x]), np.column_stack([np.full(len(y), np.nan), y])
    x, y = (corners[order].reshape(len(colours), -1)[:, 1:] for corners in (x, y))
    return _filled(replace(bars, colour=colours), x, y, "inside")


def _dots(dots: Dots) -> dict[str, Any]:
    drawn, colours = dots.drawn(), list(map(themed, dots.colours))
    return {
        "x": numbers(dots.x)[drawn],
        "y": numbers(dots.y)[drawn],
        "colors": [colours[i] for i in drawn] or [BLUE] if len(colours) > 1 else colours,
        "default_size": dots.size,
        "opacities": [dots.opacity],
        "fill": not dots.hollow,
        "stroke_width": 2.0 if dots.hollow else 0.0,
    }


def _curves(layer: Layer, x: ArrayLike, y: ArrayLike) -> dict[str, Any]:
    # bqplot squeezes a curve of one point into a number, and then refuses it.
    x, y = (v.repeat(2, axis=-1) if v.shape[-1] == 1 else v for v in map(numbers, (x, y)))
    return {"x": x, "y": y, "colors": list(map(themed, layer.colours))}


def _stroked(layer: Line | Rule, x: ArrayLike, y: ArrayLike) -> dict[str, Any]:
    style = "dashed" if layer.dashed else "solid"
    return _curves(layer, x, y) | {"stroke_width": layer.width, "line_style": style}


def _filled(layer: Band | Bars | Shade, x: ArrayLike, y: ArrayLike, fill: str) -> dict[str, Any]:
    traits, curves = _curves(layer, x, y), max(len(np.atleast_2d(numbers(y))), 1)
    return traits | {
        "fill": fill,
        "fill_colors": (traits["colors"] * curves)[:curves],
        "fill_opacities": [layer.opacity] * curves,
        "stroke_width": 0,
    }
