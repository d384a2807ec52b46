"""The tables of an export. Each is computed on first use."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from evwidgets.analysis.result import Format, Table, size_format
from evwidgets.core.diagnostics import residuals as diagnostics
from evwidgets.core.results import summary
from evwidgets.core.results.groups import group_labels
from evwidgets.core.results.standing import Standing, standing
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.report import methods
from evwidgets.report.document import Course, Document
from evwidgets.report.exhibit import Exhibit
from evwidgets.report.files import distinct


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
        """Every number, by the name of its sheet or file."""
        settings = {"Settings": self.settings}
        if self.document.is_empty:
            return {**settings, "Left out": self.left_out}
        return {
            "Summary": self.summary,
            **settings,
            "Tests": self.tests,
            **({"Group differences": self.differences} if len(self.document.courses) > 1 else {}),
            "Daily": self.daily,
            "ARs": self.ars,
            "CARs": self.cars,
            "Fits": self.fits,
            "Diagnostics": self.diagnostics,
            "Left out": self.left_out,
        }

    def for_print(self) -> list[Exhibit]:
        """The tables of a thesis, the summary first."""
        exhibits = [] if self.document.is_empty else [self.summary]
        if len(self.document.courses) > 1:
            exhibits.append(self._printed_differences)
        exhibits += map(self._printed_course, self.document.courses)
        if not self.document.is_empty and self.study.settings.spans:
            exhibits.append(self._failed_checks)
        if len(excluded := self.study.excluded):
            columns = {"security": "Security", "date": "Date", "reason": "Reason"}
            frame = excluded[list(columns)].rename(columns=columns)
            exhibits.append(Exhibit(Table("Events left out", frame, {"Security": "text"})))
        return [exhibit.shortened() for exhibit in exhibits]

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
            f"Windows are in trading {self.period}s. Positive is the share of events with a CAR "
            f"above zero. Each test shows its statistic. {self._legend}",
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
        return self._exhibit("Tests", frame, keys=4)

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
        return self._exhibit("Daily table", pd.concat(parts), keys=2)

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
            names = {"car": f"CAR {span}", "t": f"t {span}", "pvalue": f"p {span}"}
            columns |= {name: own[key].to_numpy() for key, name in names.items()}
            formats |= {**self._effects(names["car"]), names["pvalue"]: "pvalue"}
        return self._per_event("Cumulative abnormal values", pd.DataFrame(columns), formats)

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
    def _legend(self) -> str:
        side = "two-sided" if self.study.view.alternative == "two-sided" else "one-sided"
        return f"{formatting.STAR_LEGEND} ({side})."

    @cached_property
    def _standing(self) -> Standing:
        return standing(self.study)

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
    def _printed_differences(self) -> Exhibit:
        table = self.differences.table
        frame = table.frame.assign(
            Window=self._window_labels(table.frame.rename(columns=str.lower))
        )
        stars = {"Welch t": frame["Welch p"], "Rank-sum z": frame["Rank-sum p"]}
        shown = ["Window", "First group", "Second group", "Difference"]
        shown += ["Welch t", "Welch p", "Rank-sum z", "Rank-sum p"]
        notes = (
            f"The difference is the first group's CAAR less the second's. {self._legend}",
            *frame["Note"].dropna().unique(),
        )
        return Exhibit(replace(table, frame=frame[shown]), notes, 3, stars, dict.fromkeys(stars, 2))

    def _printed_course(self, course: Course) -> Exhibit:
        days = course.daily.reset_index()
        shown = ["day", "n", "aar", "share_positive", "statistic", "pvalue", "pvalue_holm", "caar"]
        title = f"Average abnormal {summary.measured(self.study)} by {self.period}"
        if self.study.view.by is not None:
            title += f": {course.label}"
        frame = days[[*shown, "caar_p"]].assign(day=days["day"].map(formatting.day))
        first = formatting.day(self.study.settings.window[0])
        notes = (
            f"Test: {self.document.test_label(course.test)}. "
            f"The CAAR runs from {self.period} {first}. "
            f"Holm p allows for testing every {self.period}. {self._legend}",
            *days["reason"].dropna().unique(),
        )
        return replace(
            self._exhibit(title, frame, keys=1),
            notes=notes,
            stars={"AAR": days["pvalue"], "CAAR": days["caar_p"]},
            digits={"Positive": 0, "Statistic": 2},
        )

    @property
    def _failed_checks(self) -> Exhibit:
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
        return Exhibit(table, digits=dict.fromkeys(shares, 1))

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
    meaningful = events.index.name is not None or events.index.dtype.kind != "i"
    frame = events.reset_index(drop=not meaningful, allow_duplicates=True)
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
