"""The offer to fetch the factors that the chosen model lacks."""

from collections.abc import Sequence

import ipywidgets as w

from evwidgets.core.inputs.factor_names import find_factor
from evwidgets.core.inputs.market_data import is_made_up
from evwidgets.core.models.registry import MODELS
from evwidgets.data.online import french
from evwidgets.data.online.services import FRENCH, SWITCHED_OFF, are_allowed
from evwidgets.ui import fields
from evwidgets.ui.controls.downloads.downloader import Downloader, is_downloaded
from evwidgets.ui.controls.downloads.forms import Fetch
from evwidgets.ui.parts import Box, Text, set_visible
from evwidgets.ui.state import Inputs, State


def lacks_factors(inputs: Inputs) -> bool:
    settings, data = inputs.settings, inputs.given.data
    if settings.model not in french.MODEL_FILES or data is None or data.frequency == "weekly":
        return False
    needed = [*MODELS[settings.model].factors, *(() if settings.risk_free else ("RF",))]
    made_up = is_made_up(data)
    return not made_up and not all(find_factor(data, name) for name in needed)


class FactorOffer(Box):
    children: Sequence[w.Widget]  # made when first needed

    def __init__(self, state: State) -> None:
        super().__init__(_dom_classes=["ev-column", "ev-offer", "ev-hidden"])
        self._state = state

    def show(self, inputs: Inputs) -> None:
        set_visible(self, wanted := lacks_factors(inputs) and not inputs.lacks)
        if wanted and not are_allowed():
            self.children = self.children or [Text(SWITCHED_OFF, tone="help")]
        elif wanted:
            self.children = self.children or self._controls()
            ours = is_downloaded(inputs.data)
            regions: dict[str | None, str] = {None: "The securities' region"} if ours else {}
            regions |= {region: french.label(region) for region in french.REGIONS}
            fields.put(self._region, self._region.value, options=regions)
            set_visible(self._dollars, not ours)

    def _controls(self) -> list[w.Widget]:
        downloader = Downloader.of(self._state)
        self._region = fields.select("Factors for", [])
        self._dollars = fields.check("My prices are in US dollars")

        def fetch() -> None:
            downloader.factors(self._region.value, self._dollars.value)

        button = Fetch(downloader, "Download the factors", fetch)
        return [self._region, self._dollars, button, Text(FRENCH.terms, tone="help")]
