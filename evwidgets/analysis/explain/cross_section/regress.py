"""What drives the reaction? Regressions of CAR on the events' columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from evwidgets.analysis.arguments import require_estimation, two_sided_notes, view_of
from evwidgets.analysis.explain import covariates
from evwidgets.analysis.explain.covariates import Design, Term
from evwidgets.analysis.explain.cross_section.least_squares import all_slopes, least_squares
from evwidgets.analysis.explain.cross_section.portfolio import portfolio_regression
from evwidgets.analysis.explain.cross_section.result import Regression, inference
from evwidgets.analysis.explain.cross_section.self_selection import Choice, probit
from evwidgets.analysis.left_out import left_out_note, left_out_table
from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.references import BACMANN, CAMPBELL_LO_MACKINLAY
from evwidgets.core.results.estimates import with_columns
from evwidgets.core.results.study import Study
from evwidgets.core.significance.distributions import NORMAL, student
from evwidgets.core.support.errors import Caution, InputError, require_choice
from evwidgets.core.support.types import Floats, Ints, Window

WEIGHTS = {
    "ols": "Equal (OLS)",
    "wls": "Inverse variance (WLS)",
    "constant_correlation": "Constant correlation",
}
ERRORS = {
    "white": "Robust (White)",
    "hc3": "Robust, few events (HC3)",
    "date": "Clustered by date",
    "firm": "Clustered by firm",
    # Last, so that no other entry moves when a menu withdraws these two.
    "classical": "Classical",
    "portfolio": "Portfolio regression",
}
PRIVATE_INFORMATION = "private information (inverse Mills ratio)"


def regress(
    study: Study,
    window: Window | None = None,
    on: str | Sequence[str] = (),
    *,
    weights: Literal["ols", "wls", "constant_correlation"] = "ols",
    errors: Literal["white", "hc3", "classical", "date", "firm", "portfolio"] = "white",
    winsorize: float = 0.0,
    categorical: str | Sequence[str] = (),
    sectors: str | None = None,
    non_events: pd.DataFrame | Study | None = None,
    selection_on: str | Sequence[str] | None = None,
    level: float | None = None,
) -> Regression:
    """Regress each event's CAR in `window` on columns of `study.events`.

    on: numeric columns enter as they are, text columns as a dummy per category.
    weights: "wls" divides by each CAR's variance. "constant_correlation" also allows for one
        correlation per pair of `sectors` (an event column), and needs errors="portfolio".
    errors: "white" (HC0), "hc3", "classical", clustered by "date" or "firm", or, for events on
        one date, "portfolio".
    winsorize: the share of each tail to pull in, in the numeric columns. CARs are left alone.
    categorical: numeric columns that hold codes.
    non_events: firms that could have had the event and did not, to correct for self-selection:
        a table of their columns, or a Study of them if their CARs are to count too.
    selection_on: the columns that predict the event; those of `on` by default.
    """
    view = view_of(study, test_window=window, level=level)
    window, level = view.test_window, view.level
    on, categorical = as_tuple(on), as_tuple(categorical)
    predictors = on if selection_on is None else as_tuple(selection_on)
    _check(study, on, weights, errors, sectors, non_events, selection_on)

    grouping = as_tuple(sectors)
    columns = as_tuple([*on, *predictors, *grouping])
    categorical += tuple(column for column in grouping if column not in on)
    sample = _observations(study, window, columns, categorical)
    notes = list(left_out_note(sample.excluded))
    if len(sample.car) < 3:
        raise InputError(
            f"Too few events: a regression needs at least 4, and {len(sample.car)} can be used. "
            f"Add events. {' '.join(notes)}".strip()
        )
    used, values, choice = sample, sample.values, None
    if non_events is not None:
        used, values, choice, more = _with_selection(
            study, sample, non_events, window, on, predictors, categorical, winsorize
        )
    else:
        values, more = covariates.winsorized(values[list(on)], winsorize)
    design = covariates.design_of(values[list(on)])
    if choice is not None:
        x = np.column_stack([design.x, choice.revealed[: len(used.car)]])
        design = Design(x, (*design.terms, Term(PRIVATE_INFORMATION)))
    covariates.require_estimable(design, notes)
    notes += more

    precision = np.ones(len(used.car)) if weights == "ols" else 1 / used.variance
    if errors == "portfolio":
        groups = sample.values[sectors] if sectors else pd.Series(0, index=values.index)
        rows, sd = study.rows[sample.kept], np.sqrt(sample.variance)
        fit = portfolio_regression(study, rows, sample.car, sd, design.x, weights, groups)
    else:
        fit = least_squares(used.car, design, precision, errors, used.clusters, choice)
    notes += [*fit.notes, *two_sided_notes(study)]
    if errors not in ("portfolio", "date") and used.clusters["date"].nunique() < len(used.car) / 2:
        remedy = ERRORS["date" if used.clusters["date"].nunique() > 1 else "portfolio"]
        notes.append(
            Caution(f"Many events share a date, which these errors ignore. Compare with: {remedy}.")
        )
    method = f"Weights: {WEIGHTS[weights]}. Errors: {ERRORS[errors]}."
    notes.append(f"{method} t has {fit.dof:,.0f} degrees of freedom.")

    n, names = len(sample.car), pd.Index(design.names, name="term")
    fitted = design.x @ fit.estimate
    spread = precision @ (used.car - np.average(used.car, weights=precision)) ** 2
    found = {"car": sample.car, "fitted": fitted[:n], "residual": sample.car - fitted[:n]}
    events = with_columns(study.events.iloc[sample.kept], found)
    tests = inference(fit.estimate, np.sqrt(np.diag(fit.covariance)), student(fit.dof), level)
    f_statistic = all_slopes(fit)
    return Regression(
        window=window,
        coefficients=pd.DataFrame(tests, index=names),
        covariance=pd.DataFrame(fit.covariance, index=names, columns=names),
        n=len(used.car),
        dof=fit.dof,
        r_squared=float(1 - precision @ (used.car - fitted) ** 2 / spread),
        f_statistic=f_statistic,
        f_pvalue=float(special.fdtrc(len(names) - 1, fit.dof, f_statistic)),
        events=events,
        values=values.iloc[:n][list(on)].set_axis(events.index),
        excluded=sample.excluded,
        selection=None if choice is None else _probit_table(choice, level),
        notes=tuple(notes),
        positions=study.positions[sample.kept],
        terms=design.terms,
        selection_terms=() if choice is None else choice.design.terms,
        references=(CAMPBELL_LO_MACKINLAY, *([BACMANN] * bool(choice or errors == "portfolio"))),
        level=level,
        in_percent=study.settings.in_percent,
    )


def _check(
    study: Study,
    on: tuple[str, ...],
    weights: str,
    errors: str,
    sectors: str | None,
    non_events: object,
    selection_on: object,
) -> None:
    require_choice("weights", weights, WEIGHTS)
    require_choice("errors", errors, ERRORS)
    if not on and not (non_events is not None and selection_on):
        raise InputError("No column is chosen. Choose at least one that may explain the reaction.")
    if weights == "constant_correlation" and errors != "portfolio":
        raise InputError(
            "Constant-correlation weights belong to a portfolio regression. Choose its errors "
            "too, or other weights."
        )
    if sectors is not None and weights != "constant_correlation":
        raise InputError("Only constant-correlation weights use sectors. Leave them out.")
    if non_events is None and selection_on is not None:
        raise InputError("selection_on needs firms without the event. Give them as non_events.")
    if non_events is not None and errors in ("classical", "portfolio"):
        raise InputError(
            "Under self-selection the residuals' variance differs from firm to firm. Choose "
            "robust or clustered errors."
        )
    if weights != "ols" or errors == "portfolio":
        require_estimation(study, "This regression", ", or use OLS with robust errors")


@dataclass(frozen=True)
class _Observations:
    """The events of a study that have a CAR and all the columns."""

    kept: Ints  # positions in the study
    car: Floats
    variance: Floats
    values: pd.DataFrame
    clusters: pd.DataFrame
    excluded: pd.DataFrame


def _observations(
    study: Study,
    window: Window,
    columns: Sequence[str],
    categorical: Sequence[str],
    what: str = "events",
) -> _Observations:
    values = covariates.read_columns(study.events, columns, categorical, what)
    reasons = covariates.gaps_in(study, window, values)
    kept = np.flatnonzero(reasons.usable)
    own = study.event_tests(window).iloc[kept]
    time, returns = study.estimates.sample.time[study.rows[kept]], study.data.returns
    clusters = {"date": returns.index[time.day0], "firm": returns.columns[time.security]}
    return _Observations(
        kept,
        own["car"].to_numpy(),
        own["standard_error"].to_numpy() ** 2,
        values.iloc[kept].reset_index(drop=True),
        pd.DataFrame(clusters),
        left_out_table(study.events, reasons.text),
    )


def _with_selection(
    study: Study,
    sample: _Observations,
    non_events: pd.DataFrame | Study,
    window: Window,
    on: tuple[str, ...],
    predictors: tuple[str, ...],
    categorical: tuple[str, ...],
    winsorize: float,
) -> tuple[_Observations, pd.DataFrame, Choice, list[str]]:
    """The second step's observations and their columns, the first step, and notes."""
    what, used = "non-event firms", sample
    categorical += tuple(sample.values.select_dtypes(exclude="number"))
    if isinstance(non_events, Study):
        same = ("model", "returns", "measure", "estimation")
        if any(getattr(non_events.settings, s) != getattr(study.settings, s) for s in same):
            raise InputError("The two studies differ in their settings. Give both the same.")
        if not len(non_events.rows):
            raise InputError(
                "None of the non-event firms has a CAR. Add their prices, or use their columns "
                f"alone. {' '.join(left_out_note(non_events.excluded))}".strip()
            )
        others = _observations(non_events, window, list(sample.values), categorical, what)
        theirs, excluded = others.values, pd.concat([others.excluded, non_events.excluded])
        used = _Observations(
            sample.kept,
            np.concatenate([sample.car, others.car]),
            np.concatenate([sample.variance, others.variance]),
            sample.values,
            pd.concat([sample.clusters, others.clusters], ignore_index=True),
            sample.excluded,
        )
    elif isinstance(non_events, pd.DataFrame):
        theirs = covariates.read_columns(non_events, predictors, categorical, what)
        covariates.add_missing(reasons := Reasons(len(theirs)), theirs)
        theirs, excluded = theirs[reasons.usable], left_out_table(non_events, reasons.text)
    else:
        raise InputError("non_events must be a DataFrame of firms, or a Study of them.")
    notes = list(left_out_note(excluded, " of the non-event firms"))
    if len(theirs) < 3:
        raise InputError(
            f"Too few non-event firms: {len(theirs)} can be used. Add more. {' '.join(notes)}"
        )
    for column in theirs.select_dtypes(exclude="number").columns.difference(list(categorical)):
        raise InputError(
            f"The column {column!r} holds numbers for the events, but text for the {what}. "
            "Put plain numbers there."
        )
    both = pd.concat([sample.values, theirs], ignore_index=True)
    both, clipped = covariates.winsorized(both, winsorize)
    chose = np.arange(len(both)) < len(sample.car)
    choice = probit(covariates.design_of(both[list(predictors)]), chose)
    notes += [
        *clipped,
        f"Corrected for self-selection with {len(theirs):,} non-event firms, whose CARs "
        f"{'are not used' if used is sample else 'are in the regression too'}. The errors allow "
        "for the estimated first step.",
    ]
    if used is sample and set(predictors) <= set(on):
        notes.append(
            Caution(
                "Every column that predicts the event is also a regressor, so the correction rests "
                "on normality alone and is fragile. Add a column that predicts only the event."
            )
        )
    return used, both.iloc[: len(used.car)], choice, notes


def _probit_table(choice: Choice, level: float) -> pd.DataFrame:
    tests = inference(choice.coefficients, np.sqrt(np.diag(choice.covariance)), NORMAL, level)
    return pd.DataFrame(tests, index=pd.Index(choice.design.names, name="term"))
