"""The pictures of a regression: CAR against a column, and a slope among its placebo values."""

from collections.abc import Callable

import numpy as np

from evwidgets.analysis.explain.cross_section.result import Regression
from evwidgets.core.results import summary
from evwidgets.core.results.groups import is_numeric
from evwidgets.core.results.study import Study
from evwidgets.core.support.types import Floats, Ints
from evwidgets.ui.chart import Chart
from evwidgets.ui.marks import GREY, INK, ORANGE, Bars, Dots, Line, Rule
from evwidgets.ui.panels import common
from evwidgets.ui.panels.explain.regression_panel import name_ticks

_MOST_DOTS = 2_000


def scatter(
    chart: Chart,
    study: Study,
    result: Regression,
    column: str,
    selected: Ints,
    select: Callable[[int], None],
) -> None:
    values, fit = result.values[column], result.fitted_along(column)
    car, ticks = result.events["car"].to_numpy(), None
    if is_numeric(values):
        x, curve = values.to_numpy(), fit.iloc[np.linspace(0, len(fit) - 1, 60).round().astype(int)]
        line = Line(curve.index, curve, colour=INK, label="Fit")
    else:
        # The golden ratio spreads a category's dots evenly, and alike on every drawing.
        jitter = 0.5 * (values.groupby(values.to_numpy()).cumcount() * 0.618 % 1 - 0.5)
        x = fit.index.get_indexer(values) + jitter.to_numpy()
        ticks = name_ticks(list(fit.index), 110 if result.placebo is None else 85)
        sides = np.arange(len(fit))[:, None] + [-0.35, 0.35]
        line = Line(sides, np.column_stack([fit, fit]), colour=INK, label="Fit")
    shown, few = (
        np.linspace(0, len(x) - 1, min(len(x), _MOST_DOTS)).round().astype(int),
        len(x) < 100,
    )
    events = result.events.iloc[selected]
    name = "".join(f"{e['security']}, {e['date']:%Y-%m-%d}" for _, e in events.iterrows())
    chart.draw(
        Rule(y=0),
        line,
        Dots(
            x[shown],
            car[shown],
            60 if few else 22,
            0.8 if few else 0.35,
            on_click=lambda dot: select(result.positions[shown[dot]]),
        ),
        Dots(x[selected], car[selected], 110, 1, colour=ORANGE, label=name),
        title=f"Each event's CAR, {summary.period_words(study, result.window)}",
        note=f"{len(shown):,} of {len(x):,} events are drawn." * (len(shown) < len(x)),
        hint="Click a dot to select its event.",
        x_label=str(column),
        x_format="number",
        x_ticks=ticks,
        y_format=common.effect_format(study),
    )


def placebo_histogram(chart: Chart, study: Study, result: Regression, name: str) -> None:
    assert result.placebo is not None
    term = next(term for term in result.terms if term.name == name)
    own = result.coefficients.at[name, "coefficient"] * term.unit
    chart.draw(
        histogram(result.placebo[name].to_numpy() * term.unit, "Earlier windows"),
        Line([own, own], [0, len(result.placebo) / 5], 2.5, colour=ORANGE, label="At the event"),
        title="The same slope on earlier days",
        x_label=term.label,
        x_format=common.effect_format(study),
    )


def histogram(values: Floats, label: str) -> Bars:
    counts, edges = np.histogram(values, int(np.clip(np.sqrt(len(values)) * 1.5, 6, 40)))
    width = edges[1] - edges[0]
    return Bars(edges[:-1] + width / 2, counts, 0.9 * width, colour=GREY, label=label)
