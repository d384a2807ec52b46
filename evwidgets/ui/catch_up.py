"""Voilà asks for all widgets once, and drops the changes that come while it is building them."""

import os
from collections.abc import Callable
from typing import Any

import ipywidgets as w

from evwidgets.ui.jobs import in_cell


def page_is_being_built() -> bool:
    return "VOILA_KERNEL_ID" in os.environ and in_cell()


def when_shown(widget: w.Widget, action: Callable[[], object]) -> None:
    def once(_: object) -> None:
        widget.unobserve(once, "_view_count")
        action()

    widget._view_count = 0  # makes the page count its views
    widget.observe(once, "_view_count")


def send_all(widget: w.Widget) -> None:
    for part in _widgets_in(widget, {}).values():
        part.send_state()


def _widgets_in(value: Any, found: dict[int, w.Widget]) -> dict[int, w.Widget]:
    if isinstance(value, w.Widget) and id(value) not in found:
        found[id(value)] = value
        value = [getattr(value, key) for key in value.keys]
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            _widgets_in(item, found)
    return found
