"""Regressions side by side, as a journal sets them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from evwidgets.analysis.explain.covariates import INTERCEPT, Term, unit_text
from evwidgets.analysis.explain.cross_section.model import ERRORS, METHODS, WEIGHTS
from evwidgets.analysis.explain.cross_section.result import Regression
from evwidgets.analysis.registry import answer
from evwidgets.analysis.result import Format, Result, Section, Table
from evwidgets.core.results.conditions import Condition
from evwidgets.core.results.requests import Group, Request
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import InputError, require_choice
from evwidgets.core.support.types import Progress

MAX_MODELS = 12
BRACKETS = {"t": "t statistics", "se": "Standard errors"}
Row = Literal["heading", "coefficient", "bracket", "model", "statistic"]
_STUB = "Variable"


@dataclass(frozen=True)
class JournalTable(Table):
    """`frame` is finished text. The other fields let a format set the numbers in its own way."""

    rows: tuple[Row, ...] = ()  # what each row is; a "bracket" belongs to the row above it
    numbers: pd.DataFrame = field(default_factory=pd.DataFrame)  # as printed, unrounded; or NaN
    pvalues: pd.DataFrame = field(default_factory=pd.DataFrame)  # behind the stars; or NaN
    legend: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class RegressionTable(Result):
    """coefficients: per model and term, what each fit's own table holds, in decimals.
    statistics: per model, n, r_squared and adjusted_r_squared.
    """

    fits: tuple[Regression, ...]
    names: Mapping[str, str]
    brackets: str
    samples: tuple[str, ...]

    @property
    def headings(self) -> list[str]:
        return [f"({number})" for number in range(1, len(self.fits) + 1)]

    @property
    def coefficients(self) -> pd.DataFrame:
        tables = [fit.coefficients for fit in self.fits]
        return pd.concat(tables, keys=self.headings, names=["model"])

    @property
    def statistics(self) -> pd.DataFrame:
        names = ("n", "r_squared", "adjusted_r_squared")
        columns = {name: [getattr(fit, name) for fit in self.fits] for name in names}
        return pd.DataFrame(columns, pd.Index(self.headings, name="model"))

    @property
    def terms(self) -> list[Term]:
        """In the order in which they first appear, with the intercept last."""
        terms: dict[str, Term] = {}
        for fit in self.fits:
            for term in fit.terms:
                terms.setdefault(term.name, term)
        return sorted(terms.values(), key=lambda term: term.name == INTERCEPT)

    def section(self) -> Section:
        table = self._table()
        references = dict.fromkeys(source for fit in self.fits for source in fit.references)
        notes = (table.legend, *self._notes())
        return Section("Regression table", self._finding(), (table,), notes, tuple(references))

    def label(self, term: Term) -> str:
        if term.name in self.names:
            return self.names[term.name]
        if term.factors:
            return " × ".join(map(self.label, term.factors))
        if term.category is not None:
            return f"{self.names.get(str(term.column), term.column)}: {term.category}"
        if term.name.startswith("log(") and term.name[4:-1] in self.names:
            return f"log({self.names[term.name[4:-1]]})"
        return "Intercept" if term.name == INTERCEPT else term.name

    def _table(self) -> JournalTable:
        fits, none = self.fits, [np.nan] * len(self.fits)
        rows: list[tuple[Row, str, list[str], Sequence[float], Sequence[float]]] = []

        def words(kind: Row, label: str, cells: list[str]) -> None:
            rows.append((kind, label, cells, none, none))

        words("heading", "CAR window", [formatting.window(fit.window) for fit in fits])
        if any(self.samples):
            words("heading", "Sample", [sample or "All events" for sample in self.samples])
        for term in self.terms:
            found = pd.DataFrame([fit.coefficients.reindex([term.name]).iloc[0] for fit in fits])
            b, se, t, p = (
                found[c].to_numpy() for c in ("coefficient", "standard_error", "t", "pvalue")
            )
            scale = np.where([fit.in_percent for fit in fits], 100.0, 1.0)
            # A column in dollars would print as 0.000.
            unit = 1.0 if 0.005 <= np.nanmax(np.fmax(abs(b), se) * scale) < 1e4 else term.unit
            b, se = b * scale * unit, se * scale * unit
            label = self.label(term) + f" (per {unit_text(unit)})" * (unit != 1)
            places = _decimals(np.fmax(abs(b), se))
            cells = [_text(x, places) + formatting.stars(q) for x, q in zip(b, p, strict=True)]
            rows.append(("coefficient", label, cells, b, p))
            below, digits = (t, 2) if self.brackets == "t" else (se, places)
            cells = [
                "" if np.isnan(x) else f"({formatting.number(y, digits)})"
                for x, y in zip(b, below, strict=True)
            ]
            rows.append(("bracket", "", cells, below, none))
        for effect in dict.fromkeys(name for fit in fits for name in fit.fixed_effects):
            name = self.names.get(effect, effect[:1].upper() + effect[1:])
            cells = ["Yes" if effect in fit.fixed_effects else "No" for fit in fits]
            words("model", f"{name} fixed effects", cells)
        for label, cells in self._choices().items():
            if len(set(cells)) > 1:
                words("model", label, cells)
        for label, name, digits in (("N", "n", 0), ("Adjusted R²", "adjusted_r_squared", 3)):
            values = [float(getattr(fit, name)) for fit in fits]
            rows.append(("statistic", label, [_text(x, digits) for x in values], values, none))

        kinds, labels, texts, numbers, pvalues = zip(*rows, strict=True)
        frame = pd.DataFrame(list(texts), columns=self.headings)
        frame.insert(0, _STUB, labels)
        formats: dict[str, Format] = dict.fromkeys(self.headings, "number")
        raw, tests = (pd.DataFrame(np.array(x), columns=self.headings) for x in (numbers, pvalues))
        return JournalTable("Regressions of CAR", frame, formats, kinds, raw, tests, self._legend())

    def _choices(self) -> dict[str, list[str]]:
        return {
            "Standard errors": [ERRORS[fit.errors] for fit in self.fits],
            "Weights": [WEIGHTS[fit.weights] for fit in self.fits],
            "Method": [METHODS[fit.method] for fit in self.fits],
        }

    def _legend(self) -> str:
        percent = [h for h, fit in zip(self.headings, self.fits, strict=True) if fit.in_percent]
        where = f" in {formatting.listed(percent)}" * (len(percent) < len(self.fits))
        shared = {key: cells[0] for key, cells in self._choices().items() if len(set(cells)) == 1}
        against = dict.fromkeys(
            f"{self.names.get(str(part.column), part.column)} against {part.baseline}"
            for fit in self.fits
            for term in fit.terms
            for part in term.factors or (term,)
            if part.category is not None
        )
        sentences = [
            f"CARs are in percent{where}." * bool(percent),
            f"{BRACKETS[self.brackets]} are in brackets.",
            *(f"{key}: {value}." for key, value in shared.items() if key != "Method"),
            f"Categories: {'; '.join(against)}." * bool(against),
            f"{formatting.STAR_LEGEND}.",
        ]
        return " ".join(filter(None, sentences))

    def _notes(self) -> list[str]:
        """Each once, with the models that it is about."""
        about: dict[str, list[str]] = {}
        for heading, fit in zip(self.headings, self.fits, strict=True):
            for note in fit.notes[:-1]:  # the last names the errors, as the legend does
                about.setdefault(note, []).append(heading)
        return [
            type(note)(f"{', '.join(headings)}: {note}") if len(headings) < len(self.fits) else note
            for note, headings in about.items()
        ]

    def _finding(self) -> str:
        if len(self.fits) == 1:
            return self.fits[0].finding
        verdicts = list(filter(None, map(self._verdict, self.terms[:-1])))
        if not verdicts:
            return f"No slope is significant in any of the {len(self.fits)} models."
        more = f" The table shows {formatting.counted(len(verdicts) - 2, 'more significant term')}."
        return f"Each tested alone, {'; '.join(verdicts[:2])}.{more * (len(verdicts) > 2)}"

    def _verdict(self, term: Term) -> str:
        models: dict[str, list[str]] = {"positive": [], "negative": [], "": []}
        for heading, fit in zip(self.headings, self.fits, strict=True):
            if term.name in fit.coefficients.index:
                t, p = fit.coefficients.loc[term.name, ["t", "pvalue"]]
                models[("positive" if t > 0 else "negative") * bool(p < fit.level)].append(heading)
        parts = [f"{way} in {formatting.listed(own)}" for way, own in models.items() if way and own]
        but = f", but not in {formatting.listed(models[''])}" * bool(models[""])
        return f"{self.label(term)} is significantly {' and '.join(parts)}{but}" if parts else ""


def _decimals(sizes: np.ndarray) -> int:
    """Three, or as many as the row's smallest needs, so that no cell reads 0.000***."""
    return int(np.clip(np.ceil(-np.log10(np.min(sizes[sizes > 0], initial=1) / 5)), 3, 8))


