"""Lasting shifts in alpha, beta and residual variance at the event (Bacmann 2001, 2.3)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from evwidgets.analysis.arguments import two_sided_notes, view_of
from evwidgets.analysis.explain import drift
from evwidgets.analysis.explain.spread import is_excessive
from evwidgets.analysis.left_out import left_out_list, left_out_note, left_out_table
from evwidgets.analysis.result import Result, Section, Table
from evwidgets.core.alignment.sample import Sample
from evwidgets.core.engine import run_study
from evwidgets.core.inputs.factor_names import find_factor
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.models.registry import model_named, without_unread_options
from evwidgets.core.references import BACMANN
from evwidgets.core.results.cautions import on_inputs
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Settings
from evwidgets.core.significance.distributions import student
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.checks import checked_window
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.types import Floats, Ints, Progress, Window

_USUAL_LENGTH = {"daily": 250, "weekly": 52, "monthly": 36}
SHORTEST = 10


@dataclass(frozen=True, eq=False, repr=False)
class RiskChange(Result):
    """The market model before the event window and after it.

    summary: for alpha, beta and variance, the means before and after and a test of the shift.
    events: each event's parameters on both sides, with its own p-values.
    excluded: the events left out, with their `reason`.
    """

    summary: pd.DataFrame
    events: pd.DataFrame
    excluded: pd.DataFrame
    before: Window
    after: Window
    period: str
    in_percent: bool
    level: float
    notes: tuple[str, ...]

    def section(self) -> Section:
        scale, unit = (100.0, "%") if self.in_percent else (1.0, "units")
        labels = {
            "alpha": f"Alpha ({unit} a {self.period})",
            "beta": "Beta",
            "variance": f"Residual variance ({unit}²)",
        }
        rows = self.summary
        scales = rows.index.map({"alpha": scale, "beta": 1.0, "variance": scale**2}).to_numpy()
        frame = pd.DataFrame(
            {
                "Parameter": rows.index.map(labels),
                "Before": rows["before"] * scales,
                "After": rows["after"] * scales,
                "Shift": rows["shift"] * scales,
                "Standard error": rows["standard_error"] * scales,
                "t": rows["t"],
                "p": rows["pvalue"],
                "Rose in": rows["share_rising"],
            }
        )
        title = f"Means over {formatting.counted(len(self.events), 'event')}"
        notes = (
            f"The {'market' if 'beta' in rows.index else 'constant mean'} model on each side. "
            f"Before: {formatting.periods(self.period, self.before)}. "
            f"After: {formatting.periods(self.period, self.after)}.",
            "The standard error is the larger of two: one from the spread of the shifts across "
            "events, and one from sums by calendar date, which allows for shared dates. Where "
            "risk drifts with no event, it allows for that too.",
            "Anything else that changed between the two periods counts as a shift too.",
            *self.notes,
            *left_out_note(self.excluded),
        )
        table = Table(title, frame, {"p": "pvalue", "Rose in": "percent"})
        tables = (table, *left_out_list(self.excluded))
        return Section("Did risk change?", self._finding(), tables, notes, (BACMANN,))

    def _finding(self) -> str:
        sentences = []
        for key, name in (("beta", "Market risk (beta)"), ("variance", "The firms' own risk")):
            if key in self.summary.index:
                row = self.summary.loc[key]
                moved = "rose" if row["shift"] > 0 else "fell"
                verdict = moved if row["pvalue"] < self.level else "shows no clear change"
                name = name.replace("firms'", "firm's") if len(self.events) == 1 else name
                sentences.append(f"{name} {verdict} ({formatting.p_equals(row['pvalue'])}).")
        return " ".join(sentences)


def risk_change(
    study: Study,
    *,
    before: Window | None = None,
    after: Window | None = None,
    progress: Progress | None = None,
) -> RiskChange:
    """Fit the market model on each side of the event window, and test the mean shifts.

    before: by default the estimation window, if it precedes the event.
    after: by default as many periods, straight after the event window.
    Without a market, or where the index itself is studied, there is a mean and no beta.
    """
    view = view_of(study)
    if study.settings.measure != "return":
        raise InputError("Risk is measured on returns, and this study is of volume. Study returns.")
    before, after = periods(study, before, after)
    time = study.estimates.sample.time[study.rows]
    has_market = ((time.market >= 0) & (time.market != time.security)).any()
    model = "market" if has_market else "mean"

    def halfway(side: int) -> Progress | None:
        return progress and (lambda done, total: progress(side * total + done, 2 * total))

    fits = [_refit(study, span, model, halfway(side)) for side, span in enumerate((before, after))]

    reasons = np.full(len(study.all_events), "", dtype=object)
    for fit, side in zip(fits[::-1], ("after", "before"), strict=True):
        failed = study.positions[fit.estimates.reasons[study.positions] != ""]
        reasons[failed] = fit.estimates.reasons[failed] + f" ({side} the event)"
    used = study.positions[reasons[study.positions] == ""]
    excluded = left_out_table(study.all_events, reasons)
    if not len(used):
        why = f" For example, {excluded['reason'].iloc[0]}." if len(excluded) else ""
        raise InputError(
            f"No event has enough data both before and after its event window.{why} "
            "Choose shorter periods, or add data."
        )

    old, new = (_Side.of(fit, used) for fit in fits)
    events = study.all_events.iloc[used][["security", "date"]]
    summary, elsewhere = (
        {},
        drift.shifts_elsewhere(old.sample, model, old.calendar_rows, new.calendar_rows),
    )
    for name in old.estimate:
        events[f"{name}_before"], events[f"{name}_after"] = old.estimate[name], new.estimate[name]
        events[f"{name}_p"] = _own_pvalues(old, new, name)
        summary[name] = _mean_shift(old, new, name, elsewhere.get(name), study.frequency)
    basis = {name: row.pop("basis") for name, row in summary.items()}
    table = pd.DataFrame.from_dict(summary, orient="index").rename_axis("parameter")
    return RiskChange(
        table,
        events,
        excluded,
        before,
        after,
        PERIOD[study.frequency],
        study.settings.in_percent,
        view.level,
        (
            *_notes(table, basis, bool(elsewhere), view.level),
            *on_inputs(study),
            *two_sided_notes(study),
        ),
    )


def periods(
    study: Study, before: Window | None = None, after: Window | None = None
) -> tuple[Window, Window]:
    """The periods to compare, checked, with the defaults filled in."""
    first, last = study.settings.window
    first, last = min(first, 0), max(last, 0)
    if before is None:
        earlier = [
            span
            for span in study.settings.spans
            if span[1] < first and span[1] - span[0] + 1 >= SHORTEST
        ]
        usual = (first - _USUAL_LENGTH[study.frequency], first - 1)
        before = earlier[0] if earlier else usual
    before = checked_window(before, "period before")
    if after is None:
        after = (last + 1, last + 1 + before[1] - before[0])
    after = checked_window(after, "period after")
    if before[1] >= first or after[0] <= last:
        raise InputError(
            f"The periods {before} and {after} must lie on either side of the event window "
            f"({first}, {last}). Move them out of it."
        )
    if min(before[1] - before[0], after[1] - after[0]) + 1 < SHORTEST:
        raise InputError(
            f"The periods {before} and {after} need at least {SHORTEST} dates each. Lengthen them."
        )
    return before, after


def _refit(study: Study, span: Window, model: str, progress: Progress | None) -> Study:
    own = study.settings
    fewest = own.min_observations and min(own.min_observations, span[1] - span[0] + 1)
    settings = replace(own, model=model, estimation=span, min_observations=fewest, missing="keep")
    usual = Settings()  # both periods count from day 0
    settings = replace(settings, estimation_from=None, own_estimation=usual.own_estimation)
    if own.market is None and model_named(own.model).calendar:
        # A factor model finds its own market, which the market model must be told.
        settings = replace(settings, market=find_factor(study.data, "Mkt-RF"))
    return run_study(study.all_events, study.data, without_unread_options(settings), progress)


@dataclass(frozen=True)
class _Side:
    """One period's estimates, and each date's share of their errors (events x dates)."""

    estimate: dict[str, Floats]
    influence: dict[str, Floats]
    standard_error: dict[str, Floats]
    dof: Floats
    calendar_rows: Ints
    sample: Sample

    @classmethod
    def of(cls, study: Study, positions: Ints) -> "_Side":
        fit = study.estimates.fit
        rows = np.searchsorted(study.estimates.sample.time.event, positions)
        sample, residuals = study.estimates.sample[rows], fit.residuals[rows]
        n = arrays.count(residuals)[:, None]
        scaled = residuals * np.sqrt(n / fit.dof[rows, None])
        influence = {"alpha": scaled / n}
        if "beta" in fit.parameters:
            market = sample.split(sample.market() - sample.risk_free())[0] + 0 * residuals
            spread = arrays.centred(market)
            influence["beta"] = spread * scaled / arrays.total(spread**2)[:, None]
            influence["alpha"] -= arrays.mean(market)[:, None] * influence["beta"]
        estimate = {name: fit.parameters[name][rows] for name in influence}
        errors = {name: fit.parameters[f"{name}_se"][rows] for name in influence}
        estimate["variance"], influence["variance"] = fit.s2[rows], arrays.centred(scaled**2) / n
        calendar_rows = sample.split(sample.time.nearest_rows(sample.days))[0]
        return cls(estimate, influence, errors, fit.dof[rows], calendar_rows, sample)


def _own_pvalues(old: _Side, new: _Side, name: str) -> Floats:
    """Welch's t for a coefficient, and the F test for the variance."""
    if name == "variance":
        lower = special.fdtr(new.dof, old.dof, new.estimate[name] / old.estimate[name])
        return 2 * np.minimum(lower, 1 - lower)
    a, b = old.standard_error[name] ** 2, new.standard_error[name] ** 2
    dof = (a + b) ** 2 / (a**2 / old.dof + b**2 / new.dof)
    return student(dof).pvalue((new.estimate[name] - old.estimate[name]) / np.sqrt(a + b))


