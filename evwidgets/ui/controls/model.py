"""Step 3: the normal-return model and its options."""

from collections.abc import Sequence

import ipywidgets as w

from evwidgets.core.inputs.factor_names import find_factor
from evwidgets.core.models.matched import match_choices
from evwidgets.core.models.peer_index import sector_choices
from evwidgets.core.models.registry import MODELS
from evwidgets.core.settings import OPTIONS
from evwidgets.ui import fields
from evwidgets.ui.controls.downloads.factors import FactorOffer
from evwidgets.ui.controls.step import Menu, Step
from evwidgets.ui.parts import Text, column, set_visible
from evwidgets.ui.state import Inputs


class ModelControls(Step):
    """The model, the market and the model's own options."""

    name = "Model"

    @staticmethod
    def summary(inputs: Inputs) -> str:
        settings = inputs.settings
        model = MODELS[settings.model]
        market = f" on {settings.market}" if settings.market and model.needs_market else ""
        market = " on each event's own" if market and inputs.names_markets else market
        return f"{model.label}{market}{', volume' if settings.measure == 'volume' else ''}"

    def build(self) -> Sequence[w.DOMWidget]:
        self._help, self._options = Text(tone="help"), column()
        labels = {key: model.label for key, model in MODELS.items()}
        self._model = fields.select(OPTIONS["model"].label, labels, on=self._choose)
        self.offer, market = FactorOffer(self.state), self.control("market")
        return [self._model, self.offer, self._help, market, self._options, self.more()]

    def _choose(self, model: str) -> None:
        inputs = self.state.inputs
        possible = match_choices(inputs.data)
        match_on = [name for name in inputs.settings.match_on if name in possible] or possible[:1]
        self.state.request(model=model, match_on=match_on)

    def sync(self, inputs: Inputs) -> None:
        settings = inputs.settings
        model = MODELS[settings.model]
        fields.put(self._model, settings.model)
        self.offer.show(inputs)
        self._help.show(model.help, f"Assumes: {model.assumptions}")
        self._options.children = [self.control(name) for name in model.options]
        set_visible(self._options, bool(model.options))

    def menu(self, name: str, inputs: Inputs, entries: Menu) -> Menu:
        french = MODELS[inputs.settings.model].calendar
        own = "market" in inputs.events or (inputs.data.countries and not french)
        if entries and name == "market" and own:
            return entries | {None: "Each event's own"}
        if entries and name == "market" and french and find_factor(inputs.data, french):
            return entries | {None: f"French's {french}"}
        if entries and name == "risk_free" and french:
            return entries | {None: "French's RF, if loaded"}
        if name == "sector":
            names = [*sector_choices(inputs.events, inputs.data), inputs.settings.sector]
            return {None: "The column named sector or industry"} | {n: n for n in names if n}
        return entries
