"""Every file format as grids of cells. The content decides the format, not the extension."""

import re
import warnings
from collections.abc import Callable

from evwidgets.core.support.errors import InputError
from evwidgets.data.files import typed
from evwidgets.data.files.delimited import read_text
from evwidgets.data.files.markup import is_markup, read_markup
from evwidgets.data.files.sources import File
from evwidgets.data.files.workbooks import read_workbook
from evwidgets.data.parsing.cells import Grid
from evwidgets.data.reading import NoTable, Reading

_KINDS = "CSV, text, Excel, Stata, SAS or Parquet"


def read_grids(file: File, reading: Reading) -> list[Grid]:
    kind, read = _format(file.content)
    if read is None:
        raise NoTable(f"{reading.place} is not a table. Save the data as {_KINDS}.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return read(file, reading)
    except InputError:
        raise
    except MemoryError:
        raise InputError(
            f"{reading.place} is too large for this computer's memory. Export fewer securities, "
            "years or columns."
        ) from None
    except BaseException as error:
        # Each library has errors of its own for a damaged file, and Rust's is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{reading.place} cannot be read as {kind}: it is damaged, has a password or is "
            "another kind of file. Download it again, or save the data as CSV."
        ) from error


def _format(content: bytes) -> tuple[str, Callable[[File, Reading], list[Grid]] | None]:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "a workbook", read_workbook
    if content.startswith(b"PAR1"):
        return "Parquet", typed.read_parquet
    if re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", content):
        return "Stata data", typed.read_stata
    if content.startswith((typed.SAS_MAGIC, b"HEADER RECORD*******LIB")):
        return "SAS data", typed.read_sas
    if typed.is_dbase(content):
        return "dBase data", typed.read_dbase
    if is_markup(content):
        return "a web page", read_markup
    start = content[:2000]
    control = len(re.findall(rb"[\x01-\x08\x0e-\x19]", start))
    wide_text = start.startswith((b"\xff\xfe", b"\xfe\xff"))
    if start.startswith(b"%PDF") or (control > len(start) / 50 and not wide_text):
        return "", None
    return "text", lambda file, reading: [read_text(file, reading)]
