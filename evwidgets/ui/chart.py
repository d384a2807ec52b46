"""A bqplot figure with its title and legend in HTML, which neither overlap nor get clipped."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np

from evwidgets.ui.marks import Band, Bars, Dots, Layer, Limits, Shade, numbers
from evwidgets.ui.parts import Box, Html

_ROOM_FOR_LABEL = {"x": ("bottom", 40), "y": ("left", 66)}


class Chart(Box):
    """`draw` takes the layers, back to front. Marks are made once and then changed.

    A format is "percent", "integer" or "number". With `dates`, x is datetime64.
    """

    def __init__(
        self,
        title: str = "",
        *,
        x_label: str = "",
        y_label: str = "",
        x_format: str = "integer",
        y_format: str = "percent",
        height: int = 260,
        dates: bool = False,
        most_x_ticks: int = 7,
    ) -> None:
        self._title, self._most_x_ticks = title, most_x_ticks
        self._formats = {"x": "date" if dates else x_format, "y": y_format}
        self.scales = {name: bq.LinearScale(allow_padding=False) for name in "xy"}
        self._axes = {
            "x": bq.Axis(
                scale=self.scales["x"], label=x_label, label_offset="32px", grid_lines="none"
            ),
            "y": bq.Axis(
                scale=self.scales["y"],
                label=y_label,
                label_offset="48px",
                side="left",
                orientation="vertical",
            ),
        }
        self.figure = bq.Figure(
            axes=list(self._axes.values()),
            fig_margin={"top": 8, "right": 24 if dates else 16, "bottom": 24, "left": 50},
            padding_y=0,
            display_toolbar=False,
            layout=w.Layout(height=f"{height}px", width="100%"),
        )
        self._height = height
        self._head = Html()
        self._marks: dict[tuple[type, int], bq.Mark] = {}
        self._layers: dict[bq.Mark, Layer] = {}
        super().__init__([self._head, self.figure], _dom_classes=["ev-chart"])

    def draw(
        self,
        *layers: Layer,
        title: str | None = None,
        note: str = "",
        x_label: str | None = None,
        y_label: str | None = None,
        x_format: str | None = None,
        y_format: str | None = None,
        x_limits: Limits | None = None,
        y_limits: Limits | None = None,
        x_ticks: Mapping[float, str] | None = None,
        y_ticks: Mapping[float, str] | None = None,
        legend: Mapping[str, str] | None = None,
    ) -> None:
        """`legend` (label: colour) adds to the layers' labels. Ticks map a value to its text."""
        extents = [layer.extent() for layer in layers]
        has_dots = any(isinstance(layer, Dots) for layer in layers)
        x_limits = x_limits or _limits([x for x, _ in extents], 0.03 if has_dots else 0)
        y_limits = y_limits or _limits([y for _, y in extents], 0.06)
        self._set_axis("x", x_limits, x_format, x_label, x_ticks, self._most_x_ticks)
        self._set_axis("y", y_limits, y_format, y_label, y_ticks, max(self._height // 36, 3))
        self._layers = {}
        for layer in layers:
            self._layers[self._mark_for(layer, layer.traits(x_limits, y_limits))] = layer
        # Taking marks off a figure and putting them back makes it flicker; hiding them does not.
        for mark in self._marks.values():
            mark.visible = mark in self._layers
        idle = [mark for mark in self._marks.values() if mark not in self._layers]
        if [mark for mark in self.figure.marks if mark in self._layers] != list(self._layers):
            self.figure.marks = [*self._layers, *idle]
        self._title = self._title if title is None else title
        self._head.value = _head(self._title, note, layers, legend or {})

    def _mark_for(self, layer: Layer, traits: dict[str, Any]) -> bq.Mark:
        key = (type(layer), sum(type(other) is type(layer) for other in self._layers.values()))
        if not traits["y"].size:
            traits["x"], traits["y"] = traits["x"].ravel()[:0], np.empty(0)
        traits["enable_hover"] = False
        mark = self._marks.get(key)
        if mark is None:
            mark = self._marks[key] = layer.mark(scales=self.scales, **traits)
            mark.on_element_click(self._clicked)
        else:
            with mark.hold_sync():
                for name, value in traits.items():
                    setattr(mark, name, value)
        return mark

    def _clicked(self, mark: bq.Mark, event: dict[str, Any]) -> None:
        layer = self._layers.get(mark)
        if layer is not None and layer.on_click:
            index = event["data"]["index"]
            layer.on_click(int(layer.drawn()[index]) if isinstance(layer, Dots) else index)

    def _set_axis(
        self,
        name: str,
        limits: Limits,
        kind: str | None,
        label: str | None,
        ticks: Mapping[float, str] | None,
        most: int,
    ) -> None:
        axis, scale = self._axes[name], self.scales[name]
        kind = self._formats[name] = kind or self._formats[name]
        axis.label = axis.label if label is None else label
        side, room = _ROOM_FOR_LABEL[name]
        if axis.label and self.figure.fig_margin[side] < room:
            self.figure.fig_margin = {**self.figure.fig_margin, side: room}
        if ticks is None:
            ticks = _date_ticks(limits) if kind == "date" else _ticks(limits, kind, most)
        texts = {_as_in_javascript(value): text for value, text in ticks.items()}
        # In this order, or bqplot writes the new ticks with the old texts.
        axis.tick_labels = texts or None
        axis.tick_values = np.array([float(value) for value in texts])
        with scale.hold_sync():
            scale.min, scale.max = map(float, limits)


def _as_in_javascript(value: float) -> str:
    return np.format_float_positional(float(f"{value:z.10g}"), trim="-")


def _limits(values: list, margin: float) -> Limits:
    known = np.concatenate([numbers(part).ravel() for part in values] or [np.empty(0)])
    known = known[~np.isnan(known)]
    low, high = (known.min(), known.max()) if known.size else (0.0, 1.0)
    room = (high - low) * margin if high > low else abs(low) / 10 or 0.5
    return float(low - room), float(high + room)


def _ticks(limits: Limits, kind: str, most: int) -> dict[float, str]:
    """Round values with just the decimals that they need."""
    rough = (limits[1] - limits[0]) / most
    power = 10 ** np.floor(np.log10(rough))
    step = next(power * size for size in (1, 2, 5, 10) if power * size >= rough * 0.999)
    step = max(step, 1) if kind == "integer" else step
    factor, unit = (100, "%") if kind == "percent" else (1, "")
    digits = max(0, -int(np.floor(np.log10(step * factor) + 1e-9)))
    values = step * np.arange(
        np.ceil(limits[0] / step - 1e-9), np.floor(limits[1] / step + 1e-9) + 1
    )
    return {v: f"{v * factor:z,.{digits}f}{unit}".replace("-", "−") for v in values}


def _date_ticks(limits: Limits) -> dict[float, str]:
    """A few starts of years, months or days."""
    first, last = (np.datetime64(int(limit), "ms") for limit in limits)
    for unit, most in (("Y", 6), ("M", 4), ("D", 3)):
        starts = np.arange(first.astype(f"M8[{unit}]"), last.astype(f"M8[{unit}]")) + 1
        if len(starts) >= 3 or unit == "D":
            step = next(s for s in (1, 2, 3, 5, 10, 20, 50, 200) if len(starts) <= s * most)
            starts = starts[(starts.astype(int) + 1970 * (unit == "Y")) % step == 0]
            break
    return dict(zip(numbers(starts), map(str, starts), strict=True))


def _head(title: str, note: str, layers: Sequence[Layer], legend: Mapping[str, str]) -> str:
    keys = [(layer.label, layer.colours[0], _swatch(layer)) for layer in layers if layer.label]
    keys += [(label, colour, "box") for label, colour in legend.items()]
    return f'<div class="ev-chart-title">{escape(title)}</div>{legend_html(keys, note)}'


def legend_html(keys: Sequence[tuple[str, str, str]], note: str = "") -> str:
    """Each key is a label, a colour and a shape. Charts side by side may share one legend."""
    entries = "".join(
        f'<span class="ev-key"><i class="ev-{shape}" style="color:{escape(colour)}"></i>'
        f"{escape(label)}</span>"
        for label, colour, shape in keys
    )
    return (
        f'<div class="ev-legend">{entries}<span class="ev-chart-note">{escape(note)}</span></div>'
    )


def _swatch(layer: Layer) -> str:
    if isinstance(layer, Band | Shade):
        return "area"
    if isinstance(layer, Bars | Dots):
        return "box" if isinstance(layer, Bars) else "dot"
    return "dashes" if getattr(layer, "dashed", False) else "stroke"
