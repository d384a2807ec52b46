"""A `Plot` as a file for print. What differs by colour on the screen also differs by dash,
marker or hatching, so that it can be read in black and white."""

import textwrap
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from evwidgets.core.support.errors import require_choice
from evwidgets.report.charts.layers import Band, Bars, Dots, Layer, Line, Rule, Shade, numbers
from evwidgets.report.charts.lettering import Lettering, saved, shortened
from evwidgets.report.charts.plot import Plot

KINDS = ("png", "svg", "pdf")
WIDTH = 6.3  # inches: the text of an A4 page
_DASHES: tuple[Any, ...] = (
    "-",
    (0, (5, 2)),
    (0, (1, 1.3)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (6, 1.5, 1, 1.5, 1, 1.5)),
    (0, (10, 2)),
    (0, (2.5, 1)),
    (0, (1, 3)),
)
_MARKERS = "os^Dv<>P"
_HATCHES = ("", "//////", "......", "xxxxx", "\\\\\\\\\\\\", "-----", "+++++", "ooo")
_FAINT = 0.5  # bars below this opacity are printed as outlines


def render(
    plot: Plot, kind: str, *, bands: bool = True, note: bool = True, title: bool = True
) -> bytes:
    """A PNG (300 dpi), SVG or PDF file, as wide as the text of an A4 page."""
    require_choice("kind of figure", kind, KINDS)
    plot = plot if bands else plot.without_bands()
    texts = [plot.title, plot.notes(printed=True), *plot.legend]
    texts += [layer.label for layer in plot.layers]
    texts += [
        text for axis in (plot.x, plot.y) for text in (axis.label, *(axis.ticks or {}).values())
    ]
    return saved(partial(figure_of, plot, note=note, title=title), " ".join(texts), kind)


