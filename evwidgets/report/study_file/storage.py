"""Python values as JSON and tables as Parquet, in ways that bring them back as they were."""

import datetime as dt
import io
import json
import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from evwidgets.core.support.errors import Caution
from evwidgets.report.files import distinct

_Codec = tuple[type, Callable[[Any], Any], Callable[[Any], Any]]

# What JSON lacks is written as {tag: content}. A subclass stands before its base.
_TAGS: dict[str, _Codec] = {
    "float": (float, repr, float),
    "na": (type(pd.NA), lambda _: None, lambda _: pd.NA),
    "nat": (type(pd.NaT), lambda _: None, lambda _: pd.NaT),
    "timestamp": (pd.Timestamp, pd.Timestamp.isoformat, pd.Timestamp),
    "datetime": (dt.datetime, dt.datetime.isoformat, dt.datetime.fromisoformat),
    "date": (dt.date, dt.date.isoformat, dt.date.fromisoformat),
    "time": (dt.time, dt.time.isoformat, dt.time.fromisoformat),
    "timedelta": (dt.timedelta, lambda span: str(pd.Timedelta(span)), pd.Timedelta),
    "period": (pd.Period, lambda p: [str(p.start_time), p.freqstr], lambda p: pd.Period(*p)),
    "decimal": (Decimal, str, Decimal),
    "interval": (
        pd.Interval,
        lambda span: to_json([span.left, span.right, span.closed]),
        lambda parts: pd.Interval(*from_json(parts)),
    ),
}
_Tables = Callable[[Any], Any]


def to_json(value: Any, table: _Tables | None = None) -> Any:
    """An object of a kind that is not listed becomes its text. `table` stores a pandas table."""
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    elif isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Caution):
        return {"caution": str(value)}
    if isinstance(value, str | int | None) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, list):
        return [to_json(item, table) for item in value]
    if isinstance(value, tuple):
        return {"tuple": to_json(list(value), table)}
    if isinstance(value, Mapping):
        return {"dict": to_json([list(pair) for pair in value.items()], table)}
    if table and isinstance(value, pd.DataFrame | pd.Series):
        return table(value)
    for tag, (kind, write, _) in _TAGS.items():
        if isinstance(value, kind):
            return {tag: write(value)}
    return str(value)


def from_json(content: Any, table: _Tables | None = None) -> Any:
    if isinstance(content, list):
        return [from_json(item, table) for item in content]
    if table and is_table(content):
        return table(content)
    if isinstance(content, dict):
        [(tag, inner)] = content.items()
        if holder := {"tuple": tuple, "dict": dict, "caution": Caution}.get(tag):
            return holder(from_json(inner, table))
        return _TAGS[tag][2](inner)
    return content


def is_table(entry: Any) -> bool:
    return isinstance(entry, dict) and isinstance(entry.get("table"), str) and "columns" in entry


def to_parquet(frame: pd.DataFrame) -> tuple[bytes, dict[str, Any]]:
    """The index and the columns as a plain table, and what Parquet cannot say about them."""
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    index = pd.DataFrame({n: pd.Series(level, dtype=level.dtype) for n, level in enumerate(levels)})
    flat = pd.concat([index, frame.reset_index(drop=True)], axis=1)
    labels = ["index" if name is None else name for name in frame.index.names]
    flat.columns, flat.attrs = distinct(map(_encodable, [*labels, *frame.columns])), {}
    layout: dict[str, Any] = {
        "index": to_json(list(frame.index.names)),
        "columns": to_json(list(frame.columns)),
        "columns_name": to_json(frame.columns.name),
        "attrs": to_json(frame.attrs),
        "json": [],
        "categories": {},
        "dtypes": {},
    }
    for name, dtype in flat.dtypes.items():
        if isinstance(dtype, pd.CategoricalDtype):
            layout["categories"][name] = [to_json(list(dtype.categories)), bool(dtype.ordered)]
            flat[name] = flat[name].cat.codes
        elif not _survives(flat[name]):
            layout["json"].append(name)
            flat[name] = [json.dumps(to_json(cell)) for cell in flat[name].astype(object)]
        elif _is_numpy_time(dtype) and flat[name].dt.unit == "s":
            # Parquet's coarsest unit is the millisecond.
            layout["dtypes"][name] = str(dtype)
    return _written(flat), layout


def _encodable(label: object) -> str:
    return str(label).encode(errors="replace").decode()


def _is_numpy_time(dtype: Any) -> bool:
    return dtype.kind in "Mm" and not isinstance(dtype, pd.ArrowDtype)


