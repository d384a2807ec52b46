"""The header's buttons. The exporters are imported, and the drawers built, on first use."""

import io
from functools import cached_property

import ipywidgets as w

from evwidgets.ui.parts import Drawer, Text, button, row, set_visible
from evwidgets.ui.shell.exports import STUDY, Exports, download, file_name
from evwidgets.ui.state import State
from evwidgets.ui.widgets import CopyText, Upload


class Toolbar(w.Box):
    def __init__(self, state: State, drawer: Drawer) -> None:
        self._state, self._drawer = state, drawer
        super().__init__(
            [
                Upload("Open", self._open, multiple=False, accept=STUDY, compact=True),
                download(state, "Save", STUDY),
                button("Export", self._toggle_exports, tooltip="Tables, reports and figures"),
                button("Code", self._toggle_code, tooltip="The Python that repeats this study"),
            ],
            _dom_classes=["ev-row", "ev-toolbar"],
        )

    def _open(self, files: list[io.BytesIO]) -> None:
        from evwidgets.report.study_file.archive import load

        state = self._state
        # This takes the place of any fit in progress, so the controls must not wait for that.
        state.revert()
        state.job.start(
            lambda progress: load(files[0], progress=progress),
            state.open,
            lambda message: setattr(state, "message", message),
        )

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