def _text(value: float, digits: int) -> str:
    return "" if np.isnan(value) else formatting.number(value, digits)


def regression_table(
    fits: Iterable[Regression],
    *,
    names: Mapping[str, str] | None = None,
    brackets: Literal["t", "se"] = "t",
) -> RegressionTable:
    """Up to 12 results of `regress`, side by side as (1), (2), (3).

    names: what to print for a column, a term or a fixed effect, such as {"mv": "Firm size"}.
    brackets: t statistics or standard errors under the coefficients.
    """
    fits = tuple(fits) if isinstance(fits, Iterable) else (fits,)
    if not 0 < len(fits) <= MAX_MODELS:
        raise InputError(f"A table holds 1 to {MAX_MODELS} models, and {len(fits):,} were given.")
    for fit in fits:
        if not isinstance(fit, Regression):
            raise InputError(f"A table needs results of regress, not {type(fit).__name__}.")
    require_choice("brackets", brackets, BRACKETS)
    if not isinstance(names := {} if names is None else names, Mapping):
        raise InputError("names must pair each column with its label, as in {'mv': 'Firm size'}.")
    labels = {str(name): str(label) for name, label in names.items() if str(label).strip()}
    return RegressionTable(fits, labels, brackets, tuple(fit.sample for fit in fits))


