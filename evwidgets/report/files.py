"""Naming files, and writing them whole or not at all."""

import os
import re
import secrets
from collections.abc import Iterable
from pathlib import Path

from evwidgets.core.support.errors import InputError

FilePath = str | os.PathLike[str]
REPLACEMENT = "\N{REPLACEMENT CHARACTER}"
_UNSTORABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def checked_target(path: FilePath) -> Path:
    """Refuses a place that cannot be written, before any work is spent on the content."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{path!r} is no file name. Give one, such as 'results.xlsx'.")
    target = Path(path).expanduser()
    try:
        if target.is_dir():
            raise InputError(f"{target} is a folder. Give the name of a file.")
        if not target.parent.is_dir():
            raise InputError(
                f"{target} cannot be written: its folder does not exist. Make the folder first."
            )
    except OSError as error:
        raise _unwritable(target, error) from error
    return target


def write_atomically(target: Path, content: bytes) -> None:
    """An older file of that name stays as it is until the new one is complete."""
    real = target.resolve()
    draft = real.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        file = draft.open("xb")
        try:
            with file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if real.exists():
                draft.chmod(real.stat().st_mode)
            draft.replace(real)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(target, error) from error


def _unwritable(target: Path, error: OSError) -> InputError:
    return InputError(
        f"{target} cannot be written: {error.strerror or error}. "
        "Close it if another program has it open, or choose another place."
    )


def file_stem(text: str, default: str = "event_study") -> str:
    """A title as a name that every system accepts."""
    stem = "_".join(re.findall(r"[^\W_]+", text.lower()))[:60].rstrip("_")
    reserved_on_windows = re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem)
    return default if not stem or reserved_on_windows else stem


def distinct(
    names: Iterable[str], longest: int | None = None, *, any_case: bool = True
) -> list[str]:
    """The names, with a number added to each that repeats an earlier one."""
    taken: dict[str, str] = {}
    key = str.casefold if any_case else str
    for name in names:
        candidate, count = name[:longest], 1
        while key(candidate) in taken:
            count += 1
            ending = f"_{count}"
            candidate = name[: longest and longest - len(ending)] + ending
        taken[key(candidate)] = candidate
    return list(taken.values())


def storable(text: str) -> str:
    """With a replacement sign for each character that XML, and so Word, cannot hold."""
    return _UNSTORABLE.sub(REPLACEMENT, text)
