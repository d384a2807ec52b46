"""The results of a long-horizon study, and their wording."""

from dataclasses import dataclass

import pandas as pd

from evwidgets.analysis.left_out import left_out_list, left_out_note
from evwidgets.analysis.long_run.calendar_time import SCHEMES, STATISTICS
from evwidgets.analysis.long_run.characteristics import LABELS
from evwidgets.analysis.long_run.conditional import Conditional
from evwidgets.analysis.long_run.event_time import LEAD_TEST, MEASURES, TESTS
from evwidgets.analysis.long_run.factors import MODELS
from evwidgets.analysis.long_run.rats import Rats
from evwidgets.analysis.long_run.standardized import Standardized
from evwidgets.analysis.long_run.wording import SIDES, table_of, verdict
from evwidgets.analysis.result import Result, Section
from evwidgets.core.references import BACMANN, LYON_BARBER_TSAI
from evwidgets.core.settings import Alternative, View
from evwidgets.core.support.formatting import counted, p_equals, percent
from evwidgets.core.support.types import Floats

BENCHMARKS = {
    "index": "the index",
    "matched_firm": "matched firms",
    "matched_portfolio": "matched portfolios",
}
_BENCHMARK_RULES = {
    "index": "If the firms' prices include dividends and the index does not, the abnormal return "
    "is too high by the index's yield.",
    "matched_firm": "A control that delists is replaced by the next nearest firm.",
    "matched_portfolio": "A portfolio holds the nearest tenth of firms, at least five, and is "
    "never rebalanced. What is left of a member that delists is spread over the others.",
}
FURTHER = {
    "standardized": "Standardized returns",
    "rats": "RATS",
    "conditional": "Conditional alpha",
}


def _reasons(frame: pd.DataFrame) -> list[str]:
    failed = frame.dropna(subset="reason").drop_duplicates("label")
    return [
        f"{', '.join(group['label'])}: {reason}"
        for reason, group in failed.groupby("reason", sort=False)
    ]


@dataclass(frozen=True, eq=False, repr=False)
class CalendarTime(Result):
    """The portfolio of all firms within their horizon, month by month.

    portfolio: each month's number of `firms`, `excess_return` and factors.
    alphas: its regression under each factor model.
    abnormal: each month's abnormal return (`plain`) and its three standardized forms.
    tests: the t of each of those four series.
    excluded: the events that have no loadings, and so are not in `abnormal`.
    """

    alternative: Alternative
    model: str
    weights: str
    estimation: str
    portfolio: pd.DataFrame
    alphas: pd.DataFrame
    abnormal: pd.DataFrame
    tests: pd.DataFrame
    excluded: pd.DataFrame
    notes: tuple[str, ...]
    view: View

    def section(self) -> Section:
        label = self.alphas.loc[self.model, "label"]
        tests = self.tests.assign(label=self.tests.index.map(STATISTICS)).iloc[::-1]
        tables = (
            table_of(
                f"Calendar-time abnormal returns: {label}",
                tests,
                {
                    "label": ("Test", "text"),
                    "months": ("Months", "integer"),
                    "mean": ("Mean a month", "percent"),
                    "statistic": ("t", "number"),
                    "pvalue": ("p", "pvalue"),
                },
            ),
            table_of(
                f"Alpha of the {self.weights}-weighted portfolio",
                self.alphas,
                {
                    "label": ("Model", "text"),
                    "months": ("Months", "integer"),
                    "alpha": ("Alpha a month", "percent"),
                    "t": ("t", "number"),
                    "pvalue": ("p", "pvalue"),
                    "beta": ("Beta", "number"),
                    **{f"beta_{name}": (name, "number") for name in ("SMB", "HML", "Mom")},
                },
            ),
            *left_out_list(self.excluded, " of the calendar-time abnormal returns"),
        )
        notes = (
            "Each month the portfolio holds every firm that is within a horizon, once, even if the "
            "data end before that horizon does. Abnormal "
            f"returns are equal-weighted, with loadings from {SCHEMES[self.estimation]}.",
            "On skewed returns the tests standardized by month reject too often: trust them only "
            "where the plain t or the alpha agrees.",
            *SIDES[self.alternative],
            *self.notes,
            *_reasons(tests),
            *_reasons(self.alphas),
            *left_out_note(self.excluded, " of the calendar-time abnormal returns"),
        )
        return Section("Calendar-time portfolios", self.sentence(), tables, notes, (BACMANN,))

    def sentence(self, judged: bool = True) -> str:
        """The plain t, which holds its size; or the alpha, where the firms have no loadings."""
        plain, fitted = self.tests.loc["plain"], self.alphas.loc[self.model]
        what, size, how, pvalue = "abnormal return", plain["mean"], "plain t", plain["pvalue"]
        if pd.isna(pvalue):
            what, size, how, pvalue = "alpha", fitted["alpha"], "HC3 errors", fitted["pvalue"]
        if pd.isna(pvalue):
            return "There are too few months to test abnormal returns in calendar time."
        if fitted["label"] != MODELS[self.model]:
            how = f"built-in US factors, {how}"
        test = verdict(pvalue, self.view, how) if judged else f" ({how}, {p_equals(pvalue)})"
        return f"In calendar time the {what} is {percent(size, sign=True)} a month{test}."


