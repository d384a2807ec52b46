"""Undo and Redo, as two buttons and their keys."""

from collections.abc import Callable
from typing import Any

from anywidget import AnyWidget
from traitlets import Bool

from evwidgets.ui.widgets.assets import script, style


class UndoRedo(AnyWidget):
    _esm = script("undo")
    _css = style("undo")

    can_undo = Bool(False).tag(sync=True)
    can_redo = Bool(False).tag(sync=True)

    def __init__(
        self, undo: Callable[[], object], redo: Callable[[], object], **traits: Any
    ) -> None:
        super().__init__(**traits)
        self.on_msg(lambda _widget, which, _buffers: {"undo": undo, "redo": redo}[which["do"]]())
