"""Did any firm react? Joint tests for events on a common or overlapping date."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from evwidgets.analysis.arguments import two_sided_notes, view_of
from evwidgets.analysis.explain import covariates
from evwidgets.analysis.explain.cross_section.result import inference
from evwidgets.analysis.explain.joint.multivariate import (
    BINDER,
    CommonDesign,
    Estimate,
    Hypothesis,
    OwnDesigns,
    rao_f,
)
from evwidgets.analysis.explain.joint.system import System, system_of
from evwidgets.analysis.explain.notes import view_notes
from evwidgets.analysis.explain.overlap import MATERIAL
from evwidgets.analysis.left_out import left_out_note, left_out_table
from evwidgets.analysis.result import Format, Result, Section, Table, size_format
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.references import BACMANN, Reference
from evwidgets.core.results.daily import holm
from evwidgets.core.results.estimates import with_columns
from evwidgets.core.results.study import Study
from evwidgets.core.significance.distributions import student
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.types import Ints, Progress, Window

HYPOTHESES = {
    "H4": "Every firm's CAR is zero",
    "H5": "The mean CAR is zero",
    "equal": "All firms have the same CAR",
    "H2": "Every AR is zero, at all times",
    "H3": "Every firm's AR is zero",
    "H1": "The mean AR is zero",
}
MAX_RESAMPLES = 1_000_000
CHOU = Reference(
    "Chou (2004)",
    "Chou, P.-H. (2004). Bootstrap tests for multivariate event studies. Review of Quantitative "
    "Finance and Accounting 23, 275-290.",
)
_THESE_FIRMS = (
    "The test of the mean is about these very firms, against their usual noise. The study's "
    "headline asks about firms like them, so it also counts how much their reactions differ."
)


@dataclass(frozen=True, eq=False, repr=False)
class JointResult(Result):
    """tests: a row for each of H4, H5, equal and H2.
    daily: a row for H3 and for H1 on each day, with the same columns.
    events: each firm tested, with its car, standard_error, t, pvalue, lower, upper and
        pvalue_holm.
    ar: the estimated effects, firms x days.
    gls_mean, gls_mean_se: the CAR that the firms would share if all had the same.
    excluded: the study's events that could not be used here, with a reason.
    """

    window: Window
    tests: pd.DataFrame
    daily: pd.DataFrame
    events: pd.DataFrame
    ar: pd.DataFrame
    n: int
    mean_car: float
    gls_mean: float
    gls_mean_se: float
    estimation_days: int
    iterated: bool
    excluded: pd.DataFrame
    notes: tuple[str, ...]
    positions: Ints  # where `events` stand in the study's `all_events`
    period: str
    level: float
    in_percent: bool

    @property
    def direction(self) -> pd.Series:
        """+1 or -1 for the firms that are significant after Holm's adjustment, else 0."""
        significant = self.events["pvalue_holm"] < self.level
        return (np.sign(self.events["car"]) * significant).astype(int).rename("direction")

    def section(self) -> Section:
        kind, period = size_format(self.in_percent), self.period.capitalize()
        headings = {
            "security": "Security",
            "day0": f"{period} 0",
            "car": "CAR",
            "standard_error": "Standard error",
            "t": "t",
            "pvalue": "p-value",
            "pvalue_holm": "Holm p-value",
        }
        firms = self.events.sort_values("car", ascending=False)[list(headings)]
        formats: dict[str, Format] = {"CAR": kind, "Standard error": kind}
        formats |= {"p-value": "pvalue", "Holm p-value": "pvalue"}
        window = formatting.window(self.window)
        tables = [
            _test_table(f"Joint tests, window {window}", self.tests, period),
            Table("Firms", firms.rename(columns=headings), formats),
        ]
        if self.window[0] < self.window[1]:
            daily = self.daily.reset_index("day")
            tables.append(_test_table(f"{period} by {self.period}", daily, period))
        sources = (BINDER, *[CHOU] * bool(self.tests["bootstrap_p"].notna().any()), BACMANN)
        return Section("Did any firm react?", self._finding(), tuple(tables), self.notes, sources)

    def _finding(self) -> str:
        joint, mean = self.tests.loc[["H4", "H5"], "pvalue"]
        rose, fell = int((self.direction > 0).sum()), int((self.direction < 0).sum())
        average = (
            f"The mean CAR is {formatting.effect(self.mean_car, self.in_percent)} "
            f"({formatting.p_equals(mean)})."
        )
        evidence, resampled = formatting.p_equals(joint), self.tests.at["H4", "bootstrap_p"]
        if resampled >= 0 and (resampled < self.level) != (joint < self.level):
            return (
                f"The evidence is mixed: the joint F test gives {evidence}, but the bootstrap, "
                f"which allows for fat tails, {formatting.p_equals(resampled)}. {average}"
            )
        if joint >= self.level:
            return f"Firm by firm, the joint test finds no reaction ({evidence}). {average}"
        how = ", in opposite directions" if rose and fell else ""
        who = f"{rose} rose and {fell} fell significantly" if rose or fell else "no one stands out"
        return f"Firms reacted{how} ({evidence}): {who}. {average}"


