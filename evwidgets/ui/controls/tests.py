"""Step 4: the tests, the level and the side."""

from collections.abc import Sequence
from typing import Any, cast

import ipywidgets as w

from evwidgets.core.options import Choice
from evwidgets.core.settings import DEFAULT_LEAD, OPTIONS, RECOMMENDED_TESTS, View
from evwidgets.core.significance.registry import TESTS, Guard
from evwidgets.core.support import formatting
from evwidgets.ui import fields
from evwidgets.ui.controls.step import Menu, Step
from evwidgets.ui.parts import row
from evwidgets.ui.state import Inputs
from evwidgets.ui.widgets import Checklist


class TestControls(Step):
    """A few recommended tests first, and the rest by what they guard against."""

    name = "Tests"

    @staticmethod
    def summary(inputs: Inputs) -> str:
        view = inputs.view
        side = cast(Choice, OPTIONS["alternative"].kind).labels[view.alternative].lower()
        return f"{formatting.counted(len(_shown(view)), 'test')} at {100 * view.level:g}%, {side}"

    def build(self) -> Sequence[w.DOMWidget]:
        self._menu = fields.heard(Checklist(_menu(self.state.inputs.settings.model)), self._ticked)
        return [
            self.control("lead_test"),
            row(self.control("level"), self.control("alternative"), classes="ev-pair"),
            *self.declared(),
            self._menu,
            self.more(),
        ]

    def sync(self, inputs: Inputs) -> None:
        fields.put(self._menu, _shown(inputs.view), groups=_menu(inputs.settings.model))

    def menu(self, name: str, inputs: Inputs, entries: Menu) -> Menu:
        if name != "lead_test":
            return entries
        view = inputs.view
        return {
            key: TESTS[key].label_under(inputs.settings.model)
            for key in (DEFAULT_LEAD, *_shown(view))
            if TESTS[key].guards != Guard.OTHER_QUESTION or key == view.lead_test
        }

    def _ticked(self, keys: tuple[str, ...]) -> None:
        lead = self.state.inputs.view.lead_test
        others = [key for key in keys if TESTS[key].guards != Guard.OTHER_QUESTION]
        self.state.request(tests=keys, lead_test=lead if lead in keys or not others else others[0])


def _shown(view: View) -> tuple[str, ...]:
    """The lead test is in every table, chosen or not."""
    return tuple(view.tests) if view.lead_test in view.tests else (view.lead_test, *view.tests)


def _menu(model: str) -> tuple[dict[str, Any], ...]:
    recommended = (DEFAULT_LEAD, *RECOMMENDED_TESTS)
    others = [test for key, test in TESTS.items() if key not in recommended]
    groups = {
        "Recommended": [TESTS[key] for key in recommended],
        **{str(guard): [test for test in others if test.guards == guard] for guard in Guard},
    }
    return tuple(
        {
            "title": title,
            "open": title == "Recommended",
            "items": [{"key": t.key, "label": t.label_under(model), "help": t.help} for t in tests],
        }
        for title, tests in groups.items()
        if tests
    )
