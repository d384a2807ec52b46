"""The most serious finding of the advice, in one line."""

from collections.abc import Sequence

import ipywidgets as w

from evwidgets.analysis.trust.advice.advise import Advice, advice_on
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
        return advice_on(study, progress, brief=True)

    def draw(self, result: Advice) -> None:
        # The study's cautions stand under its finding, and are not told twice.
        fresh = [found for found in result.alarms if found.key not in result.cautioned]
        others = len(result.findings) - 1
        where = f"See Trust{f' for this and {others} more' if others else ''}."
        if fresh:
            self._card.show(fresh[0].severity, f"{fresh[0].title}.", where, "", fresh[0].remedy)
        elif result.alarms:
            remedy = next((found.remedy for found in result.alarms if found.remedy), None)
            self._card.show(result.alarms[0].severity, result.verdict, "See Trust.", "", remedy)
        else:
            note = f"Note: {result.findings[0].title}. {where}" if result.findings else ""
            self._card.show("good", result.verdict, note, "", None)
