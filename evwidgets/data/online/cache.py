"""Replies kept on disk. Nothing here says who asked, and nothing lists what is kept.

A cache that cannot be read or written costs only time.
"""

import os
import secrets
import time
from contextlib import suppress
from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import platformdirs

from evwidgets.core.support.errors import InputError

DAY = 86_400
LONGEST_KEPT = 30 * DAY
MAX_CACHE_BYTES = 500_000_000


class Entry(NamedTuple):
    content: bytes
    fetched: float  # seconds since 1970


def folder() -> Path:
    return Path(platformdirs.user_cache_dir("evwidgets")) / "downloads"


def _path(key: str) -> Path:
    return folder() / f"{sha256(key.encode()).hexdigest()}.reply"


def read(key: str, longest: float = LONGEST_KEPT) -> Entry | None:
    try:
        fetched, stored = _path(key).stat().st_mtime, _path(key).read_bytes()
    except OSError:
        return None
    # On a served page, an earlier date of download would show what other visitors had asked for.
    if "EVWIDGETS_DOWNLOADS" in os.environ and date.fromtimestamp(fetched) != date.today():
        return None
    sound = sha256(stored[32:]).digest() == stored[:32]
    return Entry(stored[32:], fetched) if sound and time.time() - fetched < longest else None


def write(key: str, content: bytes) -> Entry:
    with suppress(OSError):
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        draft = folder() / f"{secrets.token_hex(8)}.reply"
        draft.write_bytes(sha256(content).digest() + content)
        draft.replace(_path(key))
    return Entry(content, time.time())


def prune() -> None:
    """The oldest go first."""
    with suppress(OSError):
        files = [(path.stat(), path) for path in folder().glob("*.reply")]
        total = 0
        for stat, path in sorted(files, key=lambda each: -each[0].st_mtime):
            total += stat.st_size
            if total > MAX_CACHE_BYTES or time.time() - stat.st_mtime > LONGEST_KEPT:
                path.unlink(missing_ok=True)


def clear_downloads() -> None:
    """Empty the cache of downloaded prices, factors and filings. Saved studies keep theirs."""
    try:
        for path in folder().glob("*.reply"):
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"The cache cannot be cleared: {error.strerror}. Check the rights to its folder."
        ) from error


def next_turn(per_second: int, after: int) -> int:
    """The first free slot of time, counted from 1970. All of the user's processes share them."""
    now = int(time.time() * per_second)
    turn = max(now, after) + 1
    with suppress(OSError):
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        for path in folder().glob("*.turn"):
            if path.stem.isdigit() and int(path.stem) < now - 10 * per_second:
                path.unlink(missing_ok=True)
        while True:
            try:
                (folder() / f"{turn}.turn").touch(exist_ok=False)
                break
            except FileExistsError:
                turn += 1
    return turn
