"""One table as a data file of Stata 14 or later. Its notes say what had to be changed."""

import io
import struct

import numpy as np
import pandas as pd

from evwidgets.core.results.summary import caution_lines
from evwidgets.core.support.errors import InputError
from evwidgets.report.document import Document
from evwidgets.report.files import REPLACEMENT, storable
from evwidgets.report.flat import flat_table

MAX_COLUMNS = 32_767
_LONGEST_LABEL, _LONGEST_NOTE, _LONGEST_FIXED_TEXT, _MOST_NOTES = 80, 16_000, 2_045, 9_999
_LARGEST, _LARGEST_EXACT = 8.98e307, 2**53
_YEARS = (1700, 2250)  # pandas counts nanoseconds from 1960, which reach no further


def render(document: Document, *, long: bool) -> bytes:
    flat = flat_table(document, long=long)
    if flat.frame.shape[1] > MAX_COLUMNS:
        raise InputError(
            f"The table has {flat.frame.shape[1]:,} columns, and Stata holds {MAX_COLUMNS:,}. "
            "Remove some from the events, or export a .csv file, which has no such limit."
        )
    notes = [*document.basis, *caution_lines(document.study.cautions)]
    notes += [*document.sources, *document.data_notes]
    columns, dates, long_texts = {}, {}, []
    for name, given in document.steps(flat.frame.items(), 0.1, 0.7):
        columns[name], changed = _held(given)
        notes += [f"{name}: {changed}"] * bool(changed)
        values = columns[name]
        if values.dtype.kind == "M":
            dates[name] = "td" if values.equals(values.dt.normalize()) else "tc"
        elif values.dtype.kind == "O":
            longest = max((len(text.encode()) for text in values.unique()), default=0)
            long_texts += [name] * (longest > _LONGEST_FIXED_TEXT)
    buffer = io.BytesIO()
    pd.DataFrame(columns).to_stata(
        buffer,
        version=118,
        byteorder="<",
        write_index=False,
        convert_dates=dates,
        convert_strl=long_texts,
        data_label=_cut("Simulated data: " * bool(document.unreal) + document.title),
        variable_labels={name: _cut(label) for name, label in flat.labels.items()},
    )
    return _with_notes(buffer.getvalue(), list(dict.fromkeys(notes))[:_MOST_NOTES])


def _held(values: pd.Series) -> tuple[pd.Series, str]:
    """A column in one of Stata's types, and what that changed."""
    if values.dtype.kind == "O":
        values = values.astype(object).infer_objects()
        if pd.api.types.infer_dtype(values) in ("mixed-integer-float", "decimal", "boolean"):
            values = values.map(float, na_action="ignore").astype("Float64")
    kind = values.dtype.kind
    if kind == "M":
        if isinstance(values.dtype, pd.ArrowDtype):
            values = pd.to_datetime(values.astype(object))
        zone, local = values.dt.tz, values.dt.tz_localize(None)
        if not local.dropna().dt.year.between(*_YEARS).all():
            return _texts(values), "written as text, because a date is out of range."
        return local.astype("datetime64[ns]"), f"local time in {zone}." * (zone is not None)
    if kind not in "biuf":
        texts = _texts(values)
        changed = {text: safe for text in set(texts) if (safe := storable(text)) != text}
        if not changed:
            return texts, ""
        texts = pd.Series([changed.get(text, text) for text in texts], dtype=object)
        return texts, f"control characters are written as {REPLACEMENT}."
    numbers = pd.Series(values.to_numpy(float, na_value=np.nan))
    if kind in "iu" and (numbers.abs() >= _LARGEST_EXACT).any():
        return _texts(values), "written as text, because a number would lose digits."
    if kind != "f" and (numbers.abs() < 2**31 - 100).all():
        return numbers.astype("int32"), ""
    beyond = numbers.abs() > _LARGEST
    said = f"infinite or too large values are written as missing ({beyond.sum():,})."
    return numbers.mask(beyond), said * bool(beyond.any())


def _texts(values: pd.Series) -> pd.Series:
    pairs = zip(values.astype(object), values.isna(), strict=True)
    return pd.Series(["" if missing else str(value) for value, missing in pairs], dtype=object)


def _cut(text: str, longest: int = _LONGEST_LABEL) -> str:
    text = storable(" ".join(text.split()))
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def _with_notes(content: bytes, notes: list[str]) -> bytes:
    """pandas writes no notes. They are characteristics of `_dta`, as `help dta` lays them out."""
    block = b""
    for number, text in enumerate([str(len(notes)), *notes]):
        names = b"_dta".ljust(129, b"\0") + f"note{number}".encode().ljust(129, b"\0")
        body = names + _cut(text, _LONGEST_NOTE).encode() + b"\0"
        block += b"<ch>" + struct.pack("<I", len(body)) + body + b"</ch>"
    # The map holds where each of the 14 sections starts. The title before it may hold any text.
    label = content.index(b"<label>", len(b"<stata_dta><header><release>118</release>"))
    (length,) = struct.unpack_from("<H", content, label + len(b"<label>"))
    where = content.index(b"<map>", label + len(b"<label>") + 2 + length) + len(b"<map>")
    starts = struct.unpack_from("<14Q", content, where)
    place = starts[8] + len(b"<characteristics>")
    moved = struct.pack("<14Q", *(start + len(block) * (start > place) for start in starts))
    return b"".join(
        [content[:where], moved, content[where + len(moved) : place], block, content[place:]]
    )
