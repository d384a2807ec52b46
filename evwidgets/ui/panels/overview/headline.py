"""The result at a glance."""

import re
from collections.abc import Sequence
from html import escape
from itertools import cycle

import ipywidgets as w

from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.core.support.types import Progress
from evwidgets.ui.marks import COLOURS, themed
from evwidgets.ui.panel import Panel
from evwidgets.ui.panels.common import GROUPS, TESTING, abnormal
from evwidgets.ui.parts import Text

_MOST_CARDS = 8


class Headline(Panel):
    """Each group's mean CAR in the test window, with its stars."""

    depends_on = (*GROUPS, *TESTING, "test_window")

    def build(self) -> Sequence[w.DOMWidget]:
        self._cards = w.HTML(_dom_classes=["ev-headline"])
        return [self._cards]

    def compute(self, study: Study, progress: Progress) -> str:
        lines = summary.headlines(study)
        cards = [
            f'<div class="ev-card" style="border-color:{themed(colour)}" '
            f'title="{escape(str(line.result))}">'
            f"<span>{escape(line.group)} <small>({line.result.n:,})</small></span>"
            f"<b>{formatting.effect(line.caar, study.settings.in_percent)}"
            f"<sup>{formatting.stars(line.result.pvalue)}</sup></b></div>"
            for line, colour in zip(lines, cycle(COLOURS))
        ]
        more = len(cards) - _MOST_CARDS
        window = summary.period_words(study, study.view.test_window)
        start, end = study.view.test_window
        when = f"{'on' if start == end else 'summed over'} {window}"
        # Many cards fill the row, and the words go below them.
        about = f"Average {abnormal(study)}{'<br>' if len(cards) < 6 else ', '}{when}"
        about += f"; {more} more in the table" if more > 0 else ""
        return f'{"".join(cards[:_MOST_CARDS])}<div class="ev-card-note">{about}</div>'

    def draw(self, result: str) -> None:
        self._cards.value = result


class Finding(Panel):
    """One plain sentence on what was found."""

    depends_on = Headline.depends_on

    def build(self) -> Sequence[w.DOMWidget]:
        self._sentence = Text(tone="finding")
        return [self._sentence]

    def compute(self, study: Study, progress: Progress) -> str:
        return summary.finding(study)

    def draw(self, result: str) -> None:
        self._sentence.show(re.sub(r"\bp ([=<]) ", "p\xa0\\1\xa0", result))  # on one line
