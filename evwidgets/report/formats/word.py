"""A Word document, set as a journal would set it."""

import datetime as dt
import io
import re
from collections.abc import Iterable
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.shared import Cm, Pt

from evwidgets.report.chapter import Picture, Prose, chapter
from evwidgets.report.document import Document
from evwidgets.report.exhibit import Exhibit
from evwidgets.report.files import REPLACEMENT, storable
from evwidgets.report.formats import figures, word_table
from evwidgets.report.formats.word_text import W, caption, paragraph, run, set_styles
from evwidgets.report.methods import SOFTWARE

_STYLES = {
    "title": "Title",
    "heading": "Heading 1",
    "note": "Table Note",
    "reference": "Bibliography",
}
_TALLEST_FIGURE = Cm(19)
_REPLACED = f"{REPLACEMENT} stands for a control character, which a Word file cannot hold."


def render(document: Document) -> bytes:
    writer = _Writer(document)
    for block in document.steps(chapter(document), 0.5, 1):
        if isinstance(block, Exhibit):
            writer.table(block)
        elif isinstance(block, Picture):
            writer.figure(block.figure)
        else:
            writer.prose(block)
    return writer.saved()


class _Writer:
    def __init__(self, document: Document) -> None:
        self._document, self._word = document, _blank(document)
        self._tables = self._figures = 0
        self._has_replaced = False

    def prose(self, prose: Prose) -> None:
        if prose.role == "caution":
            self._add(paragraph("Caution", _caution(prose.text)))
        else:
            text = run(prose.text, "<w:i/>" * (prose.role == "counts"))
            self._add(paragraph(_STYLES.get(prose.role, "Body Text"), text))

    def table(self, exhibit: Exhibit) -> None:
        self._tables += 1
        for place, (part, table) in enumerate(word_table.fitted(exhibit)):
            self._add(caption("Table", self._tables, part.table.title, again=place > 0) + table)
        self._notes(exhibit.notes, exhibit.cautions)

    def figure(self, figure: str) -> None:
        title, picture, note = figures.captioned(self._document, figure, "png")
        place = self._word.add_paragraph(style="Figure").add_run()
        shape = place.add_picture(io.BytesIO(picture), width=Pt(word_table.PAGE))
        if shape.height > _TALLEST_FIGURE:
            shape.width = round(shape.width * _TALLEST_FIGURE / shape.height)
            shape.height = _TALLEST_FIGURE
        place.element.xpath(".//wp:docPr")[0].set("descr", storable(title))
        self._figures += 1
        self._add(caption("Figure", self._figures, title))
        self._notes([note], self._document.study.cautions)

    def saved(self) -> bytes:
        if self._has_replaced:
            self.prose(Prose("note", _REPLACED))
        body = self._word.element.body
        # Word wants a paragraph after a table.
        if body.sectPr.getprevious().tag == qn("w:tbl"):
            self._word.add_paragraph()
        buffer = io.BytesIO()
        self._word.save(buffer)
        return buffer.getvalue()

    def _notes(self, notes: Iterable[str], cautions: Iterable[str]) -> None:
        # A mark that is explained starts a line, so that it never ends one.
        said = re.sub(r"(?<=\.) (?=\* p < |† )", "\n", " ".join(notes))
        lines = [run("Notes: ", "<w:i/>") + run(said)] if said else []
        lines += map(_caution, cautions)
        for place, line in enumerate(lines, 1):
            close = '<w:keepNext/><w:spacing w:after="0"/>' * (place < len(lines))
            self._add(paragraph("Table Note", line, close))

    def _add(self, xml: str) -> None:
        self._has_replaced |= REPLACEMENT in xml
        for element in list(parse_xml(f"<w:body {W}>{xml}</w:body>")):
            self._word.element.body.sectPr.addprevious(element)


def _caution(text: str) -> str:
    return run("Caution: ", "<w:b/>") + run(text)


def _blank(document: Document) -> Any:
    word: Any = docx.Document()
    set_styles(word)
    page = word.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2.5)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    number = f'<w:fldSimple {W} w:instr="PAGE">{run("1")}</w:fldSimple>'
    footer.paragraph_format.element.append(parse_xml(number))
    # The template is one of Word 2010, which later versions open in compatibility mode.
    for setting in word.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    about = word.core_properties
    about.title, about.author, about.comments = storable(document.title)[:255], "", SOFTWARE
    about.created = about.modified = dt.datetime.now(dt.UTC).replace(microsecond=0)
    return word