def _test_table(title: str, tests: pd.DataFrame, period: str) -> Table:
    columns = {
        "Hypothesis": [HYPOTHESES[key] + f" ({key})" * (key != "equal") for key in tests.index],
        period: tests.get("day"),
        "F": tests["f"],
        "p-value": tests["pvalue"],
        "Exact": tests["exact"].map({True: "yes", False: "no"}),
        "Bootstrap p": tests["bootstrap_p"] if tests["bootstrap_p"].notna().any() else None,
        "Wald": tests["wald"],
        "Wald p": tests["wald_p"],
        "LR": tests["lr"],
        "LR p": tests["lr_p"],
    }
    frame = pd.DataFrame({k: np.asarray(v) for k, v in columns.items() if v is not None})
    return Table(title, frame, {name: "pvalue" for name in frame if name.endswith((" p", "value"))})


def joint_test(
    study: Study,
    window: Window | None = None,
    *,
    date: str | pd.Timestamp | None = None,
    resamples: int = 999,
    seed: int | None = None,
    level: float | None = None,
    progress: Progress | None = None,
) -> JointResult:
    """Test Binder's hypotheses in the multivariate model, which allows for correlated firms.

    date: test only the events with this day 0.
    resamples: the size of Chou's bootstrap, up to 1,000,000; 0 for none.
    """
    view = view_of(study, test_window=window, level=level, seed=seed)
    window, level, seed = view.test_window, view.level, view.seed
    resamples = checked_count(resamples, "resamples", 0, MAX_RESAMPLES)
    days = np.arange(window[0], window[1] + 1)
    reasons = covariates.gaps_in(study, window, pd.DataFrame(index=study.rows))
    if date is not None:
        reasons.add(_on_other_dates(study, date), "another date: not the day 0 chosen")
    system = system_of(study, reasons, days)
    y, quiet, common = system.y, system.quiet, system.is_common
    kept, firms = np.flatnonzero(reasons.usable), y.shape[1]

    model = system.model(_hypotheses(days, firms))
    estimate = model.estimate(y)
    crowded = quiet <= 2 * (firms + 1)
    resamples = 0 if crowded else resamples
    tests = _tests(model, system, estimate, resamples, seed, progress)
    doubts = _doubts(tests, system, estimate, level)
    tests = tests.drop(columns="calm_p")

    car, covariance = estimate.effects.sum(axis=0), estimate.car_covariance
    own = inference(car, np.sqrt(np.diag(covariance)), student(model.dof), level)
    own = {"car": own.pop("coefficient"), **own, "pvalue_holm": holm(own["pvalue"])}
    events = with_columns(study.events.iloc[kept], own)
    weights = np.linalg.solve(covariance, np.ones(firms))
    gls_mean = float(weights @ car / weights.sum())
    # The weights are estimated too (Rao's covariance adjustment).
    inflation = (model.dof + tests.at["equal", "wald"]) / (model.dof - firms + 1)
    excluded = left_out_table(study.events, reasons.text)
    by_day = tests["day"].notna()
    return JointResult(
        window=window,
        tests=tests[~by_day].drop(columns="day"),
        daily=tests[by_day].astype({"day": int}).set_index("day", append=True),
        events=events,
        ar=pd.DataFrame(estimate.effects.T, events.index, pd.Index(days, name="day")),
        n=firms,
        mean_car=float(car.mean()),
        gls_mean=gls_mean,
        gls_mean_se=float(np.sqrt(inflation / weights.sum())),
        estimation_days=quiet,
        iterated=not common,
        excluded=excluded,
        notes=(
            *doubts,
            *left_out_note(excluded),
            *[_THESE_FIRMS] * bool(firms > 1 and tests.at["H5", "pvalue"] < level),
            *_notes(
                study.subset(reasons.usable), quiet, firms, not common, crowded, resamples, seed
            ),
        ),
        positions=study.positions[kept],
        period=PERIOD[study.frequency],
        level=level,
        in_percent=study.settings.in_percent,
    )


def _on_other_dates(study: Study, date: str | pd.Timestamp) -> np.ndarray:
    day0 = study.events["day0"]
    other = (day0 != pd.to_datetime(date, format="ISO8601", errors="coerce")).to_numpy()
    if other.all():
        raise InputError(
            f"No event has {date!r} as its day 0. Give one as YYYY-MM-DD, such as the most "
            f"frequent, {day0.mode().iloc[0]:%Y-%m-%d}."
        )
    return other


def _hypotheses(days: Ints, firms: int) -> list[Hypothesis]:
    each_day, total = np.eye(len(days)), np.ones((1, len(days)))
    each_firm, mean = np.eye(firms), np.full((firms, 1), 1 / firms)
    return [
        Hypothesis("H4", None, total, each_firm),
        Hypothesis("H5", None, total, mean),
        Hypothesis("equal", None, total, np.diff(each_firm)),
        Hypothesis("H2", None, each_day, each_firm),
        *(
            Hypothesis(key, int(day), each_day[[i]], across)
            for key, across in (("H3", each_firm), ("H1", mean))
            for i, day in enumerate(days)
        ),
    ]


