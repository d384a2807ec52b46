"""A zip with a CSV file for each table."""

import io
import re
import zipfile

import pandas as pd

from evwidgets.report.document import Document
from evwidgets.report.files import distinct, file_stem
from evwidgets.report.tables import Tables

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def render(document: Document) -> bytes:
    tables = [(name, exhibit.table) for name, exhibit in Tables(document).for_data().items()]
    about = [document.title, *document.opening, document.methods, *document.notes]
    for section in document.sections:
        prefix = file_stem(section.title, "analysis")[:30]
        tables += [(f"{prefix} {table.title}", table) for table in section.tables]
        about += [section.title, section.finding, *section.notes]
    names = distinct(file_stem(name, "table") for name, _ in tables)

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("about.txt", "\n\n".join([*about, *document.references]) + "\n")
        for name, (_, table) in zip(names, tables, strict=True):
            text = _inert(table.frame).to_csv(index=False, lineterminator="\r\n")
            # Without the byte order mark, Excel takes the file for the local code page.
            archive.writestr(f"{name}.csv", text.encode("utf-8-sig"))
    return buffer.getvalue()


def _inert(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.copy(deep=False)
    for column in frame.columns[[dtype.kind in "OU" for dtype in frame.dtypes]]:
        frame[column] = frame[column].astype(object).map(_as_text)
    return frame.set_axis(map(_as_text, frame.columns), axis=1)


def _as_text(value: object) -> object:
    """Quotes do not stop a spreadsheet from running a formula; an apostrophe does."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value
