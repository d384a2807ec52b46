"""The phrases and tables that all long-run results share."""

from collections.abc import Mapping

import pandas as pd

from evwidgets.analysis.result import Format, Table
from evwidgets.core.settings import View
from evwidgets.core.support.formatting import p_equals

SIDES = {
    "two-sided": (),
    "greater": ("The tests of abnormal returns are one-sided, for a rise.",),
    "less": ("The tests of abnormal returns are one-sided, for a fall.",),
}
_TESTING_FOR = {"two-sided": "", "greater": ", testing for a rise", "less": ", testing for a fall"}


def verdict(pvalue: float, view: View, how: str) -> str:
    """The end of a sentence that has just given an estimate."""
    if pd.isna(pvalue):
        return ", which cannot be tested"
    return (
        f", which is {'' if pvalue < view.level else 'not '}significant at the "
        f"{100 * view.level:g}% level ({how}{_TESTING_FOR[view.alternative]}, {p_equals(pvalue)})"
    )


def table_of(title: str, frame: pd.DataFrame, columns: Mapping[str, tuple[str, Format]]) -> Table:
    """These columns under these headings. One that is wholly empty is left out."""
    shown = frame[list(columns)].dropna(axis=1, how="all").reset_index(drop=True)
    headings = {name: heading for name, (heading, _) in columns.items()}
    return Table(title, shown.rename(columns=headings), dict(columns.values()))