def _tests(
    model: CommonDesign | OwnDesigns,
    system: System,
    estimate: Estimate,
    resamples: int,
    seed: int,
    progress: Progress | None,
) -> pd.DataFrame:
    report, y = progress or (lambda done, total: None), system.y
    calm = max(system.turbulence, 1)
    common, count, rows = isinstance(model, CommonDesign), len(model.hypotheses), []
    for i, (hypothesis, wald) in enumerate(zip(model.hypotheses, estimate.wald, strict=True)):
        report(i, count + resamples)
        ratio, restrictions = model.likelihood_ratio(y, i), hypothesis.restrictions
        f, dof, pvalue = rao_f(ratio / model.dates, hypothesis, model.dof)
        rows.append(
            {
                "hypothesis": hypothesis.key,
                "day": hypothesis.day,
                "f": f,
                "restrictions": restrictions,
                "dof": dof,
                "pvalue": pvalue,
                "exact": common and min(len(hypothesis.days), hypothesis.firms.shape[1]) <= 2,
                "wald": wald,
                "wald_p": special.chdtrc(restrictions, wald),
                "lr": ratio,
                "lr_p": special.chdtrc(restrictions, ratio),
                "calm_p": special.fdtrc(restrictions, dof, f / calm),
            }
        )
    # The statistics do not depend on alpha and beta, so residuals alone make a sample of the null.
    random, larger = np.random.default_rng(seed), np.zeros(count)
    residuals = arrays.centred(estimate.residuals, axis=0)
    for block in arrays.blocks(resamples, max(1, 200_000 // y.size) if common else 5):
        report(count + block.start, count + resamples)
        dates = random.integers(model.quiet, size=(block.stop - block.start, model.dates))
        # Too few different dates give a singular covariance, and so an infinite statistic.
        repeats = np.count_nonzero(np.diff(np.sort(dates[:, : model.quiet])) == 0, axis=1)
        regular = model.quiet - repeats > y.shape[1]
        larger += np.count_nonzero(~regular)
        if regular.any():
            larger += (model.wald(residuals[dates[regular]]) >= estimate.wald).sum(axis=0)
    report(count + resamples, count + resamples)
    bootstrap = (1 + larger) / (1 + resamples) if resamples else np.nan
    return pd.DataFrame(rows).set_index("hypothesis").assign(bootstrap_p=bootstrap)


def _doubts(tests: pd.DataFrame, system: System, estimate: Estimate, level: float) -> list[str]:
    """Why a significant F test of the finding may be no reaction."""
    claimed = tests.loc[["H4", "H5"]]
    claimed = claimed[claimed["pvalue"] < level]
    if (claimed["calm_p"] >= level).any() and system.turbulence > MATERIAL:
        return [
            Caution(
                f"On the dates around the window the variance is {system.turbulence:.1f} times "
                "that of the estimation window. That alone could make the test significant."
            )
        ]
    if (claimed["bootstrap_p"] >= level).any():
        return [
            Caution(
                "The bootstrap does not confirm the F test, which rejects too often under fat "
                "tails or with many firms. Report the bootstrap's p-value."
            )
        ]
    kurtosis = ((estimate.residuals / estimate.residuals.std(axis=0)) ** 4).mean()
    if claimed["bootstrap_p"].isna().any() and (kurtosis > 4 or not system.is_common):
        return [
            Caution(
                "F rejects too often under fat tails or where the firms' dates differ, and no "
                "bootstrap checks it here."
            )
        ]
    return []


def _notes(
    study: Study, quiet: int, firms: int, iterated: bool, crowded: bool, resamples: int, seed: int
) -> list[str]:
    notes = [
        f"The covariance of the {firms} firms comes from the {quiet:,} estimation dates on which "
        "all have a return. An event that only raises variance also makes these tests reject."
    ]
    if quiet < study.estimates.fit.parameters["observations"][study.rows].max() or iterated:
        notes.append("The model is fitted again on these dates, so CARs differ from the study's.")
    if iterated:
        notes.append(
            "The firms differ in their dates or regressors, so the fit is by iterated GLS and no "
            "test is exact. It takes each firm to be unaffected outside its own tested window."
        )
    if crowded:
        notes.append(
            Caution(
                "With fewer than two dates per firm, Wald and LR reject far too often and no "
                "bootstrap is possible. Lengthen the estimation window."
            )
        )
    notes.append(
        "F assumes normal residuals, and rejects too often under fat tails; Wald and the "
        "likelihood ratio (LR) do so more."
        + f" The bootstrap has {resamples:,} resamples, with seed {seed}."
        * bool(resamples)
    )
    return [*notes, *view_notes(study), *two_sided_notes(study)]
