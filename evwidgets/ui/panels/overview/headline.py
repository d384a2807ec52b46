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
from evwidgets.report.charts.overview import effect_name, event_name
from evwidgets.ui import glossary
from evwidgets.ui.marks import COLOURS, themed
from evwidgets.ui.panel import Panel
from evwidgets.ui.panels.overview.cautions import Cautions, EffectPanel
from evwidgets.ui.parts import Html, Text

_MOST_CARDS = 8


class Headline(EffectPanel):
    """Each group's mean CAR in the test window, with its stars and a mark for any cautions."""

    depends_on = Cautions.depends_on

    def build(self) -> Sequence[w.DOMWidget]:
        self._cards = Html(_dom_classes=["ev-headline"])
        return [self._cards]

    def compute(self, study: Study, progress: Progress) -> str:
        lines = summary.headlines(study)
        cards = list(map(_card, [study] * _MOST_CARDS, lines, cycle(COLOURS)))
        start, end = study.view.test_window
        when = f"{'on' if start == end else 'over'} {summary.period_words(study, (start, end))}"
        when += ", winsorized" * bool(study.view.winsorize) + ", trimmed" * bool(study.view.trim)
        if others := {line.result.label for line in lines if not line.tests_caar and line.mark}:
            when += f"; stars from {formatting.listed(sorted(others))}"
        if len(lines) > len(cards):
            when += f"; {len(lines) - len(cards)} more in the table"
        name = glossary.in_text(effect_name(study, cumulative=start != end))
        # Many cards fill the row, and the words go below them.
        about = f"{name}{'<br>' if len(cards) < 6 else ' '}{when}"
        return f'{"".join(cards)}<div class="ev-card-note">{about}</div>{_mark(study.cautions)}'

    def draw(self, result: str) -> None:
        self._cards.value = result


def _card(study: Study, line: summary.Headline, colour: str) -> str:
    name = f"{escape(line.group)} <small>({line.result.n:,})</small>"
    name = escape(event_name(study)) if len(study.rows) == 1 else name
    return (
        f'<div class="ev-card" style="border-color:{themed(colour)}" '
        f'title="{escape(f"{line.result} {formatting.STAR_LEGEND}.")}"><span>{name}</span>'
        f"<b>{formatting.effect(line.caar, study.settings.in_percent)}<sup>{line.mark}</sup></b>"
        "</div>"
    )


def _mark(cautions: Sequence[str]) -> str:
    """The headline stands above every tab, and the cautions in full only on the first."""
    if not cautions:
        return ""
    mark = glossary.explained(
        f"⚠ {formatting.counted(len(cautions), 'caution')}", "\n\n".join(cautions)
    )
    return f'<div class="ev-card-caution">{mark}</div>'


class Finding(Panel):
    """One plain sentence on what was found, and why it may mislead."""

    depends_on = Headline.depends_on

    def build(self) -> Sequence[w.DOMWidget]:
        self._sentence = Text(tone="finding")
        self._cautions = Text(tone="warning").add_class("ev-cautions")
        return [self._sentence, self._cautions]

    def compute(self, study: Study, progress: Progress) -> tuple[str, tuple[str, ...]]:
        return study.finding, study.cautions

    def draw(self, result: tuple[str, tuple[str, ...]]) -> None:
        self._sentence.show(re.sub(r"\bp ([=<]) ", "p\xa0\\1\xa0", result[0]))  # on one line
        self._cautions.show(*result[1])
