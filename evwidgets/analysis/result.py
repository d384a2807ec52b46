"""What every analysis returns, so that notebooks, panels and exports can all show it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Literal, Self

import pandas as pd

from evwidgets.core.references import Reference
from evwidgets.core.results import summary
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.printing import printable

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

    @property
    def cautions(self) -> tuple[str, ...]:
        """The notes that say why the finding may mislead. They are shown right after it."""
        return tuple(dict.fromkeys(note for note in self.notes if isinstance(note, Caution)))

    @property
    def plain_notes(self) -> tuple[str, ...]:
        return tuple(note for note in self.notes if not isinstance(note, Caution))


class GroupedFinding(str):
    """The finding on all groups. Called with a group's name, it gives the one on that group."""

    by_group: dict[str, str]

    @classmethod
    def of(cls, groups: Sequence[str], sentence: Callable[[str], str]) -> Self:
        by_group = {group: sentence(group) for group in groups}
        named = [f"{group}: {by_group[group]}" for group in groups[:3]]
        if len(groups) > 3:
            named.append(f"The table has {formatting.counted(len(groups) - 3, 'more group')}.")
        finding = cls(by_group[groups[0]] if len(groups) == 1 else " ".join(named))
        finding.by_group = by_group
        return finding

    def __call__(self, group: str) -> str:
        return self.by_group.get(group, "Nothing can be tested in this group.")


class Result(ABC):
    """Subclasses that are dataclasses pass repr=False, to keep this display."""

    @abstractmethod
    def section(self) -> Section: ...

    @property
    def finding(self) -> str:
        """What was found, in plain words."""
        return self.section().finding

    @property
    def cautions(self) -> tuple[str, ...]:
        """Why the finding may mislead. Empty if nothing suggests that it does."""
        return self.section().cautions

    def __repr__(self) -> str:
        section = self.section()
        tables = [
            f"\n{table.title}\n{table.as_text().to_string(index=False, max_rows=40)}"
            for table in section.tables
        ]
        said = [section.finding, *summary.caution_lines(section.cautions)]
        return printable("\n".join([section.title, *said, *tables, *section.plain_notes]))

    def _repr_html_(self) -> str:
        section = self.section()
        tables = "".join(
            f"<p><i>{escape(table.title)}</i></p>"
            + table.as_text().to_html(index=False, border=0, max_rows=40)
            for table in section.tables
        )
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(section.title)}</b><br>'
            f"{escape(section.finding)}</p>{summary.cautions_html(section.cautions)}{tables}"
            f"<p><small>{'<br>'.join(map(escape, section.plain_notes))}</small></p></div>"
        )
