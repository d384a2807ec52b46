"""Text as Word's XML, and the styles that a report's paragraphs are set in."""

import re
from typing import Any
from xml.sax.saxutils import escape

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Pt, RGBColor

from evwidgets.report.files import storable

W = nsdecls("w")
_FONT, _CHINESE_FONT = "Times New Roman", "SimSun"
# Size, and space before and after, in points. Those that Word knows take a thesis's own look.
_STYLES = {
    "Normal": (11, 0, 8),
    "Title": (17, 0, 6),
    "Heading 1": (13, 18, 6),
    "Caption": (10, 14, 5),
    "Body Text": (11, 0, 8),
    "Bibliography": (10, 0, 4),
    "Caution": (10.5, 2, 8),
    "Table Text": (9, 1, 1),
    "Table Text Small": (8, 1, 1),
    "Table Note": (8.5, 4, 6),
    "Figure": (11, 14, 0),
}


def run(text: str, properties: str = "") -> str:
    if not text:
        return ""
    lines = (escape(line).replace("\t", " ") for line in re.split(r"\r\n|[\r\n]", storable(text)))
    content = "<w:br/>".join(f'<w:t xml:space="preserve">{line}</w:t>' for line in lines)
    return f"<w:r>{properties and f'<w:rPr>{properties}</w:rPr>'}{content}</w:r>"


def paragraph(style: str, runs: str, properties: str = "") -> str:
    name = style.replace(" ", "")
    return f'<w:p><w:pPr><w:pStyle w:val="{name}"/>{properties}</w:pPr>{runs}</w:p>'


def caption(kind: str, number: int, title: str, *, again: bool = False) -> str:
    """The number is a field, so that Word renumbers it in a thesis and lists it."""
    code = f"SEQ {kind} \\* ARABIC" + " \\c" * again
    bold = "<w:rPr><w:b/></w:rPr>"
    field = (
        f'<w:r>{bold}<w:fldChar w:fldCharType="begin"/></w:r>'
        f'<w:r>{bold}<w:instrText xml:space="preserve"> {code} </w:instrText></w:r>'
        f'<w:r>{bold}<w:fldChar w:fldCharType="separate"/></w:r>{run(str(number), "<w:b/>")}'
        f'<w:r>{bold}<w:fldChar w:fldCharType="end"/></w:r>'
    )
    runs = run(f"{kind} ", "<w:b/>") + field + run(". ", "<w:b/>") + run(title)
    return paragraph("Caption", runs, '<w:spacing w:before="60"/>' * (kind == "Figure"))


def set_styles(word: Any) -> None:
    for name, (size, before, after) in _STYLES.items():
        if name not in word.styles:
            added = word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, name == "Bibliography")
            added.base_style = word.styles["Normal"]
        style = word.styles[name]
        for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr"):
            inherited.getparent().remove(inherited)
        style.font.name, style.font.size = _FONT, Pt(size)
        style.element.rPr.rFonts.set(qn("w:eastAsia"), _CHINESE_FONT)
        style.font.color.rgb = RGBColor(0, 0, 0)
        style.font.bold = name in ("Title", "Heading 1") or None
        form = style.paragraph_format
        form.space_before, form.space_after = Pt(before), Pt(after)
        form.line_spacing = 1.15 if name == "Body Text" else 1.0
        form.widow_control = True
        form.keep_with_next = name in ("Title", "Heading 1", "Caption", "Figure")
    word.styles["Figure"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    word.styles["Table Note"].paragraph_format.keep_together = True
    references = word.styles["Bibliography"].paragraph_format
    references.left_indent, references.first_line_indent = Pt(18), Pt(-18)
    caution = word.styles["Caution"]
    caution.paragraph_format.left_indent = Pt(9)
    bar = f'<w:pBdr {W}><w:left w:val="single" w:sz="18" w:space="6" w:color="7F7F7F"/></w:pBdr>'
    caution.element.pPr.find(qn("w:spacing")).addprevious(parse_xml(bar))
