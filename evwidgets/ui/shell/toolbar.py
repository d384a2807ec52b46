"""The header's buttons. The exporters are imported, and the drawers built, on first use."""

import io
from functools import cached_property
from typing import Any

import ipywidgets as w

from evwidgets.core.support.errors import InputError
from evwidgets.ui.jobs import explained
from evwidgets.ui.parts import Drawer, Text, button, column, row, set_visible
from evwidgets.ui.state import State
from evwidgets.ui.widgets import Choice, CopyText, Download, Upload

_STUDY = ".evstudy"
_TABLES = {
    ".xlsx": ("Excel workbook", "Every table, each event's numbers and a chart."),
    ".html": ("HTML report", "One page with figures, methods and references."),
    ".tex": ("LaTeX tables", "Tables with stars, ready for a thesis."),
    ".zip": ("CSV files", "Every table, for Stata, R or SPSS."),
}
_FIGURES = {
    ".png": ("PNG", "300 dpi, for Word and slides."),
    ".pdf": ("PDF", "Sharp at any size, for LaTeX."),
    ".svg": ("SVG", "To edit in a drawing program."),
}


class Toolbar(w.Box):
    def __init__(self, state: State, drawer: Drawer) -> None:
        self._state, self._drawer = state, drawer
        super().__init__(
            [
                Upload("Open", self._open, multiple=False, accept=_STUDY, compact=True),
                _download(state, "Save", _STUDY),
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
    def _exports(self) -> "_Exports":
        return _Exports(self._state)

    @cached_property
    def _code(self) -> "_Code":
        return _Code(self._state, self._drawer)


def _file_name(state: State, ending: str) -> str:
    from evwidgets.report.files import file_stem

    return file_stem(str(state.study.view.title)) + ending


def _download(state: State, label: str, suffix: str, figure: Choice | None = None) -> Download:
    def make() -> tuple[str, bytes]:
        from evwidgets.report.export import to_bytes

        options: dict[str, Any] = {"figure": figure.value} if figure else {}
        options |= {"analyses": state.analyses, "study_file": _file_name(state, _STUDY)}
        try:
            content = to_bytes(state.study, suffix, **options)
        except Exception as error:
            raise InputError(explained(error)) from error
        return _file_name(state, f"_{figure.value}{suffix}" if figure else suffix), content

    return Download(label, make)


class _Exports(w.Box):
    def __init__(self, state: State) -> None:
        figure = Choice(
            [("Cumulative (CAAR)", "caar"), ("Each period (AAR)", "aar")],
            kind="pills",
            label="Figure",
        )

        def offers(kinds: dict[str, tuple[str, str]], figure: Choice | None) -> list[w.Box]:
            return [
                column(
                    _download(state, label, suffix, figure),
                    Text(help, tone="help"),
                    classes="ev-tight",
                )
                for suffix, (label, help) in kinds.items()
            ]

        tables, figures = Text("Tables"), Text("Figure")
        for caption in (tables, figures):
            caption.add_class("ev-caption")
        also = Text("with the further analyses that you have looked at", tone="help")
        super().__init__(
            [
                row(tables, also),
                w.Box(offers(_TABLES, None), _dom_classes=["ev-offers"]),
                row(figures, figure),
                w.Box(offers(_FIGURES, figure), _dom_classes=["ev-offers"]),
            ],
            _dom_classes=["ev-column", "ev-exports"],
        )


class _Code(w.Box):
    """Follows the study while it is in the drawer."""

    def __init__(self, state: State, drawer: Drawer) -> None:
        self._state, self._drawer = state, drawer
        self._text, self._help = CopyText(), Text(tone="help")
        self._data = _download(state, "Study file", _STUDY)
        downloads = [_download(state, "Notebook", ".ipynb"), _download(state, "Script", ".py")]
        super().__init__(
            [self._text, row(*downloads, self._data, self._help)],
            _dom_classes=["ev-column", "ev-code"],
        )
        state.observe(self.refresh, "study")

    def refresh(self, _: object = None) -> None:
        from evwidgets.report.formats.code import code_for

        if self._drawer.content is not self:
            return
        code = code_for(self._state.study, _file_name(self._state, _STUDY))
        self._text.text = code.script()
        set_visible(self._data, code.study_file is not None)
        self._help.show(
            f"The code reads your data from {code.study_file}. Keep it beside the code, under "
            "exactly that name."
            if code.study_file
            else "The data are built in, so the code needs no other file."
        )
