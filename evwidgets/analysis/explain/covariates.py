"""Turning event columns into regressors, and saying which events a method has to leave out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from numbers import Real

import numpy as np
import pandas as pd

from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.inputs.names import as_name
from evwidgets.core.results.groups import is_numeric
from evwidgets.core.results.study import Study
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.compatibility import TEXT
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats, Window

INTERCEPT = "intercept"
MAX_CATEGORIES = 200
_NAMES = ("security", "market")  # codes such as 2330 look like numbers


@dataclass(frozen=True)
class Term:
    """One regressor: a numeric column, one category of a column against its `baseline`, or the
    product of two such `factors`."""

    name: str
    column: str | None = None
    category: str | None = None
    baseline: str | None = None
    unit: float = 1.0  # a round step of the regressor's own size, for display
    factors: tuple[Term, ...] = ()

    @property
    def label(self) -> str:
        if self.category is not None:
            return f"{self.name} (against {self.baseline})"
        plain = self.column is None and self.unit == 1
        return self.name if plain else f"{self.name}, per {unit_text(self.unit)}"

    def of(self, values: pd.DataFrame) -> Floats:
        """The regressor of a term that is no product."""
        series = values[self.column]
        return (series if self.category is None else series == self.category).to_numpy(float)


@dataclass(frozen=True)
class Design:
    x: Floats  # events x terms, the intercept first
    terms: tuple[Term, ...]

    @property
    def names(self) -> list[str]:
        return [term.name for term in self.terms]

    @property
    def slopes(self) -> Bools:
        return np.array(self.names) != INTERCEPT

    def with_term(self, name: str, values: Floats) -> Design:
        return Design(np.column_stack([self.x, values]), (*self.terms, Term(name)))


def read_columns(
    events: pd.DataFrame,
    columns: Sequence[str],
    categorical: Sequence[str] = (),
    what: str = "events",
) -> pd.DataFrame:
    """Each column as floats, or as text if it holds categories. What is missing is NaN."""
    for column in columns:
        if column not in events:
            raise InputError(
                f"The {what} have no column {column!r}. Choose from: {', '.join(map(str, events))}."
            )
    read = {c: _read(events, c, c in categorical, what).array for c in columns}
    return pd.DataFrame(read, index=pd.RangeIndex(len(events)))


def _read(events: pd.DataFrame, column: str, categorical: bool, what: str) -> pd.Series:
    values = events[column]
    if values.dtype.kind == "M":
        return values.dt.strftime("%Y" if values.dt.year.nunique() > 1 else "%Y-%m-%d")
    categorical |= column in _NAMES or isinstance(values.dtype, pd.CategoricalDtype)
    if not categorical and (is_numeric(values) or values.dtype.kind == "b"):
        return values.astype(float).replace([np.inf, -np.inf], np.nan)
    text = values.astype(object).map(as_name, na_action="ignore").astype(TEXT)
    text = text.where(text != "")
    if categorical:
        return text
    numbers = pd.to_numeric(text, errors="coerce").astype(float)
    stray = (numbers.isna() & text.notna()).to_numpy()
    # "5%" and "1,5" are meant as numbers too, and must not pass for categories.
    numeric = numbers.notna() | text.str.fullmatch(r"[-+−(]?[$€£¥]?\s*\d[\d.,' ]*[%€)]?")
    if text[~numeric].nunique() > text[numeric].nunique():
        return text
    if stray.any():
        row = int(stray.argmax())
        place = f"row {row + 1}"
        if "security" in events and "date" in events:
            place = f"{events['security'].iloc[row]} on {str(events['date'].iloc[row])[:10]}"
        raise InputError(
            f"The column {column!r} of the {what} holds numbers, but has text in "
            f"{formatting.counted(int(stray.sum()), 'row')}, such as {text.iloc[row]!r} for "
            f"{place}. Put a plain number there, or empty the cell to leave that row out."
        )
    return numbers.replace([np.inf, -np.inf], np.nan)


def gaps_in(study: Study, window: Window, values: pd.DataFrame) -> Reasons:
    """Why each of the study's events lacks a CAR in `window` or one of its `values`."""
    reasons = Reasons(len(values))
    reasons.add(
        study.event_tests(window)["car"].isna().to_numpy(),
        "gap in the window: the event has no CAR",
    )
    add_missing(reasons, values)
    return reasons


def add_missing(reasons: Reasons, values: pd.DataFrame) -> None:
    for column in values:
        reasons.add(values[column].isna().to_numpy(), f"missing {column}: the cell has no value")


