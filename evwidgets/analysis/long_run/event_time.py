"""Returns over each event's own horizon, and their tests (Bacmann 2001, 6.2.2 and 6.2.3)."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from evwidgets.core.settings import Alternative
from evwidgets.core.significance.distributions import Statistic, empirical, t_of
from evwidgets.core.significance.registry import NotApplicable
from evwidgets.core.significance.skewness import bootstrapped_t, skew_adjusted_t
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats

MEASURES = {"bhar": "Buy and hold", "car": "Cumulated"}
LEAD_TEST = "sign_flips"
TESTS = {
    LEAD_TEST: "Sign flips by month",
    "t": "Plain t",
    "skew_adjusted": "Skewness-adjusted t",
    "bootstrap": "Bootstrapped t",
    "pseudo_portfolio": "Pseudo-portfolios",
}


def paths(own: Floats, benchmark: Floats) -> dict[str, Floats]:
    """Events x months 0 to the horizon. In a month with no return a firm earns its benchmark's."""
    own = np.where(np.isnan(own), benchmark, own)
    own, benchmark = (np.pad(returns, ((0, 0), (1, 0))) for returns in (own, benchmark))
    firm, control = (np.cumprod(1 + returns, axis=1) - 1 for returns in (own, benchmark))
    car = np.cumsum(own - benchmark, axis=1)
    return {"firm": firm, "benchmark": control, "bhar": firm - control, "car": car}


def mean_paths(each: dict[str, Floats]) -> pd.DataFrame:
    means = {name: values.mean(axis=0) for name, values in each.items()}
    error = arrays.sd(each["bhar"], axis=0) / np.sqrt(len(each["bhar"]))
    frame = pd.DataFrame(
        {**means, "bhar_se": error, "bhar_median": np.median(each["bhar"], axis=0)}
    )
    return frame.rename_axis("month")


def tests(
    bhar: Floats,
    car: Floats,
    pseudo: Floats,
    flipped: dict[str, Floats] | str,
    alternative: Alternative,
    seed: int,
) -> pd.DataFrame:
    """`pseudo` holds the mean buy-and-hold abnormal returns of the pseudo-portfolios, and
    `flipped` each measure's means under sign flips, or the reason why there are none."""

    def among_flips(measure: str, values: Floats) -> Statistic:
        if isinstance(flipped, str):
            raise NotApplicable(flipped)
        return Statistic(values.mean(), empirical(flipped[measure], "sign flips"))

    def among_pseudo_portfolios(values: Floats) -> Statistic:
        if not len(pseudo):
            raise NotApplicable("The data hold no firms without an event to draw.")
        return Statistic(values.mean(), empirical(pseudo, "pseudo-portfolios"))

    methods: dict[str, tuple[int, Callable[[Floats], Statistic]]] = {
        "t": (2, t_of),
        "skew_adjusted": (3, skew_adjusted_t),
        "bootstrap": (5, lambda values: bootstrapped_t(values, seed)),
        "pseudo_portfolio": (1, among_pseudo_portfolios),
    }
    rows = {
        (measure, key): (values.mean(), *_outcome(values, *method, alternative))
        for measure, values in (("bhar", bhar), ("car", car))
        for key, method in methods.items()
        if (measure, key) != ("car", "pseudo_portfolio")
    }
    for measure, values in (("bhar", bhar), ("car", car)):
        outcome = _outcome(values, 1, partial(among_flips, measure), alternative)
        rows[measure, LEAD_TEST] = (values.mean(), *outcome)
    index = pd.MultiIndex.from_tuples(rows, names=["measure", "test"])
    return pd.DataFrame(rows.values(), index, ["mean", "statistic", "pvalue", "reason"])


def _outcome(
    values: Floats, fewest: int, method: Callable[[Floats], Statistic], alternative: Alternative
) -> tuple[float, float, str | None]:
    if len(values) < fewest:
        return np.nan, np.nan, f"Needs {fewest} events or more."
    try:
        statistic = method(values)
    except NotApplicable as reason:
        return np.nan, np.nan, str(reason)
    if not np.isfinite(statistic.value):
        return np.nan, np.nan, "The abnormal returns do not vary."
    pvalue = statistic.distribution.pvalue(statistic.value, alternative)
    return float(statistic.value), float(pvalue), None
