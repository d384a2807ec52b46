"""Tests of the estimation residuals, for all events at once. Tests hold them to statsmodels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from evwidgets.core.diagnostics import durbin_watson
from evwidgets.core.fit import Fit
from evwidgets.core.support import arrays
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.types import Floats, Ints


@dataclass(frozen=True)
class Check:
    label: str
    question: str
    meaning: str  # what a failure means, and what to do


CHECKS = {
    "durbin_watson": Check(
        "Durbin-Watson",
        "Day-to-day pattern",
        "Residuals follow the day before, often from thin trading. Try Scholes-Williams.",
    ),
    "ljung_box": Check(
        "Ljung-Box",
        "Pattern over several days",
        "The forecast variance of a long window is off. Prefer the Adjusted t.",
    ),
    "box_pierce": Check(
        "Box-Pierce",
        "Pattern over several days",
        "As Ljung-Box, which is the more exact of the two in short samples. Prefer the Adjusted t.",
    ),
    "arch_lm": Check(
        "ARCH LM",
        "Volatility comes in waves",
        "Calm and wild spells alternate, so one variance fits badly. Try the GARCH model.",
    ),
    "jarque_bera": Check(
        "Jarque-Bera",
        "Fat tails or skew",
        "Residuals are not normal. Harmless with many events; with few, use the sample quantile.",
    ),
}


def diagnose(fit: Fit, events: Ints, lags: int | None, arch_lags: int) -> pd.DataFrame:
    arch_lags = checked_count(arch_lags, "arch_lags", 1, 100)
    if lags is not None:
        lags = checked_count(lags, "lags", 1, 1000)
    table = _for_events(fit, events, lambda part: _patterns(part, lags) | _spread(part, arch_lags))
    lengths, which = np.unique(table["observations"], return_inverse=True)
    bounds = [durbin_watson.bounds(int(n), fit.slopes, fit.intercept) for n in lengths]
    lower, upper = np.reshape(bounds, (-1, 2))[which].T
    d = table["durbin_watson"].to_numpy()
    nearer = np.minimum(d, 4 - d)
    verdict = np.select(
        [d < lower, 4 - d < lower, nearer > upper, nearer <= upper],
        [np.array(word, dtype=object) for word in ("positive", "negative", "none", "inconclusive")],
        np.array(None),
    )
    for place, (name, values) in enumerate(
        {"lower": lower, "upper": upper, "verdict": verdict}.items()
    ):
        table.insert(2 + place, f"durbin_watson_{name}", values)
    reason = "Too few estimation days." if fit.residuals.shape[1] else "No estimation window."
    return table.assign(reason=np.array([None, reason])[table.isna().any(axis=1).astype(int)])


def diagnose_spread(fit: Fit, events: Ints) -> pd.DataFrame:
    """Only the columns of `diagnose` on waves of volatility, tails and skew."""
    return _for_events(fit, events, lambda part: _spread(part, 5))


def _for_events(
    fit: Fit, events: Ints, statistics: Callable[[Floats], dict[str, np.ndarray]]
) -> pd.DataFrame:
    parts = [
        statistics(residuals_to_check(fit, events[block]))
        for block in arrays.blocks(len(events), 256) or [slice(0)]
    ]
    return pd.DataFrame({name: np.concatenate([p[name] for p in parts]) for name in parts[0]})


def failures(diagnostics: pd.DataFrame, level: float = 0.05) -> pd.DataFrame:
    """Per check: the events tested, those that fail, their share, and the share due to chance."""
    verdict = diagnostics["durbin_watson_verdict"].dropna()
    failed = {
        key: verdict.isin(["positive", "negative"])
        if key == "durbin_watson"
        else diagnostics[f"{key}_p"].dropna() < level
        for key in CHECKS
    }
    table = pd.DataFrame(
        [(len(flags), flags.sum(), flags.mean(), level) for flags in failed.values()],
        index=list(CHECKS),
        columns=["tested", "failed", "share", "by_chance"],
    )
    table.loc["durbin_watson", "by_chance"] = 2 * durbin_watson.LEVEL
    return table


def residuals_to_check(fit: Fit, events: Ints) -> Floats:
    """Residuals, standardized if their variance changes, with the missing days moved to the end."""
    constant = fit.residual_variance is None
    residuals = fit.residuals[events] if constant else fit.standardized_residuals(events)
    gappy = np.isnan(residuals).any(axis=1)
    order = np.argsort(np.isnan(residuals[gappy]), axis=1, kind="stable")
    residuals[gappy] = np.take_along_axis(residuals[gappy], order, axis=1)
    return residuals


def autocorrelations(values: Floats, lags: int) -> Floats:
    """Events x lags 1, 2, ..."""
    deviations = arrays.zero_filled(arrays.centred(values))
    products = [_dot(deviations[:, lag:], deviations[:, :-lag]) for lag in range(1, lags + 1)]
    return arrays.ratio(np.column_stack(products), _dot(deviations, deviations)[:, None])


def _patterns(residuals: Floats, lags: int | None) -> dict[str, np.ndarray]:
    n = arrays.count(residuals)
    own_lags = np.round(np.log(np.maximum(n, 2))) if lags is None else np.full(len(n), lags)
    lag = np.arange(1, int(own_lags.max(initial=1)) + 1)
    squared = autocorrelations(residuals, len(lag)) ** 2 * (lag <= own_lags[:, None])
    squared[n <= own_lags + 1] = np.nan
    ljung_box = n * (n + 2) * (squared / np.maximum(n[:, None] - lag, 1)).sum(axis=1)
    box_pierce = n * squared.sum(axis=1)
    return {
        "observations": n,
        "durbin_watson": arrays.ratio(
            arrays.total(np.diff(residuals) ** 2), arrays.total(residuals**2)
        ),
        "ljung_box": ljung_box,
        "ljung_box_p": chdtrc(own_lags, ljung_box),
        "box_pierce": box_pierce,
        "box_pierce_p": chdtrc(own_lags, box_pierce),
    }


def _spread(residuals: Floats, arch_lags: int) -> dict[str, np.ndarray]:
    n, deviations = arrays.count(residuals), arrays.zero_filled(arrays.centred(residuals))
    squares = deviations * deviations
    m2 = arrays.ratio(squares.sum(axis=1), n)
    skewness = arrays.ratio(_dot(squares, deviations), n * m2**1.5)
    kurtosis = arrays.ratio(_dot(squares, squares), n * m2**2)
    jarque_bera = n / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)
    arch_lm = _arch_lm(residuals**2, arch_lags)
    return {
        "arch_lm": arch_lm,
        "arch_lm_p": chdtrc(arch_lags, arch_lm),
        "jarque_bera": jarque_bera,
        "jarque_bera_p": chdtrc(2, jarque_bera),
        "skewness": skewness,
        "kurtosis": kurtosis,
    }


def _arch_lm(squares: Floats, lags: int) -> Floats:
    """The number of days used times the R-squared of squared residuals on their own lags."""
    if squares.shape[1] <= 2 * lags + 1:
        return np.full(len(squares), np.nan)
    used = ~np.isnan(squares[:, lags:])
    n = used.sum(axis=1)
    scaled = arrays.zero_filled(arrays.ratio(squares, arrays.mean(squares)[:, None])) - 1
    # Row k holds lag (lags - k), so the last row is the variable explained.
    rows = np.lib.stride_tricks.sliding_window_view(scaled, used.shape[1], axis=1) * used[:, None]
    sums = rows.sum(axis=2)
    moments = rows @ rows.mT - sums[:, :, None] * sums[:, None] / np.maximum(n, 1)[:, None, None]
    # The tiny ridge keeps one degenerate event from stopping all the others.
    slopes = np.linalg.solve(moments[:, :-1, :-1] + 1e-11 * np.eye(lags), moments[:, :-1, -1:])
    r_squared = arrays.ratio(_dot(slopes[..., 0], moments[:, :-1, -1]), moments[:, -1, -1])
    return np.where(n > lags + 1, n * r_squared, np.nan)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("nt,nt->n", a, b)