def winsorized(values: pd.DataFrame, share: float) -> tuple[pd.DataFrame, list[str]]:
    """Numeric columns pulled in to their `share` and 1 - `share` quantiles, with a note on each."""
    if not isinstance(share, Real) or not 0 <= share < 0.5:
        raise InputError(f"winsorize={share!r} is no share of a tail. For 1% of each, give 0.01.")
    values, notes = values.copy(), []
    for column, series in values.items():
        # Clipping a rare 0/1 flag would erase it.
        if share and is_numeric(series) and series.nunique() > 2:
            low, high = series.quantile([share, 1 - share])
            values[column] = series.clip(low, high)
            changed = formatting.counted(int(((series < low) | (series > high)).sum()), "value")
            notes.append(
                f"{column} is winsorized at {100 * share:g}% in each tail: {changed} pulled in "
                f"to {low:.4g} or {high:.4g}."
            )
    return values, notes


def design_of(values: pd.DataFrame, interactions: Sequence[tuple[str, str]] = ()) -> Design:
    """An intercept, the numbers as they are, a dummy for each category but the largest, and the
    products of the regressors of each pair of columns."""
    columns, terms = [np.ones(len(values))], [Term(INTERCEPT)]
    for column, series in values.items():
        require_variation(series)
        if is_numeric(series):
            columns.append(series.to_numpy())
            name = f"{column}_input" if column == INTERCEPT else column
            terms.append(Term(name, column, unit=round_unit(series)))
            continue
        sizes = series.value_counts().sort_index()
        if len(sizes) > MAX_CATEGORIES:
            raise InputError(
                f"The column {column!r} holds {len(sizes):,} different texts, such as "
                f"{sizes.index[0]!r}, and the limit is {MAX_CATEGORIES} categories. If they are "
                "numbers, write them without units or separators. Otherwise leave it out."
            )
        baseline = sizes.idxmax()
        for category in sizes.index.drop(baseline):
            columns.append((series == category).to_numpy(float))
            terms.append(Term(f"{column}: {category}", column, category, baseline))
    for pair in interactions:
        sides = [[term for term in terms if term.column == column] for column in pair]
        if len(sides[0]) * len(sides[1]) > MAX_CATEGORIES:
            raise InputError(
                f"{pair[0]!r} times {pair[1]!r} makes {len(sides[0]) * len(sides[1]):,} terms, and "
                f"the limit is {MAX_CATEGORIES}. Merge categories, or choose another pair."
            )
        for one, other in product(*sides):
            # A pair of categories that no event has adds nothing.
            if (both := one.of(values) * other.of(values)).any():
                columns.append(both)
                unit, factors = one.unit * other.unit, (one, other)
                terms.append(Term(f"{one.name} × {other.name}", unit=unit, factors=factors))
    return Design(np.column_stack(columns), tuple(terms))


def require_variation(series: pd.Series) -> None:
    if series.nunique() < 2:
        raise InputError(
            f"The column {series.name!r} is constant: it is {as_name(series.iloc[0])} for every "
            "event used, so it can explain nothing. Choose another column."
        )


def require_estimable(design: Design, notes: Sequence[str] = (), absorbed: int = 0) -> None:
    """`absorbed` is the number of fixed effects beyond the intercept."""
    events, count = len(design.x), len(design.terms) + absorbed
    if events < count + 2:
        raise InputError(
            f"Too few events: {formatting.counted(count, 'coefficient')} need at least "
            f"{count + 2}, and {events} can be used. Choose fewer columns or categories, or add "
            f"events. {' '.join(notes)}".strip()
        )
    if tied := collinear(design.x):
        names = dict.fromkeys(design.terms[i].column or design.terms[i].name for i in tied)
        raise InputError(
            f"The regressors are collinear: {', '.join(map(repr, names))} determine one another, "
            "so their effects cannot be told apart. Leave one of them out."
        )


def collinear(x: Floats) -> list[int]:
    """The columns that take part in an exact linear relation, if there is one."""
    norms = np.linalg.norm(x, axis=0)
    _, sizes, directions = np.linalg.svd(np.linalg.qr(x / np.where(norms > 0, norms, 1), "r"))
    if len(sizes) == x.shape[1] and sizes[-1] > 1e-7:
        return []
    return np.flatnonzero(np.abs(directions[-1]) > 1e-4).tolist()


def variance_inflation(design: Design) -> pd.Series:
    """How many times the other regressors raise each slope's variance."""
    x = arrays.centred(design.x[:, design.slopes], axis=0)
    x = arrays.zero_filled(arrays.ratio(x, np.linalg.norm(x, axis=0)))
    names = pd.Index(design.names, name="term")[design.slopes]
    return pd.Series((np.linalg.pinv(x) ** 2).sum(axis=1), names, name="vif")


def round_unit(values: pd.Series) -> float:
    """The power of ten nearest to the values' spread; 1 for a flag."""
    if values.nunique() <= 2 and values.isin([0, 1]).all():
        return 1.0
    return float(10.0 ** np.round(np.log10(values.std(ddof=0) or values.abs().max())))


def unit_text(unit: float) -> str:
    return formatting.number(unit, max(0, -round(np.log10(unit))))
