"""Every file format as grids of cells. The content decides the format, not the extension."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evwidgets.core.support.errors import InputError, require_within_limit
from evwidgets.data.files.delimited import read_text
from evwidgets.data.files.encodings import as_utf8
from evwidgets.data.files.sources import File, require_size
from evwidgets.data.parsing.cells import Column, Grid
from evwidgets.data.reading import NoTable, Reading

_SAS_MAGIC = b"\0" * 12 + b"\xc2\xea\x81\x60"
_SAS_EPOCH = "1960-01-01"
_FEWER = "Export fewer rows or columns."
_KINDS = "CSV, text, Excel, Stata, SAS or Parquet"


def read_grids(file: File, reading: Reading) -> list[Grid]:
    kind, read = _format(file.content)
    if read is None:
        raise NoTable(f"{reading.place} is not a table. Save the data as {_KINDS}.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return read(file, reading)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each library has errors of its own for a damaged file.
        raise InputError(
            f"{reading.place} cannot be read as {kind}: it is damaged, has a password or is "
            "another kind of file. Download it again, or save the data as CSV."
        ) from error


def _format(content: bytes) -> tuple[str, Callable[[File, Reading], list[Grid]] | None]:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "a workbook", _workbook
    if content.startswith(b"PAR1"):
        return "Parquet", _parquet
    if re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", content):
        return "Stata data", _stata
    if content.startswith((_SAS_MAGIC, b"HEADER RECORD*******LIB")):
        return "SAS data", _sas
    start = content[:2000]
    control = len(re.findall(rb"[\x01-\x08\x0e-\x19]", start))
    wide_text = start.startswith((b"\xff\xfe", b"\xfe\xff"))
    if start.startswith(b"%PDF") or (control > len(start) / 50 and not wide_text):
        return "", None
    return "text", lambda file, reading: [read_text(file, reading)]


def _workbook(file: File, reading: Reading) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    if file.content.startswith(b"PK"):
        _require_small_sheets(file)
    book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
    grids = []
    for name in book.sheet_names:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        columns = [pa.array(map(_cell_text, cells), pa.string()) for cells in zip(*rows)]  # noqa: B905
        grids.append(Grid(file.name, columns, sheet=name))
    return grids


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        text = str(int(cell)) if cell.is_integer() else repr(cell)
        # A fourth decimal shows that the point of 1.234 is no thousands mark.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, dt.timedelta):
        return str(cell).zfill(8)
    return str(cell).strip()


def _require_small_sheets(file: File) -> None:
    """A sheet is loaded as a full rectangle, which one far-off cell can make enormous."""
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            height, letters = 0, {b"A"}
            with archive.open(name) as stream:
                while chunk := stream.read(1 << 22):
                    cells = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', chunk)
                    letters.update(column for column, _ in cells)
                    height = max(height, int(cells[-1][1]) if cells else 0)
            last = max(letters, key=lambda column: (len(column), column))
            width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(last)))
            require_within_limit(height * width, f"The cells of {file.name}", _FEWER)


def _parquet(file: File, reading: Reading) -> list[Grid]:
    from pyarrow import parquet

    source = parquet.ParquetFile(pa.BufferReader(file.content))
    about = source.metadata
    require_within_limit(about.num_rows * about.num_columns, f"The cells of {file.name}", _FEWER)
    size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    require_size(file.name, size, " once unpacked")
    return [_grid(file, source.read().to_pandas(), reading)]


def _stata(file: File, reading: Reading) -> list[Grid]:
    frame = pd.read_stata(io.BytesIO(file.content))
    return [_grid(file, frame, reading, _SAS_EPOCH)]


def _sas(file: File, reading: Reading) -> list[Grid]:
    kind = "sas7bdat" if file.content.startswith(_SAS_MAGIC) else "xport"
    with pd.read_sas(io.BytesIO(file.content), format=kind, iterator=True) as source:
        rows = source.row_count if kind == "sas7bdat" else source.nobs
        require_within_limit(rows * len(source.columns), f"The cells of {file.name}", _FEWER)
        frame = source.read()
    if kind == "xport":
        # pandas reads the zero of this format as 16 ** -65.
        numbers = frame.select_dtypes("number")
        frame[numbers.columns] = numbers.mask(numbers.abs() < 1e-70, 0.0)
    return [_grid(file, frame, reading, _SAS_EPOCH)]


def _grid(file: File, frame: pd.DataFrame, reading: Reading, epoch: str = Grid.epoch) -> Grid:
    if not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    levels = range(frame.columns.nlevels)
    labels = [[str(name) for name in frame.columns.get_level_values(level)] for level in levels]
    columns = [_column(series, reading) for _, series in frame.items()]
    return Grid(file.name, columns, labels=labels, epoch=epoch)


def _column(series: pd.Series, reading: Reading) -> Column:
    if series.dtype.kind in "fiu":
        return pa.array(series.to_numpy(dtype=float, na_value=np.nan))
    positions, values = pd.factorize(series)
    if len(values) and all(isinstance(value, bytes) for value in values):
        texts = as_utf8(b"\x1e".join(values), reading).decode().split("\x1e")
    else:
        texts = [str(value) for value in values]
    cells = pc.utf8_trim_whitespace(pa.array([*texts, ""], pa.string()))
    return cells.take(np.where(positions < 0, len(texts), positions))
