"""Code to read and copy."""

from typing import Any

from anywidget import AnyWidget
from traitlets import Unicode

from evwidgets.ui.widgets.assets import script, style


class CopyText(AnyWidget):
    """Shows ``text`` in a scrollable box with a Copy button."""

    _esm = script("copy_text")
    _css = style("button", "copy_text")

    text = Unicode().tag(sync=True)

    def __init__(self, text: str = "", **traits: Any) -> None:
        super().__init__(text=text, **traits)
