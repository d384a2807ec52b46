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

EvidenceOf = Callable[[Window, int], Evidence]


def daily_table(evidence_of: EvidenceOf, window: Window, test: Test, view: View) -> pd.DataFrame:
    single = each_day(evidence_of, window, test, view)
    reason = single.pop("reason")
    return single.join(running(evidence_of, window, test, view)).assign(reason=reason)


def each_day(evidence_of: EvidenceOf, window: Window, test: Test, view: View) -> pd.DataFrame:
    days = pd.RangeIndex(window[0], window[1] + 1, name="day")
    singles = [evidence_of((day, day), view.seed) for day in days]
    results = [run_test(test, evidence, view.alternative, view.level) for evidence in singles]
    ar = _padded([evidence.car for evidence in singles])
    n, pvalues = arrays.count(ar), np.array([result.pvalue for result in results])
    columns = {
        "n": n,
        "aar": arrays.mean(ar),
        "aar_se": arrays.ratio(arrays.sd(ar), np.sqrt(n)),
        "share_positive": [float(evidence.share_positive) for evidence in singles],
        "statistic": [result.statistic for result in results],
        "pvalue": pvalues,
        "pvalue_holm": holm(pvalues),
        "reason": [result.reason for result in results],
    }
    return pd.DataFrame(columns, index=days)


def running(evidence_of: EvidenceOf, window: Window, test: Test, view: View) -> pd.DataFrame:
    """CAAR is the mean CAR from the first day on, so it equals the test of that window."""
    days = pd.RangeIndex(window[0], window[1] + 1, name="day")
    so_far = [evidence_of((window[0], day), view.seed) for day in days]
    results = [run_test(test, evidence, view.alternative, view.level) for evidence in so_far]
    car = _padded([evidence.car for evidence in so_far])
    n = arrays.count(car)
    columns = {
        "caar_n": n,
        "caar": arrays.mean(car),
        "caar_se": arrays.ratio(arrays.sd(car), np.sqrt(n)),
        "caar_lower": [result.interval[0] for result in results],
        "caar_upper": [result.interval[1] for result in results],
        "caar_p": [result.pvalue for result in results],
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
