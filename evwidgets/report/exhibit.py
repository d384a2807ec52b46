"""A table as the exports lay it out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from evwidgets.analysis.result import Table, cell_text
from evwidgets.core.support import formatting

MAX_PRINTED_ROWS = 2_000


@dataclass(frozen=True)
class Exhibit:
    """A table with what is printed around it."""

    table: Table
    notes: tuple[str, ...] = ()
    keys: int = 1  # the first columns say what a row is: they are frozen, or repeated
    stars: Mapping[str, pd.Series] = field(default_factory=dict)  # p-values, or ready marks
    digits: Mapping[str, int] = field(default_factory=dict)
    cautions: tuple[str, ...] = ()
    # Where the format differs by row, the table holds finished text, and this the numbers in it.
    numbers: pd.DataFrame | None = None
    attached: frozenset[int] = frozenset()  # rows that belong to the one above, as brackets do
    ruled: frozenset[int] = frozenset()  # rows that start a block, such as that of N and R²
    spare: tuple[str, ...] = ()  # columns that another table has too, and a narrow page can lose

    @property
    def values(self) -> pd.DataFrame:
        """The table with its numbers unrounded, for programs."""
        frame = self.table.frame
        if self.numbers is None:
            return frame
        frame = frame.astype(object).mask(frame.isin(["", formatting.DASH]), None)
        for column, numbers in self.numbers.items():
            whole = self.table.format_of(column) == "integer"
            exact = numbers.astype("Int64" if whole else float).astype(object)
            frame[column] = exact.where(numbers.notna(), frame[column])
        return frame

    def is_numeric(self, column: str) -> bool:
        return self.table.format_of(column) != "text"

    def marks(self, column: str) -> list[str]:
        if column not in self.stars:
            return [""] * len(self.table.frame)
        return [p if isinstance(p, str) else formatting.stars(p) for p in self.stars[column]]

    def texts(self, column: str) -> list[str]:
        kind, values = self.table.format_of(column), self.table.frame[column]
        if column in self.digits:
            show = formatting.percent if kind == "percent" else formatting.number
            return [show(value, self.digits[column]) for value in values]
        return [cell_text(value, kind) for value in values]

    def parts(self, columns: Sequence[Sequence[str]]) -> list["Exhibit"]:
        """A table for each list of columns, each led by the key columns. The last has the notes."""
        if len(columns) < 2:
            return [self]
        frame, parts = self.table.frame, []
        for number, own in enumerate(columns, 1):
            title = f"{self.table.title} (part {number} of {len(columns)})"
            shown = frame[[*frame.columns[: self.keys], *own]]
            parts.append(replace(self, table=replace(self.table, title=title, frame=shown)))
        return [*(replace(part, notes=(), cautions=()) for part in parts[:-1]), parts[-1]]

    def shortened(self) -> "Exhibit":
        """At most as many rows as anyone would print."""
        rows = len(self.table.frame)
        if rows <= MAX_PRINTED_ROWS:
            return self
        note = (
            f"These are the first {MAX_PRINTED_ROWS:,} of {rows:,} rows. "
            "The workbook and the CSV files hold them all."
        )
        return replace(
            self,
            table=replace(self.table, frame=self.table.frame.iloc[:MAX_PRINTED_ROWS]),
            stars={column: p.iloc[:MAX_PRINTED_ROWS] for column, p in self.stars.items()},
            notes=(*self.notes, note),
        )
