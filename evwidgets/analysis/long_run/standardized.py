"""Standardized long-run returns (Dutta, Knif, Kolari and Pynnönen 2018)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evwidgets.analysis.long_run.wording import SIDES, verdict
from evwidgets.analysis.result import Result, Section, Table
from evwidgets.core.references import Reference
from evwidgets.core.settings import View
from evwidgets.core.significance.distributions import student
from evwidgets.core.support import arrays
from evwidgets.core.support.formatting import counted, number
from evwidgets.core.support.types import Floats, Ints

DUTTA = Reference(
    "Dutta, Knif, Kolari and Pynnönen (2018)",
    "Dutta, A., Knif, J., Kolari, J. W. and Pynnönen, S. (2018). A robust and powerful test of "
    "abnormal stock returns in long-horizon event studies. Journal of Empirical Finance 47, 1-24.",
)
FEWEST_MONTHS = 6
FEWEST_FIRMS = 10
_LEVELS = {"two_way": "Month and firm", "month": "Month", "firm": "Firm"}


@dataclass(frozen=True, eq=False, repr=False)
class Standardized(Result):
    """returns: one row per event and month, with its `security`, `month` and value `asr`.

    tests: the pooled mean, with errors clustered "two_way", by "month" and by "firm".
    reason: why there is no test, if there is none.
    """

    view: View
    returns: pd.DataFrame
    tests: pd.DataFrame
    reason: str = ""

    def section(self) -> Section:
        title = "Standardized long-run returns"
        if self.reason:
            return Section(title, self.reason, (), (), (DUTTA,))
        lead = self.tests.loc["two_way"]
        finding = (
            "Against matched firms, the standardized abnormal return is "
            f"{number(lead['mean'], 3, sign=True)} standard deviations a month"
            f"{verdict(lead['pvalue'], self.view, 'clustered by month and firm')}."
        )
        frame = self.tests.rename(_LEVELS).reset_index()
        frame.columns = ["Errors clustered by", "Mean", "Standard error", "t", "p"]
        note = (
            "Standardized returns: the monthly log returns of each firm and of its matched firm "
            "are divided by their own standard deviation over the horizon, and the differences "
            f"are pooled ({counted(len(self.returns), 'firm-month')}). An event needs "
            f"{FEWEST_MONTHS} months. Log returns are lower where volatility is higher, so match "
            "on volatility if the event firms differ in it."
        )
        notes = (note, *SIDES[self.view.alternative])
        return Section(title, finding, (Table(title, frame, {"p": "pvalue"}),), notes, (DUTTA,))


def standardized(
    own: Floats,
    control: Floats,
    securities: pd.Index,
    months: pd.PeriodIndex,
    when: Ints,
    view: View,
) -> Standardized:
    """`own`, `control` and `when` are events x months of the horizon."""
    both = ~np.isnan(own + control)
    both &= both.sum(axis=1, keepdims=True) >= FEWEST_MONTHS
    logs = np.where(both, np.log1p(np.maximum([own, control], -0.9999)), np.nan)
    scaled = arrays.ratio(logs, arrays.sd(logs)[..., None])
    asr = scaled[0] - scaled[1]
    event, month = np.nonzero(~np.isnan(asr))
    returns = pd.DataFrame(
        {"security": securities[event], "month": months[when[event, month]]}
    ).assign(asr=asr[event, month])
    if (firms := returns["security"].nunique()) < FEWEST_FIRMS:
        reason = (
            f"Standardized returns need {FEWEST_FIRMS} firms that have a matched firm and "
            f"{FEWEST_MONTHS} months of returns, and there are {firms}."
        )
        return Standardized(view, returns, pd.DataFrame(), reason)
    return Standardized(view, returns, clustered_tests(returns, view))


def clustered_tests(returns: pd.DataFrame, view: View) -> pd.DataFrame:
    mean = returns["asr"].mean()
    errors = returns.assign(error=returns["asr"] - mean)

    def clustered(*by: str) -> tuple[float, int]:
        sums = errors.groupby(list(by))["error"].sum()
        return len(sums) / (len(sums) - 1) * (sums**2).sum() / len(errors) ** 2, len(sums)

    (month, months), (firm, firms) = clustered("month"), clustered("security")
    variance = np.array([month + firm - clustered("month", "security")[0], month, firm])
    error = np.sqrt(np.where(variance > 0, variance, np.nan))
    dof = np.array([min(months, firms), months, firms]) - 1.0
    columns = {"mean": mean, "standard_error": error, "statistic": mean / error}
    pvalue = student(dof).pvalue(mean / error, view.alternative)
    return pd.DataFrame({**columns, "pvalue": pvalue}, pd.Index(list(_LEVELS), name="clusters"))
