"""A button that saves bytes from the kernel, with no file on the server."""

from collections.abc import Callable
from typing import Any

from evwidgets.core.support.errors import InputError
from evwidgets.ui.widgets.assets import script, style
from evwidgets.ui.widgets.exchange import CHUNK_BYTES, Exchange, Reply


class Download(Exchange):
    """``make`` runs on each click and returns a file name and its bytes, or None for nothing."""

    _esm = script("exchange", "download")
    _css = style("button")

    def __init__(
        self, label: str, make: Callable[[], tuple[str, bytes] | None], **traits: Any
    ) -> None:
        super().__init__(label=label, **traits)
        self._make = make
        self._unsent: dict[str, memoryview] = {}

    def _answer(self, request: dict[str, Any], buffers: list[memoryview]) -> Reply:
        # The browser asks for each chunk in turn, which keeps within the server's rate limits.
        transfer = request["transfer"]
        if request["step"] == "start":
            made = self._make()
            if made is None:
                return {}, []
            self._unsent[transfer] = memoryview(made[1])
            return {"name": made[0]}, []
        if transfer not in self._unsent:
            raise InputError("The download was interrupted. Please try again.")
        content = self._unsent.pop(transfer)
        if len(content) > CHUNK_BYTES:
            self._unsent[transfer] = content[CHUNK_BYTES:]
        return {"more": transfer in self._unsent}, [content[:CHUNK_BYTES]]
