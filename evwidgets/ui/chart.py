"""A bqplot figure with its title and legend in HTML, which neither overlap nor get clipped."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from html import escape
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np

from evwidgets.core.support.errors import InputError
from evwidgets.report.charts.layers import Band, Bars, Dots, Layer, Limits, Shade
from evwidgets.report.charts.plot import Axis, Plot
from evwidgets.report.charts.readings import readings
from evwidgets.report.files import file_stem
from evwidgets.ui import glossary
from evwidgets.ui.jobs import explained
from evwidgets.ui.marks import mark_traits, mark_type, themed
from evwidgets.ui.parts import Box, Html, plain
from evwidgets.ui.widgets.chart_tools import ChartTools

_ROOM_FOR_LABEL = {"x": ("bottom", 40), "y": ("left", 66)}


class Chart(Box):
    """`draw` takes the layers, back to front. Marks are made once and then changed.

    A format is "percent", "integer" or "number". With `dates`, x is datetime64.
    `plot` describes what is drawn. Pointing gives its values, and it downloads for print.
    """

    _simulated = _keys = False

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
        x, y = Axis(x_label, "date" if dates else x_format), Axis(y_label, y_format)
        self.plot, self._most_x_ticks = Plot((), title=title, x=x, y=y), most_x_ticks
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
            # The style sheet gives charts a share of what a large screen has to spare.
            layout=w.Layout(
                height=f"calc({height}px + {height / 240:.2f} * var(--ev-spare, 0px))",
                width="100%",
                min_width="120px",  # wider than its margins, even before the style sheet arrives
            ),
        )
        self._height = height
        self._head = Html()
        self._marks: dict[tuple[type, int], bq.Mark] = {}
        self._layers: dict[bq.Mark, Layer] = {}
        self.tools = ChartTools(
            self._readings, self._printed, layout=plain(w.Layout), _dom_classes=["ev-tools"]
        )
        super().__init__(
            [self._head, self.figure, self.tools], _dom_classes=["ev-chart", "ev-undrawn"]
        )

    @property
    def simulated(self) -> bool:
        """A chart may stand alone, in a cell or in a file, so it says this itself."""
        return self._simulated

    @simulated.setter
    def simulated(self, simulated: bool) -> None:
        if simulated != self._simulated:
            self._simulated = simulated
            self._head.value = _head(self._titled(), self._keys)

    def _titled(self) -> Plot:
        return replace(self.plot, title=self.plot.title + " (simulated data)" * self.simulated)

    def draw(
        self,
        *layers: Layer,
        title: str | None = None,
        note: str = "",
        hint: str = "",
        keys: bool = True,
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
        """`note` is also printed, and `hint` is not. `legend` (label: colour) adds to the layers'
        labels; without `keys`, only print has a legend. Ticks map a value to its text."""
        x, y = self.plot.x, self.plot.y
        plot = Plot(
            layers,
            title=self.plot.title if title is None else title,
            x=Axis(
                x.label if x_label is None else x_label, x_format or x.format, x_limits, x_ticks
            ),
            y=Axis(
                y.label if y_label is None else y_label, y_format or y.format, y_limits, y_ticks
            ),
            legend=legend or {},
            note=note,
            hint=hint,
        )
        self.show(plot, keys=keys)

    def show(self, plot: Plot, *, keys: bool = True) -> None:
        """Draw a whole description, such as one that a report prints too."""
        self.plot, limits = plot, plot.limits()
        self._set_axis("x", plot.x, limits[0], self._most_x_ticks)
        self._set_axis("y", plot.y, limits[1], max(self._height // 30, 3))
        self._layers = {}
        for layer in plot.layers:
            self._layers[self._mark_for(layer, mark_traits(layer, *limits))] = layer
        # Taking marks off a figure and putting them back makes it flicker; hiding them does not.
        for mark in self._marks.values():
            mark.visible = mark in self._layers
        idle = [mark for mark in self._marks.values() if mark not in self._layers]
        if [mark for mark in self.figure.marks if mark in self._layers] != list(self._layers):
            self.figure.marks = [*self._layers, *idle]
        self._keys, self._head.value = keys, _head(self._titled(), keys)
        self.remove_class("ev-undrawn")
        self.tools.follow(plot.title, has_bands=plot.has_bands)

    def _readings(self) -> dict[str, Any]:
        found = readings(self.plot)
        for *_, rows in (*found["columns"], *found["points"]):
            rows[:] = [(themed(colour), *texts) for colour, *texts in rows]
        return {**found, "limits": [list(map(float, side)) for side in self.plot.limits()]}

    def _printed(self, kind: str, **parts: bool) -> tuple[str, bytes]:
        from evwidgets.report.charts.printing import render

        try:
            content = render(self._titled(), kind, **parts)
        except Exception as error:
            raise InputError(explained(error)) from error
        return f"{file_stem(self.plot.title, 'chart')}.{kind}", content

    def _mark_for(self, layer: Layer, traits: dict[str, Any]) -> bq.Mark:
        key = (type(layer), sum(type(other) is type(layer) for other in self._layers.values()))
        if not traits["y"].size:
            traits["x"], traits["y"] = traits["x"].ravel()[:0], np.empty(0)
        traits["enable_hover"] = False
        mark = self._marks.get(key)
        if mark is None:
            mark = self._marks[key] = mark_type(layer)(scales=self.scales, **traits)
            mark.on_element_click(self._clicked)
        else:
            with mark.hold_sync():
                for name, value in traits.items():
                    setattr(mark, name, value)
        return mark

    def _clicked(self, mark: bq.Mark, event: dict[str, Any]) -> None:
        layer, clicked = self._layers.get(mark), event["data"]
        if layer is None or not layer.on_click or not _is_drawn(mark, clicked):
            return
        index = clicked["index"]
        layer.on_click(int(layer.drawn()[index]) if isinstance(layer, Dots) else index)

    def _set_axis(self, name: str, described: Axis, limits: Limits, most: int) -> None:
        axis, scale = self._axes[name], self.scales[name]
        axis.label = described.label
        side, room = _ROOM_FOR_LABEL[name]
        if axis.label and self.figure.fig_margin[side] < room:
            self.figure.fig_margin = {**self.figure.fig_margin, side: room}
        ticks = described.ticks_within(limits, most)
        texts = {_as_in_javascript(value): text for value, text in ticks.items()}
        # In this order, or bqplot writes the new ticks with the old texts.
        axis.tick_labels = texts or None
        axis.tick_values = np.array([float(value) for value in texts])
        with scale.hold_sync():
            scale.min, scale.max = map(float, limits)


def _as_in_javascript(value: float) -> str:
    return np.format_float_positional(float(f"{value:z.10g}"), trim="-")


def _is_drawn(mark: bq.Mark, clicked: dict[str, Any]) -> bool:
    """bqplot sends a position, perhaps from before a change. A dot also says where it is."""
    index = clicked["index"]
    if isinstance(mark, bq.Lines):
        return index < len(np.atleast_2d(mark.y))
    return index < len(mark.x) and all(
        np.isclose(clicked[name], getattr(mark, name)[index]) for name in "xy" if name in clicked
    )


def _head(plot: Plot, with_keys: bool) -> str:
    keys = [(layer.label, layer.colours[0], _swatch(layer)) for layer in plot.layers if layer.label]
    keys += [(label, colour, "box") for label, colour in plot.legend.items()]
    legend = legend_html(keys if with_keys else [], plot.notes(printed=False))
    return f'<div class="ev-chart-title">{glossary.in_text(plot.title)}</div>{legend}'


def legend_html(keys: Sequence[tuple[str, str, str]], note: str = "") -> str:
    """Each key is a label, a colour and a shape. Charts side by side may share one legend."""
    entries = "".join(
        f'<span class="ev-key"><i class="ev-{shape}" style="color:{escape(themed(colour))}"></i>'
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
