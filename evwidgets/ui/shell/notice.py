"""What is going on with the study: a fit in progress, or the reason why there is no new result."""

from evwidgets.ui.parts import Box, Busy, Text, button, row, set_visible
from evwidgets.ui.state import State

_FITTING = "Fitting the model"


class Notice(Box):
    def __init__(self, state: State) -> None:
        self._state = state
        self._text: Text | None = None
        self._busy = Busy(state.job, _FITTING, state.revert)
        super().__init__([self._busy], _dom_classes=["ev-status", "ev-notice"])
        state.observe(self._show, ["message", "inputs"])

    def _show(self, _: object) -> None:
        state = self._state
        compiled = "garch" in state.inputs.settings.model
        self._busy.label = _FITTING + compiled * " (the first GARCH fit ever takes longer)"
        if self._text is None:
            if not state.message:
                return
            self._text, self._button = Text(tone="error"), button("", state.revert)
            self.children += (row(self._text, self._button, classes="ev-alert"),)
        kept = "You still see the last result that worked." if state.is_behind else ""
        self._text.show(state.message and f"{state.message} {kept}")
        self._button.description = "Go back to it" if state.is_behind else "Dismiss"
        set_visible(self.children[-1], bool(state.message))
