"""What is going on with the study: a fit in progress, or the reason why there is no new result."""

from evwidgets.ui.attention import Attention
from evwidgets.ui.parts import Box, Busy
from evwidgets.ui.state import State

_FITTING = "Fitting the model"


class Notice(Box):
    """It holds the state's message, unless that stands beside a control."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._busy = Busy(state.job, _FITTING, state.revert)
        super().__init__([self._busy], _dom_classes=["ev-status", "ev-notice"])
        Attention.of(state).tops.append(self)
        state.observe(self._word, "inputs")

    def _word(self, _: object) -> None:
        compiled = "garch" in self._state.inputs.settings.model
        self._busy.label = _FITTING + compiled * " (the first GARCH fit ever takes longer)"
