"""Why the study's numbers may mislead, for whichever panel shows them."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as w

from evwidgets.core.results.study import Study
from evwidgets.core.support.types import Progress
from evwidgets.ui.panel import Panel
from evwidgets.ui.panels.common import GROUPS, TESTING
from evwidgets.ui.parts import Text, set_visible


class Cautions(Panel):
    """It takes no room when there are none."""

    depends_on = (*GROUPS, *TESTING, "test_window")

    def build(self) -> Sequence[w.DOMWidget]:
        self._text = Text(tone="warning").add_class("ev-cautions")
        return [self._text]

    def compute(self, study: Study, progress: Progress) -> tuple[str, ...]:
        return study.cautions

    def draw(self, result: tuple[str, ...]) -> None:
        self._text.show(*result)
        set_visible(self, bool(result))


class EffectPanel(Panel):
    """Shows the mean effect. A tab or a dashboard tells the cautions once for all of these, and
    one that is alone in a cell tells them itself."""

    def _repr_mimebundle_(self, **keywords: Any) -> Any:
        if not any(isinstance(child, Cautions) for child in self.children):
            self.children += (Cautions(self.state),)
        return super()._repr_mimebundle_(**keywords)
