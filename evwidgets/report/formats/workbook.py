"""An Excel workbook: real numbers under number formats, and a chart of Excel's own."""

import datetime as dt
import io
import math
import re
from collections.abc import Callable, Iterable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from evwidgets.core.results import summary
from evwidgets.core.support.errors import InputError
from evwidgets.report.analysis_tables import laid_out
from evwidgets.report.document import Document
from evwidgets.report.exhibit import Exhibit
from evwidgets.report.files import distinct
from evwidgets.report.palette import line_style
from evwidgets.report.tables import Tables

MAX_ROWS, MAX_COLUMNS, MAX_CHARACTERS, MAX_SHEET_NAME = 1_048_576, 16_384, 32_767, 31
# Beyond this, rows go to a temporary file as they are written.
_CELLS_IN_MEMORY = 500_000
_REMEDY = "Export a .zip of CSV files, which has no such limit."
_HEADER = {"bold": True, "bg_color": "#E8EDF3", "bottom": 1, "text_wrap": True, "valign": "bottom"}
_TITLE = {"bold": True, "font_size": 14}
_NOTE = {"font_color": "#555555", "font_size": 10}
_CAUTION = {"bg_color": "#FDF0D5"}
# These are laid out as in a report, with a title and notes.
_PRINTED = ("Sample", "Descriptives", "Correlations", "CAARs")
_INFINITE = "An infinite value, such as the open side of a one-sided band, is an empty cell."
_DASHES = ("solid", "dash", "dash_dot", "round_dot", "long_dash_dot_dot")
_Blocks = list[Exhibit | tuple[str, dict[str, Any]]]


def render(document: Document) -> bytes:
    sheets = _layout(document)
    for name, blocks in sheets.items():
        _require_fit(name, blocks)
    exhibits = [b for blocks in sheets.values() for b in blocks if isinstance(b, Exhibit)]
    large = sum(exhibit.table.frame.size for exhibit in exhibits) > _CELLS_IN_MEMORY
    buffer = io.BytesIO()
    options = {"constant_memory": large, "in_memory": not large, "use_zip64": True}
    with xlsxwriter.Workbook(buffer, options) as book:
        styles: dict[tuple, Any] = {}
        written = {}
        for done, (name, blocks) in enumerate(sheets.items()):
            tick = partial(document.reached, 0.5 + 0.5 * done / len(sheets))
            written[name] = _Sheet(book, name, styles, tick).fill(blocks)
            if document.unreal:
                written[name].sheet.set_header("&CSimulated data")
        if "figures" in document.parts and not document.is_empty:
            first, [daily] = written["Summary"], sheets["Daily"]
            assert isinstance(daily, Exhibit)
            first.sheet.insert_chart(first.row, 0, _chart(book, document, daily))
    return buffer.getvalue()