def _survives(column: pd.Series) -> bool:
    """Whether Parquet brings a column back as it is. Of an unusual type, it is tried."""
    dtype = column.dtype
    if dtype == np.dtype(object) or dtype.kind == "c" or isinstance(dtype, pd.SparseDtype):
        return False
    if isinstance(dtype, np.dtype) and (dtype.kind in "biuMm" or dtype in ("f4", "f8")):
        return True
    try:
        again = _read(_written(column.to_frame())).iloc[:, 0]
    except (pa.ArrowException, TypeError, ValueError):
        return False
    return _is_numpy_time(dtype) or again.dtype.kind == dtype.kind


def _written(flat: pd.DataFrame) -> bytes:
    buffer = io.BytesIO()
    table = pa.Table.from_pandas(flat, preserve_index=False)
    pq.write_table(table, buffer, compression="zstd", use_dictionary=False)
    return buffer.getvalue()


def _read(content: bytes) -> pd.DataFrame:
    table = pq.ParquetFile(pa.BufferReader(content)).read()
    about = table.schema.pandas_metadata or {"columns": []}
    # pandas cannot make every Arrow type from its name, so those columns are wrapped as they are.
    wrapped = [c["field_name"] for c in about["columns"] if c["numpy_type"].endswith("[pyarrow]")]
    if not wrapped:
        return table.to_pandas()
    about["columns"] = [each for each in about["columns"] if each["field_name"] not in wrapped]
    others = table.drop_columns(wrapped).replace_schema_metadata({"pandas": json.dumps(about)})
    columns = {name: pd.arrays.ArrowExtensionArray(table[name]) for name in wrapped}
    return pd.DataFrame({**others.to_pandas(), **columns})[table.column_names]


def cells_in(content: bytes) -> int:
    """From the footer alone. Each item of a list counts."""
    about = pq.read_metadata(pa.BufferReader(content))
    groups = [about.row_group(number) for number in range(about.num_row_groups)]
    rows = max(about.num_rows, sum(group.num_rows for group in groups))
    schema = about.schema
    nested = [n for n in range(about.num_columns) if schema.column(n).max_repetition_level]
    items = sum(group.column(n).num_values for group in groups for n in nested)
    return rows * about.num_columns + items


def bytes_in(content: bytes, room: int) -> int:
    """The unpacked size, found without unpacking. It is counted only until it passes `room`."""
    about = pq.read_metadata(pa.BufferReader(content))
    groups = [about.row_group(number) for number in range(about.num_row_groups)]
    size = sum(group.total_byte_size for group in groups)
    for place, column in enumerate(about.schema):
        if size > room or not column.physical_type.endswith("BYTE_ARRAY"):
            continue
        chunks = [group.column(place) for group in groups]
        encodings = {each for chunk in chunks for each in chunk.encodings}
        if column.length > 0:
            size += column.length * sum(chunk.num_values for chunk in chunks)
        elif encodings - {"PLAIN", "RLE"}:
            # Another program has rewritten the table, and stored each text once for many rows.
            if column.max_repetition_level or any("DELTA" in each for each in encodings):
                raise ValueError("text of unknown size")
            source = pq.ParquetFile(pa.BufferReader(content), read_dictionary=[column.path])
            for batch in source.iter_batches(columns=[column.path]):
                texts = batch.column(0)
                size += pc.sum(pc.binary_length(texts.dictionary).take(texts.indices)).as_py() or 0
    return size


def from_parquet(content: bytes, layout: dict[str, Any]) -> pd.DataFrame:
    flat = _read(content)
    for name in layout["json"]:
        flat[name] = pd.Series([from_json(json.loads(cell)) for cell in flat[name]], dtype=object)
    for name, (categories, ordered) in layout["categories"].items():
        values = pd.Index(from_json(categories), tupleize_cols=False)
        flat[name] = pd.Categorical.from_codes(flat[name], values, ordered=ordered)
    for name, dtype in layout["dtypes"].items():
        if not _is_numpy_time(flat[name].dtype):
            continue  # a column of Arrow dates, which has its type already
        if not _is_numpy_time(pd.api.types.pandas_dtype(dtype)):
            raise ValueError("no type of dates")
        flat[name] = flat[name].astype(dtype)
    names = from_json(layout["index"])
    frame = flat.set_index(list(flat.columns[: len(names)]))
    frame.index.names = names
    frame.columns = pd.Index(
        from_json(layout["columns"]), name=from_json(layout["columns_name"]), tupleize_cols=False
    )
    frame.attrs = from_json(layout["attrs"])
    if not isinstance(frame.attrs.get("notes", ()), str | list | tuple):
        frame.attrs["notes"] = (str(frame.attrs["notes"]),)
    return frame
