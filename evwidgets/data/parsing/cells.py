"""Columns of cells. They are Arrow arrays of text, or of floats where the format has types."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evwidgets.core.support.formatting import first_few
from evwidgets.core.support.types import Bools, Ints
from evwidgets.data.reading import Reading

Column: TypeAlias = pa.Array
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\u200b\u200e\u200f\ufeff]")


@dataclass
class Grid:
    """The cells of a text file or a sheet. Typed formats keep their header apart, in `labels`.

    extent: how many cells a workbook's sheet spanned before its gaps were closed.
    weeks_at: the column whose dates were made from numbered weeks.
    """

    file: str
    columns: list[Column]
    sheet: str = ""
    separator: str = ""
    labels: list[list[str]] = field(default_factory=list)
    epoch: str = "1899-12-30"
    among_sheets: bool = False
    extent: int = 0
    weeks_at: int | None = None

    def head(self, count: int) -> list[list[str]]:
        columns = [as_text(column[:count]).to_pylist() for column in self.columns]
        return self.labels + [[tidy(cell) for cell in row] for row in zip(*columns, strict=True)]


def as_text(column: Column) -> Column:
    if pa.types.is_floating(column.type):
        values = column.to_numpy(zero_copy_only=False)
        whole = np.isnan(values) | ((np.abs(values) < 1e15) & (values == np.round(values)))
        column = pa.array(values, from_pandas=True)
        column = column.cast(pa.int64()) if whole.all() else column
        return column.cast(pa.string()).fill_null("")
    return column


def tidy(cell: str) -> str:
    """A cell as a person sees it: no padding, no invisible characters, no ="0050" guard."""
    if not (cell.isascii() and cell.isprintable()):
        cell = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
    if cell.endswith('"') and (quoted := re.fullmatch(r'=?"([^"]*)"', cell)):
        cell = quoted[1]
    return cell.strip()


def distinct(column: Column) -> tuple[Ints, list[str]]:
    """Each cell as a position in the list of different cells, so that each is parsed once."""
    encoded = as_text(column).dictionary_encode()
    return encoded.indices.to_numpy(), [tidy(cell) for cell in encoded.dictionary.to_pylist()]


def is_filled(column: Column) -> Bools:
    if pa.types.is_floating(column.type):
        return ~np.isnan(column.to_numpy(zero_copy_only=False))
    return pc.not_equal(column, "").to_numpy(zero_copy_only=False)


def spread(column: Column, count: int) -> list[str]:
    """Some cells from all parts of a column, without the empty ones."""
    if len(column) > count:
        column = column.take(np.linspace(0, len(column) - 1, count).astype(int))
    return [cell for cell in as_text(column).to_pylist() if cell]


def bare_codes(cells: list[str]) -> list[str]:
    """Without the ".0" and the thousands marks that a spreadsheet gave them."""
    cells = [re.sub(r"^(\d+)\.0+$|^'(\d+)$", r"\1\2", cell) for cell in cells]
    for mark in ",. ":
        grouped = re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})*|")
        if any(mark in cell for cell in cells) and all(map(grouped.fullmatch, cells)):
            cells = [cell.replace(mark, "") for cell in cells]
    return cells


def labels(column: Column, reading: Reading, *, codes: bool = False) -> tuple[Ints, list[str]]:
    """Like `distinct`, with spellings that differ only in case or width made one.

    A final period makes no difference either.
    """
    positions, cells = distinct(column)
    if codes:
        cells = bare_codes(cells)
    folded = [unicodedata.normalize("NFKC", cell).casefold().rstrip(".") for cell in cells]
    uses: Counter[tuple[str, str]] = Counter()
    for fold, cell, count in zip(folded, cells, np.bincount(positions), strict=True):
        uses[fold, cell] += count
    usual: dict[str, str] = {}
    # Of spellings that are as common, the one that is most like a ticker stands.
    odd = {
        cell: (not cell.isascii(), cell.endswith("."), codes and cell.islower()) for cell in cells
    }
    for fold, cell in sorted(uses, key=lambda pair: (-uses[pair], odd[pair[1]])):
        usual.setdefault(fold, cell)
    if merged := [f"{cell!r} as {usual[fold]!r}" for fold, cell in uses if usual[fold] != cell]:
        reading.note(f"read {first_few(merged)}.")
    order = {fold: place for place, fold in enumerate(dict.fromkeys(folded))}
    renumbered = np.array([order[fold] for fold in folded], dtype=np.intp)
    return renumbered[positions], [usual[fold] for fold in order]
