"""A panel whose question is part of the document, so that it outlives the panel."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar, Self

import ipywidgets as w
from traitlets import TraitError

from evwidgets.analysis.registry import answer
from evwidgets.core.results.requests import Group, Request
from evwidgets.core.results.study import Study
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Progress
from evwidgets.ui.fields import put
from evwidgets.ui.panel import Panel, Source, as_state
from evwidgets.ui.parts import Text, button, row, set_visible

_KEPT = "This analysis is part of your study: it is saved, exported and in the code."
_REMOVED = "This analysis is in no export."


class KeptPanel(Panel):
    """Subclasses name their `analysis` in the registry, and write `options` and perhaps `restore`.

    The result always comes from the request, so the screen, the exports and the code agree.
    With no `analysis` this is a plain Panel.
    """

    analysis: ClassVar[str | None] = None
    _computes_its_own: ClassVar[bool] = False
    _has_keywords: bool

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # Another `compute` under an inherited name may give what no request would.
        if vars(cls).keys() & {"analysis", "compute"}:
            cls._computes_its_own = "analysis" not in vars(cls)

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        panel = super().__new__(cls, *arguments, **keywords)
        panel._has_keywords = bool(keywords.keys() - {"source"})
        return panel

    def __init__(self, source: Source = None) -> None:
        state = as_state(source)
        self.slot: tuple[str, int] | None = None
        self._request: Request | None = None  # what is shown, or being computed
        self._held: Request | None = None  # the study's, when it was last looked at
        self._answered: tuple[Request | None, object, Any] = (None, None, None)
        self._following = False
        if self.analysis and not self._computes_its_own:
            # Keywords start another analysis, and leave the study's own as it is.
            self.slot = state.free_slot(self.analysis, empty=self._has_keywords)
            state.offer_analysis(self.slot, self._finished)
            self._keeping = Text(tone="help")
            self.keep = button("", self._toggle_kept, classes="ev-link")
            self._footer = row(self._keeping, self.keep, classes="ev-kept ev-hidden")
        super().__init__(state)
        if self.slot:
            self.children += (self._footer,)

    def options(self, study: Study) -> dict[str, Any]:
        """What the controls ask for: keywords of the analysis's function, as plain data.

        Leave out whatever should follow the study, such as its test window. May raise InputError.
        """
        return {}

    def restore(self, options: Mapping[str, Any]) -> None:
        """The reverse of `options`, after `sync`. Controls named like an option are set here."""
        for name, value in options.items():
            control = getattr(self, name, None)
            if isinstance(control, w.Widget) and control.has_trait("value"):
                put(control, tuple(value) if isinstance(value, list) else value)

    def chosen_group(self, study: Study) -> Group | None:
        return None

    def restore_group(self, group: Group | None) -> None:
        """The reverse of `chosen_group`."""

    def compute(self, study: Study, progress: Progress, **more: Any) -> Any:
        """`more` goes to the function without being part of the request, as a callback does."""
        if self.analysis is None:
            return study
        request, key = self._request or self._from_controls(), self._asked_for
        result = answer(request, study, progress, **more)
        self._answered = request, key, result
        return result

    def refresh(self, _: object = None) -> None:
        if self.slot:
            try:
                self._request = self._question(self.state.asked(self.slot))
            except InputError:
                self._request = None  # `compute` meets the error again, and reports it
        super().refresh()

    def _question(self, held: Request | None) -> Request:
        known, self._held = self._held, held
        # Options that the user never chose may move with the study, as `sync` moves them.
        if self._following and held and not (held is known and held.status == "seen"):
            self._show_request(held)
            return held
        wanted = self._from_controls()
        if held and wanted.asks_the_same(held):
            return held
        if self._following:
            return replace(wanted, status="set up" if self._has_keywords else "seen")
        self._put(wanted, undoable=True)
        return wanted

    def _from_controls(self) -> Request:
        study, number = self.state.study, self.slot[1] if self.slot else 1
        return Request(str(self.analysis), self.options(study), self.chosen_group(study), number)

    def _show_request(self, request: Request) -> None:
        with suppress(InputError):
            if request.asks_the_same(self._from_controls()):
                return
        self.restore_group(request.group)
        # A study file may ask for what no control can show. The result still follows it.
        with suppress(TraitError, KeyError, TypeError, ValueError):
            self.restore(request.options)

    def _put(self, request: Request, *, undoable: bool) -> None:
        self._held = self._request = request
        self.state.ask(request, undoable=undoable)

    def _follow(self) -> None:
        if self.slot is None or not self._active:
            super()._follow()
            return
        held = self.state.asked(self.slot)
        if held is not self._held and not (held and held.asks_the_same(self._request)):
            self._asked_for = None
        was, self._following = self._following, True
        try:
            super()._follow()
        finally:
            self._following = was
        self._held = held = self.state.asked(self.slot)
        if held and held.asks_the_same(self._request):
            self._request = held
        set_visible(self._footer, held is not None)
        if held:
            self._keeping.show(_KEPT if held.is_kept else _REMOVED)
            self.keep.description = "Remove from the study" if held.is_kept else "Keep it"

    def _reveal(self, visible: bool) -> None:
        super()._reveal(visible)
        # A question that the panel opened on joins the study once it has an answer.
        if visible and self.slot and self._request and self._request is not self._held:
            self._has_keywords = False
            self._put(self._request, undoable=False)

    def _toggle_kept(self) -> None:
        if held := self._held:
            self.state.ask(replace(held, status="removed" if held.is_kept else "set up"))

    def _finished(self) -> Any:
        request, key, result = self._answered
        held = self.state.asked(self.slot) if self.slot else None
        return result if held and held.asks_the_same(request) and key == self._key() else None
