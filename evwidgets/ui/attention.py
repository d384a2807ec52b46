"""Shows the state's message where the user is looking: under the control that led to it, or at
the top of the page while that control is out of sight."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import ClassVar, NamedTuple
from weakref import WeakSet, WeakValueDictionary

import ipywidgets as w

from evwidgets.ui.fields import touched
from evwidgets.ui.parts import Box, Text, button, set_visible
from evwidgets.ui.state import State

# The boxes in a frame that stack their children, so that a message fits between two of them.
_STACKS = {"ev-results", "ev-more-body"}


class Remedy(NamedTuple):
    label: str
    action: Callable[[], object]


_remedy: ContextVar[Remedy | None] = ContextVar("remedy", default=None)


@contextmanager
def offering(remedy: Remedy | None) -> Iterator[None]:
    """A message that is raised in here comes with a button for this remedy."""
    token = _remedy.set(remedy)
    try:
        yield
    finally:
        _remedy.reset(token)


class Alert(Box):
    def __init__(self, state: State) -> None:
        self._state, self._offered = state, Remedy("", tuple)
        self._text = Text(tone="error")
        self._remedy = button("", lambda: self._offered.action(), classes="ev-primary")
        self._back = button("", state.revert)
        parts = [self._text, self._remedy, self._back]
        super().__init__(parts, _dom_classes=["ev-row", "ev-alert"])

    def show(self, remedy: Remedy | None) -> None:
        state = self._state
        has_older = state.is_behind and getattr(state, "has_result", True)
        kept = " You still see the last result that worked." * has_older
        self._text.show(state.message + kept)
        self._back.description = "Go back to it" if has_older else "Dismiss"
        if remedy:
            self._offered, self._remedy.description = remedy, remedy.label
        set_visible(self._remedy, remedy is not None)


class Attention:
    """One for each state. `frames` may hold the message; else each of `tops` does."""

    _known: ClassVar[WeakValueDictionary[int, Attention]] = WeakValueDictionary()

    @classmethod
    def of(cls, state: State) -> Attention:
        return cls._known.get(id(state)) or cls._known.setdefault(id(state), cls(state))

    def __init__(self, state: State) -> None:
        self._state = state
        self.frames: WeakSet[w.Box] = WeakSet()
        self.tops: list[w.Box] = []
        self._control: w.Widget | None = None
        self._remedy: Remedy | None = None
        self._alert: Alert | None = None
        self._hosts: list[w.Box] = []
        self._path: list[w.Widget] = []
        self._block: w.DOMWidget | None = None
        state.observe(self._follow, ["message", "inputs"])

    def _follow(self, _: object) -> None:
        self._control, self._remedy = touched.get(), _remedy.get()
        self.place()

    def place(self, _: object = None) -> None:
        message = self._state.message
        if not message and not self._hosts:
            return
        for widget in self._path:
            widget.unobserve(self.place, "_dom_classes")
        self._path = self._visible_path() if message else []
        hosts, block = (self.tops if message else []), None
        for parent, child in zip(self._path, self._path[1:], strict=False):
            if parent in self.frames or _STACKS & set(parent._dom_classes):
                hosts, block = [parent], child
        self._move(hosts, block)
        for widget in self._path:
            widget.observe(self.place, "_dom_classes")

    def _move(self, hosts: list[w.Box], block: w.DOMWidget | None) -> None:
        alert = self._alert = self._alert or Alert(self._state)
        for host in set(self._hosts) - set(hosts):
            host.children = [child for child in host.children if child is not alert]
        if self._block is not None and self._block is not block:
            self._block.remove_class("ev-at-fault")
        self._hosts, self._block = list(hosts), block
        if hosts:
            alert.show(self._remedy)
        # It goes last, and the style sheet moves it up. Put between two controls, it would have
        # the browser rebuild those after it, and lose the focus.
        for host in hosts:
            if alert not in host.children:
                host.children += (alert,)
        if block is not None:
            block.add_class("ev-at-fault")

    def _visible_path(self) -> list[w.Widget]:
        """From a frame down to the control."""
        paths = (_path_to(self._control, frame) for frame in self.frames if frame._active)
        path = max(paths, key=len, default=[]) if self._control else []
        return [] if any("ev-hidden" in widget._dom_classes for widget in path) else path


def _path_to(control: w.Widget | None, start: w.Widget) -> list[w.Widget]:
    if start is control:
        return [start]
    paths = (_path_to(control, child) for child in getattr(start, "children", ()))
    return next(([start, *path] for path in paths if path), [])
