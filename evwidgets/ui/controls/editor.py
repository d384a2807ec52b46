"""The events as a small spreadsheet. Every change goes to the document at once."""

import re
from collections.abc import Mapping
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from evwidgets.core.support.errors import InputError
from evwidgets.core.support.formatting import counted
from evwidgets.data.events import editing, problems, typed
from evwidgets.data.events.editing import AS_TYPED, FIXED
from evwidgets.ui.controls.intake import Intake
from evwidgets.ui.controls.joining import Joining
from evwidgets.ui.jobs import explained
from evwidgets.ui.parts import Box, Drawer
from evwidgets.ui.widgets.sheet import Sheet

PAGE = 100
_NEAREST = re.compile(r" \(nearest: .*\)$")


class EventsEditor(Box):
    def __init__(self, intake: Intake, drawer: Drawer) -> None:
        self._intake, self._state, self._drawer = intake, intake.state, drawer
        self._table = self._nothing = editing.no_events()
        self._numbers = count()
        self._ids: list[str] = []  # they follow the rows through edits
        self._search, self._only_flagged, self._first = "", False, 0
        self._touched: set[str] = set()  # rows that stay in view although they no longer match
        self._done: dict[str, int] = {}
        self._message = self._error = ""
        self.sheet = Sheet(self.act)
        self.joining = Joining(self._join)
        super().__init__([self.sheet, self.joining], _dom_classes=["ev-column", "ev-editor"])
        self._state.observe(self.refresh, ["inputs", "study", "message"])

    def act(self, action: dict[str, Any]) -> None:
        """`do` names what the user did, and the other keys are its arguments."""
        actions = {
            "write": self._write,
            "fix": self._fix,
            "delete_rows": self._delete_rows,
            "add_column": self._add_column,
            "rename": self._rename,
            "delete_column": self._delete_column,
            "narrow": self._narrow,
            "turn": self._turn,
        }
        arguments = {key: value for key, value in action.items() if key not in ("do", "stamp")}
        self._follow()
        self._message = self._error = ""
        try:
            actions[action["do"]](**arguments)  # type: ignore[operator]
        except Exception as error:
            self._error = explained(error)
        self._done.update([action.get("stamp", ("", 0))])
        self.refresh()

    def refresh(self, _: object = None) -> None:
        if self._drawer.content is not self:
            return
        self._follow()
        reasons = self._reasons()
        matching = self._matching(reasons)
        last_page = max(len(matching) - 1, 0) // PAGE * PAGE
        first = self._first = min(max(self._first, 0), last_page)
        shown, total = matching[first : first + PAGE], len(self._table)
        status = counted(total, "event")
        if len(shown) < total:
            part = f"{first + 1:,} to {first + len(shown):,}" if len(shown) else "None"
            status = f"{part} of {status if len(matching) == total else f'{len(matching):,} found'}"
        self.sheet.page = {
            "columns": [
                {
                    "key": key,
                    "label": str(name),
                    "fixed": name in FIXED,
                    "number": name not in FIXED and self._table[name].dtype.kind in "iuf",
                }
                for key, name in self._columns().items()
            ],
            "rows": self._rows(shown, reasons),
            "status": status,
            "message": self._message,
            "error": self._error,
            "flagged": int((reasons != "").sum()),
            "only_flagged": self._only_flagged,
            "earlier": first > 0,
            "later": first < last_page,
            "done": dict(self._done),
        }

    def _follow(self) -> None:
        """After Undo or an upload, messages about the rows before must find none."""
        table = self._state.inputs.given.events.table
        table = self._nothing if table is None else table
        if table is not self._table:
            if not table[list(FIXED)].equals(self._table[list(FIXED)]):
                self._ids = self._new_ids(len(table))
            self._table, self._message, self._error = table, "", ""

    def _new_ids(self, how_many: int) -> list[str]:
        return [str(next(self._numbers)) for _ in range(how_many)]

    def _columns(self) -> dict[str, Any]:
        others = [name for name in self._table if name not in (*FIXED, AS_TYPED)]
        return {repr(name): name for name in [*FIXED, *others]}

    def _reasons(self) -> np.ndarray:
        inputs, fit = self._state.inputs, self._state.fit
        fitted = fit.estimates.reasons if fit and inputs.events is self._table else None
        return problems.reasons_for(self._table, inputs.given.data, fitted)

    def _matching(self, reasons: np.ndarray) -> np.ndarray:
        wanted = reasons != "" if self._only_flagged else np.ones(len(reasons), bool)
        if self._search:
            found = np.zeros(len(wanted), bool)
            for _, cells in self._table.items():
                found |= cells.astype(str).str.contains(self._search, False, na=False, regex=False)
            wanted &= found
        return np.flatnonzero(wanted | pd.Index(self._ids).isin(self._touched))

    def _rows(self, shown: np.ndarray, reasons: np.ndarray) -> list[dict[str, Any]]:
        data, fit = self._state.inputs.given.data, self._state.fit
        about = fit.all_events.attrs if fit else {}
        # The study may have found the securities by another of the columns.
        naming = about["security_column"] if about.get("security_replaces") else "security"
        naming = naming if naming in self._table else "security"
        names, rows = self._columns().values(), []
        for place, (_, event) in zip(shown, self._table.iloc[shown].iterrows(), strict=True):
            cells, reason = [typed.as_text(event[name]) for name in names], reasons[place]
            cells[1] = cells[1] or typed.as_text(event.get(AS_TYPED))
            fixes = problems.fixes_for(event, reason, data, naming) if reason else []
            reason = _NEAREST.sub("", reason) if fixes else reason
            rows.append(
                {
                    "id": self._ids[place],
                    "number": int(place) + 1,
                    "cells": cells,
                    "problem": reason[:1].upper() + reason[1:],
                    "fixes": [fix._asdict() for fix in fixes],
                }
            )
        return rows

    def _apply(
        self,
        table: pd.DataFrame,
        ids: list[str] | None = None,
        renames: Mapping[Any, str] | None = None,
    ) -> None:
        before = self._table, self._ids
        ids = self._ids if ids is None else ids
        stood = pd.Index(self._ids, dtype=object).get_indexer(pd.Index(ids, dtype=object))
        self._table, self._ids = table, ids
        try:
            self._intake.edit(table, stood, renames)
        except InputError:
            self._table, self._ids = before
            raise

    def _place(self, row: str) -> int:
        if row not in self._ids:
            raise InputError("The events changed meanwhile, so that was not done. Try it again.")
        return self._ids.index(row)

    def _column(self, key: str) -> Any:
        if key not in self._columns():
            raise InputError("The columns changed meanwhile, so that was not done. Try it again.")
        return self._columns()[key]

    def _write(self, row: str, column: str, block: list[list[str]]) -> None:
        """The block's corner goes to this cell. It runs down the rows in view, and adds more."""
        table, ids, names = self._table, list(self._ids), list(self._columns().values())
        names = names[names.index(self._column(column)) :]
        places: list[int] = []
        if row in ids or not row.startswith("new "):
            matching = self._matching(self._reasons())
            start = self._place(row)
            places = [start, *matching[matching > start]]
        elif names[0] == "security":
            block = [_security_and_date(cells) for cells in block]
        if (width := max(map(len, block))) > len(names):
            raise InputError(
                f"What you pasted has {counted(width, 'column')}, and there is room for "
                f"{len(names)}. Add columns first, or use Paste under Data."
            )
        if (more := len(block) - len(places)) > 0:
            added = ([] if places else [row]) + self._new_ids(more - (not places))
            places += range(len(ids), len(ids) + more)
            table, ids = editing.with_rows(table, more), ids + added
        for offset, name in enumerate(names[:width]):
            texts = {p: cells[offset] for p, cells in zip(places, block) if offset < len(cells)}  # noqa: B905
            was_text = name not in FIXED and self._table[name].dtype.kind == "O"
            mends = was_text and any(_is_word(table[name].iloc[place]) for place in texts)
            table = editing.with_cells(table, name, texts)
            table = editing.as_numbers_if_possible(table, name) if mends else table
        self._touched |= {ids[place] for place in places[: len(block)]}
        if len(ids) > len(self._ids):
            self._first = len(ids)
        self._apply(table, ids)

    def _fix(self, row: str, column: str, text: str, label: str) -> None:
        """Also in the other rows with the same slip."""
        place, table = self._place(row), self._table
        if column == "date":
            rows, texts = table[AS_TYPED].dropna(), {place: text}
            meant = typed.meanings(table[AS_TYPED].iloc[place])
            order = next(key for key, date in meant.items() if typed.as_text(date) == text)
            for other, cell in zip(np.flatnonzero(table[AS_TYPED].notna()), rows, strict=True):
                if date := typed.meanings(cell).get(order):
                    texts[int(other)] = typed.as_text(date)
        else:
            same = np.flatnonzero(table[column].isin([table[column].iloc[place]]))
            texts = dict.fromkeys(same.tolist(), text)
        self._apply(editing.with_cells(table, column, texts))
        self._touched.add(row)
        self._message = f"Mended {len(texts):,} rows in the same way." * (len(texts) > 1)

    def _delete_rows(self, rows: list[str]) -> None:
        places, gone = list(map(self._place, rows)), set(rows)
        ids = [each for each in self._ids if each not in gone]
        self._apply(editing.without_rows(self._table, places), ids)

    def _add_column(self, name: str) -> None:
        self._apply(editing.with_column(self._table, name))

    def _rename(self, column: str, name: str) -> None:
        old = self._column(column)
        table = editing.renamed(self._table, old, name)
        self._apply(table, renames={old: table.columns[self._table.columns.get_loc(old)]})

    def _delete_column(self, column: str) -> None:
        self._apply(editing.without_column(self._table, self._column(column)))

    def _narrow(self, search: str, flagged: bool) -> None:
        self._search, self._only_flagged, self._first = search.strip(), flagged, 0
        self._touched = set()

    def _turn(self, by: int) -> None:
        self._first += by * PAGE

    def _join(self, other: pd.DataFrame, security: str, date: str | None) -> None:
        self._follow()
        data = self._state.inputs.given.data
        names = data.names if data else None
        table, said = editing.joined(self._table, other, security, date, names)
        self._apply(table)
        self._message, self._error = said, ""
        self.refresh()


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and typed.number_in(cell) is None


def _security_and_date(cells: list[str]) -> list[str]:
    """A pasted line such as "AAPL, 2019-01-03" fills two cells."""
    parts = re.fullmatch(r"\s*(\S+?)[\s,;]+(.+?)\s*", cells[0]) if len(cells) == 1 else None
    return list(parts.groups()) if parts and typed.meanings(parts[2]) else cells
