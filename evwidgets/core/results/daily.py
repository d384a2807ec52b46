"""The table of event days."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from evwidgets.core.settings import View
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.significance.registry import Test
from evwidgets.core.significance.result import run_test
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats, Window


def daily_table(
    evidence_of: Callable[[Window, int], Evidence], window: Window, test: Test, view: View
) -> pd.DataFrame:
    """CAAR is the mean CAR from the first day on, so it equals the test of that window."""
    first, last = window
    days = pd.RangeIndex(first, last + 1, name="day")
    singles = [evidence_of((day, day), view.seed) for day in days]
    running = [evidence_of((first, day), view.seed) for day in days]
    on_day, to_day = (
        [run_test(test, evidence, view.alternative, view.level) for evidence in windows]
        for windows in (singles, running)
    )
    ar, car = (_padded([evidence.car for evidence in windows]) for windows in (singles, running))
    n, caar_n = arrays.count(ar), arrays.count(car)
    pvalues = np.array([result.pvalue for result in on_day])
    columns = {
        "n": n,
        "aar": arrays.mean(ar),
        "aar_se": arrays.ratio(arrays.sd(ar), np.sqrt(n)),
        "share_positive": [float(evidence.share_positive) for evidence in singles],
        "statistic": [result.statistic for result in on_day],
        "pvalue": pvalues,
        "pvalue_holm": holm(pvalues),
        "caar_n": caar_n,
        "caar": arrays.mean(car),
        "caar_se": arrays.ratio(arrays.sd(car), np.sqrt(caar_n)),
        "caar_lower": [result.interval[0] for result in to_day],
        "caar_upper": [result.interval[1] for result in to_day],
        "caar_p": [result.pvalue for result in to_day],
        "reason": [result.reason for result in on_day],
    }
    return pd.DataFrame(columns, index=days)


def holm(pvalues: Floats) -> Floats:
    """P-values adjusted for testing every day (Holm 1979)."""
    order = np.argsort(pvalues)[: arrays.count(pvalues)]
    adjusted = np.full(len(pvalues), np.nan)
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def _padded(rows: list[Floats]) -> Floats:
    table = np.full((len(rows), max(map(len, rows))), np.nan)
    for place, row in zip(table, rows, strict=True):
        place[: len(row)] = row
    return table
