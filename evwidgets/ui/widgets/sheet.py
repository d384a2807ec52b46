"""A page of a small spreadsheet. It reports what the user does, and shows what it is told."""

from collections.abc import Callable
from typing import Any

from anywidget import AnyWidget
from traitlets import Dict

from evwidgets.ui.widgets.assets import script, style


class Sheet(AnyWidget):
    """`page` has `columns` (key, label, fixed, number), `rows` (id, number, cells, problem,
    fixes), `status`, `message`, `error`, `flagged`, `only_flagged`, `earlier`, `later` and `done`.

    Rows and columns go by key, never by position, so that a late message means what it meant.
    """

    _esm = script("sheet")
    _css = style("button", "sheet")

    page = Dict().tag(sync=True)

    def __init__(self, act: Callable[[dict[str, Any]], object], **traits: Any) -> None:
        super().__init__(**traits)
        self.on_msg(lambda _widget, action, _buffers: act(action))
