"""What every chart offers: its values on pointing, and itself as a file."""

import json
from collections.abc import Callable
from typing import Any

import traitlets

from evwidgets.ui.widgets.assets import script, style
from evwidgets.ui.widgets.download import Download
from evwidgets.ui.widgets.exchange import Reply


class ChartTools(Download):
    """It goes in the same box as the figure. The browser asks for ``readings`` only once the
    chart is pointed at, so a repaint pays nothing for them."""

    _esm = script("exchange", "chart_values", "chart_tools")
    _css = style("button", "quiet", "chart_tools")

    _drawn = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        readings: Callable[[], dict[str, Any]],
        printed: Callable[..., tuple[str, bytes]],
        **traits: Any,
    ) -> None:
        self._readings = readings
        self._asked: dict[str, Any] = {}
        super().__init__("Download", lambda: printed(**self._asked), **traits)

    def follow(self, title: str, *, has_bands: bool) -> None:
        """Say that the chart was drawn anew."""
        revision = self._drawn.get("revision", 0) + 1
        self._drawn = {"revision": revision, "title": title, "bands": has_bands}

    def _answer(self, request: dict[str, Any], buffers: list[memoryview]) -> Reply:
        if request["step"] == "read":
            text = json.dumps(self._readings())
            return {"revision": self._drawn.get("revision")}, [memoryview(text.encode())]
        if request["step"] == "start":
            parts = {name: bool(request.get(name, True)) for name in ("bands", "note", "title")}
            self._asked = {"kind": str(request["kind"]), **parts}
        return super()._answer(request, buffers)
