"""Text that can be printed whatever the encoding, such as a Windows code page."""

import sys
from typing import TextIO

_PLAIN = str.maketrans(
    {"−": "-", "–": "-", "“": '"', "”": '"', "’": "'", "²": "2", "×": "x", "…": "...", "†": "+"}
)


def printable(text: str, stream: TextIO | None = None) -> str:
    """The text if the stream can write it; else with plain signs, and the rest escaped."""
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_PLAIN).encode(encoding, "backslashreplace").decode(encoding)
    return text
