"""The tables that describe the sample: how it was selected, and what its variables are like."""

import math
import re

import numpy as np
import pandas as pd

from evwidgets.analysis.result import Table
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.report import methods
from evwidgets.report.document import Document
from evwidgets.report.exhibit import Exhibit
from evwidgets.report.files import distinct

FEWEST_DESCRIBED, MOST_CORRELATED = 3, 20
# Codes, whose mean says nothing.
_IDENTIFIER = re.compile(
    r"(.*[\W_])?(id|code|security|market|permno|permco|gvkey|cik|cusip|sedol|stkcd|sic|siccd|naics)",
    re.IGNORECASE,
)
_UNITS = {"trillions": 1e12, "billions": 1e9, "millions": 1e6, "thousands": 1e3}
_FITTED = {"beta": "Beta", "sigma": "Residual SD"}


def selection(document: Document) -> Exhibit:
    study, used = document.study, len(document.study.rows)
    steps = study.selection()
    rows = [(step, removed, left) for step, removed, left in steps.itertuples(index=False)]
    rows[0] = (rows[0][0], np.nan, rows[0][2])
    rows.append(("Events used", np.nan, used))
    notes = [*document.unreal, methods.model_note(study)]
    notes.append("An event is counted at the first step that removes it.")
    for window in study.view.all_windows if used else ():
        if (tested := study.evidence(window).n) < used:
            words = summary.period_words(study, window)
            rows.append((f"Of these, in the tests of {words}", used - tested, tested))
            measured, kept = study.event_tests(window)["car"].count(), study.car(window).count()
            lost = {
                "without a CAR": used - measured,
                "trimmed": measured - kept,
                "without a weight": kept - tested,
            }
            causes = formatting.listed(f"{n:,} {cause}" for cause, n in lost.items() if n)
            notes.append(f"Removed for {words}: {causes}.")
    frame = pd.DataFrame(rows, columns=["Step", "Removed", "Remaining"])
    shown = {
        name: ["" if np.isnan(count) else f"{count:,.0f}" for count in frame[name]]
        for name in ("Removed", "Remaining")
    }
    return Exhibit(
        Table("Sample selection", frame.assign(**shown), dict.fromkeys(shown, "integer")),
        tuple(notes),
        numbers=frame[list(shown)].astype(float),
        ruled=frozenset([len(steps)]),
    )


def descriptives(document: Document) -> Exhibit | None:
    if len(document.study.rows) < FEWEST_DESCRIBED:
        return None
    (values, percents), units = _variables(document.study), {}
    for name in values:
        typical = values[name].abs().median()
        if unit := next((u for u, size in _UNITS.items() if 10 * size <= typical < 1e16), ""):
            values[name] /= _UNITS[unit]
            units[name] = f" ({unit})"
    with np.errstate(all="ignore"):
        numbers = values.describe().T.reset_index(drop=True)
    headings = ["N", "Mean", "SD", "Min", "P25", "Median", "P75", "Max"]
    numbers = numbers.set_axis(headings, axis=1)
    rows = [
        [name + units.get(name, ""), f"{row[0]:,.0f}", *_texts(row[1:], name in percents)]
        for name, row in zip(values, numbers.to_numpy(), strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["Variable", *headings])
    table = Table("Descriptive statistics", frame, dict.fromkeys(headings, "number"))
    said = "SD is the standard deviation, and P25 and P75 are the quartiles."
    return Exhibit(table, (*_basis(document), said), numbers=numbers)


def correlations(document: Document) -> Exhibit | None:
    if len(document.study.rows) < FEWEST_DESCRIBED:
        return None
    values, _ = _variables(document.study)
    varying = values.loc[:, values.nunique() > 1]
    values = varying.iloc[:, :MOST_CORRELATED]
    if (count := values.shape[1]) < 2:
        return None
    pearson, spearman = (values.corr(kind, FEWEST_DESCRIBED) for kind in ("pearson", "spearman"))
    headings = [f"({number})" for number in range(1, count + 1)]
    numbers = pd.DataFrame(np.where(np.tri(count), pearson, spearman), columns=headings)
    frame = numbers.map(formatting.number)
    frame.insert(0, "Variable", [f"{n} {name}" for n, name in zip(headings, values, strict=True)])
    notes = [
        *_basis(document),
        "Pearson's correlations are below the diagonal and Spearman's above it, each from the "
        "events that have both values.",
    ]
    if varying.shape[1] > count:
        notes.append(f"These are the first {count} of {varying.shape[1]:,} variables.")
    table = Table("Correlations", frame, dict.fromkeys(headings, "number"))
    return Exhibit(table, tuple(notes), numbers=numbers)


def _basis(document: Document) -> list[str]:
    study = document.study
    notes = [methods.model_note(study), methods.treatment_note(study, ("winsorize", "trim"))]
    notes.append("Here every event has the same weight." * bool(study.view.weights))
    return [*document.unreal, *filter(None, notes)]


def _variables(study: Study) -> tuple[pd.DataFrame, set[str]]:
    """The CARs, the user's numeric columns and the fit, and those of them that are percentages."""
    events, given = study.events, study.all_events.iloc[study.positions]
    in_percent = study.settings.in_percent
    columns = [
        (f"CAR ({formatting.window(window)})", study.car(window), in_percent)
        for window in study.view.all_windows
    ]
    columns += [
        (str(name), values, False)
        for name, values in given.items()
        if values.dtype.kind in "iufb" and not _IDENTIFIER.fullmatch(str(name))
    ]
    columns += [
        (label, events[name], in_percent and name == "sigma")
        for name, label in _FITTED.items()
        if name in events and (name not in given or f"{name}_input" in events)
    ]
    names = distinct((name for name, _, _ in columns), any_case=False)
    arrays = [values.to_numpy(float, na_value=np.nan) for _, values, _ in columns]
    frame = pd.DataFrame(np.column_stack(arrays), columns=names)
    frame = frame.where(np.isfinite(frame))
    percents = {name for name, (_, _, percent) in zip(names, columns, strict=True) if percent}
    return frame.loc[:, frame.count() > 0].copy(), percents


def _texts(row: np.ndarray, percent: bool) -> list[str]:
    """One variable's statistics, with the decimals that its size calls for."""
    if percent:
        return [formatting.percent(value) for value in row]
    sizes = np.abs(row[np.isfinite(row) & (row != 0)])
    typical = float(np.median(sizes)) if len(sizes) else 1.0
    if typical < 1e-5 or sizes.max(initial=0) >= 1e13:
        return [f"{x:.2e}".replace("-", "−") if np.isfinite(x) else formatting.DASH for x in row]
    digits = max(2, 2 - math.floor(math.log10(typical)))
    return [formatting.number(value, digits) for value in row]
