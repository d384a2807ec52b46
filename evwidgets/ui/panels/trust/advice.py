"""What may be wrong with the study, each finding with its remedy."""

from collections.abc import Sequence
from html import escape
from typing import Any, get_args

import ipywidgets as w

from evwidgets.analysis.trust.advice import advise as advice
from evwidgets.analysis.trust.advice.finding import Severity
from evwidgets.analysis.trust.change import Change
from evwidgets.ui.kept_panel import KeptPanel
from evwidgets.ui.panel import Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.trust.adoption import Adoption
from evwidgets.ui.parts import Text, button, column, set_visible, toggle_class

ADVICE_DEPENDS_ON = (*common.GROUPS, *common.TESTING, "test_window")


class Card(w.Box):
    """A finding, with a button for its remedy."""

    def __init__(self, adoption: Adoption, classes: Sequence[str] = ()) -> None:
        self._text, self._remedy = w.HTML(), Change("")
        self.button = button("", lambda: adoption.apply(self._remedy))
        super().__init__([self._text, self.button], _dom_classes=["ev-row", "ev-advice", *classes])

    def show(self, tone: str, title: str, text: str, more: str, remedy: Change | None) -> None:
        for each in (*get_args(Severity), "good"):
            toggle_class(self, f"ev-is-{each}", each == tone)
        badge = "" if tone == "good" else f'<span class="ev-severity">{tone.capitalize()}</span> '
        self._text.value = f"<p>{badge}<b>{escape(title)}</b> {escape(text)}</p>" + (
            f"<p>{escape(more)}</p>" if more else ""
        )
        if remedy:
            self._remedy, self.button.description = remedy, remedy.label
        set_visible(self.button, remedy is not None)


class Advice(KeptPanel):
    """The findings of `advise`, the most serious first. `result` holds them."""

    depends_on = ADVICE_DEPENDS_ON
    analysis = "advice"
    result: Any = None

    def __init__(self, source: Source = None) -> None:
        super().__init__(source)  # else `inspect` would show the signature of KeptPanel.__new__

    def build(self) -> Sequence[w.DOMWidget]:
        self._adoption = Adoption(self.state)
        self._verdict, self._notes = Card(self._adoption), Text(tone="help")
        self._finding, self._cards = Text(tone="finding"), column(classes="ev-findings")
        question = Text("Can the tests be believed on these data?", tone="heading")
        return [question, self._finding, self._adoption, self._verdict, self._cards, self._notes]

    def draw(self, result: advice.Advice) -> None:
        self.result = result
        self._verdict.show("good", "Recommended.", result.recommendation, "", result.remedy)
        missing = len(result.findings) - len(self._cards.children)
        self._cards.children += tuple(Card(self._adoption) for _ in range(missing))
        for place, card in enumerate(self._cards.children):
            set_visible(card, place < len(result.findings))
        for card, found in zip(self._cards.children, result.findings, strict=False):
            title = f"{found.title}."
            # The choice of tests has its one button, above.
            remedy = None if found.remedy is result.remedy else found.remedy
            card.show(found.severity, title, found.evidence, found.consequence, remedy)
        self._finding.show(result.verdict)
        self._notes.show(*result.section().notes)
