"""Voilà asks for all widgets once, and drops the changes that come while it is building them."""

from typing import Any

import ipywidgets as w


def catch_up_when_shown(widget: w.Widget) -> None:
    """For a widget that changes in the background: send it again once the page shows it."""

    def send_again(_: object) -> None:
        widget.unobserve(send_again, "_view_count")
        send_all(widget)

    widget._view_count = 0  # makes the page count its views
    widget.observe(send_again, "_view_count")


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
