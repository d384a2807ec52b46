"""What a regression is asked to do, as plain data, and which choices go together."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from evwidgets.analysis.explain.cross_section.observations import Columns
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.support.errors import InputError, require_choice

WEIGHTS = {
    "ols": "Equal (OLS)",
    "wls": "Inverse variance (WLS)",
    "constant_correlation": "Constant correlation",
    "gls": "Principal components (GLS)",
}
ERRORS = {
    "white": "Robust (White)",
    "hc3": "Robust, few events (HC3)",
    "date": "Clustered by date",
    "firm": "Clustered by firm",
    "two_way": "Two-way: firm and date",
    "classical": "Classical",
    "portfolio": "Portfolio regression",
    "placebo": "Placebo days",
}
METHODS = {
    "least_squares": "Least squares",
    "one_step": "In one step (multivariate model)",
    "likelihood": "Self-selection, by maximum likelihood",
    "truncated": "Self-selection, from the events alone",
}
ONE_DATE = ("portfolio", "placebo")
MAX_COLUMNS = 100
_ROBUST = ("white", "hc3", "date", "firm", "two_way")


def errors_for(
    method: str, corrected: bool = False, fixed_effects: bool = False
) -> tuple[str, ...]:
    """`corrected` is for self-selection, with non-event firms."""
    if method == "one_step":
        return ("white", "classical")
    if corrected:
        return _ROBUST
    return (*_ROBUST, "classical", *ONE_DATE * (method == "least_squares" and not fixed_effects))


def weights_for(method: str, errors: str) -> tuple[str, ...]:
    if method in ("one_step", "likelihood"):
        return ("ols",)
    special = {"portfolio": ("constant_correlation",), "placebo": ("gls",)}
    return ("ols", "wls", *special.get(errors, ()))


@dataclass(frozen=True)
class Model:
    """The arguments of `regress`, in their plain forms."""

    on: tuple[str, ...]
    predictors: tuple[str, ...]  # of the event; none without non-event firms
    interactions: tuple[tuple[str, str], ...]
    columns: Columns
    method: str
    weights: str
    errors: str

    @classmethod
    def of(cls, given: dict[str, Any]) -> Model:
        on, logs, effects, sectors = (
            as_tuple(given[name]) for name in ("on", "logs", "fixed_effects", "sectors")
        )
        pairs = _pairs(given["interactions"])
        on = as_tuple([*on, *(name for pair in pairs for name in pair)])
        predictors = on if given["selection_on"] is None else as_tuple(given["selection_on"])
        predictors = () if given["non_events"] is None else predictors
        names = as_tuple([*on, *predictors, *sectors])
        categorical = (*as_tuple(given["categorical"]), *(s for s in sectors if s not in on))
        if max(len(names) + len(effects), len(pairs)) > MAX_COLUMNS:
            raise InputError(f"A regression takes at most {MAX_COLUMNS} columns. Choose fewer.")
        if stray := [name for name in logs if name not in (*on, *predictors)]:
            raise InputError(f"logs names {stray[0]!r}, which is no regressor. Add it to them.")
        columns = Columns(names, categorical, logs, effects)
        model = cls(
            on, predictors, pairs, columns, *(given[k] for k in ("method", "weights", "errors"))
        )
        model._check(given)
        return model

    def _check(self, given: dict[str, Any]) -> None:
        method, weights, errors = self.method, self.weights, self.errors
        require_choice("method", method, METHODS)
        require_choice("weights", weights, WEIGHTS)
        require_choice("errors", errors, ERRORS)
        corrected, effects = given["non_events"] is not None, bool(self.columns.fixed_effects)
        allowed = errors_for(method, corrected, effects)
        problems = {
            "No column is chosen. Choose at least one that may explain the reaction.": not (
                self.on or self.predictors
            ),
            "Constant-correlation weights belong to a portfolio regression. Choose its errors too, "
            "or other weights.": weights == "constant_correlation" and errors != "portfolio",
            "GLS weights belong to placebo errors. Choose those too, or other weights.": (
                weights == "gls" and errors != "placebo"
            ),
            "Only constant-correlation weights use sectors. Leave them out.": (
                given["sectors"] is not None and weights != "constant_correlation"
            ),
            "Only GLS weights use components. Leave them out.": (
                given["components"] is not None and weights != "gls"
            ),
            "selection_on needs firms without the event. Give them as non_events.": (
                not corrected and given["selection_on"] is not None
            ),
            "their_cars needs a table of firms without the event. Give it as non_events.": (
                given["their_cars"] and not corrected
            ),
            "The likelihood needs firms without the event. Give them as non_events, or choose the "
            "truncated regression.": method == "likelihood" and not corrected,
            f"The method {method!r} does not use non-event firms. Leave them out.": (
                corrected and method in ("one_step", "truncated")
            ),
            "event_share and horizon belong to the correction in two steps. Give non_events, with "
            "least squares.": (given["event_share"] is not None or given["horizon"] != 1)
            and not (corrected and method == "least_squares"),
            "Under self-selection the residuals' variance differs from firm to firm. Choose robust "
            "or clustered errors.": corrected and errors not in allowed,
            "Fixed effects need plain least squares, with robust, clustered or classical errors. "
            "Here, add the column as a regressor instead.": effects
            and (corrected or method != "least_squares" or errors in ONE_DATE),
            f"The method {method!r} has no such errors. Choose from: {', '.join(allowed)}.": (
                errors not in allowed
            ),
            f"The method {method!r} finds its own weights. Leave those out.": (
                weights not in weights_for(method, errors)
            ),
        }
        for message, found in problems.items():
            if found:
                raise InputError(message)


def _pairs(interactions: Any) -> tuple[tuple[str, str], ...]:
    pairs = list(interactions) if isinstance(interactions, Iterable) else [interactions]
    if (
        len(pairs) == 2
        and not isinstance(interactions, str)
        and all(isinstance(p, str) for p in pairs)
    ):
        pairs = [pairs]
    for pair in pairs:
        if not isinstance(pair, list | tuple) or [isinstance(n, str) for n in pair] != [True] * 2:
            raise InputError(
                f"interactions={interactions!r} cannot be used. Give pairs of columns, such as "
                "[('size', 'sector')]."
            )
    return tuple({frozenset(pair): (pair[0], pair[1]) for pair in pairs}.values())
