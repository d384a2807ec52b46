"""The values that a chart gives when it is pointed at."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from evwidgets.core.support import formatting
from evwidgets.report.charts.layers import Band, Bars, Dots, Layer, Line, numbers
from evwidgets.report.charts.plot import Axis, Plot

Row = tuple[str, str, str]  # colour, name and value


def readings(plot: Plot) -> dict[str, list[Any]]:
    """`columns` are (x, heading, rows) for all that shares an x, in order. `points` are
    (x, y, heading, rows) for each dot, and for each point on one of many named curves."""
    columns: dict[float, list[Row]] = {}
    found = [each for layer in plot.layers for each in _column_rows(plot, layer)]
    for _, x, row in sorted(found, key=lambda each: each[0]):
        columns.setdefault(x, []).append(row)
    has_lines = any(isinstance(layer, Line) for layer in plot.layers)
    binned = plot.x.format in ("percent", "number") and not has_lines and not plot.x.ticks
    return {
        "columns": [
            (x, _heading(plot.x, x, "around " * binned), rows)
            for x, rows in sorted(columns.items())
        ],
        "points": [point for layer in plot.layers for point in _points(plot, layer)],
    }


def _column_rows(plot: Plot, layer: Layer) -> Iterator[tuple[float, float, Row]]:
    """Where each value is drawn, the x that it belongs to, and its row."""
    if isinstance(layer, Bars):
        drawn, y = numbers(layer.x), numbers(layer.y)
        # Bars that stand side by side belong to one whole number.
        x = np.round(drawn) + 0.0 if plot.x.format == "integer" or plot.x.ticks else drawn
    elif isinstance(layer, Line) and len(layer.curves()[0]) == 1 and not _is_guide(plot, layer):
        x, y = (values[0] for values in layer.curves())
        drawn = x
    else:
        return
    intervals = _intervals(plot, layer)
    for item in np.flatnonzero(~np.isnan(x + y)).tolist():
        own = item if isinstance(layer, Bars) else 0
        name = layer.names[own] if len(layer.names) else layer.label or plot.y.label
        value = _value(plot.y, y[item]) + intervals.get(x[item], "")
        yield drawn[item], float(x[item]), (layer.colour_of(own), str(name), value)


def _is_guide(plot: Plot, line: Line) -> bool:
    """Such as a fitted line through dots, which has no values of its own to give."""
    among_dots = any(isinstance(layer, Dots) for layer in plot.layers)
    return among_dots and (np.size(line.y) <= 2 or not line.label)


def _intervals(plot: Plot, line: Layer) -> dict[float, str]:
    """A band belongs to the line of its colour."""
    bands = [b for b in plot.layers if isinstance(b, Band) and b.colours == line.colours]
    if not isinstance(line, Line) or len(bands) != 1:
        return {}
    x, sides = bands[0].within((-np.inf, np.inf))
    return {
        at: f" ({_value(plot.y, low)} to {_value(plot.y, high)})"
        for at, low, high in zip(x, *sides, strict=True)
    }


def _points(plot: Plot, layer: Layer) -> Iterator[tuple[float, float, str, list[Row]]]:
    if isinstance(layer, Dots) and not _marks_a_line(plot, layer):
        x, y = numbers(layer.x)[:, None], numbers(layer.y)[:, None]
    elif isinstance(layer, Line) and len(layer.names) > 1:
        x, y = layer.curves()
    else:
        return
    for item, place in np.argwhere(~np.isnan(x + y)).tolist():
        at = float(x[item, place]), float(y[item, place])
        rows = [
            ("", axis.label, _value(axis, v)) for axis, v in zip((plot.x, plot.y), at, strict=True)
        ]
        yield *at, str(layer.names[item]) if len(layer.names) else layer.label, rows


def _marks_a_line(plot: Plot, dots: Dots) -> bool:
    return any(
        isinstance(line, Line)
        and line.label
        and np.array_equal(numbers(line.y), numbers(dots.y), equal_nan=True)
        for line in plot.layers
    )


def _heading(axis: Axis, x: float, lead: str) -> str:
    value = lead + _value(axis, x)
    return f"{axis.label}: {value}" if axis.label else value


def _value(axis: Axis, value: float) -> str:
    if axis.ticks and value in axis.ticks:
        return axis.ticks[value]
    if np.isinf(value):
        return "∞" if value > 0 else "−∞"
    if axis.format == "date":
        return str(np.datetime64(int(value), "ms").astype("M8[D]"))
    if axis.format == "percent":
        return formatting.percent(value)
    return formatting.number(value, 0 if axis.format == "integer" and value % 1 == 0 else 3)
