"""Parts of the data step: the ways to give events, the list of files, and the templates."""

import io
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

import ipywidgets as w

from evwidgets.core.support.errors import InputError
from evwidgets.data.assembly import MOVES, Rule
from evwidgets.data.files.sources import File
from evwidgets.data.inspection import Inspection
from evwidgets.data.samples.templates import TEMPLATES, template
from evwidgets.ui import fields
from evwidgets.ui.controls.downloads.forms import paste_and_download
from evwidgets.ui.controls.intake import Intake
from evwidgets.ui.parts import Text, button, column, columns, row, set_visible
from evwidgets.ui.widgets import Choice, Download, Upload

Way = Callable[[Intake], w.Widget]
_MOST_ROWS = 5


class Ways(w.Box):
    """The ways to give one thing, of which one is shown. Each is made when it is first picked."""

    def __init__(self, intake: Intake, ways: dict[str, Way], label: str) -> None:
        self._intake, self._makers = intake, ways
        self._made: dict[str, w.Widget] = {}
        self.choice = Choice([(way, way) for way in ways], kind="pills", label=label)
        fields.heard(self.choice, self._open)
        super().__init__(_dom_classes=["ev-column"])
        self._open(self.choice.value)

    def _open(self, way: str) -> None:
        if way not in self._made:
            self._made[way] = self._makers[way](self._intake)
            self.children = [self.choice] * (len(self._makers) > 1) + [*self._made.values()]
        for other, widget in self._made.items():
            set_visible(widget, other == way)


def attempt(label: str, action: Callable[[], object]) -> list[w.Widget]:
    """A button, and under it the reason why its action failed."""
    problem = Text(tone="error")

    def act() -> None:
        try:
            action()
        except InputError as error:
            problem.show(str(error))
        else:
            problem.show()

    return [button(label, act), problem]


def typed_in(label: str, example: str) -> w.Text:
    """Its value is current when a button beside it is pressed."""
    return w.Text(description=label, placeholder=example, _dom_classes=["ev-field"])


def _price_files(intake: Intake) -> w.Widget:
    return column(Upload("Your prices or returns", intake.add_price_files))


def _events_file(intake: Intake) -> w.Widget:
    def take(uploads: list[io.BytesIO]) -> None:
        intake.give_events(Inspection(File(uploads[0].name, uploads[0].getvalue()), "events"))

    return column(Upload("Your events", take, multiple=False))


def _paste(intake: Intake) -> w.Widget:
    text = w.Textarea(
        description="A security and a date on each line",
        placeholder="AAPL 2019-01-03\nMRK 2004-09-30",
        rows=4,
        _dom_classes=["ev-field"],
    )

    def read() -> Inspection:
        if not text.value.strip():
            raise InputError("Nothing is typed yet. Give a security and a date on each line.")
        return Inspection(File("Pasted events", text.value.encode(errors="replace")), "events")

    def take() -> None:
        intake.give_events(pasted := read(), keep=True)
        if not pasted.problem or pasted.problem.choices:
            text.value = ""

    return column(text, *attempt("Add these events", take), paste_and_download(intake, text, read))


def _dates(intake: Intake) -> w.Widget:
    firms = typed_in("Firms (empty for all in the prices)", "All firms")
    dates = typed_in("On these dates", "2020-03-16, 2020-06-11")
    add = attempt("Add these events", lambda: intake.add_on_dates(firms.value, dates.value))
    return column(firms, dates, *add)


def _rule(intake: Intake) -> w.Widget:
    direction = fields.select(
        "Each time a firm", {key: word.lower() for key, word in MOVES.items()}
    )
    size = w.BoundedFloatText(
        10, min=0.1, max=1000, step=0.1, description="by more than (%)", _dom_classes=["ev-field"]
    )
    find = attempt("Find these events", lambda: intake.use_rule(Rule(direction.value, size.value)))
    return column(row(direction, size, classes="ev-pair"), *find)


# A further source of prices or events is one more entry.
PRICE_WAYS: dict[str, Way] = {"File": _price_files}
EVENT_WAYS: dict[str, Way] = {"File": _events_file, "Paste": _paste, "Dates": _dates, "Rule": _rule}


class FileList(w.Box):
    """Each file's name opens what was read of it. Those that need attention come first."""

    def __init__(
        self, look_at: Callable[[Inspection], object], remove: Callable[..., object]
    ) -> None:
        super().__init__(_dom_classes=["ev-column", "ev-files"])
        self._look_at, self._remove = look_at, remove

    def show(self, files: Sequence[Inspection]) -> None:
        ordered = sorted(files, key=lambda file: (not file.problem, not file.has_cautions))
        named = _MOST_ROWS - (len(ordered) > _MOST_ROWS)
        rows = [self._row(file.file.name, [file]) for file in ordered[:named]]
        if rest := ordered[named:]:
            rows.append(self._row(f"and {len(rest):,} more", rest))
        replace_children(self, rows)
        set_visible(self, bool(rows))

    def _row(self, label: str, files: list[Inspection]) -> w.Box:
        first = files[0]
        state = "open" if first.problem else "doubtful" if first.has_cautions else "read"
        return row(
            button(label, partial(self._look_at, first), classes=f"ev-link ev-file-{state}"),
            button("Remove", partial(self._remove, *files), classes="ev-link ev-file-remove"),
            classes="ev-file",
        )


def replace_children(box: w.Box, children: Sequence[w.Widget]) -> None:
    """Closing the old ones lets go of the files that their handlers hold."""
    old, box.children = list(box.children), children
    while old:
        widget = old.pop()
        old += getattr(widget, "children", ())
        widget.close()


def templates() -> w.Box:
    def make(name: str, extension: Literal["csv", "xlsx"]) -> tuple[str, bytes]:
        return f"{name}.{extension}", template(name, extension)

    cards = [
        column(
            Text(title, tone="heading"),
            Text(description, tone="help"),
            row(
                Download("Excel", partial(make, name, "xlsx")),
                Download("CSV", partial(make, name, "csv")),
            ),
            classes="ev-template",
        )
        for name, (title, description) in TEMPLATES.items()
    ]
    hint = Text(
        "A vendor's download needs no template: drop it in as it is. The events below and either "
        "file of prices make a working study."
    )
    return column(hint, columns(*cards))