def _layout(document: Document) -> dict[str, _Blocks]:
    """A sheet of one table starts with its header, so that programs can read it."""
    study, exhibits = document.study, Tables(document).for_data()
    sheets: dict[str, _Blocks] = {"Summary": [(document.title, _TITLE)]}
    sheets["Summary"] += _lines([document.counts, study.finding]) + _cautions(study.cautions)
    for name, exhibit in exhibits.items():
        sheets.setdefault(name, []).append(exhibit)
    notes = [f"Daily: {' '.join(exhibits['Daily'].notes)}"] if "Daily" in exhibits else []
    floats = (each.table.frame.select_dtypes("floating") for each in exhibits.values())
    notes += [_INFINITE] * any(frame.isin([np.inf, -np.inf]).any(axis=None) for frame in floats)
    has_methods = "methods" in document.parts
    for title, lines in {
        "Methods": [document.methods, *document.data_notes] if has_methods else [],
        "Notes": notes,
        "References": document.references if "references" in document.parts else [],
    }.items():
        if lines:
            gap = _lines([""] * ("Methods" in sheets))
            sheets.setdefault("Methods", []).extend([*gap, (title, _TITLE), *_lines(lines)])
    titles = [re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", s.title).strip() for s in document.sections]
    # Excel keeps the name History for itself.
    names = distinct(["History", *sheets, *(t or "Analysis" for t in titles)], MAX_SHEET_NAME)
    for name, analysis in zip(names[1 + len(sheets) :], laid_out(document), strict=True):
        sheets[name] = [
            (analysis.section.title, _TITLE),
            *_lines([analysis.section.finding]),
            *_cautions(analysis.section.cautions),
            *analysis.exhibits,
            *_lines(analysis.notes, _NOTE),
        ]
    return sheets


def _cautions(cautions: tuple[str, ...]) -> _Blocks:
    return _lines(summary.caution_lines(cautions), _CAUTION)


def _lines(texts: Iterable[str], style: dict[str, Any] | None = None) -> _Blocks:
    return [(text, style or {}) for text in texts]


def _require_fit(name: str, blocks: _Blocks) -> None:
    rows, texts = 0, []
    for block in blocks:
        if not isinstance(block, Exhibit):
            rows += 1
            texts.append(("text", len(block[0])))
            continue
        frame = block.table.frame
        rows += len(frame) + 1 + (3 + len(block.notes) if len(blocks) > 1 else 0)
        if frame.shape[1] > MAX_COLUMNS:
            raise InputError(
                f"The sheet {name} needs {frame.shape[1]:,} columns, and Excel holds "
                f"{MAX_COLUMNS:,}. {_REMEDY}"
            )
        for column, values in frame.items():
            cells = [column, *(values if values.dtype.kind in "OU" else ())]
            texts.append((f"column {str(column)[:40]!r}", max(len(str(cell)) for cell in cells)))
    if rows > MAX_ROWS:
        raise InputError(
            f"The sheet {name} needs {rows:,} rows, and Excel holds {MAX_ROWS:,}. {_REMEDY}"
        )
    for place, length in texts:
        if length > MAX_CHARACTERS:
            raise InputError(
                f"The {place} of the sheet {name} has {length:,} characters in one cell, and "
                f"Excel holds {MAX_CHARACTERS:,}. {_REMEDY}"
            )


class _Sheet:
    """Writes from the top down, as the constant-memory mode demands."""

    def __init__(
        self, book: Any, name: str, styles: dict[tuple, Any], tick: Callable[[], None]
    ) -> None:
        self.book, self.sheet, self._styles = book, book.add_worksheet(name), styles
        self.row, self._tick = 0, tick

    def fill(self, blocks: _Blocks) -> "_Sheet":
        exhibits = [block for block in blocks if isinstance(block, Exhibit)]
        widths: dict[int, float] = {}
        for exhibit in exhibits:
            for place, column in enumerate(exhibit.table.frame):
                widths[place] = max(widths.get(place, 0), _width(exhibit, column))
        # Prose is merged across the columns that make up a line of comfortable length.
        self._span, self._line = 0, 0.0
        while self._line < 100:
            self._line += widths.setdefault(self._span, 12)
            self._span += 1
        for place, width in widths.items():
            self.sheet.set_column(place, place, width)

        if len(blocks) == 1 and exhibits and self.sheet.name not in _PRINTED:
            frame = exhibits[0].table.frame
            self._table(exhibits[0])
            self.sheet.freeze_panes(1, exhibits[0].keys)
            self.sheet.autofilter(0, 0, len(frame), frame.shape[1] - 1)
            self.sheet.repeat_rows(0)
            self.sheet.set_landscape()
            return self
        self.sheet.hide_gridlines(2)
        self.sheet.fit_to_pages(1, 0)
        for block in blocks:
            if isinstance(block, Exhibit):
                self.row += 1
                self._prose(block.table.title, {"bold": True})
                self._table(block)
                for note in block.notes:
                    self._prose(note, _NOTE)
                for caution in summary.caution_lines(block.cautions):
                    self._prose(caution, _CAUTION)
            else:
                self._prose(*block)
        self.row += 1
        return self

    def _style(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self.book.add_format(properties)
        return self._styles[key]

    def _prose(self, text: str, properties: dict[str, Any]) -> None:
        # Excel does not fit the height of merged cells to their text.
        size = properties.get("font_size", 11)
        lines = sum(1 + int(len(line) * size / 11 / self._line) for line in text.split("\n"))
        self.sheet.set_row(self.row, min(409, (size + 4) * lines + 2))
        style = self._style(text_wrap=True, valign="top", **properties)
        if self._span > 1:
            self.sheet.merge_range(self.row, 0, self.row, self._span - 1, "", style)
        self._text(0, text, style)
        self.row += 1

    def _table(self, exhibit: Exhibit) -> None:
        frame, styles = exhibit.values, []
        for place, column in enumerate(frame):
            align = "right" if exhibit.is_numeric(column) else "left"
            self._text(place, str(column), self._style(align=align, **_HEADER))
            codes = [_number_format(exhibit, column)] * len(frame)
            if exhibit.numbers is not None and column in exhibit.numbers:
                codes = list(map(_format_like, exhibit.texts(column)))
            # Stars are part of the number format, so the cell stays a number.
            marks = exhibit.marks(column)
            pad = max([3, *map(len, marks)]) if column in exhibit.stars else 0
            kinds = list(zip(codes, marks, strict=True))
            made = {
                kind: self._style(num_format=_starred(*kind, pad), align=align)
                for kind in dict.fromkeys(kinds)
            }
            styles.append([made[kind] for kind in kinds])
        self.row += 1
        for number, values in enumerate(frame.itertuples(index=False, name=None)):
            if number % 500 == 0:
                self._tick()
            for place, value in enumerate(values):
                self._cell(place, value, styles[place][number])
            self.row += 1

    def _cell(self, place: int, value: Any, style: Any) -> None:
        if isinstance(value, float | np.floating):
            if math.isfinite(value):
                self.sheet.write_number(self.row, place, value, style)
        elif isinstance(value, bool | np.bool_):
            self.sheet.write_boolean(self.row, place, bool(value), style)
        elif isinstance(value, Real) and abs(float(value)) < 1e15:
            self.sheet.write_number(self.row, place, value, style)
        elif value is None or value is pd.NA or value is pd.NaT:
            return
        elif isinstance(value, dt.datetime) and value.year > 1900:
            code = "yyyy-mm-dd" if value.time() == dt.time() else "yyyy-mm-dd hh:mm"
            style = self._style(num_format=code, align="left")
            self.sheet.write_datetime(self.row, place, value.replace(tzinfo=None), style)
        else:
            # Also dates before Excel's first, and codes with more digits than it keeps.
            self._text(place, str(value), style)

    def _text(self, place: int, text: str, style: Any) -> None:
        text = text.encode(errors="replace").decode()
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for markup of its own, and pass it on unescaped.
            self.sheet.write_rich_string(self.row, place, "<", "r", text[2:], style)
        else:
            self.sheet.write_string(self.row, place, text, style)


def _starred(code: str, mark: str, room: int) -> str:
    end = (f'"{mark}"' if mark else "") + "_*" * (room - len(mark))
    return ";".join(section + end for section in code.split(";"))


def _format_like(text: str) -> str:
    """The number format that shows a number as this finished text does."""
    found = re.fullmatch(r"([(\[]?)−?[\d,]+(\.\d+)?(%?)([)\]]?)", text)
    if not found:
        return "General"
    opening, decimals, percent, closing = found.groups("")
    code = "#,##0" + re.sub(r"\d", "0", decimals) + percent
    # Left to itself, Excel would put the minus before the bracket.
    return f'"{opening}"{code}"{closing}";"{opening}-"{code}"{closing}"' if opening else code


def _number_format(exhibit: Exhibit, column: str) -> str:
    kind, values = exhibit.table.format_of(column), exhibit.table.frame[column]
    if kind in ("text", "integer"):
        return "General" if kind == "text" else "0"
    digits = {"percent": 2, "pvalue": 4, "number": 3}[kind]
    if kind == "number" and values.dtype.kind == "f":
        sizes = values.abs()
        typical = sizes[sizes > 0].median()
        if pd.notna(typical) and typical < 0.1:
            digits = min(10, 2 - math.floor(math.log10(typical)))
    digits = exhibit.digits.get(column, digits)
    return f"0.{'0' * digits}".rstrip(".") + ("%" if kind == "percent" else "")


def _width(exhibit: Exhibit, column: str) -> float:
    values = exhibit.table.frame[column].iloc[:1000].dropna()
    if values.dtype.kind == "M":
        longest = 10 if (values == values.dt.normalize()).all() else 16
    elif values.dtype.kind == "f":
        whole = len(f"{np.abs(values[np.isfinite(values)].to_numpy(float)).max(initial=0):.0f}")
        longest = whole + len(_number_format(exhibit, column)) + 3 * (column in exhibit.stars)
    else:
        # Chinese letters take the room of two.
        longest = max((len(str(value).encode("gb18030", "replace")) for value in values), default=0)
        longest += 3 * (column in exhibit.stars)
    return min(70, 1.1 * max(longest + 2, min(len(str(column)), 24) + 3, 7))


def _chart(book: Any, document: Document, daily: Exhibit) -> Any:
    columns = list(daily.table.frame)
    day, caar = columns.index(document.period.capitalize()), columns.index("CAAR")
    chart, first = book.add_chart({"type": "scatter", "subtype": "straight"}), 1
    for number, course in enumerate(document.courses):
        last = first + len(course.daily) - 1
        colour, dash = line_style(number, _DASHES)
        chart.add_series(
            {
                "name": ["Daily", first, 0],
                "categories": ["Daily", first, day, last, day],
                "values": ["Daily", first, caar, last, caar],
                "line": {"color": colour, "dash_type": dash, "width": 1.75},
                "marker": {"type": "circle" if first == last else "none"},
            }
        )
        first = last + 1
    start, end = document.study.settings.window
    title = f"Cumulative average abnormal {summary.measured(document.study)}"
    title += ", simulated data" * bool(document.unreal)
    chart.set_title({"name": title, "name_font": {"size": 12}})
    chart.set_x_axis(
        {
            "name": f"{document.period.capitalize()}s from the event",
            "label_position": "low",
            "crossing": "min",
            **({"min": start, "max": end} if start < end else {}),
        }
    )
    chart.set_y_axis(
        {
            "num_format": "0.0%" if document.study.settings.in_percent else "General",
            "label_position": "low",
            "major_gridlines": {"visible": True, "line": {"color": "#E3E3E3"}},
        }
    )
    chart.set_legend({"position": "bottom", "none": len(document.courses) == 1})
    chart.set_size({"width": 760, "height": 400})
    return chart
