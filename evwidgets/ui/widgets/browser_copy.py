"""Keeps a set of named parts in the browser's own storage, and offers them after a reload."""

import hashlib
from collections.abc import Callable
from typing import Any

from traitlets import Int, List, Unicode

from evwidgets.core.support.errors import MAX_BYTES, InputError
from evwidgets.ui.widgets.assets import script, style
from evwidgets.ui.widgets.exchange import CHUNK_BYTES, Exchange, Reply

Parts = dict[str, bytes]


class BrowserCopy(Exchange):
    """`collect` gives a record's `key`, `title` and `about`, and its parts, or raises InputError.

    Parts go by their hash, so the browser fetches only those that it does not have yet.
    """

    _esm = script("exchange", "copy_store", "browser_copy")
    _css = style("button", "browser_copy")

    scope = Unicode().tag(sync=True)  # only records of the same scope are offered
    revision = Int(0).tag(sync=True)  # grows with each change; 0 while there is nothing to keep
    saved = Int(0).tag(sync=True)  # the revision that the user has in a file
    own_keys = List(Unicode()).tag(sync=True)  # records that this page wrote
    _chunk_bytes = Int(CHUNK_BYTES).tag(sync=True)

    def __init__(
        self,
        collect: Callable[[], tuple[dict[str, str], Parts]],
        restore: Callable[[Parts], object],
        **traits: Any,
    ) -> None:
        super().__init__(**traits)
        self._collect, self._restore = collect, restore
        self._offered: dict[str, bytes] = {}
        self._received: dict[str, bytearray] = {}

    def _answer(self, request: dict[str, Any], buffers: list[memoryview]) -> Reply:
        step = request["step"]
        if step == "describe":
            return self._describe(), []
        if step == "fetch":
            if (content := self._offered.get(request["hash"])) is None:
                return {"outdated": True}, []
            return {}, [memoryview(content)[request["start"] :][:CHUNK_BYTES]]
        if step == "begin":
            self._received = {}
        elif step == "chunk":
            if sum(map(len, self._received.values())) + buffers[0].nbytes > MAX_BYTES:
                raise InputError("The browser's copy is too large to restore.")
            self._received.setdefault(request["name"], bytearray()).extend(buffers[0])
        else:
            received, self._received = self._received, {}
            self._restore({name: bytes(content) for name, content in received.items()})
        return {}, []

    def _describe(self) -> dict[str, Any]:
        record, parts = self._collect()
        known = {id(content): name for name, content in self._offered.items()}
        hashes = {
            name: known.get(id(content)) or hashlib.sha256(content).hexdigest()
            for name, content in parts.items()
        }
        self._offered = {hashes[name]: content for name, content in parts.items()}
        if record["key"] not in self.own_keys:
            self.own_keys = [*self.own_keys, record["key"]]
        listed = [{"name": n, "hash": hashes[n], "size": len(parts[n])} for n in parts]
        return {"record": {**record, "parts": listed}, "revision": self.revision}
