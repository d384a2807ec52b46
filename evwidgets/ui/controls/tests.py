"""Step 4: the tests, the level and the side."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as w

from evwidgets.core.settings import RECOMMENDED_TESTS
from evwidgets.core.significance.registry import TESTS, Guard
from evwidgets.core.support import formatting
from evwidgets.ui import fields
from evwidgets.ui.controls.step import Step
from evwidgets.ui.parts import row
from evwidgets.ui.state import Inputs
from evwidgets.ui.widgets import Checklist

_SIDES = {"two-sided": "Two-sided", "greater": "A rise", "less": "A fall"}


class TestControls(Step):
    """A few recommended tests first, and the rest by what they guard against."""

    name = "Tests"

    @staticmethod
    def summary(inputs: Inputs) -> str:
        view = inputs.view
        side = _SIDES[view.alternative].lower()
        return f"{formatting.counted(len(view.tests), 'test')} at {100 * view.level:g}%, {side}"

    def build(self) -> Sequence[w.DOMWidget]:
        self._menu = fields.heard(Checklist(_menu(self.state.inputs.settings.model)), self._ticked)
        self._lead = self.bind("lead_test", fields.select("Headline and bands from", []))
        self._level = self.bind("level", fields.select("Level", []))
        return [
            self._lead,
            row(
                self._level,
                self.bind("alternative", fields.select("Side", _SIDES)),
                classes="ev-pair",
            ),
            self._menu,
            self.more(
                lambda: [
                    self.bind("seed", fields.integer("Seed for resampling", 0, low=0, high=2**31))
                ]
            ),
        ]

    def sync(self, inputs: Inputs) -> None:
        view, model = inputs.view, inputs.settings.model
        fields.put(self._menu, tuple(view.tests), groups=_menu(model))
        leads = {
            key: TESTS[key].label_under(model)
            for key in (*view.tests, view.lead_test)
            if TESTS[key].guards != Guard.OTHER_QUESTION or key == view.lead_test
        }
        fields.put(self._lead, view.lead_test, options=leads)
        levels = {
            level: f"{100 * level:g}%" for level in sorted({0.001, 0.01, 0.05, 0.1, view.level})
        }
        fields.put(self._level, view.level, options=levels)

    def _ticked(self, keys: tuple[str, ...]) -> None:
        lead = self.state.inputs.view.lead_test
        others = [key for key in keys if TESTS[key].guards != Guard.OTHER_QUESTION]
        self.state.request(tests=keys, lead_test=lead if lead in keys or not others else others[0])


def _menu(model: str) -> tuple[dict[str, Any], ...]:
    others = [test for key, test in TESTS.items() if key not in RECOMMENDED_TESTS]
    groups = {
        "Recommended": [TESTS[key] for key in RECOMMENDED_TESTS],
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
