"""The tables of an export. Each is computed on first use."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from evwidgets.analysis.result import Format, Table, size_format
from evwidgets.core.diagnostics import residuals as diagnostics
from evwidgets.core.results import summary
from evwidgets.core.results.frames import car_name
from evwidgets.core.results.groups import group_labels
from evwidgets.core.results.selection import FILTERED
from evwidgets.core.results.standing import DAGGER, Standing
from evwidgets.core.results.study import Study
from evwidgets.core.significance.assumptions import FEWEST_EVENTS
from evwidgets.core.support import formatting
from evwidgets.report import effects, flat, methods, sample_tables
from evwidgets.report.document import Course, Document
from evwidgets.report.exhibit import Exhibit
from evwidgets.report.files import distinct

_POSITIVE = "Positive is the share of events with a CAR above zero."


@dataclass(frozen=True)
class Tables:
    document: Document

    @property
    def study(self) -> Study:
        return self.document.study

    @property
    def period(self) -> str:
        return self.document.period

    def for_data(self) -> dict[str, Exhibit]:
        """Every number of the chosen parts, by the name of its sheet or file."""
        document, grouped = self.document, len(self.document.courses) > 1
        # The workbook's chart is drawn from the daily table.
        days = "daily" if "daily" in document.parts else "figures"
        makers: dict[str, tuple[str, Callable[[], Exhibit | None]]] = {
            "Summary": ("caars", lambda: self.summary),
            "Settings": ("methods", lambda: self.settings),
            "Sample": ("sample", lambda: sample_tables.selection(document)),
            "Descriptives": ("descriptives", lambda: sample_tables.descriptives(document)),
            "Correlations": ("descriptives", lambda: sample_tables.correlations(document)),
            "CAARs": ("caars", lambda: effects.caars(document)),
            "Tests": ("caars", lambda: self.tests),
            "Group differences": ("caars", lambda: self.differences if grouped else None),
            "Daily": (days, lambda: self.daily),
            "ARs": ("events", lambda: self.ars),
            "CARs": ("events", lambda: self.cars),
            "Fits": ("events", lambda: self.fits),
            "Diagnostics": ("diagnostics", lambda: self.diagnostics),
            "Left out": ("left_out", lambda: self.left_out),
        }
        possible = ("Settings", "Sample", "Left out") if document.is_empty else makers
        made = {
            name: make()
            for name, (part, make) in document.steps(makers.items(), 0.15, 0.5)
            if part in document.parts and name in possible
        }
        return {name: exhibit for name, exhibit in made.items() if exhibit is not None}

    @property
    def settings(self) -> Exhibit:
        return Exhibit(Table("Settings", methods.settings_table(self.study)))

    @cached_property
    def summary(self) -> Exhibit:
        """Windows and groups by tests, those that hold first."""
        found, long = self._standing, self._tests
        heads = long.iloc[:: len(found.tests)].reset_index(drop=True)
        columns = {"Window": self._window_labels(heads)}
        if self.study.view.by is not None:
            columns["Group"] = heads["group"]
        keys = len(columns)
        columns |= {"N": heads["n"], "CAAR": heads["caar"], "Positive": heads["share_positive"]}
        stars = {}
        for key, label in found.tests.items():
            columns[label] = long["statistic"][long["test"] == key].reset_index(drop=True)
            stars[label] = pd.Series([row.verdicts[key].mark for row in found.rows], dtype=object)
        notes = [
            *self.document.basis,
            f"Windows are in trading {self.period}s.",
            *methods.own_lengths(self.study),
            _POSITIVE,
            f"Each test shows its statistic. {self.document.legend}",
            *found.footnotes,
        ]
        table = Table(
            f"Cumulative average abnormal {summary.measured(self.study)} and its tests",
            pd.DataFrame(columns),
            {**self._effects("CAAR"), "Positive": "percent"},
        )
        return Exhibit(table, tuple(notes), keys, stars, {"Positive": 0, **dict.fromkeys(stars, 2)})

    @property
    def tests(self) -> Exhibit:
        frame = self._tests.assign(test=self._tests["test"].map(self.document.test_label))
        doubts = [
            "; ".join(doubt.cause for doubt in row.verdicts[key].doubts) or None
            for row in self._standing.rows
            for key in self._standing.tests
        ]
        return self._exhibit("Tests", frame.assign(doubts=doubts), keys=4)

    @cached_property
    def differences(self) -> Exhibit:
        view = self.study.view
        assert view.by is not None
        parts = []
        for start, end in view.all_windows:
            pairs = self.study.compare(view.by, (start, end), bins=view.bins)
            parts.append(pairs.assign(start=start, end=end)[["start", "end", *pairs]])
        return self._exhibit("Differences between groups", pd.concat(parts), keys=4)

    @property
    def daily(self) -> Exhibit:
        parts = []
        for course in self.document.courses:
            days = course.daily.reset_index()
            about = days.assign(group=course.label, test=self.document.test_label(course.test))
            parts.append(about[["group", *days, "test"]])
        marks = [effects.daily_marks(self.document, course) for course in self.document.courses]
        stars = {
            "AAR": pd.concat([each.on_day for each in marks]),
            "CAAR": pd.concat([each.to_day for each in marks]),
        }
        footnotes = dict.fromkeys(note for each in marks for note in each.footnotes)
        exhibit = self._exhibit("Daily table", pd.concat(parts), keys=2)
        return replace(exhibit, stars=stars, notes=(self.document.legend, *footnotes))

    @property
    def ars(self) -> Exhibit:
        values = self.study.ar.rename(columns=lambda day: f"AR {_plain(formatting.day(day))}")
        return self._per_event("Abnormal values", values, self._effects(*values))

    @property
    def cars(self) -> Exhibit:
        columns: dict[str, np.ndarray] = {}
        formats: dict[str, Format] = {}
        for window in self.study.view.all_windows:
            own, span = self.study.event_tests(window), _plain(formatting.window(window))
            columns[f"CAR {span}"] = self.study.car(window).to_numpy()
            if self.study.view.winsorize or self.study.view.trim:
                columns[f"Measured CAR {span}"] = own["car"].to_numpy()
            columns |= {f"t {span}": own["t"].to_numpy(), f"p {span}": own["pvalue"].to_numpy()}
            formats |= self._effects(f"CAR {span}", f"Measured CAR {span}", car_name(window))
            formats[f"p {span}"] = "pvalue"
        exhibit = self._per_event("Cumulative abnormal values", pd.DataFrame(columns), formats)
        ours, theirs = exhibit.table.frame, flat.with_identifiers(self.study.to_frame())
        frame = pd.concat([ours, theirs], axis=1)
        names = distinct(map(str, frame.columns), any_case=False)
        return replace(exhibit, table=replace(exhibit.table, frame=frame.set_axis(names, axis=1)))

    @property
    def fits(self) -> Exhibit:
        return _numbered("Events and their fits", self.study.events, self.study.positions)

    @property
    def diagnostics(self) -> Exhibit:
        frame = self._diagnostics
        formats: dict[str, Format] = {name: "pvalue" for name in frame if name.endswith("_p")}
        return self._per_event("Tests of the estimation residuals", frame, formats)

    @property
    def left_out(self) -> Exhibit:
        positions = np.setdiff1d(np.arange(len(self.study.all_events)), self.study.positions)
        return _numbered("Events left out", self.study.excluded, positions)

    @property
    def _standing(self) -> Standing:
        return self.document.standing

    @cached_property
    def _tests(self) -> pd.DataFrame:
        view = self.study.view
        long = self.study.table(tests=list(self._standing.tests), by=view.by, bins=view.bins)
        order = [view.all_windows.index(w) for w in zip(long["start"], long["end"], strict=True)]
        return long.iloc[np.argsort(order, kind="stable")]

    @cached_property
    def _diagnostics(self) -> pd.DataFrame:
        return self.study.diagnostics()

    @property
    def printed_summary(self) -> Exhibit:
        """Without the tests that apply nowhere, whose reasons the notes give."""
        exhibit = self.summary
        frame = exhibit.table.frame
        frame = frame.drop(columns=[test for test in exhibit.stars if frame[test].isna().all()])
        if len(self.study.rows) > 1:
            title = f"Tests of the cumulative average abnormal {summary.measured(self.study)}"
            table = replace(exhibit.table, title=title, frame=frame)
            return replace(exhibit, table=table, spare=("N", "CAAR"))
        title = f"Tests of the cumulative abnormal {summary.measured(self.study)}"
        frame = frame.drop(columns=["N", "Positive"]).rename(columns={"CAAR": "CAR"})
        notes = tuple(note for note in exhibit.notes if note != _POSITIVE)
        return replace(exhibit, table=Table(title, frame, self._effects("CAR")), notes=notes)

    @property
    def printed_differences(self) -> Exhibit:
        table = self.differences.table
        frame = table.frame.assign(
            Window=self._window_labels(table.frame.rename(columns=str.lower))
        )
        few = frame[["First N", "Second N"]].min(axis=1) < FEWEST_EVENTS
        stars = {
            name: frame[p].map(formatting.stars).mask(few & frame[p].notna(), DAGGER)
            for name, p in {"Welch t": "Welch p", "Rank-sum z": "Rank-sum p"}.items()
        }
        shown = ["Window", "First group", "Second group", "Difference"]
        shown += ["Welch t", "Welch p", "Rank-sum z", "Rank-sum p"]
        notes = [
            *self.document.basis,
            "The difference is the first group's CAAR less the second's, tested with Welch's t "
            f"test and the rank-sum test. {self.document.legend}",
            *frame["Note"].dropna().unique(),
        ]
        if any((marks == DAGGER).any() for marks in stars.values()):
            notes.append(f"{DAGGER} No stars where a group has fewer than {FEWEST_EVENTS} events.")
        digits = dict.fromkeys(stars, 2)
        return Exhibit(replace(table, frame=frame[shown]), tuple(notes), 3, stars, digits)

    def printed_course(self, course: Course) -> Exhibit:
        days, single = course.daily.reset_index(), len(self.study.rows) == 1
        shown = ["day", "n", "aar", "share_positive", "statistic", "pvalue", "pvalue_holm"]
        shown += ["caar_n"] * (not days["caar_n"].equals(days["n"])) + ["caar", "caar_p"]
        what = f"{'Abnormal' if single else 'Average abnormal'} {summary.measured(self.study)}"
        group = f": {course.label}" * (self.study.view.by is not None)
        frame = days[shown].assign(day=days["day"].map(formatting.day))
        table = self._exhibit(f"{what} by {self.period}{group}", frame, keys=1).table
        each, summed = ("AR", "CAR") if single else ("AAR", "CAAR")
        if single:
            frame = table.frame.drop(columns=["N", "CAAR N", "Positive"], errors="ignore")
            frame = frame.rename(columns={"AAR": each, "CAAR": summed, "CAAR p": "CAR p"})
            formats = {**table.formats, **self._effects(each, summed)}
            table = Table(table.title, frame, {**formats, "CAR p": "pvalue"})
        marks = effects.daily_marks(self.document, course)
        first = formatting.day(self.study.settings.window[0])
        notes = (
            *self.document.basis,
            f"Test: {self.document.test_label(course.test)}. "
            f"The {summed} runs from {self.period} {first}. "
            f"Holm p allows for testing every {self.period}. {self.document.legend}",
            *marks.footnotes,
        )
        stars = {each: marks.on_day, summed: marks.to_day}
        return Exhibit(table, notes, 1, stars, {"Positive": 0, "Statistic": 2})

    @property
    def printed_left_out(self) -> Exhibit | None:
        """Without those that a filter removes, which may be most of a long list."""
        excluded = self.study.excluded
        filtered = excluded["reason"].str.startswith(FILTERED).to_numpy(bool)
        if filtered.all():
            return None
        columns = {"security": "Security", "date": "Date", "reason": "Reason"}
        frame = excluded.loc[~filtered, list(columns)].rename(columns=columns)
        note = f"Not listed: {formatting.counted(filtered.sum(), 'event')} that a filter removes."
        notes = (*self.document.unreal, *[note] * bool(filtered.any()))
        return Exhibit(Table("Events left out", frame, {"Security": "text"}), notes)

    @property
    def failed_checks(self) -> Exhibit:
        failed = diagnostics.failures(self._diagnostics, self.study.view.level)
        checks = [diagnostics.CHECKS[key] for key in failed.index]
        frame = pd.DataFrame(
            {
                "Test": [check.label for check in checks],
                "Looks for": [check.question for check in checks],
                "Events tested": failed["tested"],
                "Failed": failed["failed"],
                "Share": failed["share"],
                "By chance": failed["by_chance"],
            }
        )
        shares: dict[str, Format] = {"Share": "percent", "By chance": "percent"}
        table = Table("Checks of the estimation residuals", frame, shares)
        level = f"Each event's residuals are tested at the {100 * self.study.view.level:g}% level."
        notes = (*self.document.unreal, methods.model_note(self.study), level)
        return Exhibit(table, notes, digits=dict.fromkeys(shares, 1))

    @staticmethod
    def _window_labels(frame: pd.DataFrame) -> list[str]:
        return [formatting.window(w) for w in zip(frame["start"], frame["end"], strict=True)]

    def _effects(self, *columns: str) -> dict[str, Format]:
        return dict.fromkeys(columns, size_format(self.study.settings.in_percent))

    def _exhibit(self, title: str, frame: pd.DataFrame, keys: int) -> Exhibit:
        """One of the study's own tables, under printed headings."""
        headings = {**_HEADINGS, **_EFFECTS, **_PVALUES, "day": self.period.capitalize()}
        formats: dict[str, Format] = {
            **self._effects(*_EFFECTS.values()),
            **dict.fromkeys(_PVALUES.values(), "pvalue"),
            "Positive": "percent",
            headings["day"]: "integer",
        }
        frame = frame.rename(columns=headings).reset_index(drop=True)
        return Exhibit(Table(title, frame, formats), keys=keys)

    def _per_event(
        self, title: str, values: pd.DataFrame, formats: Mapping[str, Format]
    ) -> Exhibit:
        view, events = self.study.view, self.study.events
        about = {
            "Event": self.study.positions + 1,
            "Security": events["security"].to_numpy(),
            "Date": events["date"].to_numpy(),
            f"{self.period.capitalize()} 0": events["day0"].to_numpy(),
        }
        if view.by is not None:
            about["Group"] = np.asarray(group_labels(events, view.by, view.bins, events))
        frame = pd.concat([pd.DataFrame(about), values.reset_index(drop=True)], axis=1)
        return Exhibit(Table(title, frame, formats), keys=2)