def figure_of(
    plot: Plot, letter: Lettering = str, *, note: bool = True, title: bool = True
) -> Figure:
    pen = _Pen(plot)
    keys = [(layer.label, pen.key(layer)) for layer in plot.layers if layer.label]
    keys += [(label, pen.key_of_colour(colour)) for label, colour in plot.legend.items()]
    labels = [shortened(letter(label)) for label, _ in keys]
    across = max(1, min(len(keys), 88 // (max(map(len, labels), default=0) + 8)))
    legend_rows = -(-len(keys) // across)
    heading = textwrap.wrap(letter(plot.title), 76) if title else []
    footnote = textwrap.wrap(letter(plot.notes(printed=True)), 108) if note else []
    height = max(3.3, 0.7 + 0.16 * len(plot.y.ticks or ()))
    height += 0.19 * (legend_rows + len(heading)) + 0.13 * len(footnote)

    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    axes = figure.subplots()
    for depth, layer in enumerate(plot.layers, 1):
        for artist in pen.draw(axes, layer):
            artist.set_zorder(1 + depth / (len(plot.layers) + 1))
    _dress(axes, plot, letter, "" if title else plot.title)
    if heading:
        figure.suptitle("\n".join(heading), x=0.01, ha="left", fontsize=10)
    if keys:
        legend = axes.legend(
            [handle for _, handle in keys],
            ["-" * len(label) for label in labels],
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=across,
            frameon=False,
            handlelength=2.8,
            borderaxespad=0.2,
        )
        # Set afterwards, because a label that starts with an underscore would be dropped.
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)
    if footnote:
        figure.supxlabel("\n".join(footnote), x=0.01, ha="left", fontsize=7.5, color="0.25")
    return figure


def _dress(axes: Axes, plot: Plot, letter: Lettering, spare_label: str) -> None:
    x_limits, y_limits = plot.limits()
    for axis, own, limits in ((plot.x, axes.xaxis, x_limits), (plot.y, axes.yaxis, y_limits)):
        ticks = axis.ticks_within(limits, 9 if axis is plot.x else 8)
        own.set_ticks(list(ticks), [shortened(letter(text)) for text in ticks.values()])
    if sum(len(text) + 2 for text in (plot.x.ticks or {}).values()) > 80:
        axes.tick_params("x", labelrotation=90)
    axes.set(xlim=x_limits, ylim=y_limits)
    axes.set_xlabel(textwrap.fill(letter(plot.x.label), 80))
    axes.set_ylabel(textwrap.fill(letter(plot.y.label or spare_label), 44))
    axes.grid(axis="y", color="0.88", linewidth=0.5)


class _Pen:
    """Gives each colour of a kind of layer its own dash, marker or hatching."""

    def __init__(self, plot: Plot) -> None:
        self._limits = plot.limits()
        self._orders: dict[type, list[str]] = {}
        curves = [layer for layer in plot.layers if isinstance(layer, Line) and _is_one(layer)]
        # Those that are dashed on the screen come last, so that the solid style goes to another.
        self._curves = sorted(curves, key=lambda line: line.dashed)
        self._first_dash = int(all(line.dashed for line in curves))
        for kind in (Bars, Dots):
            used = [c for layer in plot.layers if isinstance(layer, kind) for c in layer.colours]
            named = [colour for colour in plot.legend.values() if colour in used]
            self._orders[kind] = list(dict.fromkeys([*named, *used]))

    def draw(self, axes: Axes, layer: Layer) -> list[Artist]:
        if isinstance(layer, Line) and _is_one(layer):
            x, y = (values[0] for values in layer.curves())
            marker = "o" if np.count_nonzero(~np.isnan(y)) == 1 else None
            return [*axes.plot(x, y, marker=marker, **self._stroke(layer))]
        if isinstance(layer, Line | Rule):
            x, y = layer.curves() if isinstance(layer, Line) else layer.across(*self._limits)
            segments = list(np.stack([x, y], axis=-1))
            stroke: dict[str, Any] = self._stroke(layer) | {"color": layer.colours}
            return [axes.add_collection(LineCollection(segments, **stroke))]
        if isinstance(layer, Band):
            x, sides = layer.within(self._limits[1])
            return [axes.fill_between(x, *sides, **_tint(layer))]
        if isinstance(layer, Shade):
            return [axes.axvspan(*numbers([layer.start, layer.end]), **_tint(layer))]
        assert isinstance(layer, Bars | Dots)
        colours = np.resize(layer.colours, np.size(layer.x))
        return [
            self._bars_or_dots(axes, layer, colour, colours == colour)
            for colour in dict.fromkeys(colours.tolist())
        ]

    def key(self, layer: Layer) -> Artist:
        if isinstance(layer, Line | Rule):
            return Line2D([], [], **self._stroke(layer))
        if isinstance(layer, Band | Shade):
            return Patch(**_tint(layer))
        return self.key_of_colour(layer.colours[0], Dots if isinstance(layer, Dots) else Bars)

    def key_of_colour(self, colour: str, kind: type | None = None) -> Artist:
        if kind is Dots or (kind is None and colour in self._orders[Dots]):
            return Line2D([], [], color=colour, marker=self._marker(colour), ms=5, linestyle="")
        return Patch(**self._filling(colour, 1))

    def _bars_or_dots(self, axes: Axes, layer: Bars | Dots, colour: str, own: np.ndarray) -> Artist:
        if isinstance(layer, Bars):
            corners = list(np.stack(layer.extent(), axis=-1)[own])
            return axes.add_collection(
                PolyCollection(corners, **self._filling(colour, layer.opacity))
            )
        return axes.scatter(
            numbers(layer.x)[own],
            numbers(layer.y)[own],
            s=0.6 * layer.size,
            marker="o" if layer.hollow else self._marker(colour),
            facecolors="none" if layer.hollow else colour,
            edgecolors=colour if layer.hollow else "none",
            alpha=layer.opacity,
        )

    def _stroke(self, layer: Line | Rule) -> dict[str, Any]:
        place = next((n for n, line in enumerate(self._curves) if line is layer), None)
        dash = int(layer.dashed) if place is None else place + self._first_dash
        return {
            "color": layer.colours[0],
            "linestyle": _DASHES[dash % len(_DASHES)],
            "linewidth": 0.75 * layer.width,
            "alpha": layer.opacity if isinstance(layer, Line) else 1,
        }

    def _marker(self, colour: str) -> str:
        return _MARKERS[self._place(Dots, colour) % len(_MARKERS)]

    def _filling(self, colour: str, opacity: float) -> dict[str, Any]:
        if opacity < _FAINT:
            return {"facecolor": "white", "edgecolor": colour, "linewidth": 0.5}
        hatch = _HATCHES[self._place(Bars, colour) % len(_HATCHES)]
        edge = "black" if hatch else colour
        return {"facecolor": colour, "edgecolor": edge, "linewidth": 0.4, "hatch": hatch}

    def _place(self, kind: type, colour: str) -> int:
        order = self._orders[kind]
        return order.index(colour) if colour in order else len(order)


def _is_one(line: Line) -> bool:
    return len(line.curves()[0]) == 1


def _tint(layer: Band | Shade) -> dict[str, Any]:
    return {"color": layer.colours[0], "alpha": layer.opacity, "linewidth": 0}