def table_of_models(
    study: Study,
    models: Sequence[Mapping[str, Any]],
    names: Mapping[str, str] | None = None,
    brackets: Literal["t", "se"] = "t",
    progress: Progress | None = None,
) -> RegressionTable:
    """Fit each model and set them side by side.

    A model holds keywords of `regress`. Its sample is given by "where", conditions that replace
    the study's own, and by "group", the `by`, `bins` and label of one of `study.groups`.
    """
    if not isinstance(models, list | tuple) or not 0 < len(models) <= MAX_MODELS:
        raise InputError(f"A table holds 1 to {MAX_MODELS} models. Add or remove some.")
    fits, samples = [], []
    for number, model in enumerate(models, 1):
        try:
            options = dict(model)
            where, group = options.pop("where", None), options.pop("group", None)
            filters = study.filters if where is None else tuple(map(_condition, where))
            group = None if group is None else Group(*group)
        except (TypeError, ValueError):
            raise InputError(f"Model ({number}) is damaged. Remove it, and add it again.") from None
        try:
            own = study if filters == study.filters else study.reselected(study.unticked, filters)
            fits.append(answer(Request("drivers", options, group), own, progress))
        except InputError as error:
            raise InputError(f"Model ({number}): {error}") from None
        label = [f"{group.by}: {group.label}"] if group else []
        samples.append("; ".join([*map(str, filters), *label]))
    return replace(regression_table(fits, names=names, brackets=brackets), samples=tuple(samples))


def _condition(entry: Mapping[str, Any]) -> Condition:
    choices = entry.get("choices") if isinstance(entry, Mapping) else None
    return Condition(**{**entry, "choices": None if choices is None else tuple(choices)})
