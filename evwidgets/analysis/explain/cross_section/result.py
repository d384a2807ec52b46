"""What `regress` returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evwidgets.analysis.explain.covariates import INTERCEPT, Term, unit_text
from evwidgets.analysis.result import Format, Result, Section, Table, size_format
from evwidgets.core.references import Reference
from evwidgets.core.significance.distributions import Distribution
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.types import Floats, Ints, Window


def inference(
    estimate: Floats, error: Floats, distribution: Distribution, level: float
) -> dict[str, Floats]:
    """Two-sided tests and intervals."""
    assert distribution.quantile is not None
    t, margin = arrays.ratio(estimate, error), distribution.quantile(1 - level / 2) * error
    return {
        "coefficient": estimate,
        "standard_error": error,
        "t": t,
        "pvalue": distribution.pvalue(t),
        "lower": estimate - margin,
        "upper": estimate + margin,
    }


def coefficient_table(
    title: str, coefficients: pd.DataFrame, terms: tuple[Term, ...], kind: Format
) -> Table:
    units = np.array([term.unit for term in terms])
    frame = pd.DataFrame(
        {
            "Term": [term.label for term in terms],
            "Coefficient": coefficients["coefficient"].to_numpy() * units,
            "Standard error": coefficients["standard_error"].to_numpy() * units,
            "t": coefficients["t"].to_numpy(),
            "p-value": coefficients["pvalue"].to_numpy(),
        }
    )
    return Table(title, frame, {"Coefficient": kind, "Standard error": kind, "p-value": "pvalue"})


@dataclass(frozen=True, eq=False, repr=False)
class Regression(Result):
    """coefficients: per term, its coefficient, standard_error, t, pvalue, lower and upper.
    events: each event used, with its car, fitted and residual.
    values: the columns as they entered, after winsorizing; its rows are those of `events`.
    excluded: the study's events that could not be used here, with a reason.
    f_statistic, f_pvalue: the test that all slopes are zero.
    selection: the probit's coefficients, where self-selection was corrected for.
    """

    window: Window
    coefficients: pd.DataFrame
    covariance: pd.DataFrame
    n: int
    dof: float
    r_squared: float
    f_statistic: float
    f_pvalue: float
    events: pd.DataFrame
    values: pd.DataFrame
    excluded: pd.DataFrame
    selection: pd.DataFrame | None
    notes: tuple[str, ...]
    positions: Ints  # where `events` stand in the study's `all_events`
    terms: tuple[Term, ...]
    selection_terms: tuple[Term, ...]
    references: tuple[Reference, ...]
    level: float
    in_percent: bool

    def fitted_along(self, column: str) -> pd.Series:
        """The fit at each value of one column, with the other regressors at their means."""
        values = self.values[column]
        own = pd.Series(0.0, index=values.index)
        for term, slope in zip(self.terms, self.coefficients["coefficient"], strict=True):
            if term.column == column:
                own += slope * (values if term.category is None else values == term.category)
        fitted = own.to_numpy() - own.mean() + self.events["fitted"].mean()
        return pd.Series(fitted, index=values.to_numpy(), name="fitted").groupby(level=0).first()

    def section(self) -> Section:
        kind = size_format(self.in_percent)
        title = f"Regression of CAR ({formatting.window(self.window)})"
        fit = {
            "Events": [self.n],
            "R squared": [self.r_squared],
            "F, all slopes zero": [self.f_statistic],
            "p-value": [self.f_pvalue],
        }
        tables = [
            coefficient_table(title, self.coefficients, self.terms, kind),
            Table("Fit", pd.DataFrame(fit), {"p-value": "pvalue"}),
        ]
        if self.selection is not None:
            title = "First step: probit of having the event"
            tables.append(coefficient_table(title, self.selection, self.selection_terms, "number"))
        return Section(
            "What drives the reaction?", self._finding(), tuple(tables), self.notes, self.references
        )

    def _finding(self) -> str:
        slopes = self.coefficients.drop(index=INTERCEPT)
        share = f"R² is {formatting.percent(self.r_squared, 1)}, from {self.n:,} CARs."
        if slopes["pvalue"].isna().all():
            return f"No coefficient can be tested. {share}"
        if not (slopes["pvalue"] < self.level).any():
            return f"No coefficient is significant at the {100 * self.level:g}% level. {share}"
        best = slopes["t"].abs().idxmax()
        term, row = next(t for t in self.terms if t.name == best), slopes.loc[best]
        effect = formatting.effect(row["coefficient"] * term.unit, self.in_percent)
        if term.category is not None:
            link = f"CAR differs by {effect} for {term.category} against {term.baseline}"
        else:
            link = f"CAR changes by {effect} when {term.name} rises by {unit_text(term.unit)}"
        opening = "The clearest link: " if len(slopes) > 1 else ""
        return f"{opening}{link} ({formatting.p_equals(row['pvalue'])}). {share}"
