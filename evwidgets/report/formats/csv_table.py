"""One table as a CSV file."""

import re

import pandas as pd

from evwidgets.report.document import Document
from evwidgets.report.flat import flat_table

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_CELLS_AT_ONCE = 200_000


def render(document: Document, *, long: bool) -> bytes:
    return as_csv(flat_table(document, long=long).frame, document, 0.1, 1)


def as_csv(frame: pd.DataFrame, document: Document, start: float, end: float) -> bytes:
    """Written in pieces, between which the document's progress goes from `start` to `end`."""
    frame, rows = _inert(frame), max(1, _CELLS_AT_ONCE // max(1, frame.shape[1]))
    pieces = [
        frame.iloc[first : first + rows].to_csv(
            index=False, header=not first, lineterminator="\r\n"
        )
        for first in document.steps(range(0, max(1, len(frame)), rows), start, end)
    ]
    # Without the byte order mark, Excel takes the file for the local code page.
    return "".join(pieces).encode("utf-8-sig", "replace")


def _inert(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.copy(deep=False)
    for column, dtype in frame.dtypes.items():
        if dtype.kind in "OU":
            texts = [_as_text(value) for value in frame[column]]
            frame[column] = pd.Series(texts, frame.index, dtype=object)
        elif dtype.kind == "M" and frame.size > _CELLS_AT_ONCE:
            # Each piece would choose for itself whether to show the time of day.
            frame[column] = frame[column].astype(str).where(frame[column].notna())
    return frame.set_axis(map(_as_text, frame.columns), axis=1)


def _as_text(value: object) -> object:
    """Quotes do not stop a spreadsheet from running a formula; an apostrophe does."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value
