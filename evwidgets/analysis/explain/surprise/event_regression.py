"""How much per unit of surprise? Pynnönen's event regression."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from evwidgets.analysis.arguments import (
    require_daily_returns,
    require_estimation,
    two_sided_notes,
    view_of,
)
from evwidgets.analysis.explain import covariates
from evwidgets.analysis.explain.cross_section.result import inference
from evwidgets.analysis.explain.notes import view_notes
from evwidgets.analysis.explain.overlap import SharedDays
from evwidgets.analysis.explain.spread import is_excessive
from evwidgets.analysis.explain.surprise import marginal
from evwidgets.analysis.explain.surprise.repeated import Repeated, repeated_events
from evwidgets.analysis.left_out import left_out_note, left_out_table
from evwidgets.analysis.result import Format, Result, Section, Table, size_format
from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.fit import Fit
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.models.registry import MODELS
from evwidgets.core.references import PYNNONEN, Reference
from evwidgets.core.results.groups import is_numeric
from evwidgets.core.results.study import Study
from evwidgets.core.significance.distributions import NORMAL, student
from evwidgets.core.support import formatting
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.errors import Caution, InputError, require_choice
from evwidgets.core.support.types import Floats, Ints, Progress, Window

METHODS = {
    "cross_section": "Comparing the events",
    "average": "The events' average",
    "time_series": "One series, many events",
}
VARIANCES = {
    "none": "Unchanged by the event",
    "proportional": "Multiplied by one factor",
    "common": "Raised by one amount",
}
_CHECKS = {
    "variance_ratio": "Variance in event windows over that outside (F)",
    "ljung_box": "Autocorrelation of residuals (Ljung-Box)",
    "ljung_box_squared": "Autocorrelation of squared residuals (Ljung-Box)",
}
_FEW_EVENTS = 30
_MUCH_MORE = 1.3
_BOLLERSLEV_WOOLDRIDGE = Reference(
    "Bollerslev and Wooldridge (1992)",
    "Bollerslev, T. and Wooldridge, J. M. (1992). Quasi-maximum likelihood estimation and "
    "inference in dynamic models with time-varying covariances. Econometric Reviews 11, 143-172.",
)


@dataclass(frozen=True, eq=False, repr=False)
class EventRegression(Result):
    """daily: per day, amr and camr, each with _se, _t, _p, _lower and _upper, per 1 of the
        surprise; and the variance_factor or added_variance, where one is estimated.
    camr, standard_error, pvalue: over the whole window.
    covariance: of the AMRs. Where the events' spread widens errors, a CAMR has its own factor.
    coefficients, checks: for one series, its other terms and the tests of its residuals.
    unit: the round amount of surprise for which the display states effects.
    excluded: the study's events that could not be used here, with a reason.
    """

    window: Window
    surprise: str | None
    method: str
    security: str | None
    daily: pd.DataFrame
    covariance: pd.DataFrame
    camr: float
    standard_error: float
    pvalue: float
    n: int
    coefficients: pd.DataFrame | None
    checks: pd.DataFrame | None
    excluded: pd.DataFrame
    notes: tuple[str, ...]
    period: str
    unit: float
    level: float
    in_percent: bool

    @property
    def per(self) -> str:
        return f"per {covariates.unit_text(self.unit)} of {self.surprise}" if self.surprise else ""

    def section(self) -> Section:
        kind = size_format(self.in_percent)
        daily, columns = self.daily, {self.period.capitalize(): self.daily.index.to_numpy()}
        formats: dict[str, Format] = {}
        for key, name in (("amr", "AMR"), ("camr", "CAMR")):
            columns |= {
                name: daily[key] * self.unit,
                f"{name} s.e.": daily[f"{key}_se"] * self.unit,
                f"{name} t": daily[f"{key}_t"],
                f"{name} p": daily[f"{key}_p"],
            }
            formats |= {name: kind, f"{name} s.e.": kind, f"{name} p": "pvalue"}
        if "variance_factor" in daily:
            columns["Variance factor"] = daily["variance_factor"]
        if "added_variance" in daily:
            columns["Added s.d."], formats["Added s.d."] = np.sqrt(daily["added_variance"]), kind
        title = f"Abnormal marginal returns {self.per}".strip()
        tables = [Table(title, pd.DataFrame(columns).reset_index(drop=True), formats)]
        if self.coefficients is not None and self.checks is not None:
            tables += [self._other_terms(self.coefficients), _checks_table(self.checks)]
        finding = (
            f"The effect{f' on {self.security}' if self.security else ''} "
            f"over {formatting.periods(self.period, self.window)} is "
            f"{formatting.effect(self.camr * self.unit, self.in_percent)} {self.per or 'per event'}"
            f" ({formatting.p_equals(self.pvalue)}), from {formatting.counted(self.n, 'event')}."
        )
        garch = self.coefficients is not None and "omega" in self.coefficients.index
        sources = (PYNNONEN, *[_BOLLERSLEV_WOOLDRIDGE] * garch)
        return Section(
            "How much per unit of surprise?", finding, tuple(tables), self.notes, sources
        )

    def _other_terms(self, terms: pd.DataFrame) -> Table:
        units = {"alpha": (1e2, "%"), "omega": (1e4, "%²"), "event_variance": (1e4, "%²")}
        units = units if self.in_percent else {}
        scale = np.array([units.get(name, (1.0,))[0] for name in terms.index])
        columns = {
            "Term": [f"{n} ({units[n][1]})" if n in units else n for n in terms.index],
            "Coefficient": terms["coefficient"].to_numpy() * scale,
            "Standard error": terms["standard_error"].to_numpy() * scale,
            "t": terms["t"].to_numpy(),
            "p-value": terms["pvalue"].to_numpy(),
        }
        return Table("Other terms", pd.DataFrame(columns), {"p-value": "pvalue"})


def _checks_table(checks: pd.DataFrame) -> Table:
    frame = checks.rename(index=_CHECKS).reset_index()
    frame.columns = ["Test", "Statistic", "p-value"]
    return Table("Standardized residuals", frame, {"p-value": "pvalue"})


def event_regression(
    study: Study,
    window: Window | None = None,
    *,
    surprise: str | None = None,
    method: Literal["average", "cross_section", "time_series"] | None = None,
    winsorize: float = 0.0,
    variance: Literal["none", "proportional", "common"] | None = None,
    intercept: bool = False,
    security: str | None = None,
    ar_lags: int | Iterable[int] = (),
    garch: bool = False,
    level: float | None = None,
    progress: Progress | None = None,
) -> EventRegression:
    """The abnormal return per unit of `surprise` on each day of `window`, and its running sum.

    surprise: a numeric event column. Without one, each event counts as 1: a dummy.
    method: by default "time_series" if one of its options is given, "cross_section" if a
        surprise or one of its options is, and otherwise "average".
    winsorize: the share of each tail of the surprise to pull in.
    variance, intercept: for "cross_section". What the event does to variance ("proportional" by
        default), and whether there may be a reaction at a surprise of zero. With method="average",
        "none" keeps the errors of the estimation window, however much the events' returns spread.
    security, ar_lags, garch: for "time_series". The series, if the study has several; the lags
        of autoregressive errors, or how many, up to 60; GARCH(1,1) errors with an event dummy.
    """
    view = view_of(study, test_window=window, level=level)
    window, level = view.test_window, view.level
    lags = _lags(ar_lags)
    options: dict[str, dict] = {
        "time_series": {"security": security, "ar_lags": lags, "garch": garch},
        "cross_section": {"variance": variance, "intercept": intercept},
    }
    if (method, variance) == ("average", "none"):
        options["cross_section"]["variance"] = None
    chosen = _method(method, surprise, options)
    reasons, values, name = _usable(study, window, surprise, chosen, security)
    excluded = left_out_table(study.events, reasons.text)
    rows, notes = study.rows[reasons.usable], list(left_out_note(excluded))
    least = {"average": 1, "cross_section": 3 + intercept, "time_series": 5 if garch else 1}[chosen]
    if len(rows) < least:
        raise InputError(
            f"Too few events: this regression needs at least {least}, and {len(rows)} can be "
            f"used. Add events, or choose the average of the events. {' '.join(notes)}".strip()
        )
    x, unit, more = _surprises(values[reasons.usable], surprise, winsorize, intercept)
    notes += more

    days, fit, series = np.arange(window[0], window[1] + 1), study.estimates.fit, None
    columns = slice(*(days[[0, -1]] - study.settings.window[0] + [0, 1]))
    if chosen == "time_series":
        series = repeated_events(study, rows, days, x, lags, garch, progress)
        response = series.response
        notes += _series_notes(series, garch, level, len(rows))
    else:
        require_estimation(study, "The event regression", ", or fit one series")
        require_daily_returns(study, "The event regression")
        if MODELS[study.settings.model].refits:
            notes.append(
                "These are sums of daily effects; the study's CARs have one dummy a window."
            )
        shared = SharedDays.of(study.estimates, rows, columns)
        if chosen == "average":
            mean = _mean_surprise(x)
            response = marginal.on_the_average(fit, rows, columns, mean, shared)
            spread = marginal.with_spread(response, fit, rows, columns, mean)
            response = response if variance else spread
            notes += _average_notes(spread, variance, len(rows))
        else:
            variance = variance or "proportional"
            require_choice("variance", variance, VARIANCES)
            response = marginal.across_events(fit, rows, columns, x, variance, intercept, shared)
            notes += _cross_section_notes(fit, rows, columns, x, variance, intercept)

    widening = np.ones((2, len(days))) if response.widening is None else response.widening
    errors = np.sqrt(response.variances * widening)
    daily: dict[str, Floats] = {}
    for row, (key, estimate) in enumerate((("amr", response.amr), ("camr", response.amr.cumsum()))):
        dof = np.where(widening[row] > 1, min(len(rows) - 1, response.dof), response.dof)
        found = inference(estimate, errors[row], student(dof), level).values()
        ends = ("", "_se", "_t", "_p", "_lower", "_upper")
        daily |= {key + end: column for end, column in zip(ends, found, strict=True)}
    covariance = response.covariance * np.sqrt(np.outer(widening[0], widening[0]))
    distribution = NORMAL if np.isinf(response.dof) else student(response.dof)
    coefficients = None
    if series:
        estimate, error = series.others.to_numpy().T
        others = inference(estimate, error, distribution, level)
        coefficients = pd.DataFrame(others, index=series.others.index)
    index = pd.Index(days, name="day")
    return EventRegression(
        window=window,
        surprise=surprise,
        method=chosen,
        security=name,
        daily=pd.DataFrame(daily | response.extras, index=index),
        covariance=pd.DataFrame(covariance, index=index, columns=index),
        camr=float(daily["camr"][-1]),
        standard_error=float(daily["camr_se"][-1]),
        pvalue=float(daily["camr_p"][-1]),
        n=len(rows),
        coefficients=coefficients,
        checks=series.checks if series else None,
        excluded=excluded,
        notes=(*notes, *response.notes, *view_notes(study), *two_sided_notes(study)),
        period=PERIOD[study.frequency],
        unit=unit,
        level=level,
        in_percent=study.settings.in_percent,
    )


def _lags(ar_lags: int | Iterable[int]) -> list[int]:
    if isinstance(ar_lags, Iterable):
        return sorted({checked_count(lag, "ar_lags", 1, 60) for lag in ar_lags})
    return list(range(1, checked_count(ar_lags, "ar_lags", 0, 60) + 1))


def _method(method: str | None, surprise: str | None, options: dict[str, dict]) -> str:
    given = {key: [name for name, value in own.items() if value] for key, own in options.items()}
    usual = "average" if surprise is None else "cross_section"
    method = method or next((key for key in given if given[key]), usual)
    require_choice("method", method, METHODS)
    if unread := [name for key in given if key != method for name in given[key]]:
        raise InputError(
            f"The method {method!r} does not use {', '.join(unread)}. "
            "Leave that out, or choose a method that does."
        )
    return method


def _usable(
    study: Study, window: Window, surprise: str | None, method: str, security: str | None
) -> tuple[Reasons, pd.DataFrame, str | None]:
    """Why events are left out, their surprises, and the series if there is to be one."""
    values = covariates.read_columns(study.events, [] if surprise is None else [surprise])
    if surprise is not None and not is_numeric(values[surprise]):
        raise InputError(
            f"The column {surprise!r} holds no numbers, so it cannot be a surprise. Choose a "
            "numeric column, or none to count every event as 1."
        )
    gaps = covariates.gaps_in(study, window, values)
    if method != "time_series":
        return gaps, values, None
    names = study.data.returns.columns[study.estimates.sample.time.security[study.rows]]
    name = names[0] if security is None else study.data.names.require(security, "security")
    if name not in names or (security is None and names.nunique() > 1):
        raise InputError(
            f"A regression on one series needs one of the study's {names.nunique():,} securities. "
            f"Name it with security=, such as {names.value_counts().index[0]!r}."
        )
    reasons = Reasons(len(names))
    reasons.add(names != name, "another security: not the series chosen")
    reasons.add(~gaps.usable, lambda i: gaps.text[i])
    return reasons, values, name


def _surprises(
    values: pd.DataFrame, surprise: str | None, winsorize: float, intercept: bool
) -> tuple[Floats, float, list[str]]:
    """Each event's surprise, the unit to show effects in, and notes."""
    if surprise is None:
        if winsorize or intercept:
            raise InputError("winsorize and intercept need a surprise. Choose its column.")
        return np.ones(len(values)), 1.0, []
    values, notes = covariates.winsorized(values, winsorize)
    x = values[surprise]
    if intercept or not x.any():
        covariates.require_variation(x)
    if len(x) >= _FEW_EVENTS and (x**2).nlargest(3).sum() > (x**2).sum() / 2:
        notes.append(
            Caution(
                f"Three extreme values of {surprise} decide more than half of the estimate. "
                "Winsorize it."
            )
        )
    return x.to_numpy(), covariates.round_unit(x), notes


