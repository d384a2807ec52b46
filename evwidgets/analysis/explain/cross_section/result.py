"""What `regress` returns."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evwidgets.analysis.explain.covariates import INTERCEPT, Term, unit_text
from evwidgets.analysis.explain.cross_section.probit import mills
from evwidgets.analysis.result import Format, Result, Section, Table, size_format
from evwidgets.core.references import Reference
from evwidgets.core.significance.distributions import Distribution
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.types import Floats, Ints, TestWindow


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
    formats: dict[str, Format] = {"Coefficient": kind, "Standard error": kind, "p-value": "pvalue"}
    if "placebo_mean" in coefficients:
        frame.insert(2, "Placebo mean", coefficients["placebo_mean"].to_numpy() * units)
        frame["Empirical p"] = coefficients["empirical_pvalue"].to_numpy()
        formats |= {"Placebo mean": kind, "Empirical p": "pvalue"}
    return Table(title, frame, formats)


@dataclass(frozen=True, eq=False, repr=False)
class Regression(Result):
    """coefficients: per term, its coefficient, standard_error, t, pvalue, lower and upper.
        Placebo errors add placebo_mean and empirical_pvalue.
    events: each event used, with its car, fitted and residual.
    values: the columns as they entered, after winsorizing; its rows are those of `events`.
    excluded: the study's events that could not be used here, with a reason.
    f_statistic, f_pvalue: the test that all slopes are zero.
    selection: the probit's coefficients, where self-selection was corrected for.
    placebo: the coefficients in each earlier window, under placebo errors.
    vif: each slope's variance inflation factor.
    """

    window: TestWindow
    coefficients: pd.DataFrame
    covariance: pd.DataFrame
    n: int
    dof: float
    r_squared: float
    adjusted_r_squared: float
    f_statistic: float
    f_pvalue: float
    events: pd.DataFrame
    values: pd.DataFrame
    excluded: pd.DataFrame
    selection: pd.DataFrame | None
    placebo: pd.DataFrame | None
    vif: pd.Series
    fixed_effects: tuple[str, ...]
    sample: str  # the conditions that chose the study's events, in words
    method: str
    weights: str
    errors: str
    notes: tuple[str, ...]
    positions: Ints  # where `events` stand in the study's `all_events`
    terms: tuple[Term, ...]
    selection_terms: tuple[Term, ...]
    references: tuple[Reference, ...]
    level: float
    in_percent: bool

    def fitted_along(self, column: str) -> pd.Series:
        """The fit at each value of one column, with the other regressors at their means."""
        values, own = self.values[column], np.zeros(len(self.values))
        for term, slope in zip(self.terms, self.coefficients["coefficient"], strict=True):
            parts = term.factors or (term,)
            if any(part.column == column for part in parts):
                each = [(part.of(self.values), part.column == column) for part in parts]
                own += slope * math.prod(x if varies else x.mean() for x, varies in each)
        fitted = own - own.mean() + self.events["fitted"].mean()
        if self.method == "truncated":
            value = own - own.mean() + self._mean_value()
            sd = self.coefficients["coefficient"].iloc[-1]
            fitted = value + sd * mills(value / sd)
        return pd.Series(fitted, index=values.to_numpy(), name="fitted").groupby(level=0).first()

    def _mean_value(self) -> float:
        """Of the truncated regression's linear part."""
        terms, slopes = self.terms[1:-1], self.coefficients["coefficient"].to_numpy()
        means = [np.mean(math.prod(p.of(self.values) for p in t.factors or (t,))) for t in terms]
        return slopes[0] + slopes[1:-1] @ means

    def section(self) -> Section:
        kind = size_format(self.in_percent)
        title = f"Regression of CAR ({formatting.window(self.window)})"
        fit = {
            "Events": [self.n],
            "R squared": [self.r_squared],
            "Adjusted R squared": [self.adjusted_r_squared],
            "F, all slopes zero": [self.f_statistic],
            "p-value": [self.f_pvalue],
        }
        tables = [
            coefficient_table(title, self.coefficients, self.terms, kind),
            Table("Fit", pd.DataFrame(fit), {"p-value": "pvalue"}),
        ]
        if self.selection is not None:
            title = "Probit of having the event"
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
        tested = slopes["pvalue"].count()
        if (adjusted := min(row["pvalue"] * tested, 1)) >= self.level:
            alone = f"the smallest of {tested} p-values is that of {term.name}"
            holm = f"Holm's {formatting.p_equals(adjusted)}"
            # With robust errors F rejects too often to carry the finding.
            if self.f_pvalue < self.level and self.errors in ("classical", "portfolio", "placebo"):
                return (
                    f"Together the terms explain the reaction ({formatting.p_equals(self.f_pvalue)}"
                    f"), but none stands out alone: {alone} ({holm}). {share}"
                )
            return f"No term stands out: {alone}, and may be chance ({holm}). {share}"
        effect = formatting.effect(row["coefficient"] * term.unit, self.in_percent)
        what = "the event's value to the firm" if self.method == "truncated" else "CAR"
        if term.category is not None:
            link = f"{what} differs by {effect} for {term.category} against {term.baseline}"
        else:
            link = f"{what} changes by {effect} when {term.name} rises by {unit_text(term.unit)}"
        link = f"The clearest link: {link}" if len(slopes) > 1 else link[0].upper() + link[1:]
        return f"{link} ({formatting.p_equals(row['pvalue'])}). {share}"