def _mean_shift(
    old: _Side, new: _Side, name: str, elsewhere: drift.Error | None, frequency: str
) -> dict[str, Any]:
    shifts = new.estimate[name] - old.estimate[name]
    n = len(shifts)
    across_events = float(arrays.sd(shifts)) / np.sqrt(n)
    across_dates = np.sqrt(_variance_by_date(old, new, name)) / n
    dof = old.dof.mean() + new.dof.mean()
    error, dof = (across_events, n - 1) if across_events > across_dates else (across_dates, dof)
    basis = None
    if elsewhere:
        level = (old.estimate[name] + new.estimate[name]).mean() / 2 if name == "variance" else 1
        if is_excessive((elsewhere.size * level / error) ** 2, elsewhere.dof):
            error, dof, basis = elsewhere.size * level, elsewhere.dof, "history"
    parts = [arrays.total(side.influence[name], axis=0) / n for side in (old, new)]
    swings = drift.slow_swings(parts, frequency) if name != "alpha" and not basis else None
    if swings and swings.size > error:
        error, dof, basis = swings.size, swings.dof, "swings"
    t = arrays.ratio(shifts.mean(), error)
    return {
        "basis": basis,
        "before": old.estimate[name].mean(),
        "after": new.estimate[name].mean(),
        "shift": shifts.mean(),
        "standard_error": error,
        "t": t,
        "pvalue": float(student(dof).pvalue(t)),
        "share_rising": (shifts > 0).mean(),
    }


