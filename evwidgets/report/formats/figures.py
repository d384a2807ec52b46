"""The figures of an export."""

import textwrap
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from evwidgets.core.results import summary
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import InputError
from evwidgets.report.charts.lettering import one_line, saved, shortened
from evwidgets.report.document import Document
from evwidgets.report.palette import line_style

_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_WIDTH = 6.3  # inches: the text of an A4 page
_MOST_BANDS = 4


def render(document: Document, figure: str, kind: str) -> bytes:
    if document.is_empty:
        raise InputError(f"There is nothing to draw. {summary.why_empty(document.study)}")
    labels = [f"{shortened(one_line(c.label))} (N = {c.n:,})" for c in document.courses]
    return saved(
        lambda letter: FIGURES[figure](document, list(map(letter, labels))), "".join(labels), kind
    )


def _caption(document: Document, figure: str) -> str:
    view = document.study.view
    tests = " or ".join(dict.fromkeys(document.test_label(c.test) for c in document.courses))
    if figure == "aar":
        return f"Filled bars are significant at the {100 * view.level:g}% level ({tests} test)."
    window = summary.period_words(document.study, view.test_window)
    said = f"Grey area: the test window, {window}."
    if not _has_bands(document):
        return said
    what = "confidence intervals" if view.alternative == "two-sided" else "one-sided bounds"
    return f"Bands show {100 * (1 - view.level):g}% {what} ({tests} test). {said}"


def _has_bands(document: Document) -> bool:
    return len(document.courses) <= _MOST_BANDS and any(
        np.isfinite(course.daily[["caar_lower", "caar_upper"]]).any(axis=None)
        for course in document.courses
    )


def _caar(document: Document, labels: list[str]) -> Figure:
    longest = max(map(len, labels))
    columns = min(len(labels), max(1, 92 // (longest + 8)))
    rows = -(-len(labels) // columns)
    figure = Figure(figsize=(_WIDTH, 3.6 + 0.19 * rows), layout="constrained")
    axes, lines = figure.subplots(), []
    start, end = document.study.view.test_window
    axes.axvspan(start - 0.5, end + 0.5, color="0.92", linewidth=0, zorder=0)
    for number, course in enumerate(document.courses):
        daily, (colour, dash) = course.daily, line_style(number, _DASHES)
        marker = "o" if len(daily) == 1 else None
        lines += axes.plot(daily["caar"], color=colour, linestyle=dash, marker=marker, lw=1.5)
        if _has_bands(document):
            # The open side of a one-sided band ends at the line.
            low, high = (
                daily[side].mask(np.isinf(daily[side]), daily["caar"])
                for side in ("caar_lower", "caar_upper")
            )
            axes.fill_between(daily.index, low, high, color=colour, alpha=0.15, linewidth=0)
    _dress(axes, document)
    axes.set_xlabel(f"{document.period.capitalize()}s from the event")
    axes.set_ylabel(f"Cumulative average abnormal {summary.measured(document.study)}")
    legend = figure.legend(
        lines, ["-"] * len(lines), loc="outside upper center", ncols=columns, frameon=False
    )
    # Set afterwards, because a label that starts with an underscore would be dropped.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    _footnote(figure, _caption(document, "caar"))
    return figure


def _aar(document: Document, labels: list[str]) -> Figure:
    columns = 1 if len(labels) <= 4 else 2
    rows = -(-len(labels) // columns)
    figure = Figure(figsize=(_WIDTH, max(3.6, 0.8 + 1.4 * rows)), layout="constrained")
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for number, (axes, course) in enumerate(zip(panels, document.courses, strict=False)):
        daily, (colour, _) = course.daily, line_style(number, _DASHES)
        fills = np.where(daily["pvalue"] < document.study.view.level, colour, "white")
        axes.bar(daily.index, daily["aar"], 0.7, color=fills, edgecolor=colour, linewidth=0.7)
        axes.set_title(textwrap.fill(labels[number], 80 // columns - 4))
        _dress(axes, document)
        if number >= len(labels) - columns:
            axes.set_xlabel(f"{document.period.capitalize()}s from the event")
    for unused in panels[len(labels) :]:
        unused.remove()
    figure.supylabel(f"Average abnormal {summary.measured(document.study)}", fontsize=9)
    _footnote(figure, _caption(document, "aar"))
    return figure


FIGURES: dict[str, Callable[[Document, list[str]], Figure]] = {"caar": _caar, "aar": _aar}


def _dress(axes: Axes, document: Document) -> None:
    first, last = document.study.settings.window
    axes.set_xlim(first - 0.6, last + 0.6)
    axes.axhline(0, color="0.35", linewidth=0.7, zorder=1)
    axes.grid(axis="y", color="0.88", linewidth=0.5)
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5], min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda day, _: formatting.day(round(day))))
    axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5]))
    if document.study.settings.in_percent:
        axes.yaxis.set_major_formatter(FuncFormatter(_percent))


def _percent(value: float, _: object) -> str:
    return f"{round(100 * value, 8):z,g}%".replace("-", "−")


def _footnote(figure: Figure, text: str) -> None:
    figure.supxlabel(textwrap.fill(text, 108), x=0.01, ha="left", fontsize=7.5, color="0.3")
