"""What the sample "simulated" really holds, beside what the study finds."""

import ipywidgets as w
import pandas as pd

from evwidgets.analysis.registry import Shown
from evwidgets.analysis.result import Result, Section, Table
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.core.support.types import Progress
from evwidgets.data.samples.simulated import is_simulated, true_effects
from evwidgets.ui.analysis_panel import AnalysisPanel
from evwidgets.ui.panels import common
from evwidgets.ui.parts import Drawer, button, set_visible
from evwidgets.ui.state import State

_HORIZON = 12


class TrueEffects(AnalysisPanel):
    """The true abnormal returns of each group on screen, and the rules that made them."""

    question = "What did the deals really do?"
    depends_on = (*common.GROUPS, "test_window", "winsorize", "trim")

    def for_export(self) -> None:
        """The answers stay out of a student's report."""

    def compute(self, study: Study, progress: Progress) -> Result:
        window, rows = study.view.test_window, []
        notes = true_effects(study.events.iloc[:1]).attrs["notes"]
        of_returns = study.settings.measure == "return" and study.settings.in_percent
        for label, group in common.groups_of(study).items():
            car = group.car(window)
            truth = true_effects(group.events, window, _HORIZON)[car.notna().to_numpy()]
            found = car.mean() if of_returns else float("nan")
            rows.append((label, len(truth), found, *truth.mean()))
        percents = ["Your mean CAR", "True mean CAR", f"True BHAR, next {_HORIZON} months"]
        frame = pd.DataFrame(rows, columns=["Group", "Events", *percents])
        title = f"Abnormal returns over {formatting.periods('day', window)}, and afterwards"
        table = Table(title, frame, dict.fromkeys(percents, "percent"))
        return Shown(Section("True effects", notes[0], (table,), notes[1:]))


def reveal_link(state: State, drawer: Drawer) -> w.Button:
    """A link that is there only for the simulated sample, and opens its true effects."""
    made: list[TrueEffects] = []

    def toggle() -> None:
        if not made:
            made.append(TrueEffects(state))
        drawer.toggle("True effects", made[0])

    def follow(_: object = None) -> None:
        known = is_simulated(state.study.all_events, state.study.data)
        set_visible(link, known)
        for panel in made:
            panel.activate(known)
            if not known and drawer.content is panel:
                drawer.shut()

    link = button("Reveal the true effects", toggle, classes="ev-link")
    state.observe(follow, "study")
    follow()
    return link
