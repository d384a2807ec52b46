"""A table as the exports lay it out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

import pandas as pd

from evwidgets.analysis.result import Section, Table, cell_text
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
        """A table for each list of columns, each led by the key columns."""
        if len(columns) < 2:
            return [self]
        frame, parts = self.table.frame, []
        for number, own in enumerate(columns, 1):
            title = f"{self.table.title} (part {number} of {len(columns)})"
            shown = frame[[*frame.columns[: self.keys], *own]]
            parts.append(replace(self, table=replace(self.table, title=title, frame=shown)))
        return parts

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


def section_exhibits(section: Section) -> list[Exhibit]:
    """The text columns with which a table starts are taken for its keys."""
    exhibits = []
    for table in section.tables:
        leading = takewhile(lambda kind: kind == "text", map(table.format_of, table.frame))
        exhibits.append(Exhibit(table, keys=min(max(len(list(leading)), 1), 3)))
    return exhibits
