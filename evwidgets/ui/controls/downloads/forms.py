"""The ways to download that the data step offers."""

from collections.abc import Callable
from datetime import date

import ipywidgets as w

from evwidgets.core.support.errors import InputError
from evwidgets.data.inspection import Inspection
from evwidgets.data.online.cache import clear_downloads
from evwidgets.data.online.items import KINDS
from evwidgets.data.online.services import SEC, YAHOO, are_allowed
from evwidgets.ui import fields
from evwidgets.ui.controls.downloads.downloader import Downloader, Wish, is_downloaded
from evwidgets.ui.controls.intake import Intake
from evwidgets.ui.parts import Box, Busy, More, Text, button, column, row, set_visible

_USUAL_YEARS = 5


class Fetch(Box):
    """A button that starts a download. Its progress and its failure stand under it."""

    def __init__(
        self, downloader: Downloader, label: str, action: Callable[[], object], primary: bool = True
    ) -> None:
        self._downloader, self._action = downloader, action
        self.button = button(label, self._press, classes="ev-primary" * primary)
        self._problem = Text(tone="error")
        self._busy = Box([Busy(downloader.job, "Downloading", downloader.job.cancel)])
        parts = [self.button, self._busy, self._problem]
        super().__init__(parts, _dom_classes=["ev-column", "ev-fetch"])
        downloader.observe(self._show, ["asker", "problem"])
        downloader.job.observe(self._show, "running")
        self._show()

    def _press(self) -> None:
        self._downloader.job.cancel()
        self._downloader.asker, self._downloader.problem = self, ""
        try:
            self._action()
        except InputError as error:
            self._downloader.problem = str(error)

    def _show(self, _: object = None) -> None:
        mine = self._downloader.asker is self
        running = mine and self._downloader.job.running
        set_visible(self.button, not running)
        set_visible(self._busy, running)
        self._problem.show(self._downloader.problem * mine)


def line(label: str, example: str = "", value: str = "") -> w.Text:
    """Its value is current when a button beside it is pressed."""
    return w.Text(value, description=label, placeholder=example, _dom_classes=["ev-field"])


class _Options(More):
    def __init__(self, *first: w.Widget) -> None:
        self._index = line("Index for all securities", "Each one's home index")
        self._refresh, self._cleared = fields.check("Ignore the cache"), Text(tone="help")
        clear = button("Clear the cache", self._clear, classes="ev-link")
        super().__init__(*first, self._index, self._refresh, clear, self._cleared)

    def wish(self, start: w.Text, end: w.Text) -> Wish:
        self._cleared.show()
        return Wish(self._index.value, start.value, end.value, self._refresh.value)

    def _clear(self) -> None:
        try:
            clear_downloads()
        except InputError as error:
            self._cleared.show(str(error))
        else:
            self._cleared.show("The cache is empty.")


def _prices(intake: Intake) -> w.Widget:
    downloader = Downloader.of(intake.state)
    start, end = line("From", "As needed"), line("To", "As needed")
    options = _Options(row(start, end, classes="ev-pair"))
    fetch = Fetch(
        downloader, "Download prices", lambda: downloader.prices(options.wish(start, end))
    )
    about = Text(f"For your events, with each security's home index. {YAHOO.terms}", tone="help")
    return column(fetch, about, options)


def _filings(intake: Intake) -> w.Widget:
    downloader = Downloader.of(intake.state)
    tickers = line("Tickers", "US firms, such as TSLA, AAPL")
    kind = fields.select("Kind of news", {key: words for key, (words, _) in KINDS.items()})
    start = line("From", "2004", f"{date.today().year - _USUAL_YEARS}-01-01")
    end, contact = line("To", "Today"), line("Your name and e-mail address")
    options = _Options()

    def find() -> None:
        wish = options.wish(start, end)
        downloader.events_and_prices(tickers.value, kind.value, contact.value, wish)

    return column(
        tickers,
        kind,
        row(start, end, classes="ev-pair"),
        contact,
        Fetch(downloader, "Find events and prices", find),
        Text(f"{SEC.terms} {YAHOO.terms}", tone="help"),
        options,
    )


def price_ways() -> dict[str, Callable[[Intake], w.Widget]]:
    return {"Download": _prices} if are_allowed() else {}


def event_ways() -> dict[str, Callable[[Intake], w.Widget]]:
    return {"Find": _filings} if are_allowed() else {}


def paste_and_download(intake: Intake, text: w.Textarea, read: Callable[[], Inspection]) -> w.Box:
    """Offered unless it would replace prices of the user's own."""
    if not are_allowed():
        return column(classes="ev-hidden")
    state, downloader = intake.state, Downloader.of(intake.state)
    sent: list[Inspection] = []

    def act() -> None:
        if not text.value.strip() and state.inputs.given.events.table is not None:
            downloader.prices(Wish())
            return
        sent[:] = [pasted := read()]
        if pasted.problem:
            intake.give_events(pasted, keep=True)
        else:
            downloader.prices(Wish(), pasted)

    def follow(_: object = None) -> None:
        given = state.inputs.given
        set_visible(box, given.are_example or given.data is None or is_downloaded(given.data))
        arrived = sent.pop() if sent and given.events.latest is sent[0] else None
        if arrived and (not arrived.problem or arrived.problem.choices):
            text.value = ""

    box = column(Fetch(downloader, "Add and download prices", act), Text(YAHOO.terms, tone="help"))
    state.observe(follow, "inputs")
    follow()
    return box
