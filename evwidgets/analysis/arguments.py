"""Checking what is passed to an analysis."""

import math
from numbers import Real
from typing import Any

from evwidgets.core.models.registry import MODELS
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.core.settings import View
from evwidgets.core.support.errors import InputError


def require_study(study: object) -> None:
    if not isinstance(study, Study):
        raise InputError(
            f"A study is needed, not {type(study).__name__}. "
            "Give the result of event_study, or app.study."
        )


def view_of(study: Study, **given: Any) -> View:
    """The view of a study that has events, with the arguments of a call that are not None."""
    require_study(study)
    if not len(study.rows):
        raise InputError(summary.why_empty(study))
    return study.view.overridden(**given)


def require_testable(study: Study) -> None:
    require_study(study)
    if not study.evidence().n:
        raise InputError(why_untestable(study))


def require_estimation(study: Study, purpose: str, otherwise: str = "") -> None:
    if not study.settings.spans:
        raise InputError(
            f"{purpose} needs each event's residual variance, and the study has no estimation "
            f"window. Set one{otherwise}."
        )


def require_daily_returns(study: Study, purpose: str) -> None:
    """Between trades an AR of 0 is no observation, and would pull a day's estimate towards 0."""
    model = MODELS[study.settings.model]
    if model.between_trades:
        raise InputError(
            f"{purpose} needs a return for each day, and under the model {model.label} one "
            "return may cover several. Choose another model, such as Scholes-Williams."
        )


def two_sided_notes(study: Study) -> list[str]:
    one_sided = study.view.alternative != "two-sided"
    return ["These p-values are two-sided, unlike the study's."] if one_sided else []


def why_untestable(study: Study) -> str:
    if not len(study.rows):
        return summary.why_empty(study)
    return "Every event has a gap in the test window. Choose another window."


def checked_number(
    value: object, name: str, least: float = -math.inf, most: float = math.inf
) -> float:
    if isinstance(value, Real) and math.isfinite(value) and least <= float(value) <= most:
        return float(value)
    allowed = f" of {least:g} or more" if math.isfinite(least) else ""
    if math.isfinite(most):
        allowed = f" from {least:g} to {most:g}"
    raise InputError(f"{name}={value!r} cannot be used. Give a number{allowed}.")
