"""A download whose bytes take a while to make."""

from collections.abc import Callable
from typing import Any

from evwidgets.ui.widgets.download import Download


class LaterDownload(Download):
    """``begin`` runs on a click, and the browser waits until `deliver` or `give_up` is called."""

    def __init__(self, label: str, begin: Callable[[], object], **traits: Any) -> None:
        super().__init__(label, lambda: self._made, **traits)
        self._begin = begin
        self._made: tuple[str, bytes] | None = None
        self._waiting: dict[str, Any] | None = None

    def deliver(self, name: str, content: bytes) -> None:
        request, self._waiting = self._waiting, None
        if request is not None:
            self._made = name, content
            super()._receive(self, request, [])
            self._made = None

    def give_up(self, error: str = "") -> None:
        request, self._waiting = self._waiting, None
        if request is not None:
            self.send({"error": error, "id": request["id"]})

    def _receive(self, _: object, request: dict[str, Any], buffers: list[memoryview]) -> None:
        if request["step"] != "start":
            super()._receive(self, request, buffers)
            return
        self.give_up()  # another view of this button may be waiting
        self._waiting = request
        try:
            self._begin()
        except Exception:
            self.give_up("That did not work. Please try again.")
            raise