def _notes(summary: pd.DataFrame, basis: dict[str, Any], history: bool, level: float) -> list[str]:
    ways = {
        "history": "from the same comparison on the firms' other dates, where it shifts too",
        "swings": "from its slow swings within the two periods",
    }
    notes = [f"The error of {name} comes {ways[way]}." for name, way in basis.items() if way]
    claims = summary["pvalue"].drop("alpha")
    swinging = [name for name, p in claims.items() if p < level and basis[name] == "swings"]
    if swinging and not history:
        notes.append(
            Caution(
                f"The {formatting.listed(swinging)} swings slowly even within each period, so the "
                "shift may be one more swing. Add earlier or later prices to compare with."
            )
        )
    elif level / len(claims) <= claims.min() < level:
        notes.append(
            Caution(
                "The evidence is weak: with two kinds of risk tested, one p-value of "
                f"{formatting.pvalue(claims.min())} arises by chance more than {100 * level:g}% of "
                "the time."
            )
        )
    return notes


def _variance_by_date(old: _Side, new: _Side, name: str) -> float:
    """The Newey-West variance of the summed shifts, from their parts on each calendar date."""
    rows = np.hstack([old.calendar_rows, new.calendar_rows])
    parts = arrays.zero_filled(np.hstack([-old.influence[name], new.influence[name]]))
    daily = np.bincount(rows.ravel(), parts.ravel())
    lags = int(4 * (rows.shape[1] / 100) ** (2 / 9))
    # Overlapping sums of lags + 1 dates give the Bartlett weights.
    return float((np.convolve(daily, np.ones(lags + 1)) ** 2).sum() / (lags + 1))
