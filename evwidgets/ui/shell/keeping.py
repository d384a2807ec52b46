"""The document on its way to a study file or the browser's storage, and back."""

from __future__ import annotations

import io
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from evwidgets.core.models.registry import without_unread_options
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.formatting import counted
from evwidgets.data.assembly import Ingredients
from evwidgets.ui.document import Inputs
from evwidgets.ui.jobs import Job, explained
from evwidgets.ui.state import State, sample_data, sample_of
from evwidgets.ui.widgets.browser_copy import BrowserCopy, Parts

if TYPE_CHECKING:
    from evwidgets.report.study_file.contents import Contents

# Larger data would hold up the page while they are packed and sent.
MOST_COPIED_CELLS = 20_000_000
_SAMPLE = "sample"  # a part that names built-in data, which need not be copied


def contents_of(inputs: Inputs) -> Contents:
    from evwidgets.report.study_file.contents import Contents

    given, settings = inputs.given, without_unread_options(inputs.settings)
    off = tuple(sorted(inputs.switched_off)) if given.assembly else ()
    chosen = off, inputs.filters, inputs.requests
    return Contents(given.events.table, given.data, settings, inputs.view, *chosen)


def document_of(contents: Contents, before: Inputs) -> Inputs:
    given = Ingredients.of(contents.events, contents.data)
    blank = replace(before.blank(), given=given, settings=contents.settings, view=contents.view)
    if given.assembly is None:
        return blank
    return replace(
        blank,
        events=given.assembly.events,
        data=given.assembly.data,
        switched_off=frozenset(contents.switched_off),
        filters=contents.filters,
        requests=contents.requests,
        is_set_up=given.assembly.coverage.found > 0,
    )


class Keeper:
    """Save, Open, and the browser's copy. The study file's code is imported on first use."""

    def __init__(self, state: State) -> None:
        self._state, self.job = state, Job()
        self._opening = state.inputs.origin
        self._worked_on: set[str] = set()
        self._latest = state.inputs
        self._revisions = 0
        self._packed: dict[int, tuple[pd.DataFrame, Any]] = {}
        self.copy = BrowserCopy(self._collect, self._restore, scope=str(state.inputs.view.title))
        state.observe(self._follow, "inputs")

    def saved(self) -> bytes:
        """The document. Settings that failed on a working study are left out, so that it runs."""
        from evwidgets.report.study_file import archive, contents

        state = self._state
        inputs, shown = state.inputs, state.shown
        same_data = state.has_result and inputs.given is shown.given
        chosen = shown if same_data and state.message else inputs
        content = archive.zipped(contents.to_members(contents_of(chosen)))
        self.copy.saved = self.copy.revision
        return content

    def open(self, files: list[io.BytesIO]) -> None:
        from evwidgets.report.study_file.archive import read

        state = self._state
        self.job.start(
            lambda _: read(files[0]),
            lambda contents: state.propose(document_of(contents, state.inputs)),
            lambda message: setattr(state, "message", message),
        )

    def _follow(self, _: object) -> None:
        inputs, before = self._state.inputs, self._latest
        self._latest = inputs
        if inputs.is_like(before):
            return
        given = inputs.given
        is_changed = any(old.origin == inputs.origin for old in self._state.history.past)
        is_brought = inputs.origin != self._opening and not given.are_example
        if (is_changed or is_brought) and (given.data or given.events.table is not None):
            self._worked_on.add(inputs.origin)
        self._revisions += 1
        self.copy.revision = self._revisions * (inputs.origin in self._worked_on)

    def _collect(self) -> tuple[dict[str, str], Parts]:
        from evwidgets.report.study_file import storage
        from evwidgets.report.study_file.contents import to_members

        inputs = self._state.inputs
        contents, extra = contents_of(inputs), {}
        if (data := contents.data) and (sample := sample_of(data)):
            contents, extra = replace(contents, data=None), {_SAMPLE: sample.encode()}
        elif data:
            tables = [*vars(data).values(), *data.characteristics.values()]
            if sum(t.size for t in tables if isinstance(t, pd.DataFrame)) > MOST_COPIED_CELLS:
                raise InputError("The data are too large for a copy in the browser.")
        packed, self._packed = self._packed, {}

        def write(table: pd.DataFrame) -> Any:
            entry = packed.get(id(table)) or (table, storage.to_parquet(table))
            self._packed[id(table)] = entry
            return entry[1]

        try:
            parts = to_members(contents, write) | extra
        except Exception as error:
            raise InputError(explained(error)) from error
        events = 0 if contents.events is None else len(contents.events)
        record = {
            "key": f"{inputs.origin} {inputs.given.events.edition}",
            "title": str(inputs.view.title),
            "about": counted(events, "event"),
        }
        return record, parts

    def _restore(self, parts: Parts) -> None:
        from evwidgets.report.study_file.archive import explaining
        from evwidgets.report.study_file.contents import from_members

        with explaining(name := "The browser's copy"):
            contents = from_members(parts.__getitem__, name)
            if _SAMPLE in parts:
                contents = replace(contents, data=sample_data(parts[_SAMPLE].decode()))
        inputs = document_of(contents, self._state.inputs)
        self._worked_on.add(inputs.origin)
        self._state.propose(inputs)
