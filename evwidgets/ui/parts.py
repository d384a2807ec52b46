"""Small building blocks of every panel. All text that they are given is escaped."""

from collections.abc import Callable, Iterable
from functools import cache
from html import escape
from typing import Any, Literal

import ipywidgets as w
import pandas as pd
from ipywidgets.widgets.widget_string import HTMLStyle

from evwidgets.analysis.result import Table
from evwidgets.core.support import formatting
from evwidgets.ui import glossary
from evwidgets.ui.jobs import Job
from evwidgets.ui.widgets.assets import page_style

Tone = Literal["plain", "heading", "finding", "help", "warning", "error"]
_MARKS = ("*", "†")


@cache
def plain(kind: type[w.Widget]) -> w.Widget:
    """The one Layout or Style that all parts share. Their looks come from the style sheet, and
    each further widget delays the page."""
    return kind()


class Box(w.Box):
    def __init__(self, children: Iterable[w.Widget] = (), **traits: Any) -> None:
        super().__init__(tuple(children), layout=plain(w.Layout), **traits)


class Html(w.HTML):
    """Markup as it is: whoever sets `value` escapes the text in it."""

    def __init__(self, value: str = "", **traits: Any) -> None:
        super().__init__(value, layout=plain(w.Layout), style=plain(HTMLStyle), **traits)


@cache
def stylesheet() -> w.HTML:
    """The first child of an outermost frame, so that no chart is laid out without it."""
    return Html(f"<style>{page_style()}</style>", _dom_classes=["ev-hidden"])


def row(*children: w.Widget, classes: str = "") -> w.Box:
    """Side by side, wrapping when narrow."""
    return Box(children, _dom_classes=["ev-row", *classes.split()])


def column(*children: w.Widget, classes: str = "") -> w.Box:
    return Box(children, _dom_classes=["ev-column", *classes.split()])


def columns(*children: w.Widget, classes: str = "") -> w.Box:
    """Equal shares of the width, or 3 to 2 with the class "ev-wide-first"."""
    return Box(children, _dom_classes=["ev-columns", *classes.split()])


def toggle_class(widget: w.DOMWidget, name: str, on: bool) -> None:
    (widget.add_class if on else widget.remove_class)(name)


def set_visible(widget: w.DOMWidget, visible: bool) -> None:
    toggle_class(widget, "ev-hidden", not visible)


def button(
    label: str, action: Callable[[], object], *, classes: str = "", tooltip: str = ""
) -> w.Button:
    """Classes: "ev-primary", or "ev-link" for one that looks like a link."""
    made = w.Button(
        description=label,
        tooltip=tooltip,
        layout=plain(w.Layout),
        style=plain(w.ButtonStyle),
        _dom_classes=["ev-button", *classes.split()],
    )
    made.on_click(lambda _: action())
    return made


class Text(Html):
    """Lines of text, which take no room when there are none."""

    def __init__(self, *lines: str, tone: Tone = "plain") -> None:
        super().__init__(_dom_classes=["ev-text", f"ev-{tone}"])
        self._role = {"error": ' role="alert"', "heading": ' role="heading" aria-level="3"'}.get(
            tone, ""
        )
        self.show(*lines)

    def show(self, *lines: str) -> None:
        self.value = "".join(f"<p{self._role}>{escape(line)}</p>" for line in lines if line)
        set_visible(self, bool(self.value))


class Grid(Html):
    """A short table of finished text. Long ones, and those to sort, need a DataTable."""

    def __init__(self) -> None:
        super().__init__(_dom_classes=["ev-grid"])

    def show(
        self,
        frame: pd.DataFrame,
        *,
        text_columns: Iterable[str] = (),
        marked: Iterable[bool] | None = None,
        note: str = "",
    ) -> None:
        """Numbers align on the right, with their stars beyond. `marked` rows stand out, and
        `note` goes with the table when it is copied."""
        names = set(text_columns)
        head: list[str] = []
        body: list[list[str]] = []
        for name, values in frame.items():
            texts = list(map(str, values))
            starred = name not in names and any(text.endswith(_MARKS) for text in texts)
            daggers = " ev-daggers" * any(text.endswith("*†") for text in texts)
            marks = f"ev-stars{daggers}" * starred
            kind = ' class="ev-left"' if name in names else ' class="ev-starred"' * starred
            heading = glossary.explained(str(name), glossary.meaning(str(name)))
            head.append(f'<th scope="col"{kind}>{heading}</th>')
            if name in names:
                body.append(_words(texts, name, first=not body))
            else:
                body.append([_number(text, marks) for text in texts])
        marked = [False] * len(frame) if marked is None else marked
        rows = "".join(
            ('<tr class="ev-marked">' if mark else "<tr>") + "".join(values) + "</tr>"
            for mark, *values in zip(marked, *body, strict=True)
        )
        self.show_html("".join(head), rows, note)

    def show_html(self, headings: str, rows: str, note: str = "") -> None:
        """For cells with markup of their own, in which the caller has escaped the text."""
        self.value = (
            '<button type="button" class="ev-quiet ev-copy-table" aria-label="Copy table"></button>'
            f'<div><table data-note="{escape(note)}"><thead><tr>{headings}</tr></thead>'
            f"<tbody>{rows}</tbody></table></div>"
        )

    def show_table(self, table: Table) -> None:
        """A result's table. As everywhere on the page, a p-value carries its stars."""
        texts = table.as_text()
        for name in texts:
            if table.format_of(name) == "pvalue":
                texts[name] = [
                    text + (formatting.stars(p) if isinstance(p, float) else "")
                    for text, p in zip(texts[name], table.frame[name], strict=True)
                ]
        self.show(texts, text_columns=[name for name in texts if table.format_of(name) == "text"])


