"""An offer to measure each firm against the index, or the region's factors, that it follows."""

import numpy as np

from evwidgets.core.alignment.closer_markets import closer_markets
from evwidgets.core.models.registry import MODELS
from evwidgets.ui.controls.intake import Intake
from evwidgets.ui.parts import Box, button, set_visible


class OwnMarkets(Box):
    """It fills the events' column `market`, where the user can see and change the choice."""

    def __init__(self, intake: Intake) -> None:
        self._intake, self._state = intake, intake.state
        self.button = button("Give each firm its own market", self._fill, classes="ev-primary")
        super().__init__([self.button])
        self._state.observe(self._follow, ["study", "inputs"])
        self._follow()

    def _closer(self) -> np.ndarray:
        study = self._state.study
        return closer_markets(study.estimates.sample, MODELS[study.settings.model].calendar)

    def _follow(self, _: object = None) -> None:
        set_visible(self, not self._state.is_behind and bool((self._closer() >= 0).any()))

    def _fill(self) -> None:
        study, closer, table = self._state.study, self._closer(), self._state.inputs.events.copy()
        time, names = study.estimates.sample.time, study.data.returns.columns
        markets = np.array(table.get("market", [""] * len(table)), dtype=object)
        columns = np.where(closer >= 0, closer, time.market)
        markets[time.event[columns >= 0]] = names[columns[columns >= 0]]
        table["market"] = markets
        self._intake.edit(table, range(len(table)))
