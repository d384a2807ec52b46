"""Joining further columns to the events from a file."""

import io
from collections.abc import Callable

import pandas as pd

from evwidgets.data.events.read import table_in
from evwidgets.data.files.sources import File
from evwidgets.data.parsing.vocabulary import NAME_ROLES, role_of
from evwidgets.ui import fields
from evwidgets.ui.controls.data_inputs import attempt
from evwidgets.ui.parts import Box, Text, button, row, set_visible
from evwidgets.ui.widgets import Upload


class Joining(Box):
    def __init__(self, join: Callable[[pd.DataFrame, str, str | None], object]) -> None:
        self._join, self._table = join, pd.DataFrame()
        self.security = fields.select("Match securities with", [])
        self.date = fields.select("and dates with", [])
        self.button, problem = attempt("Join", self._do)
        cancel = button("Cancel", self._rest, classes="ev-link")
        self._form = row(self.security, self.date, self.button, cancel, problem)
        upload = Upload("Join columns from a file", self.read, multiple=False, compact=True)
        self._hint = Text(
            "Type in any cell, or paste cells from a spreadsheet. Click a column's name to rename "
            "it.",
            tone="help",
        )
        for menu in (self.security, self.date):
            menu.add_class("ev-inline")
        super().__init__([upload, self._hint, self._form], _dom_classes=["ev-row"])
        self._rest()

    def read(self, uploads: list[io.BytesIO]) -> None:
        table = self._table = table_in(File(uploads[0].name, uploads[0].getvalue()))
        dated = [name for name in table if table[name].dtype.kind == "M"]
        others = [name for name in table if name not in dated]
        named = (name for name in others if role_of(str(name)) in NAME_ROLES)
        fields.put(self.security, next(named, None), options=others)
        dates = {None: "Any date", **{name: name for name in dated}}
        fields.put(self.date, next(iter(dated), None), options=dates)
        set_visible(self.date, bool(dated))
        set_visible(self._form, True)
        set_visible(self._hint, False)

    def _do(self) -> None:
        self._join(self._table, self.security.value, self.date.value)
        self._rest()

    def _rest(self) -> None:
        self._table = pd.DataFrame()
        set_visible(self._form, False)
        set_visible(self._hint, True)
