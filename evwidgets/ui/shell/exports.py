"""The Export drawer, and the buttons that download the study in one format."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as w

from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Progress
from evwidgets.report.parts import PARTS
from evwidgets.ui.jobs import Job, explained
from evwidgets.ui.parts import Box, Busy, Text, column, columns, row, set_visible
from evwidgets.ui.state import State
from evwidgets.ui.widgets import Checklist, Choice, Download
from evwidgets.ui.widgets.later_download import LaterDownload

STUDY = ".evstudy"
_REPORTS = {
    ".docx": ("Word document", "A chapter for a thesis, set as in a journal."),
    ".xlsx": ("Excel workbook", "Every table, each event's numbers and a chart."),
    ".html": ("HTML report", "One page with figures, methods and references."),
    ".tex": ("LaTeX tables", "Tables with stars, ready for a thesis."),
    ".zip": ("CSV files", "The workbook's tables, in a zip."),
}
_FLAT = {
    ".dta": ("Stata file", "Your own columns with the results, and labels."),
    ".csv": ("CSV table", "The same, for R, SPSS or Excel."),
}
_FIGURES = {
    ".png": ("PNG", "300 dpi, for Word and slides."),
    ".pdf": ("PDF", "Sharp at any size, for LaTeX."),
    ".svg": ("SVG", "To edit in a drawing program."),
}


def file_name(state: State, ending: str) -> str:
    from evwidgets.report.files import file_stem

    return file_stem(str(state.inputs.view.title)) + ending


def download(state: State, label: str, suffix: str) -> Download:
    """For code and study files, which need no computing."""

    def make() -> tuple[str, bytes]:
        from evwidgets.report.export import to_bytes

        try:
            content = to_bytes(state.study, suffix, study_file=file_name(state, STUDY))
        except Exception as error:
            raise InputError(explained(error)) from error
        return file_name(state, suffix), content

    return Download(label, make)


class Offer(Box):
    """A format's button. It writes, in the background, the study as it was on the click.

    `options` gives what the file's name gains, and keywords of `to_bytes`.
    """

    def __init__(
        self,
        state: State,
        suffix: str,
        label: str,
        help: str,
        options: Callable[[], tuple[str, dict[str, Any]]],
    ) -> None:
        self._state, self._suffix, self._options = state, suffix, options
        self.job, self.button = Job(), LaterDownload(label, self._begin)
        said = Text(help, tone="help")
        self.job.observe(lambda _: set_visible(said, not self.job.running), "running")
        busy = Busy(self.job, "Writing", self.cancel)
        super().__init__([self.button, said, busy], _dom_classes=["ev-column", "ev-tight"])

    def cancel(self) -> None:
        self.job.cancel()
        self.button.give_up()

    def _begin(self) -> None:
        study, (ending, options) = self._state.study, self._options()
        wanted = "analyses" in options.get("include", ())
        analyses = self._state.results_of_now() if wanted else lambda progress: []

        def write(progress: Progress) -> bytes:
            from evwidgets.report.export import to_bytes

            results = analyses(progress)
            return to_bytes(study, self._suffix, analyses=results, progress=progress, **options)

        deliver = partial(self.button.deliver, file_name(self._state, ending + self._suffix))
        self.job.start(write, deliver, self.button.give_up, slow=True)


class Exports(Box):
    def __init__(self, state: State) -> None:
        items = [{"key": key, "label": label, "help": ""} for key, label in PARTS.items()]
        self.parts = Checklist([{"title": "What goes in", "open": False, "items": items}], PARTS)
        self.rows = Choice(
            [("Per event", "wide"), ("Per event and period", "long")],
            kind="pills",
            label="Rows",
        )
        self.figure = Choice(
            [("Cumulative (CAAR)", "caar"), ("Each period (AAR)", "aar")],
            kind="pills",
            label="Figure",
        )
        self.offers = {
            suffix: Offer(state, suffix, *words, options)
            for kinds, options in (
                (_REPORTS, lambda: ("", {"include": self.parts.value})),
                (_FLAT, self._flat_options),
                (_FIGURES, lambda: (f"_{self.figure.value}", {"figure": self.figure.value})),
            )
            for suffix, words in kinds.items()
        }

        def offers(kinds: dict[str, tuple[str, str]]) -> w.Box:
            return Box([self.offers[suffix] for suffix in kinds], _dom_classes=["ev-offers"])

        def caption(text: str) -> Text:
            made = Text(text)
            made.add_class("ev-caption")
            return made

        also = Text("with the further analyses that the study holds", tone="help")
        self.parts.observe(lambda _: set_visible(also, "analyses" in self.parts.value), "value")
        super().__init__(
            [
                row(caption("Report"), also),
                offers(_REPORTS),
                self.parts,
                columns(
                    column(row(caption("One table"), self.rows), offers(_FLAT)),
                    column(row(caption("Figure"), self.figure), offers(_FIGURES)),
                    classes="ev-beside",
                ),
            ],
            _dom_classes=["ev-column", "ev-exports"],
        )

    def _flat_options(self) -> tuple[str, dict[str, Any]]:
        long = self.rows.value == "long"
        return "_long" * long, {"long": long}
