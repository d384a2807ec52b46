"""Getting the bytes of a file, unpacked and within the size limit."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO, Any

from evwidgets.core.support.errors import MAX_BYTES, InputError, require_within_limit

Source = str | os.PathLike | IO[bytes] | IO[str]

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    OverflowError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
)
_MOST_MEMBERS = 50_000


@dataclass(frozen=True)
class File:
    name: str
    content: bytes


def open_source(source: Source, unnamed: str = "data") -> File:
    if isinstance(source, str | os.PathLike):
        return _open_path(source)
    if not hasattr(source, "read"):
        raise InputError(
            f"A {type(source).__name__} is no file. Give a path or an open file; for a DataFrame "
            "of prices, use MarketData.from_prices."
        )
    label = getattr(source, "name", None)
    name = PureWindowsPath(label).name if isinstance(label, str) and label else unnamed
    if hasattr(source, "seekable") and source.seekable():
        require_size(name, source.seek(0, os.SEEK_END))
        # From the start, so that the same object can be read again with another option.
        source.seek(0)
    try:
        content = source.read(MAX_BYTES + 1)
    except UnicodeDecodeError as error:
        raise InputError(f"{name} is not {error.encoding} text. Open it in mode 'rb'.") from error
    require_size(name, len(content))
    if isinstance(content, str):
        return File(name, content.encode(errors="replace"))
    return File(name, bytes(content))


def _open_path(source: str | os.PathLike) -> File:
    if isinstance(source, str) and "\n" in source:
        raise InputError("This is text, not the name of a file. Wrap it in io.StringIO.")
    path = Path(source).expanduser()
    try:
        require_size(path.name, path.stat().st_size)
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{path} cannot be opened: {error.strerror}. Check its name and folder."
        ) from error
    require_size(path.name, len(content))
    return File(path.name, content)


def require_size(name: str, size: int, state: str = "") -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name} is too large: it is over the limit of {MAX_BYTES / 1e6:,.0f} MB{state}. "
            "Export fewer securities, years or columns, or split it into several files."
        )


def require_cells(name: str, cells: int, *, stored: bool = False) -> None:
    """`stored` cells take eight bytes each once unpacked, however well the file packs them."""
    what = f"{name} is too large: its cells"
    require_within_limit(cells, what, "Export fewer rows or columns, and delete far-off cells.")
    if stored:
        require_size(name, 8 * cells, " once unpacked")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"[Content_Types].xml", "mimetype"} & set(archive.namelist()))


def unpack(file: File) -> list[File]:
    """The file itself, or the files in it."""
    files, total = [], 0
    try:
        for member in _members(file, depth=0):
            total += len(member.content)
            require_size(file.name, total, " once unpacked")
            files.append(member)
            if len(files) > _MOST_MEMBERS:
                raise InputError(
                    f"{file.name} is too large: the limit is {_MOST_MEMBERS:,} files in an "
                    "archive. Split it, or export one table."
                )
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{file.name} is damaged or has a password. Download or save it again."
        ) from error
    if not files:
        raise InputError(f"{file.name} is an empty archive. Download it again.")
    return files


def _members(file: File, depth: int) -> Iterator[File]:
    if depth > 3:
        raise InputError(f"{file.name} is an archive inside other archives. Unpack it first.")
    opener = next((f for magic, f in _STREAMS.items() if file.content.startswith(magic)), None)
    if opener:
        # A stream does not state its size reliably, so measure it before keeping any of it.
        with opener(io.BytesIO(file.content)) as stream:
            size = 0
            while chunk := stream.read(1 << 22):
                size += len(chunk)
                require_size(file.name, size, " once unpacked")
            stream.seek(0)
            content = stream.read()
        path = PurePosixPath(file.name)
        name = path.stem if path.suffix.lower() in (".gz", ".bz2", ".xz") else path.name
        yield from _members(File(name, content), depth + 1)
    elif file.content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            entries = archive.infolist()
            require_size(file.name, sum(entry.file_size for entry in entries), " once unpacked")
            if is_workbook(archive):
                yield file
                return
            for entry in entries:
                path = PurePosixPath(entry.filename)
                if entry.filename[-1:] not in "/" and not path.name.startswith((".", "~$")):
                    with archive.open(entry) as stream:
                        content = stream.read(entry.file_size)
                    yield from _members(File(path.name, content), depth + 1)
    else:
        yield file
