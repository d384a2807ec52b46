"""The most serious finding of the advice, in one line."""

from collections.abc import Sequence

import ipywidgets as w

from evwidgets.analysis.advice import Advice, advise
from evwidgets.core.formatting import counted
from evwidgets.core.study import Study
from evwidgets.core.types import Progress
from evwidgets.ui.panel import Panel
from evwidgets.ui.panels.adoption import Adoption
from evwidgets.ui.panels.advice import ADVICE_DEPENDS_ON, Card


class TopFinding(Panel):
    depends_on = ADVICE_DEPENDS_ON

    def build(self) -> Sequence[w.DOMWidget]:
        adoption = Adoption(self.state)
        self._card = Card(adoption, ["ev-brief"])
        return [self._card, adoption]

    def compute(self, study: Study, progress: Progress) -> Advice:
        return advise(study)

    def draw(self, result: Advice) -> None:
        top = result.findings[0] if result.findings else None
        others = len(result.findings) - 1
        more = f" See Trust for {counted(others, 'other finding')}." if others > 0 else ""
        if top is None or not result.alarms:
            note = f"Worth knowing: {top.title[0].lower()}{top.title[1:]}.{more}" if top else ""
            self._card.show("good", result.verdict, note, "", None)
        else:
            self._card.show(top.severity, f"{top.title}.", top.evidence + more, "", top.remedy)
