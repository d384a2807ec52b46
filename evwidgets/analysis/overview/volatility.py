"""Abnormal volatility by day, which shows news that good and bad surprises cancel in the mean."""

import math

import pandas as pd

from evwidgets.analysis.overview.result import Line, Measured, over, sizes_and_verdict
from evwidgets.analysis.result import Format, Section, Table
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.references import Reference
from evwidgets.core.results import cautions, summary
from evwidgets.core.results.study import Study
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import TestWindow

BEAVER = Reference(
    "Beaver (1968)",
    "Beaver, W. H. (1968). The information content of annual earnings announcements. Journal of "
    "Accounting Research 6, 67-92.",
)
_FORMATS: dict[str, Format] = {"p": "pvalue"}


def by_day(study: Study, window: TestWindow) -> Measured:
    """The finding is on one day that is fixed beforehand: day 0, or the window's nearest."""
    start, end = window
    if isinstance(start, str) or isinstance(end, str):
        raise InputError("Volatility is measured day by day. Give the window as two numbers.")
    study.car(window)  # refuses one outside the event window
    view, day, period = study.view, min(max(0, start), end), PERIOD[study.frequency]
    days = {name: g.volatility() for name, g in study.groups(view.by, bins=view.bins).items()}
    table = pd.concat(days, names=["group"]).reset_index()

    rows = {group: own.loc[day] for group, own in days.items()}
    # One event's rank can never be significant.
    lines = [
        Line(
            group,
            f"{formatting.number(row['mean_u'], 1)} times the usual",
            row["pvalue"] if row["n"] > 1 else math.nan,
        )
        for group, row in rows.items()
    ]
    finding = (
        f"{over(study, (day, day))}, the {'mean ' * (len(study.rows) > 1)}squared abnormal "
        f"{summary.measured(study)} was {sizes_and_verdict(study, lines, 'rank test')}"
    )
    if contrary := [
        group
        for group, row in rows.items()
        if row["pvalue"] < view.level and (row["mean_u"] > 1) != (row["statistic"] > 0)
    ]:
        where = f" for {formatting.first_few(contrary)}" * (len(rows) > 1)
        finding += f" But the ranks point the other way than the mean{where}."

    headings = ["Group", period.capitalize(), "N", "Mean U", "Median U", "Rank z", "p"]
    shown = table.set_axis(headings, axis=1).drop(columns=[] if view.by is not None else ["Group"])
    method = (
        f"U is the squared abnormal return over its variance in estimation. With no news its mean "
        f"is about 1 and its median below 0.5. Each {period} is tested by the ranks of the "
        "absolute standardized abnormal returns over both windows."
    )
    section = Section(
        "Abnormal volatility",
        finding,
        (Table(f"Abnormal volatility by {period}", shown, _FORMATS),),
        (*cautions.on_inputs(study), method),
        (BEAVER, TESTS["rank"].reference),
    )
    return Measured(table, study.ar**2 / study.estimates.fit.s2[study.rows, None], section)
