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
    With no `analysis` this is a plain Panel. Its private names are mangled, since subclasses
    elsewhere may use any.
    """

    analysis: ClassVar[str | None] = None
    __computes_its_own: ClassVar[bool] = False
    __has_keywords: bool

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # Another `compute` under an inherited name may give what no request would.
        if vars(cls).keys() & {"analysis", "compute"}:
            cls.__computes_its_own = "analysis" not in vars(cls)

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        panel = super().__new__(cls, *arguments, **keywords)
        panel.__has_keywords = bool(keywords.keys() - {"source"})
        return panel

    def __init__(self, source: Source = None) -> None:
        state = as_state(source)
        self.slot: tuple[str, int] | None = None
        self.__request: Request | None = None  # what is shown, or being computed
        self.__held: Request | None = None  # the study's, when it was last looked at
        self.__answered: tuple[Request | None, object, Any] = (None, None, None)
        self.__following = False
        if isinstance(self.analysis, str) and not self.__computes_its_own:
            # Keywords start another analysis, and leave the study's own as it is.
            self.slot = state.free_slot(self.analysis, empty=self.__has_keywords)
            state.offer_analysis(self.slot, self.__finished)
            self.__keeping = Text(tone="help")
            self.keep = button("", self.__toggle_kept, classes="ev-link")
            self.__footer = row(self.__keeping, self.keep, classes="ev-kept ev-hidden")
        super().__init__(state)
        if self.slot:
            self.children += (self.__footer,)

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

    def compute(self, study: Study, progress: Progress) -> Any:
        return study if self.analysis is None else self.answer(study, progress)

    def answer(self, study: Study, progress: Progress, **more: Any) -> Any:
        """`more` goes to the function without being part of the request, as a callback does."""
        request, key = self.__request or self.__from_controls(), self._asked_for
        result = answer(request, study, progress, **more)
        self.__answered = request, key, result
        return result

    def refresh(self, _: object = None) -> None:
        if self.slot:
            try:
                self.__request = self.__question(self.state.asked(self.slot))
            except InputError:
                self.__request = None  # `compute` meets the error again, and reports it
        super().refresh()

    def __question(self, held: Request | None) -> Request:
        known, self.__held = self.__held, held
        # Options that the user never chose may move with the study, as `sync` moves them.
        if self.__following and held and not (held is known and held.status == "seen"):
            self.__show_request(held)
            return held
        wanted = self.__from_controls()
        if held and wanted.asks_the_same(held):
            return held
        if self.__following:
            return replace(wanted, status="set up" if self.__has_keywords else "seen")
        self.__put(wanted, undoable=True)
        return wanted

    def __from_controls(self) -> Request:
        study, number = self.state.study, self.slot[1] if self.slot else 1
        return Request(str(self.analysis), self.options(study), self.chosen_group(study), number)

    def __show_request(self, request: Request) -> None:
        with suppress(InputError):
            if request.asks_the_same(self.__from_controls()):
                return
        self.restore_group(request.group)
        # A study file may ask for what no control can show. The result still follows it.
        with suppress(TraitError, KeyError, TypeError, ValueError):
            self.restore(request.options)

    def __put(self, request: Request, *, undoable: bool) -> None:
        self.__held = self.__request = request
        self.state.ask(request, undoable=undoable)

    def _follow(self) -> None:
        if self.slot is None or not self._active:
            super()._follow()
            return
        held = self.state.asked(self.slot)
        if held is not self.__held and not (held and held.asks_the_same(self.__request)):
            self._asked_for = None
        was, self.__following = self.__following, True
        try:
            super()._follow()
        finally:
            self.__following = was
        self.__held = held = self.state.asked(self.slot)
        if held and held.asks_the_same(self.__request):
            self.__request = held
        set_visible(self.__footer, held is not None)
        if held:
            self.__keeping.show(_KEPT if held.is_kept else _REMOVED)
            self.keep.description = "Remove from the study" if held.is_kept else "Keep it"

    def _reveal(self, visible: bool) -> None:
        super()._reveal(visible)
        # A question that the panel opened on joins the study once it has an answer.
        if visible and self.slot and self.__request and self.__request is not self.__held:
            self.__has_keywords = False
            self.__put(self.__request, undoable=False)

    def __toggle_kept(self) -> None:
        if held := self.__held:
            self.state.ask(replace(held, status="removed" if held.is_kept else "set up"))

    def __finished(self) -> Any:
        request, key, result = self.__answered
        held = self.state.asked(self.slot) if self.slot else None
        return result if held and held.asks_the_same(request) and key == self._key() else None
