"""Calendar-time alphas whose loadings are linear in lagged instruments (Bacmann 2001, 6.4.1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evwidgets.analysis.long_run.months import Events, Months, commonest
from evwidgets.analysis.long_run.wording import SIDES, table_of, verdict
from evwidgets.analysis.result import Result, Section
from evwidgets.core.references import BACMANN, Reference
from evwidgets.core.settings import View
from evwidgets.core.significance.distributions import student
from evwidgets.core.support.formatting import listed, p_equals, percent

FERSON_SCHADT = Reference(
    "Ferson and Schadt (1996)",
    "Ferson, W. E. and Schadt, R. W. (1996). Measuring fund strategy and performance in changing "
    "economic conditions. Journal of Finance 51, 425-461.",
)
INSTRUMENTS = {"market_return": "Market's past year", "market_volatility": "Market's volatility"}
MOST_INSTRUMENTS = 5
_MONTHS_PER_COEFFICIENT = 4


@dataclass(frozen=True, eq=False, repr=False)
class Conditional(Result):
    """instruments: their values at the end of the month before each month used.

    alphas: with "constant" and with "conditional" loadings, on the same months.
    loadings_p: of the F test that the loadings are constant.
    reason: why there is no estimate, if there is none.
    """

    view: View
    label: str
    instruments: pd.DataFrame
    alphas: pd.DataFrame
    loadings_p: float = np.nan
    reason: str = ""

    def section(self) -> Section:
        title, sources = "Conditional alpha", (FERSON_SCHADT, BACMANN)
        if self.reason:
            return Section(title, self.reason, (), (), sources)
        lead = self.alphas.loc["conditional"]
        finding = (
            f"With loadings that vary over time, the alpha is {percent(lead['alpha'], sign=True)} "
            f"a month{verdict(lead['pvalue'], self.view, 'HC3 errors')}."
        )
        table = table_of(
            f"{title}: {self.label}",
            self.alphas.assign(label=self.alphas.index.str.capitalize()),
            {
                "label": ("Loadings", "text"),
                "months": ("Months", "integer"),
                "alpha": ("Alpha a month", "percent"),
                "t": ("t", "number"),
                "pvalue": ("p", "pvalue"),
            },
        )
        names = listed(INSTRUMENTS.get(name, name) for name in self.instruments)
        note = (
            "Conditional alpha: each loading of the calendar-time portfolio is linear in these "
            f"instruments, as they stood a month before: {names}. The F test that the loadings "
            f"are constant has {p_equals(self.loadings_p)}."
        )
        return Section(title, finding, (table,), (note, *SIDES[self.view.alternative]), sources)


def lagged_instruments(names: Sequence[str], months: Months, events: Events) -> pd.DataFrame:
    """A series of the data enters as its level where it has one, and else as its return."""
    data, column = months.data, commonest(events.market)
    market = pd.Series(months.returns[:, column] if column >= 0 else np.nan, months.periods)
    year = np.log1p(market.clip(lower=-0.9999)).rolling(12)
    derived = {"market_return": np.expm1(year.sum()), "market_volatility": year.std()}

    def values(name: str) -> pd.Series:
        if name in derived:
            return derived[name]
        name = data.names.require(name, "instrument")
        if name in data.prices:
            return months.by_month(data.prices[[name]])[name]
        return pd.Series(months.returns[:, data.returns.columns.get_loc(name)], months.periods)

    return pd.DataFrame({name: values(name) for name in names}).shift()


def conditional(
    portfolio: pd.DataFrame, instruments: pd.DataFrame, label: str, view: View
) -> Conditional:
    instruments = instruments.reindex(portfolio.index).dropna()
    portfolio = portfolio.loc[instruments.index]
    y, factors = portfolio["excess_return"].to_numpy(), portfolio.filter(like="beta").to_numpy()

    def refused(why: str) -> Conditional:
        return Conditional(view, label, instruments, pd.DataFrame(), reason=why)

    needed = _MONTHS_PER_COEFFICIENT * (1 + factors.shape[1] * (1 + instruments.shape[1]))
    if len(y) < needed:
        return refused(
            f"A conditional alpha needs {needed} months with returns, factors and instruments, "
            f"and there are {len(y)}. Use fewer factors or instruments, or a longer horizon."
        )
    spread = instruments.std().where(instruments.std() > 1e-9 * instruments.abs().mean())
    z = ((instruments - instruments.mean()) / spread).fillna(0).to_numpy()
    constant = np.column_stack([np.ones(len(y)), factors])
    varying = np.hstack([constant, (factors[:, :, None] * z[:, None]).reshape(len(y), -1)])
    if np.linalg.matrix_rank(np.column_stack([varying, y]), tol=1e-9) <= varying.shape[1]:
        return refused(
            "A conditional alpha cannot be estimated: an instrument or a factor is constant, or "
            "repeats another. Choose other instruments."
        )
    from statsmodels.regression.linear_model import OLS

    fits = [OLS(y, x).fit(cov_type="HC3") for x in (constant, varying)]
    rows = [
        {
            "months": len(y),
            "alpha": fit.params[0],
            "standard_error": fit.bse[0],
            "t": fit.tvalues[0],
            "pvalue": float(student(fit.df_resid).pvalue(fit.tvalues[0], view.alternative)),
        }
        for fit in fits
    ]
    alphas = pd.DataFrame(rows, pd.Index(["constant", "conditional"], name="loadings"))
    slopes = np.eye(varying.shape[1])[constant.shape[1] :]
    return Conditional(view, label, instruments, alphas, float(fits[1].f_test(slopes).pvalue))
