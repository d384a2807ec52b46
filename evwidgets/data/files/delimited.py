"""Splitting text into cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from evwidgets.core.support.formatting import counted
from evwidgets.data.files.encodings import as_utf8
from evwidgets.data.files.sources import File, require_cells
from evwidgets.data.parsing.cells import Column, Grid
from evwidgets.data.parsing.date_forms import read_date
from evwidgets.data.parsing.vocabulary import date_rank
from evwidgets.data.reading import NoTable, Reading

SEPARATORS = ("\t", ";", "|", ",")
_SPELLED = rb"(?:Jan|Feb|Ma[ry]|Apr|Ju[nl]|Aug|Sep|Oct|Nov|Dec)[a-z]*\.? \d\d?,? \d{4}"
_MOST_TYPED = 100_000  # bytes; nobody types a longer list
Rows = list[list[str]]


def read_text(file: File, reading: Reading) -> Grid:
    content = as_utf8(file.content, reading)
    if re.match(rb"\s*[\[{]\s*[{\"\[]", content[:200]):
        raise NoTable(f"{reading.place} is JSON, not a table. Download it again as CSV.")
    if b"\0" in content:
        content = content.replace(b"\0", b"")
    if not content or content.isspace():
        raise NoTable(f"{reading.place} is empty. Export or download it again.")
    content = _without_long_gaps(content)
    if re.search(rb"(?m)(?:^|,) ?%b *(?:,|\r?$)" % _SPELLED, content[:2000]):
        content = _without_date_commas(content)
    separator = _separator(content)
    if separator == " ":
        content = _spaces_to_tabs(content)
    elif len(content) < _MOST_TYPED and b'"' not in content:
        content = _with_one_separator(content, separator)
    mark = separator.replace(" ", "\t")
    return Grid(file.name, _columns(content, mark, reading), separator=separator)


def _without_long_gaps(content: bytes) -> bytes:
    """A stray cell makes a spreadsheet save up to a million empty rows above it."""
    middle = len(content) // 2
    if len(content) < _MOST_TYPED or content[middle : middle + 2000].strip(b",;\t\r\n"):
        return content
    return re.sub(rb"\n[,;\t\r\n]{2000,}\n", b"\n\n\n", content)


def _rows(text: str, separator: str, count: int = 200) -> Rows:
    rows: Rows = []
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        rows.extend(islice(reader, count))
    except csv.Error:
        # A quote that never closes. The rows before it still show the layout.
        return rows
    return rows


def _start(content: bytes) -> str:
    return content[:4_000_000].decode(errors="ignore")


def _has_date(row: list[str]) -> bool:
    return any(read_date(cell.strip()) for cell in row[:40] + row[40:][-3:])


def _separator(content: bytes) -> str:
    text = _start(content)

    def fit(separator: str) -> tuple[int, int]:
        rows = [row for row in _rows(text, separator, 80) if len(row) > 1]
        widths = Counter(map(len, rows)).most_common(1)
        return sum(map(_has_date, rows)), widths[0][1] if widths else 0

    fits = {separator: fit(separator) for separator in SEPARATORS}
    best = max(fits, key=fits.__getitem__)
    if fits[best][0]:
        return best
    lines = text[:100_000].splitlines()[:80]
    if any(read_date(line.strip()) for line in lines):
        return "\t"
    spaced = _rows(_start(_spaces_to_tabs("\n".join(lines).encode())), "\t")
    return " " if any(map(_has_date, spaced)) else best


def _spaces_to_tabs(content: bytes) -> bytes:
    content = re.sub(rb"(?m)^ +| +(?=\r?$)", b"", content)
    # Spaces inside a time, or a date such as 31 Jan 2024, separate nothing.
    kept = rb"\b\d\d? [A-Z][a-z]{2,8} \d{4}\b(?![-/.])|%b|\d \d\d?:\d\d(?: [AP]M)?" % _SPELLED
    content = re.sub(rb"(%b)| +" % kept, lambda match: match[1] or b"\t", content)
    if len(content) < _MOST_TYPED and _is_typed_list(_rows(_start(content), "\t")):
        # In a typed list, the words before the date are one name.
        name = rb"(?m)^[^\d\t\r\n][^\t\r\n]*(\t(?!%b)[^\d\t\r\n]+)+(?=\t)" % _SPELLED
        content = re.sub(name, lambda match: match[0].replace(b"\t", b" "), content)
    return content


def _with_one_separator(content: bytes, separator: str) -> bytes:
    """A typed list may have a comma on one line and just a space on the next."""
    lines, mark = content.splitlines(), separator.encode()
    rows = [_start(line).split(separator) for line in lines[:80]]
    first = next((place for place, row in enumerate(rows) if len(row) > 1), 0)
    usual = next((_dates_in(row) for row in rows if len(row) > 1 and _has_date(row)), None)
    if usual is None:
        return content
    # What stands above a header is a title.
    for place in range(0 if _has_date(rows[first]) else first, len(lines)):
        line = _without_date_commas(lines[place])
        if mark in line or not line.strip():
            continue
        own = _separator(line)
        cells = _spaces_to_tabs(line).split(b"\t") if own == " " else line.split(own.encode())
        if _dates_in([_start(cell) for cell in cells]) == usual:
            lines[place] = mark.join(cells)
    return b"\n".join(lines)


def _dates_in(row: list[str]) -> list[bool]:
    return [bool(read_date(cell.strip())) for cell in row]


def _without_date_commas(content: bytes) -> bytes:
    return re.sub(_SPELLED, lambda date: date[0].replace(b",", b""), content)


def _is_typed_list(rows: Rows) -> bool:
    dated = [row for row in rows if _has_date(row)]
    if not dated or any(read_date(row[0]) for row in dated):
        return False
    return dated[0] is rows[0] or len(set(map(len, dated))) > 1


def _columns(content: bytes, separator: str, reading: Reading) -> list[Column]:
    head = _rows(_start(content), separator)
    dated = [_has_date(row) for row in head]
    widths = [len(row) for row, has_date in zip(head, dated, strict=True) if has_date]
    width = Counter(widths or [len(row) for row in head if row] or [1]).most_common(1)[0][0]
    height = max(content.count(b"\n"), content.count(b"\r")) + 1
    require_cells(reading.place, height * width)
    columns, ragged = _split(content, separator, width, reading)
    if not ragged:
        return columns
    first = next((n for n, row in enumerate(head) if dated[n] and len(row) == width), 0)
    above = ragged.get(first - 1, [])
    if first and len(above) == width - 1 and _lacks_corner(above, head[first]):
        above.insert(0, "")
    header = max(map(len, head[:first]), default=0)
    below = {place: row for place, row in ragged.items() if place > first}
    _check_ragged(below, width, header if header > 1 else width, separator, reading)
    if header > 1 and any(any(row[header + (above[:1] == [""]) :]) for row in head[first:][:1]):
        _refuse_long_row(first, width, header, separator, reading)
    ragged = {place: _without_empty_stretch(row, width) for place, row in ragged.items()}
    require_cells(reading.place, height * max(map(len, ragged.values())))
    return _with_ragged(columns, ragged)


def _without_empty_stretch(row: list[str], width: int) -> list[str]:
    """One far-off cell must not widen every row."""
    beyond = row[width + 50 :]
    return row[: width + 50] + [cell for cell in beyond if cell] if "" in beyond else row


def _lacks_corner(header: list[str], row: list[str]) -> bool:
    """R and French's text files leave out the name of the first column."""
    starts_row = row[0].isdigit() or read_date(row[0]) is not None
    names_date = date_rank(header[0]) is not None and read_date(row[0]) is not None
    return starts_row and bool(row[-1].strip()) and bool(header[0]) and not names_date