def _words(texts: list[str], heading: object, first: bool) -> list[str]:
    cells = []
    for above, text in zip([None, *texts], texts, strict=False):
        help = glossary.of_test(text) if heading == "Test" else ""
        again = " ev-again" * (first and text == above)
        cells.append(f'<td class="ev-left{again}">{glossary.explained(text, help)}</td>')
    return cells


def _number(text: str, marks: str) -> str:
    if not marks:
        return f"<td>{escape(text)}</td>"
    number, doubted = text.rstrip("".join(_MARKS)), ' class="ev-doubted"' * text.endswith("†")
    return f'<td{doubted}>{escape(number)}<span class="{marks}">{text[len(number) :]}</span></td>'


class More(Box):
    """Controls that few people need, behind a link. Put it last in a row or column of controls.

    `build` makes further ones when the fold first opens, and `opened` is called after that.
    """

    def __init__(
        self,
        *controls: w.Widget,
        build: Callable[[], Iterable[w.Widget]] | None = None,
        opened: Callable[[], object] | None = None,
    ) -> None:
        self._build, self._opened = build, opened
        self.is_open = False
        self.body = Box(controls, _dom_classes=["ev-more-body", "ev-hidden"])
        self._link = button(
            "More options", lambda: self.unfold(not self.is_open), classes="ev-link"
        )
        super().__init__([self._link, self.body], _dom_classes=["ev-more"])
        toggle_class(self, "ev-unbuilt", build is not None)

    def unfold(self, is_open: bool = True) -> None:
        """Also for code, so that a choice which is not the default is never out of sight."""
        if is_open and self._build:
            self.body.children += tuple(self._build())
            self._build = None
            if self._opened:
                self._opened()
        self.is_open = is_open
        self._link.description = "Fewer options" if is_open else "More options"
        set_visible(self.body, is_open)


class Busy(Box):
    """A progress bar and a Cancel button, which exist only once a job takes a while."""

    def __init__(self, job: Job, label: str, cancel: Callable[[], object]) -> None:
        super().__init__(_dom_classes=["ev-row", "ev-busy", "ev-hidden"])
        self.label, self._job, self._cancel = label, job, cancel
        self._bar: Html | None = None
        job.observe(self._show, ["running", "share_done"])

    def _show(self, _: object) -> None:
        if self._job.running:
            if self._bar is None:
                self._bar = Html()
                self.children = [self._bar, button("Cancel", self._cancel)]
            share = self._job.share_done
            value = "" if share is None else f' value="{share:.3f}"'
            self._bar.value = f"<label>{escape(self.label)} <progress{value}></progress></label>"
        set_visible(self, self._job.running)


class Drawer(Box):
    """Room across the top of the page for what does not fit where it is asked for."""

    def __init__(self) -> None:
        super().__init__(_dom_classes=["ev-column", "ev-drawer", "ev-hidden"])
        self.content: w.Widget | None = None
        self._title: Text | None = None

    def show(self, title: str, content: w.Widget) -> None:
        if self._title is None:
            self._title = Text(tone="heading")
            self._top = row(self._title, button("Close", self.shut), classes="ev-spread")
        self._title.show(title)
        self.content, self.children = content, [self._top, content]
        set_visible(self, True)

    def shut(self) -> None:
        self.content = None
        set_visible(self, False)

    def toggle(self, title: str, content: w.Widget) -> None:
        if self.content is content:
            self.shut()
        else:
            self.show(title, content)
