"""Parts of the data step: the ways to give events, the list of files, and the templates."""

import io
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

import ipywidgets as w

from evwidgets.data.assembly import MOVES, Rule
from evwidgets.data.files.sources import File
from evwidgets.data.inspection import Inspection
from evwidgets.data.samples.templates import TEMPLATES, template
from evwidgets.ui import fields
from evwidgets.ui.parts import Text, button, column, columns, row, set_visible
from evwidgets.ui.widgets import Choice, Download, Upload

_MOST_ROWS = 5


class EventInputs(w.Box):
    def __init__(self, give: Callable[[Inspection | Rule], object]) -> None:
        self._give = give
        self._makers = {"File": self._file, "Paste": self._paste, "Rule": self._rule}
        self._made: dict[str, w.Widget] = {}
        ways = Choice([(way, way) for way in self._makers], kind="pills", label="Give events by")
        self._top = row(
            Text("Events", tone="help"), fields.heard(ways, self._open), classes="ev-spread"
        )
        super().__init__(_dom_classes=["ev-column"])
        self._open(ways.value)

    def _open(self, way: str) -> None:
        if way not in self._made:
            self._made[way] = self._makers[way]()
            self.children = [self._top, *self._made.values()]
        for other, widget in self._made.items():
            set_visible(widget, other == way)

    def _file(self) -> w.Widget:
        def take(uploads: list[io.BytesIO]) -> None:
            self._give(Inspection(File(uploads[0].name, uploads[0].getvalue()), "events"))

        return column(Upload("Your events", take, multiple=False))

    def _paste(self) -> w.Widget:
        text = w.Textarea(
            description="A security and a date on each line",
            placeholder="AAPL 2019-01-03\nMRK 2004-09-30",
            rows=4,
            _dom_classes=["ev-field"],
        )

        def take() -> None:
            self._give(
                Inspection(File("Pasted events", text.value.encode(errors="replace")), "events")
            )

        return column(text, button("Use these events", take))

    def _rule(self) -> w.Widget:
        direction = fields.select(
            "Each time a firm", {key: word.lower() for key, word in MOVES.items()}
        )
        size = w.BoundedFloatText(
            10,
            min=0.1,
            max=1000,
            step=0.1,
            description="by more than (%)",
            _dom_classes=["ev-field"],
        )
        use = button("Find these events", lambda: self._give(Rule(direction.value, size.value)))
        return column(row(direction, size, classes="ev-pair"), use)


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
