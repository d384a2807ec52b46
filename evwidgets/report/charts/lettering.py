"""Matplotlib set up for print, whatever the user's own settings and the script of the labels."""

import io
import re
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure

_FONT = "DejaVu Sans"
_STYLE = {
    "font.size": 9,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "hatch.linewidth": 0.4,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",  # the viewer's fonts draw the text, whatever its script
    "svg.hashsalt": "evwidgets",
}
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Matplotlib's settings are global, and a report may be written while a chart is saved.
_drawing = threading.Lock()

Lettering = Callable[[str], str]


def saved(draw: Callable[[Lettering], Figure], text: str, kind: str) -> bytes:
    """The file of a figure that holds this text. `draw` passes each label through its argument,
    which writes a letter that no installed font has as its code."""
    families, lacking = (
        ([_FONT, "sans-serif"], set()) if kind == "svg" else _fonts_for(one_line(text))
    )
    codes = {ord(letter): f"[U+{ord(letter):04X}]" for letter in lacking}
    buffer = io.BytesIO()
    style = {**_STYLE, "font.family": families}
    with _drawing, matplotlib.style.context(["default", style]), warnings.catch_warnings():
        # In SVG our font only measures the text, so it need not have the letters.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = draw(lambda label: one_line(label).translate(codes))
        figure.savefig(buffer, format=kind, dpi=300, metadata=_UNDATED.get(kind))
    return buffer.getvalue()


def one_line(label: str) -> str:
    return "".join(letter for letter in " ".join(label.split()) if letter.isprintable())


def shortened(label: str) -> str:
    return label if len(label) <= 60 else f"{label[:38]}…{label[-21:]}"


def _fonts_for(text: str) -> tuple[list[str], set[str]]:
    """Installed fonts that between them have the letters of a text, and the letters in none."""
    own = Path(matplotlib.get_data_path())
    paths = {
        font.name: font.fname
        for font in font_manager.fontManager.ttflist
        if (font.weight, font.style, font.stretch) == (400, "normal", "normal")
        # Matplotlib's other own fonts are for formulas; the rest draw boxes or pictures.
        and (font.name == _FONT or not Path(font.fname).is_relative_to(own))
        and not re.search("Last ?Resort|Emoji", font.name)
    }
    families, lacking = [], set(text)
    for name in sorted(paths, key=lambda name: (name != _FONT, "Sans" not in name, name)):
        try:
            font = font_manager.get_font(paths[name])
        except (OSError, RuntimeError):
            continue
        if found := {letter for letter in lacking if font.get_char_index(ord(letter))}:
            families.append(name)
            lacking -= found
        if not lacking:
            break
    return families, lacking
