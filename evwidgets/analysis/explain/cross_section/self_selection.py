"""Firms choose their event, and the market reacts to what it could not predict (Bacmann 3.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evwidgets.analysis.explain import covariates
from evwidgets.analysis.explain.covariates import Design
from evwidgets.analysis.explain.cross_section import likelihood
from evwidgets.analysis.explain.cross_section.fixed_effects import FixedEffects
from evwidgets.analysis.explain.cross_section.least_squares import Estimated, LeastSquares
from evwidgets.analysis.explain.cross_section.observations import (
    Columns,
    Observations,
    observations,
)
from evwidgets.analysis.explain.cross_section.probit import Choice, oversampling, probit
from evwidgets.analysis.left_out import left_out_note, left_out_table
from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.references import BACMANN, Reference
from evwidgets.core.results.study import Study
from evwidgets.core.significance.distributions import student
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.types import Floats, TestWindow

PRIVATE_INFORMATION = "private information (inverse Mills ratio)"
ACHARYA = Reference(
    "Acharya (1988)",
    "Acharya, S. (1988). A generalized econometric model and tests of a signalling hypothesis "
    "with two discrete signals. Journal of Finance 43, 413-429.",
)
HECKMAN = Reference(
    "Heckman (1979)",
    "Heckman, J. J. (1979). Sample selection bias as a specification error. Econometrica 47, "
    "153-161.",
)
GUO_MECH = Reference(
    "Guo and Mech (2000)",
    "Guo, L. and Mech, T. S. (2000). Conditional event studies, anticipation, and asymmetric "
    "information: The case of seasoned equity issues and pre-issue information releases. Journal "
    "of Empirical Finance 7, 113-141.",
)
ECKBO_MAKSIMOVIC_WILLIAMS = Reference(
    "Eckbo, Maksimovic and Williams (1990)",
    "Eckbo, B. E., Maksimovic, V. and Williams, J. (1990). Consistent estimation of "
    "cross-sectional models in event studies. Review of Financial Studies 3, 343-365.",
)
_WHAT = "non-event firms"


@dataclass(frozen=True)
class Comparison:
    """The events, and after them the firms without one."""

    used: Observations  # those whose CARs count
    values: pd.DataFrame  # of all
    events: int
    notes: list[str]


def compared(
    study: Study,
    sample: Observations,
    non_events: pd.DataFrame | Study,
    window: TestWindow,
    columns: Columns,
    predictors: tuple[str, ...],
) -> Comparison:
    used, in_text = sample, sample.values.select_dtypes(exclude="number").columns
    columns = replace(columns, categorical=(*columns.categorical, *in_text))
    if isinstance(non_events, Study):
        same = ("model", "returns", "measure", "estimation")
        if any(getattr(non_events.settings, s) != getattr(study.settings, s) for s in same):
            raise InputError("The two studies differ in their settings. Give both the same.")
        if not len(non_events.rows):
            raise InputError(
                "None of the non-event firms has a CAR. Add their prices, or use their columns "
                f"alone. {' '.join(left_out_note(non_events.excluded))}".strip()
            )
        treated = {name: getattr(study.view, name) for name in ("winsorize", "trim")}
        others = observations(non_events.with_view(**treated), window, columns, _WHAT)
        if non_events.data is not study.data:
            rows = study.data.returns.index.searchsorted(non_events.data.returns.index)
            others = replace(others, shared=others.shared.moved(rows))
        theirs, used = others.values, sample.joined(others)
        unused = left_out_table(non_events.events, others.reasons.text)
        excluded = pd.concat([unused, non_events.excluded])
    elif isinstance(non_events, pd.DataFrame):
        reasons = Reasons(len(non_events))
        theirs = replace(columns, names=predictors).read(non_events, reasons, _WHAT)
        theirs, excluded = theirs[reasons.usable], left_out_table(non_events, reasons.text)
    else:
        raise InputError("non_events must be a DataFrame of firms, or a Study of them.")
    notes = list(left_out_note(excluded, f" of the {_WHAT}"))
    if len(theirs) < 3:
        raise InputError(f"Too few {_WHAT}: {len(theirs)} can be used. Add more. {' '.join(notes)}")
    for column in theirs.select_dtypes(exclude="number").columns.difference(in_text):
        raise InputError(
            f"The column {column!r} holds numbers for the events, but text for the {_WHAT}. "
            "Put plain numbers there."
        )
    notes.append(
        f"Corrected for self-selection with {len(theirs):,} {_WHAT}, whose CARs "
        f"{'are not used' if used is sample else 'are in the regression too'}. The errors allow "
        "for the estimated probit."
    )
    both = pd.concat([sample.values, theirs], ignore_index=True)
    return Comparison(used, both, len(sample.car), notes)


def first_step(
    values: pd.DataFrame, events: int, event_share: float | None, horizon: float
) -> Choice:
    odds = oversampling(events, len(values) - events, event_share, horizon)
    return probit(covariates.design_of(values), np.arange(len(values)) < events, odds)


def two_step(
    model: LeastSquares, choice: Choice, errors: str, used: Observations, level: float
) -> Estimated:
    """`model` has the private information as its last regressor."""
    passed_on = model.estimate[-1] * model.influence @ choice.gradient[: len(model.y)]
    fit = model.with_errors(errors, used, level, added=passed_on @ choice.covariance @ passed_on.T)
    sources, notes = (ACHARYA, HECKMAN, BACMANN), list(fit.notes)
    if choice.oversampling != 1:
        sources += (GUO_MECH,)  # type: ignore[assignment]
        notes.append(
            f"The odds of the event in the sample are {choice.oversampling:,.3g} times those in "
            "the population. The probit is corrected for that, within its likelihood."
        )
    return replace(fit, notes=notes, references=(*sources, *fit.references))


def by_likelihood(
    model: LeastSquares, choice: Choice, errors: str, used: Observations, level: float
) -> tuple[Estimated, Choice, Design]:
    """Both equations at once, starting from the two steps. Also the probit and the regressors."""
    start, n = two_step(model, choice, errors, used, level), len(model.y)
    found = likelihood.acharya(model.y, model.design.x[:, :-1], choice, model.estimate)
    count = len(model.estimate)
    own, of_probit = found.scores[:count], found.scores[count:]
    choice = replace(
        choice, coefficients=found.estimate[count:], covariance=of_probit @ of_probit.T
    )
    design = replace(model.design, x=np.column_stack([model.design.x[:, :-1], choice.revealed[:n]]))
    fit = replace(model, design=design).with_errors(
        errors, used, level, scores=own[:, :n], added=own[:, n:] @ own[:, n:].T
    )
    fit = replace(fit, estimate=found.estimate[:count], references=start.references)
    notes = [
        *fit.notes,
        "Maximum likelihood, with normal errors of one variance. Their correlation with the "
        f"private information is {found.correlation:.2f}.",
    ]
    kurtosis = np.mean(model.residuals**4) / np.mean(model.residuals**2) ** 2
    if kurtosis > 4 and (_significant(fit, level) & ~_significant(start, level))[1:].any():
        notes.append(
            Caution(
                f"The likelihood assumes normal errors, but the kurtosis is {kurtosis:.1f}, "
                "against 3. Two steps, which need that less, do not confirm what is significant."
            )
        )
    return replace(fit, notes=notes), choice, design


def truncated(
    sample: Observations, design: Design, precision: Floats, errors: str, level: float
) -> tuple[Estimated, Design, Floats]:
    """The fit, its terms and the fitted CARs. Its errors are those of its last linear step."""
    estimate, fitted, slopes = likelihood.truncated(sample.car, design.x, precision)
    design = replace(design.with_term(PRIVATE_INFORMATION, slopes[:, -1]), x=slopes)
    linear = sample.car - fitted + slopes @ estimate
    none = FixedEffects(pd.DataFrame(), precision)
    fit = LeastSquares(linear, design, precision, none).with_errors(errors, sample, level)
    fit = replace(fit, estimate=estimate)
    notes = [
        *fit.notes,
        "Firms have the event only if its value to them is positive, and the CAR is that value as "
        "the market then expects it. The coefficients are those of the value, and the last is the "
        "standard deviation of its private part.",
    ]
    if not _significant(fit, level)[-1]:
        notes.append(
            Caution(
                "The CARs bend too little along the columns to measure the private information, so "
                "the size of every coefficient is uncertain. Add events, or non-event firms."
            )
        )
    sources = (ECKBO_MAKSIMOVIC_WILLIAMS, BACMANN, *fit.references)
    return replace(fit, notes=notes, references=sources), design, fitted


def _significant(fit: Estimated, level: float) -> np.ndarray:
    t = arrays.ratio(fit.estimate, np.sqrt(np.diag(fit.covariance)))
    return student(fit.dof).pvalue(t) < level
