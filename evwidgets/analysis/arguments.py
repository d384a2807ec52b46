"""Checking what is passed to the analyses of trust."""

import math
from numbers import Real

from evwidgets.core import summary
from evwidgets.core.errors import InputError
from evwidgets.core.study import Study


def require_study(study: object, *, with_events: bool = True) -> None:
    if not isinstance(study, Study):
        raise InputError(f"A study is needed, not {type(study).__name__}. Use event_study.")
    if with_events and not study.evidence().n:
        raise InputError(why_untestable(study))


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
