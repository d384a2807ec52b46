"""A table as Word's XML, fitted to the page. python-docx would take a millisecond for a cell."""

import math
import re
import unicodedata
from dataclasses import replace
from itertools import accumulate

from evwidgets.report.exhibit import Exhibit
from evwidgets.report.formats.word_text import paragraph, run

PAGE = 453.5  # points: A4 less margins of 2.5 cm
_SIZES = {9: "Table Text", 8: "Table Text Small"}
_PADDING = 2.5  # points at each side of a cell
_WIDEST_TEXT, _WIDEST_NUMBER, _WIDEST_WORD = 9.0, 12.0, 8.0  # ems, unless there is room to spare
_WIDEST_AMONG_NUMBERS = 6.0
_LONGEST_HEADING, _LONGEST_UNSPLIT, _UNBROKEN_LINES = 120, 300, 16
_UNBROKEN_LINES_WITH_BRACKETS = 36
_SUPERSCRIPT = 0.67
_NUMBER = re.compile(r"([(\[<]?[−+-]?[\d,]+)((?:\.\d+)?(?:e[−+]\d+)?%?[)\]]?)")
_EMS = {
    letter: width
    for letters, width in {
        " .,:;/-ijl'": 0.34,
        "ftI()[]J": 0.4,
        "rsz*†_": 0.51,
        "acevxyo": 0.6,
        "−+<>=w": 0.86,
        "m%&": 0.95,
        "MW@": 1.03,
    }.items()
    for letter in letters
}


def _ems(text: str) -> float:
    """The width in DejaVu Serif. It stands in where Times is missing, and few fonts are wider."""
    return sum(_EMS.get(letter) or _other_ems(letter) for letter in text[:400])


