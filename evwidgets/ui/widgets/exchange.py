"""The kernel's half of a request and its reply, which the upload and the download are made of."""

from typing import Any

from anywidget import AnyWidget
from traitlets import Bool, Unicode

from evwidgets.core.support.errors import InputError

# Jupyter servers drop the connection on a message above 10 MiB.
CHUNK_BYTES = 4 * 2**20

Reply = tuple[dict[str, Any], list[memoryview]]


class Exchange(AnyWidget):
    """Answers every request, even one that fails, so that the browser is never left waiting."""

    label = Unicode().tag(sync=True)
    disabled = Bool(False).tag(sync=True)

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self.on_msg(self._receive)

    def _answer(self, request: dict[str, Any], buffers: list[memoryview]) -> Reply:
        raise NotImplementedError

    def _receive(self, _: object, request: dict[str, Any], buffers: list[memoryview]) -> None:
        reply: Reply = {"error": "That did not work. Please try again."}, []
        try:
            reply = self._answer(request, buffers)
        except InputError as error:
            reply = {"error": str(error)}, []
        finally:
            self.send({**reply[0], "id": request["id"]}, reply[1])
