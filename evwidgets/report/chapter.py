"""A report from top to bottom, as Word, HTML and LaTeX all print it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from evwidgets.report import analysis_tables, effects, sample_tables
from evwidgets.report.document import Document
from evwidgets.report.exhibit import Exhibit
from evwidgets.report.tables import Tables

Role = Literal["title", "counts", "heading", "finding", "caution", "body", "note", "reference"]


@dataclass(frozen=True)
class Prose:
    role: Role
    text: str


@dataclass(frozen=True)
class Picture:
    figure: str  # "caar" or "aar"


Block = Prose | Picture | Exhibit


def chapter(document: Document, *, pictures: bool = True) -> list[Block]:
    study, tables = document.study, Tables(document)
    blocks: list[Block] = [Prose("title", document.title), Prose("counts", document.counts)]
    blocks += _finding(study.finding, study.cautions)

    def add(heading: str, content: Iterator[Block | None]) -> None:
        if found := [block for block in content if block is not None]:
            blocks.append(Prose("heading", heading))
            blocks.extend(b.shortened() if isinstance(b, Exhibit) else b for b in found)

    add("Methods", _methods(document))
    add("Sample", _sample(document))
    if not document.is_empty:
        add("Results", _results(document, tables, pictures and "figures" in document.parts))
    for analysis in analysis_tables.laid_out(document):
        add(analysis.section.title, _analysis(analysis))
    if "references" in document.parts:
        add("References", (Prose("reference", full) for full in document.references))
    add("Appendix", _appendix(document, tables))
    return blocks


def _finding(finding: str, cautions: tuple[str, ...]) -> list[Prose]:
    return [Prose("finding", finding), *(Prose("caution", caution) for caution in cautions)]


def _methods(document: Document) -> Iterator[Block]:
    if "methods" in document.parts:
        sample, *others = document.method_paragraphs
        data = " ".join(n if n.endswith((".", "?")) else f"{n}." for n in document.data_notes)
        data = data and f"Notes on the data: {data}"
        yield from (Prose("body", text) for text in (sample, data, *others) if text)


def _sample(document: Document) -> Iterator[Block | None]:
    if "sample" in document.parts:
        yield sample_tables.selection(document)
    if "descriptives" in document.parts:
        yield sample_tables.descriptives(document)
        yield sample_tables.correlations(document)


def _results(document: Document, tables: Tables, pictures: bool) -> Iterator[Block]:
    courses = document.courses
    if "caars" in document.parts:
        yield effects.caars(document)
        document.reached(0.2)
        yield tables.printed_summary
        if len(courses) > 1:
            yield tables.printed_differences
    if pictures:
        yield from (Picture("caar"), Picture("aar"))
    if "daily" in document.parts:
        yield from map(tables.printed_course, document.steps(courses, 0.3, 0.5))


def _analysis(analysis: analysis_tables.LaidOut) -> Iterator[Block]:
    yield from _finding(analysis.section.finding, analysis.section.cautions)
    yield from analysis.exhibits
    yield from (Prose("note", note) for note in analysis.notes)


def _appendix(document: Document, tables: Tables) -> Iterator[Block | None]:
    if "diagnostics" in document.parts and not document.is_empty and document.study.settings.spans:
        yield tables.failed_checks
    if "left_out" in document.parts:
        yield tables.printed_left_out