def _other_ems(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.77 if letter.isupper() else 0.64


class _Column:
    """Its widths are in ems."""

    def __init__(self, exhibit: Exhibit, name: str) -> None:
        self.name, self.numeric = name, exhibit.is_numeric(name)
        self.texts, self.marks = exhibit.texts(name), exhibit.marks(name)
        heading = str(name)
        self.heading = heading[:_LONGEST_HEADING] + "…" * (len(heading) > _LONGEST_HEADING)
        self.found = [self.numeric and _NUMBER.fullmatch(text) for text in self.texts]
        cells = list(zip(self.found, self.marks, strict=True))
        # What stands to the left of the decimal point, and to the right.
        self.lead = max((_ems(found[1]) for found, _ in cells if found), default=0)
        self.tail = max((_ems(f[2]) + _SUPERSCRIPT * _ems(m) for f, m in cells if f), default=0)
        self.has_decimals = any(found and "." in found[2] for found in self.found)
        words = [text for text, found in zip(self.texts, self.found, strict=True) if not found]
        text = max(map(_ems, words), default=0)
        self.is_aligned = self.lead + self.tail <= _WIDEST_NUMBER
        word = max(map(_ems, re.split(r"(?<=\w-)|\s", self.heading)))
        self.natural = max(self.lead + self.tail, text, min(_ems(self.heading), word)) + 0.15
        self.least = 0.15 + max(
            min(self.lead + self.tail, _WIDEST_NUMBER),
            min(text, _WIDEST_AMONG_NUMBERS if self.numeric else _WIDEST_TEXT),
            min(word, _WIDEST_WORD),
            _ems(self.heading) / 8,
        )

    def room(self, size: int) -> float:
        return self.least * size + 2 * _PADDING

    def placement(self, row: int, width: float, size: int) -> tuple[str, str]:
        """A cell's tab stop, and its alignment. The block of numbers is centred in the column."""
        if not self.numeric:
            return "", ""
        if not (self.found[row] and self.is_aligned):
            return "", '<w:jc w:val="center"/>'
        margin = (width - 2 * _PADDING - (self.lead + self.tail) * size) / 2
        if not self.has_decimals:
            return "", f'<w:ind w:right="{_twips(margin - 0.5)}"/><w:jc w:val="right"/>'
        # In a table, text goes to a decimal tab stop without a tab character.
        stop = _twips(margin + self.lead * size)
        return f'<w:tabs><w:tab w:val="decimal" w:pos="{stop}"/></w:tabs>', ""


def fitted(exhibit: Exhibit) -> list[tuple[Exhibit, str]]:
    """In smaller type if that makes it fit, and otherwise in parts that repeat its keys."""
    columns = [_Column(exhibit, name) for name in exhibit.table.frame]
    for size in _SIZES:
        if sum(column.room(size) for column in columns) <= PAGE:
            return [(exhibit, _table(exhibit, columns, size))]
    if exhibit.spare:
        table = replace(exhibit.table, frame=exhibit.table.frame.drop(columns=list(exhibit.spare)))
        return fitted(replace(exhibit, table=table, spare=()))
    size, keys = min(_SIZES), columns[: exhibit.keys]
    parts = _split(columns[exhibit.keys :], PAGE - sum(key.room(size) for key in keys), size)
    exhibits = exhibit.parts([[column.name for column in part] for part in parts])
    return [(e, _table(e, [*keys, *part], size)) for e, part in zip(exhibits, parts, strict=True)]


def _split(columns: list[_Column], free: float, size: int) -> list[list[_Column]]:
    """As few parts as fit, of about equal length."""
    for count in range(max(1, math.ceil(sum(c.room(size) for c in columns) / free)), len(columns)):
        ends = [math.ceil(len(columns) * part / count) for part in range(count + 1)]
        parts = [columns[ends[part] : ends[part + 1]] for part in range(count)]
        if all(sum(column.room(size) for column in part) <= free for part in parts):
            return parts
    return [[column] for column in columns] or [[]]


def _widths(columns: list[_Column], size: int) -> list[float]:
    """What the page has to spare goes first to the text that wraps."""
    widths = [column.room(size) for column in columns]
    wants = {n: (c.natural - c.least) * size for n, c in enumerate(columns) if c.natural > c.least}
    waiting = sorted(wants, key=wants.__getitem__)
    for done, place in enumerate(waiting):
        share = wants[place] ** 0.5 / sum(wants[other] ** 0.5 for other in waiting[done:])
        widths[place] += min(wants[place], max(0, PAGE - sum(widths)) * share)
    spare = (PAGE - sum(widths)) / len(widths)
    return [width + spare for width in widths]


def _table(exhibit: Exhibit, columns: list[_Column], size: int) -> str:
    widths, style, count = _widths(columns, size), _SIZES[size], len(exhibit.table.frame)
    edges = [0, *map(_twips, accumulate(widths))]
    twips = [edges[n + 1] - edges[n] for n in range(len(widths))]
    wraps = max(c.natural * size / width for c, width in zip(columns, widths, strict=True))
    most = _UNBROKEN_LINES_WITH_BRACKETS if exhibit.attached else _UNBROKEN_LINES
    whole = count <= most and count * wraps <= 2 * most

    def cell(place: int, content: str, properties: str = "") -> str:
        width = f'<w:tcW w:w="{twips[place]}" w:type="dxa"/>'
        return f"<w:tc><w:tcPr>{width}{properties}</w:tcPr>{content}</w:tc>"

    under = f'<w:tcBorders>{_rule("bottom", 4)}</w:tcBorders><w:vAlign w:val="bottom"/>'
    head = ""
    for place, column in enumerate(columns):
        form = '<w:keepNext/><w:spacing w:before="50" w:after="50"/>'
        form += '<w:jc w:val="center"/>' * column.numeric
        head += cell(place, paragraph(style, run(column.heading), form), under)
    rows = [f"<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{head}</w:tr>"]
    for row in range(count):
        # Neither the first rows nor the last stand alone on a page, and the notes follow them.
        kept = whole or row < 2 or row >= count - 3 or row + 1 in exhibit.attached
        kept &= row < count - 1 or bool(exhibit.notes or exhibit.cautions)
        # A row that may not be split is cut off if it is taller than the page.
        short = all(len(column.texts[row]) <= _LONGEST_UNSPLIT for column in columns)
        before = 0 if row in exhibit.attached else 120 if row in exhibit.ruled else 40
        spacing = f'<w:spacing w:before="{before}" w:after="{50 if row == count - 1 else 10}"/>'
        cells = ""
        for place, column in enumerate(columns):
            tabs, alignment = column.placement(row, widths[place], size)
            runs = run(column.texts[row])
            runs += run(column.marks[row], '<w:vertAlign w:val="superscript"/>')
            form = "<w:keepNext/>" * (kept and short) + tabs + spacing + alignment
            # A label that wraps must not part a number from its bracket.
            low = column.numeric and row + 1 in exhibit.attached and row not in exhibit.attached
            cells += cell(place, paragraph(style, runs, form), '<w:vAlign w:val="bottom"/>' * low)
        rows.append(f"<w:tr>{'<w:trPr><w:cantSplit/></w:trPr>' * short}{cells}</w:tr>")
    padding = "".join(f'<w:{s} w:w="{_twips(_PADDING)}" w:type="dxa"/>' for s in ("left", "right"))
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in twips)
    return (
        f'<w:tbl><w:tblPr><w:tblW w:w="{edges[-1]}" w:type="dxa"/><w:jc w:val="center"/>'
        f"<w:tblBorders>{_rule('top', 8)}{_rule('bottom', 8)}</w:tblBorders>"
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{padding}</w:tblCellMar></w:tblPr>'
        f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _rule(side: str, eighths: int) -> str:
    return f'<w:{side} w:val="single" w:sz="{eighths}" w:space="0" w:color="000000"/>'


def _twips(points: float) -> int:
    return max(0, round(20 * points))
