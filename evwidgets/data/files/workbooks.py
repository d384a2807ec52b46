"""Spreadsheets as grids of cells.

A sheet is loaded as a full rectangle, which one far-off cell can make enormous. So the sheets of
a zipped workbook are measured first, and their long empty stretches are closed up.
"""

import datetime as dt
import io
import re
import zipfile
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pyarrow as pa

from evwidgets.core.support.errors import InputError
from evwidgets.data.files.sources import File, require_cells, require_size
from evwidgets.data.parsing.cells import Grid
from evwidgets.data.reading import Reading

_SMALL = 100_000  # cells, which cost nothing however empty they are
_LONGEST_GAP = 50  # empty rows or columns
_CELL = re.compile(rb'(<(?:\w+:)?c (?:[^>]*? )?r=")([A-Z]{1,4})(\d{1,9})(?="[^>]*(?<!/)>)')
_ROW = re.compile(rb'(<(?:\w+:)?row (?:[^>]*? )?r=")(\d{1,9})(?="[^>]*(?<!/)>)')
_SHARED = re.compile(rb' t="s"[^<]*<(?:\w+:)?v>(\d{1,9})')
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
_ODS_REPEAT = re.compile(rb"""(-repeated=["'])(\d{1,18})""")


def read_workbook(file: File, reading: Reading) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    content, extent = _repacked(file) if file.content.startswith(b"PK") else (file.content, 0)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [
            Grid(file.name, _columns(book.get_sheet_by_name(name)), sheet=name, extent=extent)
            for name in book.sheet_names
        ]
    except CalamineError as error:
        if re.search("limit|too large|too many|exceed", str(error), re.I):
            raise _too_large(file) from error
        raise


def _too_large(file: File) -> InputError:
    return InputError(
        f"{file.name} is too large: a sheet spans more cells than the limit. Delete any cells "
        "far from the table, or save it as CSV."
    )


def _columns(sheet: object) -> list[pa.Array]:
    rows = sheet.to_python(skip_empty_area=False)  # type: ignore[attr-defined]
    if rows and len(rows) * len(rows[0]) > _SMALL:
        filled = [place for place, row in enumerate(rows) if row.count("") < len(row)]
        moved = _closing_gaps(filled)
        kept = [[""] * len(rows[0])] * (moved(len(rows) - 1) + 1)
        for place in filled:
            kept[moved(place)] = rows[place]
        rows = kept
    return [pa.array(map(_cell_text, cells), pa.string()) for cells in zip(*rows, strict=False)]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        text = str(int(cell)) if cell.is_integer() else repr(cell)
        # A fourth decimal shows that the point of 1.234 is no thousands mark.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, dt.timedelta):
        return str(cell).zfill(8)
    return str(cell).strip()


def _closing_gaps(filled: Iterable[int]) -> Callable[[int], int]:
    """Where each row or column goes once the long gaps between the filled ones are short."""
    used = np.array([0, *sorted(filled)])
    shifts = np.maximum(np.diff(used, prepend=0) - _LONGEST_GAP, 0).cumsum().tolist()
    places = used.tolist()
    return lambda place: place - shifts[bisect_right(places, place) - 1]


def _repacked(file: File) -> tuple[bytes, int]:
    """The workbook with its gaps closed, and the cells that its largest sheet spanned.

    Packing it anew also mends the inconsistent zip headers that OneDrive and others write.
    """
    packed, extent = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(file.content)) as old, zipfile.ZipFile(packed, "w") as new:
        entries = {entry.filename.replace("\\", "/"): entry for entry in old.infolist()}
        parts = {name: old.open(entry).read(entry.file_size) for name, entry in entries.items()}
        _require_small_text(parts, file)
        for name in entries:
            part, spanned = parts.pop(name), 0
            if name == "content.xml":
                part, spanned = _closed_ods(part, file)
            elif b"sheetData" in part:
                part, spanned = _closed_xlsx(part, file)
            extent = max(extent, spanned)
            new.writestr(name, part)
    return packed.getvalue(), extent


