"""Each panel's time to its first result, on the earnings sample. Name panels to time only those.

A panel is opened in a copy of a process that has just shown the first screen, so it pays for its
own imports, as it does for a user. Any panel that takes over 0.3 s shows a bar and Cancel. That
bar must move, and Cancel must bite, so the figure that counts is the longest silence: the time
with neither a result nor a report of progress. `--cpu` counts CPU time, for a busy machine.
"""

import multiprocessing
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from harness import report

from evwidgets import ui
from evwidgets.ui.jobs import Job
from evwidgets.ui.panel import Panel
from evwidgets.ui.panels.overview import measures
from evwidgets.ui.state import State, sample_study

ABOUT_A_SECOND = 1.5
CLOCK = time.process_time if "--cpu" in sys.argv else time.perf_counter
# What a panel needs if the earnings sample gives it nothing to do.
SAMPLES = {
    "JointTest": "vaccine_day",
    "Gains": "simulated",
    "Deals": "simulated",
    "TrueEffects": "simulated",
}


class Drawn(BaseException):
    """Stops a panel that would go on refining its first result."""


def first_result(kind: type[Panel]) -> None:
    # A fresh fit, or a panel would find its numbers worked out by the first screen.
    state = State(sample_study(SAMPLES.get(kind.__name__, "earnings")))
    start, draw, signs = Job.start, kind.draw, [CLOCK()]

    def watched(job: Job, work: Callable[..., Any], *handlers: Any, **options: Any) -> None:
        start(job, lambda _: work(lambda *done: signs.append(CLOCK())), *handlers, **options)

    def drawn(panel: Panel, result: Any) -> None:
        draw(panel, result)
        raise Drawn

    Job.start, kind.draw = watched, drawn  # type: ignore[method-assign, assignment]
    try:
        print(f"{kind.__name__} gave no result: {kind(state)._problem.value}", flush=True)
    except Drawn:
        signs.append(CLOCK())
        what = f"{kind.__name__}: first result in {signs[-1] - signs[0]:.2f} s; longest silence"
        report(what, np.diff(signs).max(), at_most=ABOUT_A_SECOND)


def main() -> None:
    ui.OverviewTab()
    named = {name: getattr(ui, name) for name in ui.__all__}
    named |= {
        name: getattr(measures, name) for name in ("Volatility", "BuyAndHold", "Gains", "Deals")
    }
    for name, kind in named.items():
        if issubclass(kind, Panel) and (name in sys.argv or not named.keys() & sys.argv):
            copy = multiprocessing.get_context("fork").Process(target=first_result, args=(kind,))
            copy.start()
            copy.join()


if __name__ == "__main__":
    main()
