"""A file upload that takes large files."""

import io
from collections.abc import Callable
from pathlib import PureWindowsPath
from typing import Any

from traitlets import Bool, Int, Unicode

from evwidgets.core.support.errors import MAX_BYTES, InputError
from evwidgets.ui.widgets.assets import script, style
from evwidgets.ui.widgets.exchange import CHUNK_BYTES, Exchange, Reply


class Upload(Exchange):
    """A drop zone, or with ``compact`` a plain button.

    ``on_files`` gets the files once all have arrived, each with a ``name``. If it raises
    ``InputError``, the message is shown under the control.
    """

    _esm = script("exchange", "upload")
    _css = style("button", "upload")

    multiple = Bool(True).tag(sync=True)
    accept = Unicode().tag(sync=True)
    compact = Bool(False).tag(sync=True)
    _chunk_bytes = Int(CHUNK_BYTES).tag(sync=True)

    def __init__(
        self,
        label: str,
        on_files: Callable[[list[io.BytesIO]], object],
        multiple: bool = True,
        accept: str = "",
        compact: bool = False,
        **traits: Any,
    ) -> None:
        super().__init__(label=label, multiple=multiple, accept=accept, compact=compact, **traits)
        self._on_files = on_files
        self._transfer: str | None = None
        self._files: list[io.BytesIO] = []

    def _answer(self, request: dict[str, Any], buffers: list[memoryview]) -> Reply:
        if request["step"] == "start":
            self._start(request["transfer"], request["files"])
        elif request["transfer"] != self._transfer:
            raise InputError("The upload was interrupted. Please choose the files again.")
        elif request["step"] == "chunk":
            file = self._files[request["file"]]
            self._require_size(file.name, file.tell() + buffers[0].nbytes)
            file.write(buffers[0])
        else:
            files = self._release()
            for file in files:
                file.seek(0)
            self._on_files(files)
        return {}, []

    def _start(self, transfer: str, announced: list[dict[str, Any]]) -> None:
        self._release()
        for entry in announced:
            file = io.BytesIO()
            # A Windows path splits at both kinds of slash.
            file.name = PureWindowsPath(entry["name"]).name
            self._require_size(file.name, entry["size"])
            self._files.append(file)
        self._transfer = transfer

    def _release(self) -> list[io.BytesIO]:
        files, self._files, self._transfer = self._files, [], None
        return files

    def _require_size(self, name: str, size: int) -> None:
        if size > MAX_BYTES:
            self._release()
            raise InputError(
                f"{name} is larger than the limit of {MAX_BYTES / 1e6:g} MB a file. "
                "Split it, or keep only the securities and dates that you need."
            )