@dataclass(frozen=True, eq=False, repr=False)
class LongRun(Result):
    """events: each event's returns over the horizon, its `bhar`, `car` and control.

    excluded: the events without them, with their `reason`.
    paths: by month, the mean buy-and-hold returns of `firm` and `benchmark`, `bhar` and `car`.
    tests: one row per measure and test.
    pseudo_portfolios: their mean buy-and-hold abnormal returns.
    balance: the mean percentile of event firms and controls in each characteristic.
    warnings: the cautions, under the keys "survivors", "small_universe", "cut_short", "halts",
        "overlap", "clustering" and "dependence".
    recovered: how many of the events the study itself could not use.
    standardized, rats, conditional: the further methods that were asked for, or None.
    """

    horizon: int
    alternative: Alternative
    benchmark: str
    match_on: tuple[str, ...]
    events: pd.DataFrame
    excluded: pd.DataFrame
    paths: pd.DataFrame
    tests: pd.DataFrame
    pseudo_portfolios: Floats
    balance: pd.DataFrame
    calendar: CalendarTime
    warnings: dict[str, str]
    recovered: int
    view: View
    gaps_are_lost: bool
    standardized: Standardized | None = None
    rats: Rats | None = None
    conditional: Conditional | None = None

    def section(self) -> Section:
        further = [part.section() for name in FURTHER if (part := getattr(self, name))]
        parts = [self.returns_section(), self.balance_section(), self.calendar.section(), *further]
        notes = [note for part in parts[:3] for note in part.notes]
        notes += [note for part in further for note in (part.finding, *part.notes)]
        sources = [BACMANN, *(source for part in parts for source in part.references)]
        return Section(
            "The long run",
            f"{parts[0].finding} {self.calendar.sentence(judged=False)}",
            tuple(table for part in parts for table in part.tables),
            (*self.warnings.values(), *dict.fromkeys(notes)),
            tuple(dict.fromkeys(sources)),
        )

    def returns_section(self) -> Section:
        """The buy-and-hold and cumulated returns alone."""
        order = [(measure, test) for measure in MEASURES for test in TESTS]
        tests = self.tests.loc[[key for key in order if key in self.tests.index]].reset_index()
        tests = tests.assign(measure=tests["measure"].map(MEASURES), label=tests["test"].map(TESTS))
        tests.loc[tests["test"].isin(["pseudo_portfolio", LEAD_TEST]), "statistic"] = float("nan")
        table = table_of(
            f"Abnormal returns of {counted(len(self.events), 'event')} over "
            f"{counted(self.horizon, 'month')}, against {BENCHMARKS[self.benchmark]}",
            tests,
            {
                "measure": ("Measure", "text"),
                "label": ("Test", "text"),
                "mean": ("Mean", "percent"),
                "statistic": ("t", "number"),
                "pvalue": ("p", "pvalue"),
            },
        )
        incomplete = int((self.events["months_missing"] > 0).sum())
        notes = [
            "Holding starts at the end of the event's month. A firm that delists earns its "
            f"benchmark's return from then on ({counted(incomplete, 'event')} here).",
            *self._notes_on_gaps(),
            _BENCHMARK_RULES[self.benchmark],
            "The sign flips turn the abnormal returns of a whole calendar month at a time, so they "
            "hold when horizons overlap. The other tests take the events as independent.",
            *SIDES[self.alternative],
        ]
        if len(self.pseudo_portfolios):
            notes.append(
                "Pseudo-portfolios swap each event firm for a similar one at random. Their mean "
                f"abnormal return is {percent(self.pseudo_portfolios.mean(), sign=True)}."
            )
        if self.benchmark == "matched_firm":
            notes.append("Against one firm, the tests that adjust for skewness reject too often.")
        if self.view.winsorize or self.view.trim or self.view.weights:
            notes.append("The study's weights, winsorizing and trimming do not apply here.")
        if self.recovered:
            notes.append(
                f"This includes {counted(self.recovered, 'event')} that the short-window study "
                "could not use."
            )
        notes += [*_reasons(tests), *left_out_note(self.excluded)]
        tables = (table, *left_out_list(self.excluded))
        return Section("Buy and hold", self._finding(), tables, tuple(notes), (LYON_BARBER_TSAI,))

    def balance_section(self) -> Section:
        """The controls alone, and how event firms, controls and population compare."""
        names = self.balance.index.map(lambda name: LABELS.get(name, name))
        table = table_of(
            "Mean percentile among all firms, before the event",
            self.balance.assign(label=names),
            {
                "label": ("Characteristic", "text"),
                "n": ("Events", "integer"),
                "events": ("Event firms", "percent"),
                "population_p": ("p against all firms", "pvalue"),
                "controls": ("Controls", "percent"),
                "controls_p": ("p against controls", "pvalue"),
            },
        )
        matched = self.benchmark != "index"
        pvalues = self.balance["controls_p" if matched else "population_p"]
        others = "their controls" if matched else "the other firms"
        remedy = "Match on that, or add firms to choose from." if matched else "Match on that."
        if differing := ", ".join(names[pvalues < 0.05]).lower():
            finding = f"The event firms differ from {others} in {differing}. {remedy}"
        elif pvalues.notna().any():
            finding = f"The event firms show no clear difference from {others}."
        else:
            finding = f"There are too few events or firms to test a difference from {others}."
        criteria = " and ".join(LABELS.get(name, name).lower() for name in self.match_on)
        note = (
            f"Similar firms are the nearest in {criteria} that have no event of their own in "
            "the horizon, or within a horizon before. Past return and volatility cover the "
            "previous 12 months."
        )
        each = table_of(
            "Each event and its benchmark",
            self.events.assign(
                control=self.events["control"] if self.benchmark == "matched_firm" else None
            ),
            {
                "security": ("Security", "text"),
                "date": ("Date", "text"),
                "control": ("First control", "text"),
                "firm_return": ("Firm's return", "percent"),
                "benchmark_return": ("Benchmark's return", "percent"),
                "bhar": ("BHAR", "percent"),
                "car": ("CAR", "percent"),
            },
        )
        return Section("Are the controls alike?", finding, (table, each), (note,), (BACMANN,))

    def _notes_on_gaps(self) -> list[str]:
        notes = []
        if halted := int((self.events["months_halted"] > 0).sum()):
            notes.append(
                "A firm that stops trading and resumes is held, and its first price afterwards "
                "carries the whole move, also from beyond the horizon "
                f"({counted(halted, 'event')} here)."
            )
        if self.gaps_are_lost:
            notes.append(
                "Returns after gaps are no larger than others, so gaps count as missing data, in "
                "which a firm earns the market's return."
            )
        return notes

    def _finding(self) -> str:
        end = self.paths.iloc[-1]
        pvalue = self.tests.loc[("bhar", LEAD_TEST), "pvalue"]
        test = verdict(pvalue, self.view, TESTS[LEAD_TEST].lower())
        return (
            f"Over {counted(self.horizon, 'month')} the event "
            f"{'firm' if len(self.events) == 1 else 'firms'} returned "
            f"{percent(end['firm'], sign=True)} and {BENCHMARKS[self.benchmark]} "
            f"{percent(end['benchmark'], sign=True)}: a buy-and-hold abnormal return of "
            f"{percent(end['bhar'], sign=True)}{test}."
        )
