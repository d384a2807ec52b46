"""The most serious finding of the advice, in one line."""

from collections.abc import Sequence

import ipywidgets as w

from evwidgets.analysis.trust.advice.advise import Advice, advise
from evwidgets.core.results.study import Study
from evwidgets.core.support.types import Progress
from evwidgets.ui.panel import Panel
from evwidgets.ui.panels.trust.adoption import Adoption
from evwidgets.ui.panels.trust.advice import ADVICE_DEPENDS_ON, Card


class TopFinding(Panel):
    depends_on = ADVICE_DEPENDS_ON

    def build(self) -> Sequence[w.DOMWidget]:
        adoption = Adoption(self.state)
        self._card = Card(adoption, ["ev-brief"])
        return [self._card, adoption]

    def compute(self, study: Study, progress: Progress) -> Advice:
        return advise(study)

    def draw(self, result: Advice) -> None:
        if not result.findings:
            self._card.show("good", result.verdict, "", "", None)
            return
        top, others = result.findings[0], len(result.findings) - 1
        where = f"See Trust{f' for this and {others} more' if others else ''}."
        if result.alarms:
            self._card.show(top.severity, f"{top.title}.", where, "", top.remedy)
        else:
            self._card.show("good", result.verdict, f"Note: {top.title}. {where}", "", None)