def _mean_surprise(x: Floats) -> float:
    if abs(x.mean()) <= 2 * x.std() / np.sqrt(len(x)):
        raise InputError(
            "The surprises average to about zero, so the average return says nothing about a "
            "unit of surprise. Estimate across events instead."
        )
    return float(x.mean())


def _average_notes(spread: marginal.Response, variance: str | None, events: int) -> list[str]:
    note = "The errors come from the history of the average, which allows for correlated firms"
    if not variance and events > 1:
        return [f"{note}."]
    notes = [f"{note}. They assume that the event adds no variance."]
    return notes + _ignored_variance(1 if spread.widening is None else spread.widening[1, -1])


def _cross_section_notes(
    fit: Fit, rows: Ints, days: slice, x: Floats, variance: str, intercept: bool
) -> list[str]:
    at_zero = " A reaction at zero surprise is allowed for." * intercept
    notes = [f"Maximum likelihood across events. Variance: {VARIANCES[variance].lower()}.{at_zero}"]
    if variance == "none":
        ar, own = fit.ar[rows, days], fit.ar_variance[rows, days]
        ratio = float(marginal.variance_factor(ar, x[:, None], own, intercept).mean())
        notes += _ignored_variance(ratio if is_excessive(ratio, ar.size) else 1)
    elif len(rows) < _FEW_EVENTS:
        notes.append(f"With fewer than {_FEW_EVENTS} events the variance is poorly measured.")
    return notes


def _ignored_variance(ratio: float) -> list[str]:
    caution = Caution(
        f"The variance at the event is {ratio:.1f} times that before it, so these errors are too "
        "small. Allow for added variance."
    )
    return [caution] if ratio > _MUCH_MORE else []


def _series_notes(series: Repeated, garch: bool, level: float, events: int) -> list[str]:
    how = "GARCH(1,1), with Bollerslev-Wooldridge errors" if garch else "least squares"
    notes = [*series.notes, f"Fitted to {series.observations:,} dates by {how}."]
    ratio, pvalue = series.checks.loc["variance_ratio"]
    if not garch and ratio > 1 and pvalue < level:
        notes.append(
            Caution(
                f"Variance in the event windows is {ratio:.1f} times that outside, so these errors "
                "are too small. Use GARCH errors."
            )
        )
    if garch and events < _FEW_EVENTS:
        notes.append(Caution(f"With fewer than {_FEW_EVENTS} events, robust errors are too small."))
    return notes
