"""Buy-and-hold abnormal returns over a window of days, with their tests."""

import numpy as np
import pandas as pd

from evwidgets.analysis.overview.result import Line, Measured, on_few, over, sizes_and_verdict
from evwidgets.analysis.result import Format, Section, Table
from evwidgets.core.results import cautions, measures
from evwidgets.core.results.study import Study
from evwidgets.core.results.windows import sums_over
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.significance.result import run_test
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.types import TestWindow

_TESTS = ("adjusted_t", "cross_sectional", "skew_adjusted", "bootstrap")
# Beyond this, skew and the error in the estimated alpha make the plain t reject too often.
_LONG_WINDOW = 125


def tested(study: Study, window: TestWindow) -> Measured:
    view, sums = study.view, sums_over(study.estimates, window, widen=True)
    values, rows, said = measures.buy_and_hold(sums), [], []
    overlap = False
    for label, group in study.groups(view.by, bins=view.bins).items():
        evidence = group.evidence_of(sums, values, seed=view.seed)
        results = [run_test(TESTS[key], evidence, view.alternative, view.level) for key in _TESTS]
        mean, median = float(arrays.mean(evidence.car)), pd.Series(evidence.car).median()
        rows.append((label, evidence.n, mean, median, *(result.pvalue for result in results)))
        overlap |= bool(evidence.n > 1 and evidence.inflation > 1.2)
        said.append(Line(label, formatting.percent(mean, sign=True), results[0].pvalue))
    table = pd.DataFrame(rows, columns=["group", "n", "mean", "median", *_TESTS])
    tests = [f"{TESTS[key].label}, p" for key in _TESTS]
    shown = table.set_axis(["Group", "N", "Mean", "Median", *tests], axis=1)
    formats: dict[str, Format] = {"Mean": "percent", "Median": "percent"}
    formats |= dict.fromkeys(tests, "pvalue")

    notes: list[str] = [*cautions.on_inputs(study), *on_few(table["n"])]
    if lacking := int(np.isnan(values[study.rows]).sum()):
        notes.append(
            Caution(
                f"The window leaves out {formatting.counted(lacking, 'event')} without a return "
                "on each of its days. Firms that are delisted are among such events."
            )
        )
    if sums.days.stop - sums.days.start > _LONG_WINDOW:
        notes.append(Caution("Over so long a window these tests are unreliable. Use the long run."))
    if overlap:
        notes.append(f"The windows overlap, and only the {TESTS[_TESTS[0]].label} allows for that.")
    notes.append("Each event's actual returns are compounded, and so are its normal returns.")
    section = Section(
        "Buy-and-hold abnormal returns",
        f"{over(study, window)}, the {'mean ' * (len(study.rows) > 1)}buy-and-hold abnormal return "
        f"was {sizes_and_verdict(study, said, f'{TESTS[_TESTS[0]].label} test')}",
        (Table(f"Buy-and-hold returns, {formatting.window(window)}", shown, formats),),
        tuple(notes),
        tuple(TESTS[key].reference for key in _TESTS),
    )
    return Measured(table, study.to_frame([]).assign(bhar=values[study.rows]), section)
