"""Covers the widgets around it while the kernel cannot be reached."""

from collections.abc import Callable
from typing import Any

from evwidgets.ui.widgets.assets import script, style
from evwidgets.ui.widgets.exchange import Exchange, Reply


class Connection(Exchange):
    """`resend` is called when the connection is back, since changes may have been lost."""

    _esm = script("exchange", "connection")
    _css = style("connection")

    def __init__(self, resend: Callable[[], object], **traits: Any) -> None:
        super().__init__(**traits)
        self._resend = resend

    def _answer(self, request: dict[str, Any], buffers: list[memoryview]) -> Reply:
        if request["step"] == "resend":
            self._resend()
        return {}, []
