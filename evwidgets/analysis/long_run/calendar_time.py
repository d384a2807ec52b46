"""Portfolios of the firms that had an event in the past months (Bacmann 2001, 6.4)."""

import numpy as np
import pandas as pd

from evwidgets.analysis.long_run.factors import Factors
from evwidgets.analysis.long_run.months import Events, take
from evwidgets.core.settings import Alternative
from evwidgets.core.significance.distributions import student, t_of
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Bools, Floats

SCHEMES = {
    "before": "the five years before the event",
    "event": "the five years after the event",
    "rolling": "the five years before each month",
    "expanding": "all months from five years before the event",
}
STATISTICS = {
    "doubly_standardized": "Standardized by firm and by month",
    "firm_standardized": "Standardized by firm",
    "month_standardized": "Standardized by month",
    "plain": "Plain t",
}
FEWEST_MONTHS = 10
FEWEST_FIRMS = 5  # in a month, for its spread across firms to mean something
_ESTIMATION = 60


def required_months(scheme: str) -> int:
    # Asking much of the months after an event would keep only the firms that survive it.
    return 12 if scheme == "event" else 24


def held(events: Events, horizon: int, usable: Bools) -> Bools:
    """Events x months: a firm is held once, under its latest event, however many it has had."""
    event, month = np.nonzero(usable)
    when = events.holding(horizon)[event, month]
    order = np.lexsort((month, when, events.security[event]))
    slot = (events.security[event] * (when.max(initial=0) + 1) + when)[order]
    first = order[np.diff(slot, prepend=-1) != 0]
    once = np.zeros_like(usable)
    once[event[first], month[first]] = True
    return once


def portfolio(
    factors: Factors, events: Events, horizon: int, values: Floats | None
) -> pd.DataFrame:
    """Each month's excess return, factors and number of firms. `values` are the weights."""
    when, size = events.holding(horizon), len(factors.months)
    y, x = factors.regression(events, when, held=True)
    weights = np.ones(y.shape) if values is None else take(values, when - 1, events.security)
    used = held(events, horizon, ~np.isnan(y + x.sum(axis=-1)) & (weights > 0))
    total = np.bincount(when[used], weights[used], size)
    columns = {"excess_return": y, **dict(zip(factors.names, np.moveaxis(x, -1, 0), strict=True))}
    means = {
        name: arrays.ratio(np.bincount(when[used], (weights * column)[used], size), total)
        for name, column in columns.items()
    }
    frame = pd.DataFrame({"firms": np.bincount(when[used], minlength=size), **means})
    return frame.set_axis(factors.months.periods.rename("month"))[total > 0]


def alpha(returns: pd.DataFrame, alternative: Alternative) -> dict[str, float | str]:
    """Jensen's alpha. The number of firms varies, so the errors allow for unequal variances."""
    factors = returns.filter(like="beta")
    x = np.column_stack([np.ones(len(returns)), factors])
    if len(returns) < FEWEST_MONTHS:
        reason = f"{len(returns)} months have returns and factors; {FEWEST_MONTHS} are needed."
        return {"months": len(returns), "reason": reason}
    y = returns["excess_return"].to_numpy()
    if np.linalg.matrix_rank(np.column_stack([x, y]), tol=1e-9) <= x.shape[1]:
        reason = "A factor is constant, or repeats another or the portfolio."
        return {"months": len(returns), "reason": reason}
    from statsmodels.regression.linear_model import OLS

    fit = OLS(y, x).fit(cov_type="HC3")
    return {
        "months": len(returns),
        **dict(zip(["alpha", *factors], fit.params, strict=True)),
        "standard_error": fit.bse[0],
        "t": fit.tvalues[0],
        "pvalue": float(student(fit.df_resid).pvalue(fit.tvalues[0], alternative)),
    }


def abnormal_returns(
    factors: Factors, events: Events, horizon: int, scheme: str
) -> tuple[Floats, Floats]:
    """Events x months: excess returns less the factors' part, and their predicted sd.

    The loadings are estimated with an intercept. It is not subtracted: it is what is sought.
    """
    parts = [
        _abnormal_block(factors, events[block], horizon, scheme)
        for block in arrays.blocks(len(events), 256)
    ]
    ar, sd = map(np.vstack, zip(*parts, strict=True))
    return ar, sd