def _require_small_text(parts: dict[str, bytes], file: File) -> None:
    """A text is stored once, and unpacked for every cell that shows it."""
    texts = b"".join(part for name, part in parts.items() if "sharedstrings" in name.lower())
    starts = [found.start() for found in re.finditer(rb"<(?:\w+:)?si[ />]", texts)]
    sizes = np.diff([*starts, len(texts)])
    if len(sizes) and sizes.max() > 200:
        used = (found for part in parts.values() for found in _in_batches(_SHARED, part))
        total = sum(sizes.take(list(map(int, batch)), mode="clip").sum() for batch in used if batch)
        require_size(file.name, total, " once unpacked")


def _in_batches(pattern: re.Pattern[bytes], xml: bytes) -> Iterator[list]:
    start = 0
    while start < len(xml):
        end = xml.find(b"row>", start + (1 << 22)) + 1 or len(xml)
        yield pattern.findall(xml, start, end)
        start = end


def _require_dense(spanned: int, filled: int, file: File) -> None:
    require_cells(file.name, spanned)
    if spanned > 50 * max(filled, _SMALL):
        raise _too_large(file)


def _closed_xlsx(xml: bytes, file: File) -> tuple[bytes, int]:
    letters: set[bytes] = {b"A"}
    numbers = {number for batch in _in_batches(_ROW, xml) for _, number in batch} | {b"1"}
    for batch in _in_batches(_CELL, xml):
        letters.update(cell[1] for cell in batch)
        numbers.update(cell[2] for cell in batch)
    columns, rows = {name: _column_number(name) for name in letters}, set(map(int, numbers))
    spanned, filled = max(rows) * max(columns.values()), xml.count(b"c>")
    if spanned <= _SMALL + 2 * filled:
        require_cells(file.name, spanned)
        return xml, spanned
    row_at, column_at = _closing_gaps(rows), _closing_gaps(columns.values())
    _require_dense(row_at(max(rows)) * column_at(max(columns.values())), filled, file)
    names = {name: _column_name(column_at(number)) for name, number in columns.items()}
    xml = _CELL.sub(lambda cell: cell[1] + names[cell[2]] + b"%d" % row_at(int(cell[3])), xml)
    xml = _ROW.sub(lambda row: row[1] + b"%d" % row_at(int(row[2])), xml)
    return re.sub(rb"<(?:\w+:)?dimension [^<>]*/>", b"", xml, count=1), spanned


def _column_number(name: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(name)))


def _column_name(number: int) -> bytes:
    return _column_name((number - 1) // 26) + bytes([65 + (number - 1) % 26]) if number else b""


def _closed_ods(xml: bytes, file: File) -> tuple[bytes, int]:
    """OpenDocument writes a run of equal rows or cells once, with a count."""
    tags = list(_ODS_TAG.finditer(xml))
    ends = [tag.start() for tag in tags[1:]] + [len(xml)]
    filled_rows: dict[int, int] = {}  # each one's place among the tags, and its count
    empty_rows: list[int] = []
    extent = size = cells = width = height = row = column = repeats = row_tag = 0
    for place, (tag, end) in enumerate(zip(tags, ends, strict=False)):
        count = int(found[2]) if (found := _ODS_REPEAT.search(tag[2])) else 1
        if tag[1] == b"table":
            width = height = row = 0
        elif tag[1] == b"table-row":
            row, column, repeats, row_tag = row + count, 0, count, place
            empty_rows += [place] * (count > _LONGEST_GAP)
        else:
            column += count
            if b"value" in tag[2] or xml.startswith(b"<text:p", tag.end()):
                height += repeats * (row_tag not in filled_rows)
                filled_rows[row_tag] = repeats
                spaces = re.findall(rb'text:c="(\d{1,18})', xml[tag.end() : end])
                cells += count * repeats
                size += count * repeats * (8 + end - tag.end() + sum(map(int, spaces)))
                width = max(width, column)
                extent = max(extent, row * width)
                _require_dense(height * width, cells, file)
    require_size(file.name, size, " once unpacked")
    gaps = [tags[place] for place in empty_rows if place not in filled_rows]
    if extent > 50 * max(cells, _SMALL) and len(gaps) > 100:
        raise _too_large(file)
    pieces, start = [], 0
    for gap in gaps:
        pieces += [xml[start : gap.start()], _ODS_REPEAT.sub(rb"\g<1>3", gap[0])]
        start = gap.end()
    return b"".join([*pieces, xml[start:]]), extent
