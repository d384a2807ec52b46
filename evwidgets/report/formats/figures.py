"""The figures of an export: the charts of the page, with what a reader needs who has no page."""

from dataclasses import replace

from evwidgets.core.results import summary
from evwidgets.core.support.errors import InputError
from evwidgets.report.charts import overview, printing
from evwidgets.report.charts.plot import Plot
from evwidgets.report.document import Document

FIGURES = {"caar": overview.caar_plot, "aar": overview.aar_plot}


def plot_of(document: Document, figure: str) -> Plot:
    if document.is_empty:
        raise InputError(f"There is nothing to draw. {summary.why_empty(document.study)}")
    plot = FIGURES[figure](document.study)
    counted = {course.label: f"{course.label} (N = {course.n:,})" for course in document.courses}
    plot = replace(
        plot,
        layers=[replace(each, label=counted.get(each.label, each.label)) for each in plot.layers],
        legend={counted.get(label, label): colour for label, colour in plot.legend.items()},
    )
    own, caution, cautions = plot.print_note().partition(" Caution: ")
    basis = [note for note in document.basis if note not in own]
    return replace(plot, print_note=lambda: " ".join([own, *basis]) + caution + cautions)


def render(document: Document, figure: str, kind: str) -> bytes:
    return printing.render(plot_of(document, figure), kind)


def captioned(document: Document, figure: str, kind: str) -> tuple[str, bytes, str]:
    """For a report, which sets the title and the note as text. The cautions are its to add."""
    plot = plot_of(document, figure)
    note = plot.notes(printed=True).partition(" Caution: ")[0]
    return plot.title, printing.render(plot, kind, title=False, note=False), note
