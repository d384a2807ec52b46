"""What was understood of each file: questions and cautions first, and every choice on request."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import ipywidgets as w
import pandas as pd

from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.formatting import counted
from evwidgets.data.assembly import Assembly
from evwidgets.data.inspection import Inspection, describe, notes_in, preview
from evwidgets.data.reading import EVERY, LABELS, Choice, Question
from evwidgets.ui import fields
from evwidgets.ui.controls.data_inputs import replace_children
from evwidgets.ui.parts import Grid, Text, button, column, row, set_visible

Answer = Callable[[list[Inspection], str, Any], object]
Action = Callable[[Inspection], object]
_MOST_NOTES = 30
_MORE = {False: "Show how it was read", True: "Hide how it was read"}


class Review(w.Box):
    def __init__(self, answer: Answer, remove: Action, swap: Action) -> None:
        self._answer = answer
        self._files: Sequence[Inspection] = ()
        self._assembly: Assembly | None = None
        self._overall_problem = ""
        self._menu = fields.select("Show", [], on=lambda _: self._draw())
        self._menu.add_class("ev-inline")
        self._remove = button("Remove this file", lambda: remove(self._menu.value))
        self._swap = button("", lambda: swap(self._menu.value))
        self._summary, self._problem = Text(), Text(tone="error")
        self._cautions = Text(tone="warning").add_class("ev-read-notes")
        self._controls = row(classes="ev-choices")
        self._preview, self._notes = Grid(), Text(tone="help")
        self._notes.add_class("ev-read-notes")
        self._settled = row(classes="ev-choices")
        self._details = column(self._settled, self._notes, classes="ev-hidden")
        self._more = button(_MORE[False], self._toggle_details, classes="ev-link")
        super().__init__(
            [
                row(self._menu, self._summary, self._remove, self._swap, classes="ev-review-top"),
                self._problem,
                self._controls,
                self._cautions,
                self._preview,
                row(self._more),
                self._details,
            ],
            _dom_classes=["ev-column", "ev-review"],
        )

    def show(self, files: Sequence[Inspection], assembly: Assembly | None, problem: str) -> None:
        self._files, self._assembly, self._overall_problem = files, assembly, problem
        names: dict[Inspection | None, str] = {None: "Everything together"}
        for file in files:
            names[file] = ("! " if file.problem else "") + file.file.name
        fields.put(self._menu, self._menu.value, options=names)
        self._draw()

    def select(self, file: Inspection | None) -> None:
        # What is wrong with the files together must not hide behind one that is fine.
        hidden = self._overall_problem and not (file and file.problem)
        if self._menu.value is not (wanted := None if hidden else file):
            fields.put(self._menu, wanted)
            self._draw()

    def _toggle_details(self) -> None:
        opens = self._more.description == _MORE[False]
        self._more.description = _MORE[opens]
        set_visible(self._details, opens)

    def _draw(self) -> None:
        file = self._menu.value
        set_visible(self._remove, file is not None)
        set_visible(self._swap, bool(file and file.problem))
        choices = self._choices(file) if file else ([], [])
        for box, controls in zip((self._controls, self._settled), choices, strict=True):
            replace_children(box, controls)
            set_visible(box, bool(controls))
        if file:
            self._draw_file(file)
        else:
            self._draw_all()
        set_visible(self._more, bool(self._settled.children or self._notes.value))

    def _draw_file(self, file: Inspection) -> None:
        problem = file.problem
        self._swap.description = f"Read it as {'events' if file.holds == 'prices' else 'prices'}"
        self._problem.show(problem.problem if isinstance(problem, Question) else str(problem or ""))
        notes = [_without_name(note, file) for note in file.understood.notes]
        if file.holds == "events" and self._assembly:
            own = [_without_name(note, file) for note in notes_in(self._assembly.events)]
            notes = [*self._assembly.coverage.reasons, *own]
        self._draw_result(file.understood.result, [] if problem else notes)

    def _draw_all(self) -> None:
        self._problem.show(self._overall_problem)
        if (assembly := self._assembly) is None:
            self._draw_result(None, [])
            return
        notes = [*assembly.coverage.reasons, *notes_in(assembly.events), *assembly.data.notes]
        self._draw_result(assembly.data, notes)
        self._summary.show(f"{describe(assembly.data)}. {assembly.coverage}")

    def _draw_result(self, result: MarketData | pd.DataFrame | None, notes: list[str]) -> None:
        self._summary.show("" if result is None else describe(result))
        set_visible(self._preview, result is not None)
        if result is not None:
            words = (
                ["Date"]
                if isinstance(result, MarketData)
                else result.select_dtypes(exclude="number")
            )
            self._preview.show(preview(result), text_columns=words)
        for text, doubtful in ((self._cautions, True), (self._notes, False)):
            lines = [note for note in notes if isinstance(note, Caution) == doubtful]
            more = len(lines) - _MOST_NOTES
            text.show(*lines[:_MOST_NOTES], f"And {more:,} more." if more > 0 else "")

    def _choices(self, file: Inspection) -> tuple[list[w.Widget], list[w.Widget]]:
        """The controls for questions and answers, and those for what the reader settled itself."""
        choices, asked = dict(file.understood.reading.choices), []
        # An answer that led to another problem must stay open to change.
        for option, value in file.options.items():
            shown = value if isinstance(value, str) else ", ".join(value)
            choices.setdefault(option, Choice(shown, {}, "as you chose"))
        if isinstance(question := file.problem, Question) and question.option:
            choices.pop(question.option, None)
            alike = [
                other for other in self._files if other is not file and _same_question(other, file)
            ]
            also = f"also for {counted(len(alike), 'other file')}" if alike else ""
            options = {"": "Please choose…", **question.choices} if question.choices else {}
            asked.append(self._control([file, *alike], question.option, Choice("", options, also)))
            if question.also:
                asked.append(self._control([file], question.also, Choice("", {}, "for all rows")))
        settled: list[w.Widget] = []
        for option, choice in choices.items():
            shown_first = option in file.options or not choice.value
            shown_first |= option == "sheet" and file.problem is not None
            (asked if shown_first else settled).append(self._control([file], option, choice))
        return asked, settled

    def _control(self, files: list[Inspection], option: str, choice: Choice) -> w.Box:
        answer, label = partial(self._tell, files, option), LABELS.get(option, option)
        control: w.Widget
        if isinstance(choice.value, tuple):
            single = {name: text for name, text in choice.alternatives.items() if name != EVERY}
            control = fields.several(label, single, choice.value, answer)
        elif choice.alternatives:
            control = fields.select(label, choice.alternatives, choice.value, answer)
        else:
            control = fields.text(label, choice.value, answer)
        classes = "ev-tight" if choice.value else "ev-tight ev-question"
        return column(control, Text(choice.why, tone="help"), classes=classes)

    def _tell(self, files: list[Inspection], option: str, value: str | tuple[str, ...]) -> None:
        if answer := value.strip() if isinstance(value, str) else value:
            self._answer(files, option, answer)


def _without_name(note: str, file: Inspection) -> str:
    name = file.file.name
    rest = note.removeprefix(f"{name}: ").replace(f"{name}, sheet ", "sheet ")
    # A series' name keeps its spelling.
    if rest != note and not rest.split()[0].endswith(":"):
        rest = rest[0].upper() + rest[1:]
    return type(note)(rest)


def _same_question(one: Inspection, other: Inspection) -> bool:
    """Files from one vendor raise the same question, which is then answered once."""
    first, second = one.problem, other.problem
    if not (first and second and first.choices and one.holds == other.holds):
        return False
    return (first.option, list(first.choices)) == (second.option, list(second.choices))