def _numbered(title: str, events: pd.DataFrame, positions: np.ndarray) -> Exhibit:
    """The user's own columns, after each event's place among those given."""
    frame = flat.with_identifiers(events)
    frame.insert(0, "Event", positions + 1, allow_duplicates=True)
    return Exhibit(Table(title, frame.set_axis(distinct(map(str, frame.columns)), axis=1)), keys=2)


def _plain(text: str) -> str:
    """Programs that read a heading expect the keyboard's minus."""
    return text.replace("−", "-")


_HEADINGS = {
    "group": "Group",
    "start": "Start",
    "end": "End",
    "test": "Test",
    "n": "N",
    "caar_n": "CAAR N",
    "share_positive": "Positive",
    "statistic": "Statistic",
    "reason": "Note",
    "doubts": "Not reliable because",
    "first": "First group",
    "second": "Second group",
    "n_first": "First N",
    "n_second": "Second N",
    "welch": "Welch t",
    "rank_sum": "Rank-sum z",
}
_EFFECTS = {
    "aar": "AAR",
    "aar_se": "AAR standard error",
    "caar": "CAAR",
    "caar_se": "CAAR standard error",
    "caar_lower": "CAAR lower",
    "caar_upper": "CAAR upper",
    "difference": "Difference",
}
_PVALUES = {
    "pvalue": "p",
    "pvalue_holm": "Holm p",
    "caar_p": "CAAR p",
    "welch_p": "Welch p",
    "rank_sum_p": "Rank-sum p",
}
