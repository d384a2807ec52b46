"""The .evstudy file: a zip of study.json and Parquet tables. The manual has the format."""

import io
import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from evwidgets.analysis.arguments import require_study
from evwidgets.core.results.study import Study
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Progress
from evwidgets.report.files import FilePath, checked_target, write_atomically
from evwidgets.report.study_file.contents import (
    MANIFEST,
    Contents,
    from_members,
    require_size,
    to_members,
)

SUFFIX = ".evstudy"
# The others unpack without a bound on the memory.
_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def save(study: Study, path: FilePath) -> Path:
    """Write all that the study is made of to one file, and return its path."""
    require_study(study)
    target = checked_target(path)
    write_atomically(target, to_bytes(study))
    return target


def load(source: FilePath | IO[bytes], *, progress: Progress | None = None) -> Study:
    """The study in a file that `save` wrote, from a path or an open binary file.

    The model is fitted again; `progress` is called with (done, total) meanwhile.
    """
    name, contents = _name_of(source), read(source)
    cancelled: list[Exception] = []

    def report(done: int, total: int) -> None:
        try:
            if progress:
                progress(done, total)
        except Exception as error:
            cancelled.append(error)
            raise

    try:
        return contents.fitted(report)
    except InputError as error:
        raise InputError(f"{name} holds a study that cannot be run. {error}") from error
    except Exception as error:
        if cancelled or isinstance(error, MemoryError):
            raise
        raise _damaged(name) from error


def read(source: FilePath | IO[bytes]) -> Contents:
    """What a study file holds, with no fit."""
    name, is_path = _name_of(source), isinstance(source, str | os.PathLike)
    with explaining(name), zipfile.ZipFile(Path(name).expanduser() if is_path else source) as file:
        members = file.infolist()
        require_size(name, file.getinfo(MANIFEST).file_size, sum(m.file_size for m in members))
        if any(each.compress_type not in _COMPRESSIONS for each in members):
            raise ValueError("an unknown compression")

        def member(member_name: str) -> bytes:
            # Asking for the stated size keeps a false one from filling the memory.
            with file.open(member_name) as opened:
                return opened.read(file.getinfo(member_name).file_size + 1)

        return from_members(member, name)


def to_bytes(study: Study) -> bytes:
    return zipped(to_members(Contents.of(study)))


def zipped(members: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content, _COMPRESSIONS[name == MANIFEST])
    return buffer.getvalue()


@contextmanager
def explaining(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}. Check its name.") from error
    except Exception as error:
        # The readers of zip, JSON and Parquet each fail in many ways of their own.
        raise _damaged(name) from error


def _damaged(name: str) -> InputError:
    return InputError(
        f"{name} is damaged, or is not a study file. Open another copy, or save it again."
    )


def _name_of(source: FilePath | IO[bytes]) -> str:
    is_path = isinstance(source, str | os.PathLike)
    return str(source if is_path else getattr(source, "name", "The file"))
