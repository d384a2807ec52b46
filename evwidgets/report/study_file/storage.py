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
import pyarrow.parquet as pq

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
    "tuple": (tuple, lambda items: to_json(list(items)), lambda items: tuple(from_json(items))),
    "dict": (
        Mapping,
        lambda mapping: to_json([list(pair) for pair in mapping.items()]),
        lambda pairs: dict(from_json(pairs)),
    ),
}


def to_json(value: Any) -> Any:
    """An object of a kind that is not listed becomes its text."""
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    elif isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, str | int | None) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, list):
        return [to_json(item) for item in value]
    for tag, (kind, write, _) in _TAGS.items():
        if isinstance(value, kind):
            return {tag: write(value)}
    return str(value)


def from_json(content: Any) -> Any:
    if isinstance(content, list):
        return [from_json(item) for item in content]
    if isinstance(content, dict):
        [(tag, inner)] = content.items()
        return _TAGS[tag][2](inner)
    return content


def to_parquet(frame: pd.DataFrame) -> tuple[bytes, dict[str, Any]]:
    """The index and the columns as a plain table, and what Parquet cannot say about them."""
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    index = pd.DataFrame({n: pd.Series(level, dtype=level.dtype) for n, level in enumerate(levels)})
    flat = pd.concat([index, frame.reset_index(drop=True)], axis=1)
    labels = ["index" if name is None else name for name in frame.index.names]
    flat.columns, flat.attrs = distinct(map(str, [*labels, *frame.columns])), {}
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
        elif dtype == np.dtype(object) or dtype.kind == "c" or isinstance(dtype, pd.SparseDtype):
            layout["json"].append(name)
            flat[name] = pd.array([json.dumps(to_json(cell)) for cell in flat[name]], dtype="str")
        elif dtype.kind in "Mm" and getattr(flat[name].dt, "unit", None) == "s":
            # Parquet's coarsest unit is the millisecond.
            layout["dtypes"][name] = str(dtype)
    buffer = io.BytesIO()
    table = pa.Table.from_pandas(flat, preserve_index=False)
    pq.write_table(table, buffer, compression="zstd", use_dictionary=False)
    return buffer.getvalue(), layout


def parquet_size(content: bytes) -> tuple[int, int]:
    """The cells and the unpacked bytes, read from the footer alone."""
    about = pq.read_metadata(pa.BufferReader(content))
    groups = [about.row_group(number) for number in range(about.num_row_groups)]
    rows = max(about.num_rows, sum(group.num_rows for group in groups))
    return rows * about.num_columns, sum(group.total_byte_size for group in groups)


def from_parquet(content: bytes, layout: dict[str, Any]) -> pd.DataFrame:
    flat = pq.ParquetFile(pa.BufferReader(content)).read().to_pandas()
    for name in layout["json"]:
        flat[name] = pd.Series([from_json(json.loads(cell)) for cell in flat[name]], dtype=object)
    for name, (categories, ordered) in layout["categories"].items():
        values = pd.Index(from_json(categories), tupleize_cols=False)
        flat[name] = pd.Categorical.from_codes(flat[name], values, ordered=ordered)
    for name, dtype in layout["dtypes"].items():
        flat[name] = flat[name].astype(dtype)
    names = from_json(layout["index"])
    frame = flat.set_index(list(flat.columns[: len(names)]))
    frame.index.names = names
    frame.columns = pd.Index(
        from_json(layout["columns"]), name=from_json(layout["columns_name"]), tupleize_cols=False
    )
    frame.attrs = from_json(layout["attrs"])
    return frame
