"""What drives the reaction? Regressions of CAR on the events' columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from evwidgets.analysis.arguments import require_estimation, two_sided_notes, view_of
from evwidgets.analysis.explain import covariates
from evwidgets.analysis.explain.covariates import Design
from evwidgets.analysis.explain.cross_section import self_selection
from evwidgets.analysis.explain.cross_section.fixed_effects import FixedEffects
from evwidgets.analysis.explain.cross_section.least_squares import (
    Estimated,
    LeastSquares,
    all_slopes,
)
from evwidgets.analysis.explain.cross_section.model import ERRORS, ONE_DATE, WEIGHTS, Model
from evwidgets.analysis.explain.cross_section.observations import Observations, observations
from evwidgets.analysis.explain.cross_section.one_step import one_step
from evwidgets.analysis.explain.cross_section.placebo import History, with_placebo_errors
from evwidgets.analysis.explain.cross_section.portfolio import portfolio_regression
from evwidgets.analysis.explain.cross_section.probit import Choice
from evwidgets.analysis.explain.cross_section.result import Regression, inference
from evwidgets.analysis.explain.joint.system import system_of
from evwidgets.analysis.explain.notes import view_notes
from evwidgets.analysis.explain.spread import is_excessive
from evwidgets.analysis.left_out import left_out_note, left_out_table
from evwidgets.core.engine import run_study
from evwidgets.core.references import CAMPBELL_LO_MACKINLAY
from evwidgets.core.results.estimates import with_columns
from evwidgets.core.results.study import Study
from evwidgets.core.results.windows import is_fixed
from evwidgets.core.significance.distributions import NORMAL, student
from evwidgets.core.support import formatting
from evwidgets.core.support.checks import checked_test_window
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.types import Progress, TestWindow

_HIGH_VIF = 10


def regress(
    study: Study,
    window: TestWindow | None = None,
    on: str | Sequence[str] = (),
    *,
    weights: Literal["ols", "wls", "constant_correlation", "gls"] = "ols",
    errors: Literal[
        "white", "hc3", "classical", "date", "firm", "two_way", "portfolio", "placebo"
    ] = "white",
    winsorize: float = 0.0,
    categorical: str | Sequence[str] = (),
    logs: str | Sequence[str] = (),
    interactions: Sequence[tuple[str, str]] = (),
    fixed_effects: str | Sequence[str] = (),
    method: Literal["least_squares", "one_step", "likelihood", "truncated"] = "least_squares",
    sectors: str | None = None,
    components: int | None = None,
    non_events: pd.DataFrame | Study | None = None,
    their_cars: bool = False,
    selection_on: str | Sequence[str] | None = None,
    event_share: float | None = None,
    horizon: float = 1,
    level: float | None = None,
    progress: Progress | None = None,
) -> Regression:
    """Regress each event's CAR in `window` on up to 100 columns of `study.events`.

    window: its ends may be columns of dates, as in (-1, "completed").
    on: numeric columns enter as they are, text columns as a dummy per category.
    weights: "wls" divides by each CAR's variance. "constant_correlation" also allows for one
        correlation per pair of `sectors` (an event column), and needs errors="portfolio". "gls"
        allows for up to 500 principal `components`, and needs errors="placebo".
    errors: "white" (HC0) and "hc3" are widened where events share days and move together.
        "classical"; clustered by "date", by "firm" or both ("two_way"); or, for events on one
        date, "portfolio" or "placebo".
    winsorize: the share of each tail to pull in, in the numeric columns. The CARs follow the view.
    categorical: numeric columns that hold codes.
    logs: columns that enter as their natural logarithm.
    interactions: pairs of columns, which enter alone and as their product.
    fixed_effects: "year", "security" or any column.
    method: "one_step" is GLS in the multivariate model. For self-selection, "likelihood" fits
        both steps at once, and "truncated" needs no `non_events`.
    non_events: firms that could have had the event and did not, to correct for self-selection:
        a table of their columns, or a Study of them if their CARs are to count too.
    their_cars: make that Study from the table, with this study's data and settings.
    selection_on: the columns that predict the event; those of `on` by default.
    event_share, horizon: if the two samples are out of proportion, the share of the population's
        firm-days with an event, and the days from a decision to its announcement (up to 10,000).
    """
    model = Model.of(locals())
    view, columns = view_of(study, level=level), model.columns
    window, level = view.test_window if window is None else checked_test_window(window), view.level
    if weights != "ols" or errors in ONE_DATE:
        require_estimation(study, "This regression", ", or use OLS with robust errors")
    if not is_fixed(window) and (errors in ONE_DATE or method == "one_step"):
        raise InputError(
            "This regression needs the same window for all events. Give two numbers, or choose "
            "least squares with robust errors."
        )
    sample, system = _enough(study, observations(study, window, columns)), None
    if method == "one_step":
        system = system_of(study, sample.reasons, np.arange(int(window[0]), int(window[1]) + 1))
    elif weights == "gls":
        length = sample.shared.window.shape[1]
        known = History.of(study, study.rows[sample.kept], length, gls=True).known()
        unknown = np.isin(np.arange(len(study.rows)), sample.kept[~known])
        sample.reasons.add(unknown, "gap in the estimation window: GLS needs its later half whole")
    if sample.reasons.usable.sum() < len(sample.car):
        sample = _enough(study, observations(study, window, columns, reasons=sample.reasons))
    excluded = left_out_table(study.events, sample.reasons.text)
    n, notes = len(sample.car), list(left_out_note(excluded))

    used, values, choice = sample, sample.values, None
    if their_cars and isinstance(non_events, pd.DataFrame):
        non_events = run_study(non_events, study.data, study.settings, progress)
    if non_events is not None:
        both = self_selection.compared(study, sample, non_events, window, columns, model.predictors)
        used, values = both.used, both.values
        notes += [*both.notes, *_unidentified(model, used is sample)]
    values = values[columns.called(list(dict.fromkeys([*model.on, *model.predictors])))]
    values, clipped = covariates.winsorized(values, winsorize)
    design = _design(model, values.iloc[: len(used.car)])
    if non_events is not None:
        predictors = values[columns.called(model.predictors)]
        choice = self_selection.first_step(predictors, n, event_share, horizon)
        design = design.with_term(
            self_selection.PRIVATE_INFORMATION, choice.revealed[: len(used.car)]
        )
    precision = np.ones(len(used.car)) if weights in ("ols", "gls") else 1 / used.variance
    effects = FixedEffects(sample.levels, precision)
    design = effects.design(design)
    covariates.require_estimable(design, notes, effects.absorbed + (method == "truncated"))
    vif = covariates.variance_inflation(design)

    car, fitted = used.car, None
    plain = LeastSquares(effects.within(car[:, None])[:, 0], design, precision, effects)
    if system:
        fit, car = one_step(system, design.x, errors)
    elif method == "truncated":
        fit, design, fitted = self_selection.truncated(sample, design, precision, errors, level)
    elif choice and method == "likelihood":
        fit, choice, design = self_selection.by_likelihood(plain, choice, errors, used, level)
    elif choice:
        fit = self_selection.two_step(plain, choice, errors, used, level)
    elif errors == "portfolio":
        groups = sample.values[sectors] if sectors else pd.Series(0, index=values.index)
        rows, sd = study.rows[sample.kept], np.sqrt(sample.variance)
        fit = portfolio_regression(study, rows, car, sd, design.x, weights, groups)
    elif errors == "placebo":
        fit = with_placebo_errors(study, model, sample, plain, values, components, progress)
    else:
        fit = plain.with_errors(errors, used, level)
    if fitted is None:
        fitted = design.x @ fit.estimate + (used.car - plain.y)

    names = pd.Index(design.names, name="term")
    coefficients = _coefficients(fit, level).set_axis(names)
    if errors in ONE_DATE:
        notes += _added_variance(plain, sample, coefficients, fit.dof, level)
    notes += [*clipped, *effects.notes, *fit.notes, *_collinearity(vif)]
    notes += [*view_notes(study, treated=system is None), *two_sided_notes(study)]
    own_weights = f"Weights: {WEIGHTS[weights]}. " * (system is None)
    notes.append(f"{own_weights}Errors: {ERRORS[errors]}. t has {fit.dof:,.0f} degrees of freedom.")
    spread = precision @ (car - np.average(car, weights=precision)) ** 2
    r_squared = float(1 - precision @ (car - fitted) ** 2 / spread)
    found = {"car": car[:n], "fitted": fitted[:n], "residual": (car - fitted)[:n]}
    events = with_columns(study.events.iloc[sample.kept], found)
    f_statistic, slopes = all_slopes(fit, design.slopes), len(names) - 1
    # The placebo's covariance is a sample one, so its F is Hotelling's.
    f_dof = fit.dof if fit.placebo is None else fit.dof - slopes + 1
    f_statistic *= f_dof / fit.dof
    return Regression(
        window=window,
        coefficients=coefficients,
        covariance=pd.DataFrame(fit.covariance, index=names, columns=names),
        n=len(car),
        dof=fit.dof,
        r_squared=r_squared,
        adjusted_r_squared=1
        - (1 - r_squared) * (len(car) - 1) / (len(car) - len(names) - effects.absorbed),
        f_statistic=f_statistic,
        f_pvalue=float(special.fdtrc(slopes, f_dof, f_statistic)),
        events=events,
        values=values.iloc[:n][columns.called(model.on)].set_axis(events.index),
        excluded=excluded,
        selection=None if choice is None else _probit_table(choice, level),
        placebo=None if fit.placebo is None else fit.placebo.set_axis(names, axis=1),
        vif=vif,
        fixed_effects=effects.names,
        sample="; ".join(map(str, study.filters)),
        method=method,
        weights=weights,
        errors=errors,
        notes=tuple(notes),
        positions=study.positions[sample.kept],
        terms=design.terms,
        selection_terms=() if choice is None else choice.design.terms,
        references=tuple(dict.fromkeys([CAMPBELL_LO_MACKINLAY, *fit.references])),
        level=level,
        in_percent=study.settings.in_percent,
    )


def _enough(study: Study, sample: Observations) -> Observations:
    if len(sample.car) < 3:
        notes = left_out_note(left_out_table(study.events, sample.reasons.text))
        raise InputError(
            f"Too few events: a regression needs at least 4, and {len(sample.car)} can be used. "
            f"Add events. {' '.join(notes)}".strip()
        )
    return sample


def _design(model: Model, values: pd.DataFrame) -> Design:
    called = model.columns.called
    pairs = [(called(pair)[0], called(pair)[1]) for pair in model.interactions]
    design = covariates.design_of(values[called(model.on)], pairs)
    # A fixed effect stands for its own column in an interaction.
    absorbed = set(model.columns.fixed_effects) & {name for pair in pairs for name in pair}
    kept = [i for i, term in enumerate(design.terms) if term.column not in absorbed]
    return Design(design.x[:, kept], tuple(design.terms[i] for i in kept))


def _coefficients(fit: Estimated, level: float) -> pd.DataFrame:
    errors, distribution = np.sqrt(np.diag(fit.covariance)), student(fit.dof)
    if fit.placebo is None:
        return pd.DataFrame(inference(fit.estimate, errors, distribution, level))
    draws = fit.placebo.to_numpy()
    mean = draws.mean(axis=0)
    beyond = (np.abs(draws - mean) >= np.abs(fit.estimate - mean)).sum(axis=0)
    return pd.DataFrame(inference(fit.estimate - mean, errors, distribution, level)).assign(
        coefficient=fit.estimate,
        placebo_mean=mean,
        empirical_pvalue=(1 + beyond) / (1 + len(draws)),
    )


def _added_variance(
    plain: LeastSquares, sample: Observations, coefficients: pd.DataFrame, dof: float, level: float
) -> list[str]:
    """For errors that come from earlier days."""
    ratio = (plain.residuals**2 / sample.variance).sum() / plain.dof
    slopes = coefficients.iloc[1:]
    lost = (slopes["pvalue"] < level) & (student(dof).pvalue(slopes["t"] / np.sqrt(ratio)) >= level)
    if not (lost.any() and is_excessive(ratio, plain.dof)):
        return []
    names = formatting.first_few(map(repr, lost.index[lost]), 3)
    return [
        Caution(
            f"The CARs vary {ratio:.1f} times as much about the fit as on earlier days, which "
            f"these errors ignore. Allowing for it, {names} would not be significant. Compare "
            "with robust errors."
        )
    ]


def _unidentified(model: Model, events_alone: bool) -> list[str]:
    if not events_alone or not set(model.predictors) <= set(model.on):
        return []
    return [
        Caution(
            "Every column that predicts the event is also a regressor, so the correction rests "
            "on normality alone and is fragile. Add a column that predicts only the event."
        )
    ]


def _collinearity(vif: pd.Series) -> list[str]:
    if len(vif) < 2:
        return []
    if vif.max() <= _HIGH_VIF:
        return [
            f"Collinearity is no concern: the largest variance inflation factor (VIF) is "
            f"{vif.max():.1f}, for {vif.idxmax()}."
        ]
    names = formatting.first_few(map(repr, vif.index[vif > _HIGH_VIF]), 3)
    return [
        Caution(
            f"The other regressors nearly determine {names} (variance inflation factor up to "
            f"{vif.max():,.0f}). Under such collinearity a real effect can look insignificant. "
            "Judge them together, or leave one out."
        )
    ]


def _probit_table(choice: Choice, level: float) -> pd.DataFrame:
    tests = inference(choice.coefficients, np.sqrt(np.diag(choice.covariance)), NORMAL, level)
    return pd.DataFrame(tests, index=pd.Index(choice.design.names, name="term"))
