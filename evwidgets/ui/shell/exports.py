"""The Export drawer, and the buttons that download the study in one format."""

from typing import Any

import ipywidgets as w

from evwidgets.core.support.errors import InputError
from evwidgets.ui.jobs import explained
from evwidgets.ui.parts import Text, column, row
from evwidgets.ui.state import State
from evwidgets.ui.widgets import Choice, Download

STUDY = ".evstudy"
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


def file_name(state: State, ending: str) -> str:
    from evwidgets.report.files import file_stem

    return file_stem(str(state.inputs.view.title)) + ending


def download(state: State, label: str, suffix: str, figure: Choice | None = None) -> Download:
    def make() -> tuple[str, bytes]:
        from evwidgets.report.export import FORMATS, to_bytes

        options: dict[str, Any] = {"figure": figure.value} if figure else {}
        options["study_file"] = file_name(state, STUDY)
        try:
            if FORMATS[suffix].holds_analyses:
                options["analyses"] = state.analyses
            content = to_bytes(state.study, suffix, **options)
        except Exception as error:
            raise InputError(explained(error)) from error
        return file_name(state, f"_{figure.value}{suffix}" if figure else suffix), content

    return Download(label, make)


class Exports(w.Box):
    def __init__(self, state: State) -> None:
        figure = Choice(
            [("Cumulative (CAAR)", "caar"), ("Each period (AAR)", "aar")],
            kind="pills",
            label="Figure",
        )

        def offers(kinds: dict[str, tuple[str, str]], figure: Choice | None) -> list[w.Box]:
            return [
                column(
                    download(state, label, suffix, figure),
                    Text(help, tone="help"),
                    classes="ev-tight",
                )
                for suffix, (label, help) in kinds.items()
            ]

        tables, figures = Text("Tables"), Text("Figure")
        for caption in (tables, figures):
            caption.add_class("ev-caption")
        also = Text("with the further analyses that the study holds", tone="help")
        super().__init__(
            [
                row(tables, also),
                w.Box(offers(_TABLES, None), _dom_classes=["ev-offers"]),
                row(figures, figure),
                w.Box(offers(_FIGURES, figure), _dom_classes=["ev-offers"]),
            ],
            _dom_classes=["ev-column", "ev-exports"],
        )
