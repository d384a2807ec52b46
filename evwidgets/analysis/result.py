"""What every analysis returns, so that notebooks, panels and exports can all show it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Literal

import pandas as pd

from evwidgets.core.references import Reference
from evwidgets.core.support import formatting

Format = Literal["percent", "number", "integer", "pvalue", "text"]


def size_format(in_percent: bool) -> Format:
    """For abnormal values: returns are percentages, and differences and volume are not."""
    return "percent" if in_percent else "number"


@dataclass(frozen=True)
class Table:
    """Raw values under headings fit for print. The index is not shown."""

    title: str
    frame: pd.DataFrame
    formats: Mapping[str, Format] = field(default_factory=dict)

    def format_of(self, column: str) -> Format:
        kind = self.frame[column].dtype.kind
        default: Format = "number" if kind == "f" else "integer" if kind in "iu" else "text"
        return self.formats.get(column, default)

    def as_text(self) -> pd.DataFrame:
        cells = {
            column: [cell_text(value, self.format_of(column)) for value in self.frame[column]]
            for column in self.frame
        }
        return pd.DataFrame(cells)


def cell_text(value: object, kind: Format) -> str:
    if pd.isna(value):
        return formatting.DASH
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    if kind == "text" or isinstance(value, str):
        return str(value)
    number = float(value)  # type: ignore[arg-type]
    if kind == "percent":
        return formatting.percent(number)
    if kind == "pvalue":
        return formatting.pvalue(number)
    return formatting.number(number, 0 if kind == "integer" else 3)


@dataclass(frozen=True)
class Section:
    """An analysis as a reader sees it."""

    title: str
    finding: str  # one or two plain sentences
    tables: tuple[Table, ...]
    notes: tuple[str, ...] = ()  # warnings, rows left out, the method in brief
    references: tuple[Reference, ...] = ()


class Result(ABC):
    """Subclasses that are dataclasses pass repr=False, to keep this display."""

    @abstractmethod
    def section(self) -> Section: ...

    def __repr__(self) -> str:
        section = self.section()
        tables = [
            f"\n{table.title}\n{table.as_text().to_string(index=False, max_rows=40)}"
            for table in section.tables
        ]
        return "\n".join([section.title, section.finding, *tables, *section.notes])

    def _repr_html_(self) -> str:
        section = self.section()
        tables = "".join(
            f"<p><i>{escape(table.title)}</i></p>"
            + table.as_text().to_html(index=False, border=0, max_rows=40)
            for table in section.tables
        )
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(section.title)}</b><br>'
            f"{escape(section.finding)}</p>{tables}"
            f"<p><small>{'<br>'.join(map(escape, section.notes))}</small></p></div>"
        )
