"""Formats whose columns have types: Parquet, Stata, SAS and dBase.

Each can pack far more than it shows, so its unpacked size is worked out before it is read.
"""

import io
import struct
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evwidgets.core.support.formatting import first_few
from evwidgets.data.files.encodings import as_utf8
from evwidgets.data.files.sources import File, require_cells, require_size
from evwidgets.data.parsing.cells import Column, Grid
from evwidgets.data.reading import Reading

SAS_MAGIC = b"\0" * 12 + b"\xc2\xea\x81\x60"
_SAS_EPOCH = "1960-01-01"
_UNPACKED = " once unpacked"


def read_parquet(file: File, reading: Reading) -> list[Grid]:
    from pyarrow import parquet

    source = parquet.ParquetFile(pa.BufferReader(file.content))
    about = source.metadata
    require_cells(file.name, about.num_rows * about.num_columns, stored=True)
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    require_size(file.name, sum(group.total_byte_size for group in groups), _UNPACKED)
    nested = [field.name for field in source.schema_arrow if pa.types.is_nested(field.type)]
    if nested:
        reading.note(f"not used, holding lists: {first_few(nested)}.")
    names = [name for name in source.schema_arrow.names if name not in nested]
    size = 0
    for place, column in enumerate(source.schema):
        if column.path not in names:
            continue
        size += about.num_rows * max(column.length, 8)
        if column.physical_type == "BYTE_ARRAY":
            encodings = {each for group in groups for each in group.column(place).encodings}
            size = _with_text(size, file, column.path, any("DELTA" in each for each in encodings))
        require_size(file.name, size, _UNPACKED)
    return [_grid(file, source.read(names).to_pandas(), reading)]


def _with_text(size: int, file: File, name: str, delta: bool) -> int:
    """Adds up a column's texts, without unpacking those that are stored once for many rows."""
    from pyarrow import parquet

    source = parquet.ParquetFile(
        pa.BufferReader(file.content), read_dictionary=None if delta else [name]
    )
    for batch in source.iter_batches(256 if delta else 1 << 20, columns=[name]):
        texts = batch.column(0)
        if pa.types.is_dictionary(texts.type):
            size += pc.sum(pc.binary_length(texts.dictionary).take(texts.indices)).as_py() or 0
        else:
            size += texts.nbytes
        require_size(file.name, size, _UNPACKED)
    return size


def read_stata(file: File, reading: Reading) -> list[Grid]:
    with pd.read_stata(io.BytesIO(file.content), iterator=True) as source:
        width = len(source.variable_labels())
        require_cells(file.name, getattr(source, "_nobs", 0) * width, stored=True)
        frame = source.read()
    return [_grid(file, frame, reading, _SAS_EPOCH)]


def read_sas(file: File, reading: Reading) -> list[Grid]:
    kind = "sas7bdat" if file.content.startswith(SAS_MAGIC) else "xport"
    source: Any
    with pd.read_sas(io.BytesIO(file.content), format=kind, iterator=True) as source:
        rows = source.row_count if kind == "sas7bdat" else source.nobs
        require_cells(file.name, rows * len(source.columns), stored=True)
        require_size(file.name, rows * getattr(source, "row_length", 0), _UNPACKED)
        frame = source.read()
    if kind == "xport":
        # pandas reads the zero of this format as 16 ** -65.
        numbers = frame.select_dtypes("number")
        frame[numbers.columns] = numbers.mask(numbers.abs() < 1e-70, 0.0)
    return [_grid(file, frame, reading, _SAS_EPOCH)]


def is_dbase(content: bytes) -> bool:
    if len(content) < 66 or content[0] not in b"\x03\x30\x83":
        return False
    rows, start, length = struct.unpack_from("<IHH", content, 4)
    return content[43] in b"CNFDL" and 0 <= len(content) - start - rows * length <= 1


def read_dbase(file: File, reading: Reading) -> list[Grid]:
    """Rows of fixed-width text, after a list of the fields. CSMAR and TEJ offer it."""
    rows, start, length = struct.unpack_from("<IHH", file.content, 4)
    fields = [("deleted", "S1")]
    for place in range(32, start - 32, 32):
        if file.content[place] == 0x0D:
            break
        name = file.content[place : place + 11].split(b"\0")[0]
        fields.append((name.decode("latin-1"), f"S{file.content[place + 16]}"))
    require_cells(file.name, rows * len(fields), stored=True)
    records = np.ndarray(rows, np.dtype(fields), file.content, start, (length,))
    records = records[records["deleted"] != b"*"]
    names = [name for name, _ in fields[1:]]
    cells = [b"\x1e".join([name.encode("latin-1"), *records[name].tolist()]) for name in names]
    texts = as_utf8(b"\x1d".join(cells), reading).decode().split("\x1d")
    columns = [pc.utf8_trim_whitespace(pa.array(text.split("\x1e"))) for text in texts]
    return [Grid(file.name, columns)]


def _grid(file: File, frame: pd.DataFrame, reading: Reading, epoch: str = Grid.epoch) -> Grid:
    if not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    levels = range(frame.columns.nlevels)
    labels = [[str(name) for name in frame.columns.get_level_values(level)] for level in levels]
    columns: list[Column] = []
    size = 0
    for _, series in frame.items():
        if series.dtype.kind in "fiu":
            columns.append(pa.array(series.to_numpy(dtype=float, na_value=np.nan)))
            continue
        cells, positions = _texts(series, reading)
        size += pc.binary_length(cells).to_numpy()[positions].sum(dtype=np.int64)
        require_size(file.name, size, _UNPACKED)
        columns.append(cells.take(positions))
    return Grid(file.name, columns, labels=labels, epoch=epoch)


def _texts(series: pd.Series, reading: Reading) -> tuple[Column, np.ndarray]:
    """The different cells as text, and each row's position among them."""
    positions, values = pd.factorize(series)
    if len(values) and all(isinstance(value, bytes) for value in values):
        texts = as_utf8(b"\x1e".join(values), reading).decode().split("\x1e")
    else:
        texts = [str(value) for value in values]
    cells = pc.utf8_trim_whitespace(pa.array([*texts, ""], pa.string()))
    return cells, np.where(positions < 0, len(texts), positions)
