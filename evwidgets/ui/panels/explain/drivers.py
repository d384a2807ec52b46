"""What drives the reaction?"""

import io
from collections.abc import Sequence

import ipywidgets as w
import numpy as np
import pandas as pd

from evwidgets.analysis.explain import suggestions
from evwidgets.analysis.explain.cross_section.model import ERRORS, WEIGHTS
from evwidgets.analysis.explain.cross_section.regress import regress
from evwidgets.analysis.explain.cross_section.result import Regression
from evwidgets.core.engine import run_study
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.results import summary
from evwidgets.core.results.groups import is_numeric
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Progress
from evwidgets.data.events.read import read_events
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import check, put, select, several
from evwidgets.ui.marks import INK, ORANGE, Dots, Line, Rule
from evwidgets.ui.panel import Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.explain.regression_panel import OUTLIERS, RegressionPanel, name_ticks
from evwidgets.ui.parts import Text, row, set_visible
from evwidgets.ui.widgets import Upload

_MOST_DOTS = 2_000
_LABELS = {"sigma": "sigma (residual risk)", "day0": "day0 (year or date)"}


class Drivers(RegressionPanel):
    """CAR against the events' columns. Clicking a dot selects its event."""

    question = "What drives the reaction?"
    depends_on = ("events", "test_window", "level", "alternative")

    def __init__(
        self,
        source: Source = None,
        *,
        on: str | Sequence[str] | None = None,
        winsorize: float | None = None,
        errors: str | None = None,
        weights: str | None = None,
    ) -> None:
        columns = as_tuple(on) or None
        super().__init__(source, on=columns, winsorize=winsorize, errors=errors, weights=weights)

    def controls(self) -> Sequence[w.DOMWidget]:
        self._non_events: pd.DataFrame | None = None
        self.on = several("Explain by", on=self.changed)
        self.winsorize = select("Outliers in the columns", OUTLIERS, on=self.changed)
        self.errors = select("Standard errors", ERRORS, on=self.changed)
        self.weights = select("Weights", WEIGHTS, on=self.changed)
        self.sectors = select("Correlated within", [], on=self.changed)
        self.against = select("Plot against", [], on=lambda _: self._replot())
        self.corrected = check("Correct for self-selection", on=self.changed)
        self.predictors = several("Event predicted by", on=self.changed)
        self.their_returns = check("Use their CARs too", on=self.changed)
        self._file = Text(
            "Unless you choose others, the columns above predict the event.", tone="help"
        )
        upload = Upload("Add non-event firms", self._read, multiple=False, compact=True)
        self._selection = row(
            upload, self.predictors, self.their_returns, self._file, classes="ev-controls"
        )
        first = [self.on, self.against, self.winsorize, self.errors, self.weights]
        return [*first, self.sectors, self.corrected, self._selection]

    def plots(self) -> Sequence[w.DOMWidget]:
        self.chart = Chart(x_label="Column", y_label="CAR", height=240)
        return [self.chart]

    def offer(self, study: Study, new_events: bool) -> None:
        options = {name: _LABELS.get(name, name) for name in suggestions.candidates(study)}
        chosen = tuple(name for name in self.on.value if name in options)
        if new_events or (self.on.value and not chosen):
            first = self.presets.get("on", [suggestions.first_regressor(study)])[0]
            chosen = () if first is None else (first,)
            put(self.winsorize, suggestions.winsorizing(study, first))
        if new_events:
            one_date = study.events["day0"].nunique() == 1 and study.settings.spans
            put(self.errors, "portfolio" if one_date else "white")
            put(self.corrected, False)
        put(self.on, chosen, options=options)
        predictors = tuple(name for name in self.predictors.value if name in options)
        put(self.predictors, predictors, options=options)
        groups: dict[str | None, str] = {
            name: label for name, label in options.items() if name not in ("beta", "sigma")
        }
        put(self.sectors, self.sectors.value, options={None: "All firms alike", **groups})

    def compute(self, study: Study, progress: Progress) -> Regression:
        if len(study.rows) < 4:
            raise InputError(
                f"A regression compares events, and the study has only "
                f"{formatting.counted(len(study.rows), 'event')}. Add at least four, with a "
                "column in which they differ."
            )
        others: pd.DataFrame | Study | None = None
        if self.corrected.value:
            if (others := self._non_events) is None:
                raise InputError(
                    "The correction needs a comparison. Add firms that could have had the event "
                    "but did not, in a file with the same columns as the events."
                )
            if self.their_returns.value:
                others = run_study(others, study.data, study.settings, progress)
        return regress(
            study,
            on=self.on.value,
            weights=self.weights.value,
            errors=self.errors.value,
            winsorize=self.winsorize.value,
            sectors=self.sectors.value if self.weights.value == "constant_correlation" else None,
            non_events=others,
            selection_on=None if others is None else self.predictors.value or None,
        )

    def plot(self, result: Regression) -> None:
        set_visible(self.chart, not result.values.empty)
        if result.values.empty:
            return
        column, study = self.against.value, self.state.study
        column = column if column in result.values else result.values.columns[0]
        values, fit = result.values[column], result.fitted_along(column)
        car, ticks = result.events["car"].to_numpy(), None
        if is_numeric(values):
            x, ends = values.to_numpy(), fit.iloc[[0, -1]]
            line = Line(ends.index, ends, colour=INK, label="Fit")
        else:
            # The golden ratio spreads a category's dots evenly, and alike on every drawing.
            jitter = 0.5 * (values.groupby(values.to_numpy()).cumcount() * 0.618 % 1 - 0.5)
            x, ticks = (
                fit.index.get_indexer(values) + jitter.to_numpy(),
                name_ticks(list(fit.index)),
            )
            sides = np.arange(len(fit))[:, None] + [-0.35, 0.35]
            line = Line(sides, np.column_stack([fit, fit]), colour=INK, label="Fit")
        shown = np.linspace(0, len(x) - 1, min(len(x), _MOST_DOTS)).round().astype(int)
        own, few = self.selected_in(result.positions), len(x) < 100
        names = [
            f"{e['security']}, {e['date']:%Y-%m-%d}" for _, e in result.events.iloc[own].iterrows()
        ]
        note = f"{len(shown):,} of {len(x):,} events are drawn. " * (len(shown) < len(x))
        self.chart.draw(
            Rule(y=0),
            line,
            Dots(
                x[shown],
                car[shown],
                60 if few else 22,
                0.8 if few else 0.35,
                on_click=lambda dot: self.select(result.positions[shown[dot]]),
            ),
            Dots(x[own], car[own], 110, 1, colour=ORANGE, label="".join(names)),
            title=f"Each event's CAR, {summary.period_words(study, result.window)}",
            note=note + "Click a dot to select its event.",
            x_label=str(column),
            x_format="number",
            x_ticks=ticks,
            y_format=common.effect_format(study),
        )

    def _read(self, files: list[io.BytesIO]) -> None:
        self._non_events = read_events(files[0])
        self._file.show(f"{files[0].name}: {formatting.counted(len(self._non_events), 'firm')}.")
        self.refresh()

    def _replot(self) -> None:
        if isinstance(self.result, Regression):
            self.plot(self.result)

    def arrange_controls(self) -> None:
        corrected = self.corrected.value
        errors = {
            k: v for k, v in ERRORS.items() if not (corrected and k in ("classical", "portfolio"))
        }
        put(self.errors, self.errors.value, options=errors)
        portfolio = self.errors.value == "portfolio"
        weights = {k: v for k, v in WEIGHTS.items() if portfolio or k != "constant_correlation"}
        put(self.weights, self.weights.value, options=weights)
        put(self.against, self.against.value, options={name: name for name in self.on.value})
        set_visible(self.against, len(self.on.value) > 1)
        set_visible(self.sectors, self.weights.value == "constant_correlation")
        set_visible(self._selection, corrected)