def _abnormal_block(
    factors: Factors, events: Events, horizon: int, scheme: str
) -> tuple[Floats, Floats]:
    offsets = np.arange(-_ESTIMATION, _ESTIMATION + 1)
    y, x = factors.regression(events, events.month[:, None] + offsets)
    rows = np.concatenate([np.ones_like(y)[..., None], x, y[..., None]], axis=-1)
    rows[np.isnan(rows).any(axis=-1) | (offsets == 0)] = 0
    ahead = np.arange(1, horizon + 1)[:, None]
    used = {
        "before": offsets[None] < 0,
        "event": offsets[None] > 0,
        "rolling": (ahead - _ESTIMATION <= offsets) & (offsets < ahead),
        "expanding": offsets < ahead,
    }[scheme]
    products = rows[..., :, None] * rows[..., None, :]
    moments = (used @ products.reshape(*y.shape, -1)).reshape(len(y), -1, *products.shape[2:])

    gram, cross, n = moments[..., :-1, :-1], moments[..., :-1, -1], moments[..., 0, 0]
    k = gram.shape[-1]
    usable = (n >= required_months(scheme)) & (np.linalg.eigvalsh(gram)[..., 0] > 1e-10)
    inverse = np.linalg.inv(np.where(usable[..., None, None], gram, np.eye(k)))
    coefficients = (inverse @ cross[..., None])[..., 0]
    squares = moments[..., -1, -1] - (coefficients * cross).sum(axis=-1)
    usable &= squares > 1e-10 * moments[..., -1, -1]
    s2 = np.where(usable, arrays.ratio(squares, n - k), np.nan)

    y, x = factors.regression(events, events.holding(horizon), held=True)
    ar = np.where(usable, y - (x * coefficients[..., 1:]).sum(axis=-1), np.nan)
    leverage = (x[..., None, :] @ inverse[..., 1:, 1:] @ x[..., None])[..., 0, 0]
    return ar, np.sqrt(s2 * (1 + leverage * (scheme != "event")))


def monthly_series(ar: Floats, sd: Floats, events: Events, periods: pd.PeriodIndex) -> pd.DataFrame:
    """The equal-weighted portfolio's abnormal return, under the key of each statistic."""
    horizon = ar.shape[1]
    used = held(events, horizon, ~np.isnan(ar))
    firms = pd.DataFrame({"ar": ar[used], "sar": (ar / sd)[used]})
    by_month = firms.groupby(periods[events.holding(horizon)[used]].rename("month"))
    mean, count = by_month.mean(), by_month.size()
    error = by_month.sem().where(count >= FEWEST_FIRMS, axis=0)
    scaled = mean / error.where(error > 0)
    return pd.DataFrame(
        {
            "firms": count,
            "plain": mean["ar"],
            "month_standardized": scaled["ar"],
            "firm_standardized": mean["sar"],
            "doubly_standardized": scaled["sar"],
        }
    )


def statistics(series: pd.DataFrame, alternative: Alternative) -> pd.DataFrame:
    """The t of each monthly series' mean."""
    rows = {}
    for key in STATISTICS:
        values = series[key].dropna()
        row: dict[str, object] = {"months": len(values)}
        if len(values) >= FEWEST_MONTHS:
            t = t_of(values.to_numpy())
            row["mean"] = series["plain"][values.index].mean()
            row["statistic"] = float(t.value)
            row["pvalue"] = float(t.distribution.pvalue(t.value, alternative))
        else:
            firms = "" if key in ("plain", "firm_standardized") else f" of {FEWEST_FIRMS} firms"
            row["reason"] = f"Needs {FEWEST_MONTHS} months with a portfolio{firms}."
        rows[key] = row
    columns = ["months", "mean", "statistic", "pvalue", "reason"]
    return pd.DataFrame.from_dict(rows, orient="index").reindex(columns=columns).rename_axis("test")
