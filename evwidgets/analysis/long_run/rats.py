"""Returns across time and securities, or RATS (Ibbotson 1975)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evwidgets.analysis.long_run.factors import Factors
from evwidgets.analysis.long_run.months import Events
from evwidgets.analysis.long_run.wording import SIDES, table_of, verdict
from evwidgets.analysis.result import Result, Section
from evwidgets.core.references import Reference
from evwidgets.core.settings import View
from evwidgets.core.significance.distributions import student
from evwidgets.core.support import arrays
from evwidgets.core.support.formatting import counted, percent

IBBOTSON = Reference(
    "Ibbotson (1975)",
    "Ibbotson, R. G. (1975). Price performance of common stock new issues. "
    "Journal of Financial Economics 2, 235-272.",
)
FEWEST_MONTHS = 20  # of the calendar: the factors vary only between them


@dataclass(frozen=True, eq=False, repr=False)
class Rats(Result):
    """months: by event month, the `events`, their `alpha` with its `standard_error`, and the
    `cumulated` alphas with their `cumulated_error`, `statistic` and `pvalue`.

    reason: why there is no estimate, if there is none.
    """

    view: View
    label: str
    months: pd.DataFrame
    reason: str = ""

    def section(self) -> Section:
        title = "Returns across time and securities (RATS)"
        if self.reason:
            return Section(title, self.reason, (), (), (IBBOTSON,))
        end = self.months.iloc[-1]
        finding = (
            f"By RATS the alphas of {counted(len(self.months), 'month')} sum to "
            f"{percent(end['cumulated'], sign=True)}"
            f"{verdict(end['pvalue'], self.view, 'clustered by calendar month')}."
        )
        table = table_of(
            f"{title}: {self.label}",
            self.months.reset_index(),
            {
                "month": ("Month", "integer"),
                "events": ("Events", "integer"),
                "alpha": ("Alpha", "percent"),
                "cumulated": ("Cumulated", "percent"),
                "statistic": ("t of the sum", "number"),
                "pvalue": ("p", "pvalue"),
            },
        )
        note = (
            "RATS: for each month after the event, one regression across the events of excess "
            "returns on the factors, so the loadings may change with the time since the event."
        )
        return Section(title, finding, (table,), (note, *SIDES[self.view.alternative]), (IBBOTSON,))


def rats(factors: Factors, events: Events, horizon: int, view: View) -> Rats:
    when = events.holding(horizon)
    y, x = factors.regression(events, when, held=True)
    x = np.concatenate([np.ones_like(y)[..., None], x], axis=-1)
    usable = ~np.isnan(y + x.sum(axis=-1))
    # What each calendar month adds to the error of each event month's alpha.
    alpha, influence = np.zeros(horizon), np.zeros((horizon, len(factors.months)))
    for ahead, rows in enumerate(usable.T):
        design, month = x[rows, ahead], when[rows, ahead]
        (n, k), clusters = design.shape, len(np.unique(month))
        if clusters < FEWEST_MONTHS:
            reason = (
                f"RATS needs events in {FEWEST_MONTHS} different calendar months, and month "
                f"{ahead + 1} after the event has returns and factors from {clusters}. "
                "Use calendar time."
            )
            return Rats(view, factors.label, pd.DataFrame(), reason)
        inverse = np.linalg.pinv(design)
        if np.linalg.matrix_rank(design, tol=1e-9) < k:
            reason = "RATS cannot be estimated: a factor is constant, or repeats another."
            return Rats(view, factors.label, pd.DataFrame(), reason)
        coefficients = inverse @ y[rows, ahead]
        errors = inverse[0] * (y[rows, ahead] - design @ coefficients)
        correction = np.sqrt(clusters / (clusters - 1) * (n - 1) / (n - k))
        alpha[ahead] = coefficients[0]
        influence[ahead] = correction * np.bincount(month, errors, influence.shape[1])

    error = np.linalg.norm(influence.cumsum(axis=0), axis=1)
    t = arrays.ratio(alpha.cumsum(), error)
    dof = np.maximum(np.logical_or.accumulate(influence != 0).sum(axis=1) - 1.0, 1)
    columns = {
        "events": usable.sum(axis=0),
        "alpha": alpha,
        "standard_error": np.linalg.norm(influence, axis=1),
        "cumulated": alpha.cumsum(),
        "cumulated_error": error,
        "statistic": t,
        "pvalue": student(dof).pvalue(t, view.alternative),
    }
    return Rats(
        view, factors.label, pd.DataFrame(columns, pd.RangeIndex(1, horizon + 1, name="month"))
    )
