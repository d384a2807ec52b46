"""Step 3: the normal-return model and its options."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as w

from evwidgets.core.alignment.event_time import columns_of
from evwidgets.core.inputs.factor_names import find_factor
from evwidgets.core.models.matched import match_choices
from evwidgets.core.models.registry import MODELS
from evwidgets.core.settings import MAX_LAGS
from evwidgets.ui import fields
from evwidgets.ui.controls.step import Step
from evwidgets.ui.parts import Text, column, set_visible
from evwidgets.ui.state import Inputs

# The control of each option that a model may list in its registry entry.
_OPTIONS: dict[str, Callable[[], w.Widget]] = {
    "factors": lambda: fields.several("Other factors"),
    "risk_free": lambda: fields.select("Risk-free rate", []),
    "lags": lambda: fields.integer("Leads and lags", 1, low=1, high=MAX_LAGS),
    "volatility": lambda: fields.select(
        "Variance model",
        {"garch": "GARCH", "gjr": "GJR (falls count more)", "egarch": "EGARCH (in logs)"},
    ),
    "errors": lambda: fields.select("Errors", {"normal": "Normal", "t": "Fat tails (Student t)"}),
    "variance_shift": lambda: fields.check("The variance may shift at the event"),
    "match_on": lambda: fields.several("Match on"),
    "peers": lambda: fields.select(
        "Peers", {"nearest": "The nearest tenth", "decile": "The same decile"}
    ),
}
_RETURNS = {"simple": "Simple returns", "log": "Log returns", "difference": "Changes in the level"}
_MEASURES = {"return": "Prices", "volume": "Trading volume"}


class ModelControls(Step):
    """The model, the market and the model's own options."""

    name = "Model"

    @staticmethod
    def summary(inputs: Inputs) -> str:
        settings = inputs.settings
        model = MODELS[settings.model]
        market = f" on {settings.market}" if settings.market and model.needs_market else ""
        return f"{model.label}{market}{', volume' if settings.measure == 'volume' else ''}"

    def build(self) -> Sequence[w.DOMWidget]:
        self._help, self._options = Text(tone="help"), column()
        self._market = self.bind("market", fields.select("Market index", []))
        labels = {key: model.label for key, model in MODELS.items()}
        self._model = fields.select("Normal returns", labels, on=self._choose)
        self._made: dict[str, w.Widget] = {}
        return [
            self._model,
            self._help,
            self._market,
            self._options,
            self.more(
                lambda: [
                    self.bind("measure", fields.select("Study the effect on", _MEASURES)),
                    self.bind("returns", fields.select("Measure prices by", _RETURNS)),
                ]
            ),
        ]

    def _choose(self, model: str) -> None:
        inputs = self.state.inputs
        possible = match_choices(inputs.data)
        match_on = [name for name in inputs.settings.match_on if name in possible] or possible[:1]
        self.state.request(model=model, match_on=match_on)

    def sync(self, inputs: Inputs) -> None:
        data, settings = inputs.data, inputs.settings
        model = MODELS[settings.model]
        fields.put(self._model, settings.model)
        self._help.show(model.help, f"Assumes: {model.assumptions}")
        for name in model.options:
            if name not in self._made:
                self._made[name] = self.bind(name, _OPTIONS[name]())
        self._options.children = [self._made[name] for name in model.options]
        set_visible(self._options, bool(model.options))
        if "returns" in self._bound:
            set_visible(self._bound["returns"], settings.measure != "volume")

        french = model.calendar and find_factor(data, model.calendar)
        self._market.description = (
            f"Trading days of ({french} is the market)" if french else "Market index"
        )

        series = _named(*data.benchmarks, *data.returns.columns)
        own = "Each event's own" if "market" in inputs.events else "None"
        choices: dict[str, dict[Any, str]] = {
            "market": {None: own, **series, **_named(settings.market)},
            "risk_free": {
                None: "French's RF, if loaded" if model.calendar else "None",
                **series,
                **_named(settings.risk_free),
            },
            "factors": {
                **{name: f"{name} (per event)" for name in _series_columns(inputs)},
                **{name: label for name, label in series.items() if name != settings.market},
                **{name: name for name in settings.factors if name not in inputs.events},
            },
            "match_on": {
                "size": "Size (market value)",
                "past_return": "Past return",
                **_named(*data.characteristics),
            },
        }
        for name, control in {"market": self._market, **self._made}.items():
            if name in choices:
                fields.put(control, getattr(settings, name), options=choices[name])


def _named(*names: str | None) -> dict[str | None, str]:
    return {name: name for name in names if name is not None}


def _series_columns(inputs: Inputs) -> list[str]:
    """Event columns that name a series for each event, such as its industry's index."""
    texts = inputs.events.select_dtypes(exclude=["number", "datetime", "bool"])
    return [
        name
        for name in texts.columns.difference(["security", "market"])
        if (columns_of(texts[name].head(200), inputs.data) >= 0).mean() > 0.5
    ]
