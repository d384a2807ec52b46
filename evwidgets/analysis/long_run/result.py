"""The results of a long-horizon study, and their wording."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from evwidgets.analysis.left_out import left_out_list, left_out_note
from evwidgets.analysis.long_run.calendar_time import SCHEMES, STATISTICS
from evwidgets.analysis.long_run.characteristics import LABELS
from evwidgets.analysis.long_run.event_time import MEASURES, TESTS
from evwidgets.analysis.result import Format, Result, Section, Table
from evwidgets.core.references import BACMANN, LYON_BARBER_TSAI
from evwidgets.core.settings import Alternative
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


_SIDES = {
    "two-sided": (),
    "greater": ("The tests of abnormal returns are one-sided, for a rise.",),
    "less": ("The tests of abnormal returns are one-sided, for a fall.",),
}


def _table(title: str, frame: pd.DataFrame, columns: Mapping[str, tuple[str, Format]]) -> Table:
    """These columns under these headings. One that is wholly empty is left out."""
    shown = frame[list(columns)].dropna(axis=1, how="all").reset_index(drop=True)
    headings = {name: heading for name, (heading, _) in columns.items()}
    return Table(title, shown.rename(columns=headings), dict(columns.values()))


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

    def section(self) -> Section:
        label = self.alphas.loc[self.model, "label"]
        tests = self.tests.assign(label=self.tests.index.map(STATISTICS))
        tables = (
            _table(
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
            _table(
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
            *_SIDES[self.alternative],
            *self.notes,
            *_reasons(tests),
            *_reasons(self.alphas),
            *left_out_note(self.excluded, " of the calendar-time abnormal returns"),
        )
        return Section("Calendar-time portfolios", self._finding(), tables, notes, (BACMANN,))

    def _finding(self) -> str:
        usable = self.tests.dropna(subset="pvalue")
        if usable.empty:
            return "There are too few months to test abnormal returns in calendar time."
        row = usable.iloc[0]
        return (
            f"In calendar time the abnormal return is {percent(row['mean'], sign=True)} a month "
            f"({STATISTICS[usable.index[0]].lower()}, {p_equals(row['pvalue'])})."
        )


@dataclass(frozen=True, eq=False, repr=False)
class LongRun(Result):
    """events: each event's returns over the horizon, its `bhar`, `car` and control.

    excluded: the events without them, with their `reason`.
    paths: by month, the mean buy-and-hold returns of `firm` and `benchmark`, `bhar` and `car`.
    tests: one row per measure and test.
    pseudo_portfolios: their mean buy-and-hold abnormal returns.
    balance: the mean percentile of event firms and controls in each characteristic.
    warnings: under the keys "survivors", "small_universe", "cut_short", "overlap" and "clustering".
    recovered: how many of the events the study itself could not use.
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

    def section(self) -> Section:
        held, controls, calendar = (
            self.returns_section(),
            self.balance_section(),
            self.calendar.section(),
        )
        notes = (*held.notes, *controls.notes, *calendar.notes)
        caution = " Read the warnings first." if self.warnings else ""
        return Section(
            "The long run",
            f"{held.finding} {calendar.finding}{caution}",
            (*held.tables, *controls.tables, *calendar.tables),
            (*self.warnings.values(), *dict.fromkeys(notes)),
            (BACMANN, LYON_BARBER_TSAI),
        )

    def returns_section(self) -> Section:
        """The buy-and-hold and cumulated returns alone."""
        tests = self.tests.reset_index()
        tests = tests.assign(measure=tests["measure"].map(MEASURES), label=tests["test"].map(TESTS))
        tests.loc[tests["test"] == "pseudo_portfolio", "statistic"] = float("nan")
        table = _table(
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
            _BENCHMARK_RULES[self.benchmark],
            *_SIDES[self.alternative],
        ]
        if len(self.pseudo_portfolios):
            notes.append(
                "Pseudo-portfolios swap each event firm for a similar one at random. Their mean "
                f"abnormal return is {percent(self.pseudo_portfolios.mean(), sign=True)}."
            )
        if self.benchmark == "matched_firm":
            notes.append(
                "Against one firm, prefer the plain t: the adjusted ones reject too often."
            )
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
        table = _table(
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
            f"Similar firms are the nearest in {criteria} that had no event of their own within "
            "a horizon before. Past return and volatility cover the previous 12 months."
        )
        each = _table(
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

    def _finding(self) -> str:
        end = self.paths.iloc[-1]
        # Against one firm the skewness cancels, and the plain t is well sized.
        key = "t" if self.benchmark == "matched_firm" else "bootstrap"
        pvalue = self.tests.loc[("bhar", key), "pvalue"]
        dependent = self.warnings.keys() & {"overlap", "clustering"}
        test = (
            "" if dependent or pd.isna(pvalue) else f" ({TESTS[key].lower()}, {p_equals(pvalue)})"
        )
        return (
            f"Over {counted(self.horizon, 'month')} the event "
            f"{'firm' if len(self.events) == 1 else 'firms'} returned "
            f"{percent(end['firm'], sign=True)} and {BENCHMARKS[self.benchmark]} "
            f"{percent(end['benchmark'], sign=True)}: a buy-and-hold abnormal return of "
            f"{percent(end['bhar'], sign=True)}{test}."
        )
