"""Tables in HTML and in Excel's XML of 2003, which vendors' sites save under the name .xls."""

import email
import re
from html.parser import HTMLParser

import pyarrow as pa

from evwidgets.data.files.encodings import as_utf8
from evwidgets.data.files.sources import File, require_cells, require_size
from evwidgets.data.parsing.cells import Grid
from evwidgets.data.reading import NoTable, Reading

_START = re.compile(r"<(!doctype|\?xml|html|table|(ss:)?workbook)|mime-version:", re.I)
_LONGEST_GAP = 50
_MOST_SPANNED = 1000  # columns of one cell, as in browsers


def is_markup(content: bytes) -> bool:
    """In any encoding: without its marks and zeros, UTF-16 begins like ASCII."""
    start = content[:20_000].replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    return bool(_START.match(start)) or (start.startswith("<") and "<table" in start.lower())


def read_markup(file: File, reading: Reading) -> list[Grid]:
    parser = _Tables(file.name)
    for page in _pages(file.content):
        declared = re.search(rb"""(?:charset|encoding)=["']?([\w-]+)""", page[:2000], re.I)
        parser.feed(as_utf8(page, reading, declared and declared[1].decode()).decode())
    parser.close()
    tables = {name: rows for name, rows in parser.tables.items() if any(rows)}
    if not tables:
        raise NoTable(
            f"{reading.place} is a web page or XML with no table in it. Download it again as CSV, "
            "or open it in a spreadsheet and save it as .xlsx."
        )
    return [
        Grid(file.name, _columns(rows, file), sheet=name if len(tables) > 1 else "")
        for name, rows in tables.items()
    ]


def _pages(content: bytes) -> list[bytes]:
    if not content.lstrip()[:13].lower().startswith(b"mime-version:"):
        return [content]
    parts = email.message_from_bytes(content.lstrip()).walk()
    pages = [
        part.get_payload(decode=True) for part in parts if part.get_content_subtype() == "html"
    ]
    return [page for page in pages if isinstance(page, bytes)]


def _columns(rows: list[dict[int, str]], file: File) -> list[pa.Array]:
    places = sorted({place for row in rows for place in row})
    require_cells(file.name, len(rows) * len(places), stored=True)
    size = sum(len(text) for row in rows for text in row.values())
    require_size(file.name, size, " once unpacked")
    # Blocks side by side are told by the empty column between them.
    places = sorted({*places, *(place - 1 for place in places if place)})
    return [pa.array([row.get(place, "") for row in rows], pa.string()) for place in places]


class _Tables(HTMLParser):
    """Collects each table as rows, and each row as the text of its filled cells by column."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.tables: dict[str, list[dict[int, str]]] = {}
        self._name, self._title = name, ""
        self._open: list[list[dict[int, str]]] = []
        self._text: list[str] | None = None
        self._hidden = self._is_number = False
        self._column = self._next_column = self._spanned = 0
        self._from_above: dict[int, tuple[int, str]] = {}  # the last row of a tall cell, its text
        self._height = 1

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        given = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self._end_cell()
        if tag == "worksheet":
            self._title = given.get("name", "")
        elif tag == "table":
            self._open.append([])
            name = self._title if self._title not in self.tables else ""
            self.tables[name or f"Table {len(self.tables) + 1}"] = self._open[-1]
            self._from_above = {}
        elif tag in ("tr", "row") and self._open:
            skipped = _count(given, "index", 0) - len(self._open[-1]) - 1
            self._open[-1] += [{} for _ in range(1 + min(max(skipped, 0), _LONGEST_GAP))]
            self._next_column = 0
        elif tag in ("td", "th", "cell") and self._open and self._open[-1]:
            self._start_cell(given)
        elif tag in ("script", "style", "comment", "sup"):
            self._hidden = True
        elif tag == "data":
            self._is_number = given.get("type") == "Number"
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("script", "style", "comment", "sup"):
            self._hidden = False
        elif tag in ("table", "tr", "row", "td", "th", "cell"):
            self._end_cell()
            if tag == "table" and self._open:
                self._open.pop()
                self._from_above = {}

    def handle_data(self, data: str) -> None:
        if self._text is not None and not self._hidden:
            self._text.append(data)

    def _start_cell(self, given: dict[str, str]) -> None:
        rows = self._open[-1]
        self._column = max(_count(given, "index", 0) - 1, self._next_column)
        while (above := self._from_above.get(self._column)) and above[0] >= len(rows):
            rows[-1][self._column] = above[1]
            self._column += 1
            self._spanned += 1
        require_cells(self._name, self._spanned * 10, stored=True)
        width = max(_count(given, "colspan", 1), _count(given, "mergeacross", 0) + 1)
        self._next_column = self._column + min(width, _MOST_SPANNED)
        self._height, self._text, self._is_number = _count(given, "rowspan", 1), [], False

    def _end_cell(self) -> None:
        if self._text is None:
            return
        text, self._text = " ".join("".join(self._text).split()), None
        if self._is_number and re.search(r"^-?\d+\.\d{3}$", text):
            text += "0"  # which shows that the point is no thousands mark
        rows = self._open[-1]
        if text:
            rows[-1][self._column] = text
        if self._height > 1:
            for column in range(self._column, self._next_column):
                self._from_above[column] = (len(rows) + self._height - 1, text)
                text = ""


def _count(attributes: dict[str, str], name: str, default: int) -> int:
    value = attributes.get(name, "")
    return int(value) if re.fullmatch(r"[0-9]{1,9}", value) else default
