"""The header's buttons. The exporters are imported, and the drawers built, on first use."""

from functools import cached_property

import ipywidgets as w

from evwidgets.core.support.errors import InputError
from evwidgets.ui.jobs import explained
from evwidgets.ui.parts import Drawer, Text, button, row, set_visible, toggle_class
from evwidgets.ui.shell.exports import STUDY, Exports, download, file_name
from evwidgets.ui.shell.keeping import Keeper
from evwidgets.ui.state import State
from evwidgets.ui.widgets import CopyText, Download, Upload
from evwidgets.ui.widgets.undo import UndoRedo


class Toolbar(w.Box):
    def __init__(self, state: State, drawer: Drawer) -> None:
        self._state, self._drawer = state, drawer
        self.keeper = Keeper(state)
        self._steps = UndoRedo(state.undo, state.redo)
        self._new = button("", self._start, tooltip="An empty study. Undo brings this one back.")
        self._of_results = [
            button("Export", self._toggle_exports, tooltip="Tables, reports and figures"),
            button("Code", self._toggle_code, tooltip="The Python that repeats this study"),
        ]
        super().__init__(
            [
                self._steps,
                self._new,
                Upload("Open", self.keeper.open, multiple=False, accept=STUDY, compact=True),
                Download("Save", self._save),
                *self._of_results,
            ],
            _dom_classes=["ev-row", "ev-toolbar"],
        )
        state.observe(self._follow, ["inputs", "study"])
        self._follow(None)

    def _follow(self, _: object) -> None:
        state, example = self._state, self._state.inputs.given.are_example
        self._steps.can_undo = bool(state.history.past)
        self._steps.can_redo = bool(state.history.future)
        self._new.description = "Start your own study" if example else "New"
        toggle_class(self._new, "ev-primary", example)
        for each in self._of_results:
            each.disabled = not state.has_result
        if not state.has_result and isinstance(self._drawer.content, Exports | _Code):
            self._drawer.shut()

    def _start(self) -> None:
        self._drawer.shut()
        self._state.new()

    def _save(self) -> tuple[str, bytes]:
        try:
            return file_name(self._state, STUDY), self.keeper.saved()
        except Exception as error:
            raise InputError(explained(error)) from error

    def _toggle_exports(self) -> None:
        self._drawer.toggle("Export what you see", self._exports)

    def _toggle_code(self) -> None:
        self._drawer.toggle("Python code for this study", self._code)
        self._code.refresh()

    @cached_property
    def _exports(self) -> "Exports":
        return Exports(self._state)

    @cached_property
    def _code(self) -> "_Code":
        return _Code(self._state, self._drawer)


class _Code(w.Box):
    """Follows the study while it is in the drawer."""

    def __init__(self, state: State, drawer: Drawer) -> None:
        self._state, self._drawer = state, drawer
        self._text, self._help = CopyText(), Text(tone="help")
        self._data = download(state, "Study file", STUDY)
        downloads = [download(state, "Notebook", ".ipynb"), download(state, "Script", ".py")]
        super().__init__(
            [self._text, row(*downloads, self._data, self._help)],
            _dom_classes=["ev-column", "ev-code"],
        )
        state.observe(self.refresh, "study")

    def refresh(self, _: object = None) -> None:
        from evwidgets.report.formats.code import code_for

        if self._drawer.content is not self:
            return
        code = code_for(self._state.study, file_name(self._state, STUDY))
        self._text.text = code.script()
        set_visible(self._data, code.study_file is not None)
        self._help.show(
            f"The code reads your data from {code.study_file}. Keep it beside the code, under "
            "exactly that name."
            if code.study_file
            else "The data are built in, so the code needs no other file."
        )
