"""What drives the reaction?"""

import io
from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement
from typing import Any

import ipywidgets as w
import pandas as pd

from evwidgets.analysis.explain import suggestions
from evwidgets.analysis.explain.cross_section import model
from evwidgets.analysis.explain.cross_section.probit import MAX_HORIZON
from evwidgets.analysis.explain.cross_section.result import Regression
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.results.groups import is_numeric
from evwidgets.core.results.study import Study
from evwidgets.core.results.windows import is_fixed
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import InputError
from evwidgets.data.events.read import read_events
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import check, integer, put, select, several
from evwidgets.ui.panel import Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.explain.drivers_plots import placebo_histogram, scatter
from evwidgets.ui.panels.explain.model_table import ModelTable
from evwidgets.ui.panels.explain.regression_panel import OUTLIERS, RegressionPanel
from evwidgets.ui.panels.one_group import OneGroupPanel
from evwidgets.ui.parts import More, Text, button, columns, row, set_visible
from evwidgets.ui.widgets import Upload

_LABELS = {"sigma": "sigma (residual risk)", "day0": "day0 (year or date)"}
_EFFECTS = {"year": "year", "security": "security (firm)", "day0": "day0 (date)"}
_NO_FILE = "Unless you choose others, the columns above predict the event."
# What a request means where it is silent.
_USUAL: dict[str, Any] = {
    "winsorize": 0.0,
    "errors": "white",
    "weights": "ols",
    "method": "least_squares",
    "fixed_effects": [],
    "logs": [],
    "interactions": [],
    "sectors": None,
    "their_cars": False,
    "selection_on": [],
    "horizon": 1,
}