def _split(
    content: bytes, separator: str, width: int, reading: Reading
) -> tuple[list[Column], dict[int, list[str]]]:
    """The rows of the usual width as columns, and the others by their position."""
    odd: dict[int, str] = {}

    def keep(row: arrow_csv.InvalidRow) -> str:
        odd[row.number - 1] = row.text
        return "skip"

    names = [str(place) for place in range(width)]
    table = arrow_csv.read_csv(
        pa.BufferReader(content if content.endswith(b"\n") else content + b"\n"),
        arrow_csv.ReadOptions(use_threads=False, block_size=len(content) + 2, column_names=names),
        arrow_csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=keep,
        ),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    ragged = {}
    for place, text in odd.items():
        _require_closed_quotes(text, place + 1, separator, reading)
        ragged[place] = [cell.strip() for row in _rows(text, separator, 1) for cell in row]
    columns = [column.combine_chunks() for column in table.columns]
    if b'"' in content:
        for column in columns:
            for place in pc.indices_nonzero(pc.match_substring(column, "\n")).to_pylist():
                _require_closed_quotes(column[place].as_py(), place + 1, separator, reading)
    return [pc.utf8_trim_whitespace(column) for column in columns], ragged


def _require_closed_quotes(text: str, line: int, separator: str, reading: Reading) -> None:
    """An unclosed quote would swallow the rows below it."""
    below = [row.split(separator) for row in text.splitlines()[1:4]]
    if any(len(row) > 1 and _has_date(row) for row in below):
        raise reading.error(f'a quotation mark (") near line {line} is never closed. Remove it.')


def _check_ragged(
    ragged: dict[int, list[str]], width: int, header: int, separator: str, reading: Reading
) -> None:
    short: list[int] = []
    for place, row in ragged.items():
        if any(row[max(width, header) :]) and _has_date(row):
            _refuse_long_row(place, len(row), header, separator, reading)
        if 1 < len(row) < min(width, header) and (short or _has_date(row)):
            short.append(place + 1)
    if short:
        reading.warn(
            f"{counted(len(short), 'row')} with too few cells, from line {short[0]}: "
            "the last cells are taken to be empty."
        )


def _refuse_long_row(place: int, cells: int, header: int, mark: str, reading: Reading) -> None:
    raise reading.error(
        f"line {place + 1} has {cells} cells where {header} are expected. Probably a name or a "
        f"number contains {mark!r}: put it in quotation marks, or save the table as .xlsx."
    )


def _with_ragged(columns: list[Column], ragged: dict[int, list[str]]) -> list[Column]:
    regular = len(columns[0])
    is_ragged = np.zeros(regular + len(ragged), dtype=bool)
    is_ragged[list(ragged)] = True
    order = np.where(is_ragged, regular + is_ragged.cumsum(), (~is_ragged).cumsum()) - 1
    merged = []
    for place in range(max(len(columns), *map(len, ragged.values()))):
        column = columns[place] if place < len(columns) else pa.repeat("", regular)
        extra = [row[place] if place < len(row) else "" for row in ragged.values()]
        merged.append(pa.concat_arrays([column, pa.array(extra, pa.string())]).take(order))
    return merged
