"""Applying a change to the study with one click, and taking it back."""

import ipywidgets as w

from evwidgets.analysis.trust.change import Change
from evwidgets.core.models.registry import MODELS
from evwidgets.core.results.study import Study
from evwidgets.ui.parts import Text, button, set_visible
from evwidgets.ui.state import Inputs, State


class Adoption(w.Box):
    """Says what was applied, with a way back, until the user changes something else."""

    def __init__(self, state: State, undo: str = "Undo", *, to_the_first: bool = False) -> None:
        self._state, self._to_the_first = state, to_the_first
        self._before: Study = state.study
        self._after: Inputs | None = None
        self._text = Text()
        self.undo = button(undo, lambda: state.open(self._before), classes="ev-link")
        super().__init__([self._text, self.undo], _dom_classes=["ev-row", "ev-hidden"])
        state.observe(self._follow, "inputs")

    def apply(self, change: Change) -> None:
        state = self._state
        if not (self._to_the_first and state.inputs is self._after):
            self._before = state.study
        # The controls remember options of models used earlier, which the change does not mean.
        settings = change.settings_for(state.study)
        options = MODELS[settings.model].options if "model" in change.settings else ()
        with state.one_step():
            if change.switch_off:
                state.switch_off(state.inputs.switched_off.union(change.switch_off))
            if change.settings or change.view:
                own = {name: getattr(settings, name) for name in options}
                state.request(**{**own, **change.settings}, **change.view)
        self._after = state.inputs
        self._text.show(f"Applied: {change.label}.")
        set_visible(self, not state.message)

    def _follow(self, _: object) -> None:
        set_visible(self, False)