class Drivers(RegressionPanel, OneGroupPanel):
    """CAR against the events' columns. Clicking a dot selects its event."""

    analysis = "drivers"
    question = "What drives the reaction?"
    depends_on = (
        *common.GROUPS,
        *("test_window", "windows", "level", "alternative", "winsorize", "trim", "weights"),
    )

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
        self.table = ModelTable(self.state)
        self.children += (self.table,)

    def controls(self) -> Sequence[w.DOMWidget]:
        self._non_events: pd.DataFrame | None = None
        change = self.changed
        self.on = several("Explain by", on=change)
        self.window = select("Window", [], on=change, help="Add further windows in step 2.")
        self.winsorize = select("Outliers in the columns", OUTLIERS, on=change)
        self.errors = select("Standard errors", model.ERRORS, on=change)
        self.add = button("Add to table", self._add, tooltip="Set this model beside others")

        self.fixed_effects = several("Fixed effects", on=change)
        self.logs = several("As a logarithm", on=change)
        self.interactions = several("Interactions", on=change)
        self.weights = select("Weights", model.WEIGHTS, on=change)
        self.sectors = select("Correlated within", [], on=change)
        self.method = select("Method", model.METHODS, on=change)
        self.against = select("Plot against", [], on=self._replot)
        self.slope = select("Histogram of", [], on=self._replot)
        self.corrected = check("Correct for self-selection", on=change)
        self.predictors = several("Event predicted by", on=change)
        self.their_returns = check("Use their CARs too", on=change)
        self.rarity = integer("Firm-days per event", 0, change, low=0, high=10**9)
        self.horizon = integer("Days to decide", 1, change, low=1, high=MAX_HORIZON)
        self.rarity.tooltip = "In the population. Leave 0 if your two samples are in proportion."
        self.horizon.tooltip = "From the managers' decision to its announcement."
        self._file = Text(_NO_FILE, tone="help")
        upload = Upload("Add non-event firms", self._read, multiple=False, compact=True)
        asked = [self.predictors, self.their_returns, self.rarity, self.horizon]
        self._selection = row(upload, *asked, self._file, classes="ev-controls")
        terms = [self.fixed_effects, self.logs, self.interactions]
        fitting = [self.weights, self.sectors, self.method, self.against, self.slope]
        self.more = More(self.window, self.group, *terms, *fitting, self.corrected, self._selection)
        return [self.on, self.winsorize, self.errors, self.add, self.more]

    def plots(self) -> Sequence[w.DOMWidget]:
        self._added = Text(tone="help")
        self.chart = Chart(x_label="Column", y_label="CAR", height=240)
        self.histogram: Chart | None = None
        self._charts = columns(self.chart, classes="ev-wide-first")
        return [self._added, self._charts]

    def offer(self, study: Study, new_events: bool) -> None:
        options = {name: _LABELS.get(name, name) for name in suggestions.candidates(study)}
        chosen = tuple(name for name in self.on.value if name in options)
        if new_events or (self.on.value and not chosen):
            first = self.presets.get("on", [suggestions.first_regressor(study)])[0]
            chosen = () if first is None else (first,)
            put(self.winsorize, suggestions.winsorizing(study, first))
        self._one_date = suggestions.has_one_date(study)
        if new_events:
            errors = suggestions.errors(study)
            if self.presets.get("weights") == "constant_correlation":
                errors = "portfolio"
            put(self.errors, errors, options=model.ERRORS)
            put(self.method, "least_squares")
            put(self.corrected, False)
            put(self.fixed_effects, ())
        put(self.on, chosen, options=options)
        _offer(self.predictors, options)
        groups = {name: label for name, label in options.items() if name not in ("beta", "sigma")}
        sectors: dict[Any, str] = {None: "All firms alike"}
        put(self.sectors, self.sectors.value, options=sectors | groups)
        _offer(
            self.fixed_effects, {c: _EFFECTS.get(c, c) for c in suggestions.fixed_effects(study)}
        )
        self._offer_windows(study, self.window.value)

    def options(self, study: Study) -> dict[str, Any]:
        if len(study.rows) < 4:
            raise InputError(
                f"A regression compares events, and the study has only "
                f"{formatting.counted(len(study.rows), 'event')}. Add at least four, with a "
                "column in which they differ."
            )
        names = (
            "winsorize",
            "errors",
            "weights",
            "method",
            "fixed_effects",
            "logs",
            "interactions",
        )
        asked = {name: _plain(getattr(self, name).value) for name in ("window", *names)}
        if self.weights.value == "constant_correlation":
            asked["sectors"] = self.sectors.value
        if self._is_corrected:
            if self._non_events is None:
                raise InputError(
                    "The correction needs a comparison. Add firms that could have had the event "
                    "but did not, in a file with the same columns as the events."
                )
            asked["selection_on"] = list(self.predictors.value)
            asked["their_cars"] = self.their_returns.value
            if self.rarity.value and self.method.value == "least_squares":
                asked |= {"event_share": 1 / self.rarity.value, "horizon": self.horizon.value}
        asked = {name: value for name, value in asked.items() if value != _USUAL.get(name)}
        others = {"non_events": self._non_events} if self._is_corrected else {}
        return {"on": list(self.on.value), **asked, **others}

    def restore(self, options: Mapping[str, Any]) -> None:
        asked = {**_USUAL, **options}
        others, share = asked.get("non_events"), asked.get("event_share")
        if others is not None:
            self._non_events = others
            self._file.show(f"{formatting.counted(len(others), 'non-event firm')}.")
        put(self.corrected, others is not None)
        put(self.rarity, round(1 / share) if share else 0)
        put(self.their_returns, asked["their_cars"])
        put(self.predictors, as_tuple(asked["selection_on"]))
        window = asked.pop("window", None)
        self._offer_windows(self.state.study, window and tuple(window))
        # Each of these decides what the next ones offer.
        for name in ("on", "method", "fixed_effects", "logs", "errors", "weights"):
            super().restore({name: asked.pop(name, ())})
        put(self.interactions, tuple(map(tuple, asked.pop("interactions"))))
        super().restore(asked)

    def restore_group(self, group: Any) -> None:
        super().restore_group(group)
        self.arrange_controls()

    def plot(self, result: Regression) -> None:
        self._added.show()
        study, values = self.state.study, result.values
        put(self.against, self.against.value, options=list(values))
        set_visible(self.against, values.shape[1] > 1)
        set_visible(self.chart, not values.empty)
        if not values.empty:
            selected = self.selected_in(result.positions)
            scatter(self.chart, study, result, self.against.value, selected, self.select)
        slopes = [] if result.placebo is None else result.coefficients["t"].abs().iloc[1:]
        set_visible(self.slope, len(slopes) > 1)
        if len(slopes):
            clearest_first = pd.Series(slopes).sort_values(ascending=False).index
            put(self.slope, self.slope.value, options=list(clearest_first))
            self.histogram = self.histogram or Chart(
                y_label="Windows", y_format="number", height=240
            )
            placebo_histogram(self.histogram, study, result, self.slope.value)
        if self.histogram is not None:
            self._charts.children = [self.chart, self.histogram]
            set_visible(self.histogram, bool(len(slopes)))

    def arrange_controls(self) -> None:
        events, on = self.state.study.events, self.on.value
        numbers = [
            c for c in on if c in events and is_numeric(events[c]) and events[c].nunique() > 2
        ]
        _offer(self.logs, {c: c for c in numbers if (events[c] > 0).any()})
        pairs = combinations_with_replacement(sorted(on), 2)
        _offer(
            self.interactions, {(a, b): f"{a} × {b}" for a, b in pairs if a != b or a in numbers}
        )
        method, corrected = self.method.value, self._is_corrected
        plain = method == "least_squares" and not corrected
        if not plain:
            put(self.fixed_effects, ())
        one_date = self._one_date and is_fixed(self.window.value or (0, 0))
        errors = model.errors_for(method, corrected, bool(self.fixed_effects.value))
        offered = {
            key: label
            for key, label in model.ERRORS.items()
            if key in errors and (one_date or key not in model.ONE_DATE)
        }
        put(self.errors, self.errors.value, options=offered)
        weights = {key: model.WEIGHTS[key] for key in model.weights_for(method, self.errors.value)}
        put(self.weights, self.weights.value, options=weights)
        in_steps = corrected and method == "least_squares"
        for control, applies in (
            (self.fixed_effects, plain and self.fixed_effects.options),
            (self.logs, self.logs.options),
            (self.interactions, self.interactions.options),
            (self.weights, len(weights) > 1),
            (self.sectors, self.weights.value == "constant_correlation"),
            (self.corrected, method == "least_squares"),
            (self._selection, corrected),
            (self.rarity, in_steps),
            (self.horizon, in_steps and self.rarity.value),
        ):
            set_visible(control, bool(applies))
        chosen = [self.fixed_effects, self.logs, self.interactions, self.group, self.window]
        if not plain or self.weights.value != "ols" or any(each.value for each in chosen):
            self.more.unfold()

    @property
    def _is_corrected(self) -> bool:
        method = self.method.value
        return method == "likelihood" or (method == "least_squares" and self.corrected.value)

    def _offer_windows(self, study: Study, chosen: Any) -> None:
        windows = dict.fromkeys([*study.view.all_windows, *filter(None, [chosen])])
        test = study.view.test_window
        others = {
            span: formatting.window(span) for span in windows if span != test or span == chosen
        }
        put(
            self.window,
            chosen,
            options={None: f"Test window ({formatting.window(test)})", **others},
        )

    def _add(self) -> None:
        study = self.state.study
        if self.for_export() is None:
            self._added.show("This model has no result yet, so it cannot join the table.")
            return
        sample: dict[str, Any] = {
            "where": [{k: _plain(v) for k, v in vars(c).items()} for c in study.filters]
        }
        if group := self.chosen_group(study):
            sample["group"] = _plain(tuple(group))
        asked = {"window": list(study.view.test_window), **self.options(study), **sample}
        self._added.show(self.table.add(asked))

    def _read(self, files: list[io.BytesIO]) -> None:
        self._non_events = read_events(files[0])
        self._file.show(f"{files[0].name}: {formatting.counted(len(self._non_events), 'firm')}.")
        self.refresh()

    def _replot(self, _: object) -> None:
        if isinstance(self.result, Regression):
            self.plot(self.result)


def _offer(control: w.Widget, options: Mapping[Any, str]) -> None:
    put(control, tuple(value for value in control.value if value in options), options=options)


def _plain(value: Any) -> Any:
    """With lists for tuples, as a study file gives it back."""
    return [_plain(each) for each in value] if isinstance(value, tuple) else value
