"""The table of the regressions that were added to it, with the means to arrange it."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as w

from evwidgets.analysis.explain.cross_section.table import BRACKETS, MAX_MODELS, RegressionTable
from evwidgets.core.results.requests import Request, alike
from evwidgets.core.results.study import Study
from evwidgets.core.support.errors import InputError
from evwidgets.ui.analysis_panel import AnalysisPanel
from evwidgets.ui.fields import put, select, text
from evwidgets.ui.parts import Grid, button, row, set_visible


class ModelTable(AnalysisPanel):
    """It keeps no choices of its own: each control edits the study's request."""

    analysis = "regression_table"
    question = "Regression table"
    depends_on = ("events", "level", "alternative", "winsorize", "trim", "weights")

    @property
    def models(self) -> list[Mapping[str, Any]]:
        models = self._asked().get("models")
        return list(models) if isinstance(models, list | tuple) else []

    def add(self, model: Mapping[str, Any]) -> str:
        """Gives what to tell the user."""
        for number, other in enumerate(self.models, 1):
            if alike(other, model):
                return f"This model is column ({number}) already."
        if len(self.models) >= MAX_MODELS:
            return f"A table holds {MAX_MODELS} models. Remove one first."
        self._change(models=[*self.models, model])
        return f"Added as column ({len(self.models)}) of the table below."

    def controls(self) -> Sequence[w.DOMWidget]:
        self.column = select("Column", [], on=self._arrange_buttons)
        self.left = button("Move left", partial(self._move, -1))
        self.right = button("Move right", partial(self._move, 1))
        self.remove = button("Remove column", self._remove)
        self.variable = select("Rename", [], on=self._show_name)
        self.name = text("To", on=self._rename, example="Its name in print")
        self.brackets = select("In brackets", BRACKETS, on=lambda to: self._change(brackets=to))
        self.column.add_class("ev-narrow")
        moves = [self.column, self.left, self.right, self.remove]
        return [*moves, self.brackets, row(self.variable, self.name, classes="ev-controls")]

    def plots(self) -> Sequence[w.DOMWidget]:
        self.grid = Grid()
        self.grid.add_class("ev-journal")
        return [self.grid]

    def sync(self, study: Study) -> None:
        count = len(self.models)
        set_visible(self, bool(count))
        chosen = min(self.column.value or 0, count - 1)
        put(self.column, chosen, options={place: f"({place + 1})" for place in range(count)})
        put(self.brackets, self._asked().get("brackets", "t"))
        self._arrange_buttons()

    def options(self, study: Study) -> dict[str, Any]:
        if not self.models:
            raise InputError("The table has no model. Add one.")
        return self._asked()

    def draw(self, result: Any) -> None:
        super().draw(result)
        set_visible(self._tables, False)  # a long table would become sortable, and lose its order

    def plot(self, result: RegressionTable) -> None:
        frame = result.section().tables[0].frame
        self.grid.show(frame, text_columns=frame.columns[:1])
        columns = (part.column for term in result.terms for part in term.factors or (term,))
        effects = (name for fit in result.fits for name in fit.fixed_effects)
        names = [*filter(None, columns), *(term.name for term in result.terms), *effects]
        put(self.variable, self.variable.value, options=list(dict.fromkeys(names)))
        self._show_name()

    def _asked(self) -> dict[str, Any]:
        held = self.state.asked(self.slot) if self.slot else None
        return dict(held.options) if held else {}

    def _change(self, **changes: Any) -> None:
        assert self.slot is not None
        options, (analysis, number) = self._asked() | changes, self.slot
        status = "set up" if options.get("models") else "removed"
        self.state.ask(Request(analysis, options, None, number, status))  # type: ignore[arg-type]

    def _move(self, step: int) -> None:
        models, place = self.models, self.column.value
        if place is not None and 0 <= place + step < len(models):
            models.insert(place + step, models.pop(place))
            put(self.column, place + step)
            self._change(models=models)

    def _remove(self) -> None:
        place = self.column.value
        self._change(models=[model for i, model in enumerate(self.models) if i != place])

    def _names(self) -> dict[str, str]:
        names = self._asked().get("names")
        return dict(names) if isinstance(names, Mapping) else {}

    def _rename(self, label: str) -> None:
        if self.variable.value is not None:
            names = self._names() | {self.variable.value: label.strip()}
            self._change(names={name: label for name, label in names.items() if label})

    def _show_name(self, _: object = None) -> None:
        put(self.name, str(self._names().get(self.variable.value, "")))

    def _arrange_buttons(self, _: object = None) -> None:
        place = self.column.value or 0
        self.left.disabled, self.right.disabled = place == 0, place >= len(self.models) - 1
