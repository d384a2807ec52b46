"""What was asked for: how to estimate (`Settings`), and what to show of it (`View`).

Each option is declared here and nowhere else; `options.py` says what follows from that.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd

from evwidgets.core import options as kinds
from evwidgets.core.options import check_options, option, options_of
from evwidgets.core.support.checks import checked_count, checked_spans
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.formatting import counted, listed
from evwidgets.core.support.types import Ints, TestWindow, Window

Volatility = Literal["garch", "gjr", "egarch"]
Errors = Literal["normal", "t"]
Alternative = Literal["two-sided", "greater", "less"]
Estimation = Window | Sequence[Window] | None
Bins = int | Sequence[float] | Sequence[str] | None

MAX_LAGS = 20
BY_VALUE = "value"  # as weights, the market value before the window
DEFAULT_LEAD = "adjusted_t"
RECOMMENDED_TESTS = ("cross_sectional", "j1", "bmp", "bmp_kp", "generalized_sign", "rank")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keyword arguments of `event_study`, checked."""

    market: str | None = option(
        None,
        kinds.Name("series"),
        "Market index",
        "The series whose dates are the calendar, unless an event names its own.",
    )
    model: str = option(
        "market",
        kinds.Key("model"),
        "Normal returns",
        "The model of the returns that would have come without the event.",
    )
    estimation: Estimation = option(
        (-270, -21),
        kinds.Spans(),
        "Estimation window",
        "The offsets from day 0 on which the model is fitted: one span, two, or none.",
    )
    window: Window = option(
        (-20, 20),
        kinds.Span("event window"),
        "Event window",
        "The first and last offset from day 0 for which abnormal returns are measured.",
    )
    missing: Literal["drop", "zero", "keep"] = option(
        "drop",
        kinds.Choice(
            drop="Leave the event out",
            zero="Count the AR as zero",
            keep="Use it where it is complete",
        ),
        "If the event window has a gap",
        "What a missing return in the event window does.",
        place="Windows",
        says={
            "drop": "An event with a missing value in the event window is left out.",
            "zero": "A missing abnormal value in the event window counts as zero.",
            "keep": "An event with a missing value is used in each test window in which it is "
            "complete.",
        },
    )
    returns: Literal["simple", "log", "difference"] = option(
        "simple",
        kinds.Choice(simple="Simple returns", log="Log returns", difference="Changes in the level"),
        "Measure prices by",
        "How a period's change is measured.",
        place="Model, more",
        applies=lambda given: given.settings.measure != "volume",
    )
    measure: Literal["return", "volume"] = option(
        "return",
        kinds.Choice(**{"return": "Prices", "volume": "Trading volume"}),
        "Study the effect on",
        "What is abnormal: the return, or log turnover.",
        place="Model, more",
    )
    min_observations: int | None = option(
        None,
        kinds.Count(1, optional=True),
        "Fewest estimation periods",
        "The fewest estimation periods that an event needs; half of them by default.",
    )
    close: str = option(
        "16:00",
        kinds.TimeOfDay(),
        "The market closes at",
        "An event at or after this time of day moves to the next trading day.",
        place="Windows, more",
    )
    roll: Literal["forward", "backward", "drop"] = option(
        "forward",
        kinds.Choice(
            forward="Take the next trading day",
            backward="Take the one before",
            drop="Leave the event out",
        ),
        "If the date is no trading day",
        "What becomes of an event on a weekend or a holiday.",
        place="Windows, more",
        applies=lambda given: given.data.frequency == "daily",
        says={
            "backward": "An event on a date with no trading is dated to the trading day before.",
            "drop": "An event on a date with no trading is left out.",
        },
    )
    halts: Literal["gap", "resume"] = option(
        "gap",
        kinds.Choice(gap="Count it as a gap", resume="Start when it trades again"),
        "If the security is halted",
        "Whether day 0 waits for the first trade after a halt.",
        place="Windows, more",
        says={
            "resume": "Where the security is halted, {period} 0 is the first {period} on which it "
            "trades again, and holds the move of the security and the market since its last trade."
        },
    )
    edges: Literal["drop", "partial"] = option(
        "drop",
        kinds.Choice(drop="Leave the event out", partial="Count the rest as missing"),
        "If a window runs off the data",
        "Whether the days beyond the data cost the event, or count as missing.",
        place="Windows, more",
        says={
            "partial": "Where a window runs off the data, the {period}s beyond count as missing."
        },
    )
    keep_padded: bool = option(
        False,
        kinds.Switch(),
        "Keep days on which all prices repeat",
        "Count the holidays that a vendor padded with repeated prices as trading days.",
        place="Windows, more",
        applies=lambda given: given.data.frequency == "daily",
        says={True: "Dates on which nearly all prices repeat count as trading days."},
    )
    estimation_from: str | None = option(
        None,
        kinds.Name("date columns"),
        "Count estimation from",
        "A date column of the events from which the estimation window is counted.",
        place="Windows, more",
        applies=lambda given: bool(
            given.settings.spans
            and (
                given.settings.estimation_from
                or given.events.select_dtypes("datetime").shape[1] > 1
            )
        ),
        says=lambda name, _: name and f"The estimation window is counted from each event's {name}.",
    )
    own_estimation: bool = option(
        False,
        kinds.Switch(),
        "Use each row's own estimation window",
        "Estimate each event on the offsets in its columns estimation_start and estimation_end.",
        place="Windows, more",
        applies=lambda given: bool(given.settings.spans) and "estimation_end" in given.events,
        says={True: "An event whose row states an estimation window is estimated on that one."},
    )
    other_news: pd.DataFrame | None = option(
        None,
        kinds.Table(),
        "Leave out events near other news",
        "A second list of dates, with securities unless they concern all. Events near them are "
        "left out.",
    )
    other_news_within: int = option(
        1,
        kinds.Count(0, 1000),
        "Other news counts within (periods)",
        "How many periods before or after day 0 other news leaves an event out.",
        place="Windows, more",
        applies=lambda given: given.settings.other_news is not None,
        says=lambda count, period: (
            f"An event with other news within {counted(count, f'trading {period}')} of "
            f"{period} 0, by a second list of dates, is left out."
        ),
    )
    min_gap: int = option(
        0,
        kinds.Count(0),
        "Skip a firm's repeat within (periods)",
        "Leave out an event that follows another of its security by this many periods or fewer.",
        place="Windows, more",
        says=lambda gap, period: (
            gap
            and "An event that follows another of its security within "
            f"{counted(gap, f'trading {period}')} is left out."
        ),
    )
    exclude_other_events: bool = option(
        False,
        kinds.Switch(),
        "Keep a firm's other events out of estimation",
        "Do not estimate on the event windows of a security's other events.",
        place="Windows, more",
        applies=lambda given: bool(given.settings.spans),
        says={True: "A security's other event windows are kept out of estimation."},
    )
    estimation_mask: pd.DataFrame | pd.Series | None = option(
        None,
        kinds.Table(),
        "Keep dates out of estimation",
        "False, or 0, on the dates (or dates x series) that estimation may not use.",
        applies=lambda given: bool(given.settings.spans),
        says=lambda mask, _: (
            mask is not None and "Dates marked as unusable by a mask are kept out of estimation."
        ),
    )
    risk_free: str | None = option(
        None,
        kinds.Name("factors"),
        "Risk-free rate",
        "The series of each period's risk-free return, or an event column that names one.",
        place="Model",
        says=lambda name, _: name and f"The risk-free rate is {name}.",
    )
    factors: Sequence[str] = option(
        (),
        kinds.Names("factors"),
        "Other factors",
        "Further series to regress on, or event columns that name one for each event.",
        place="Model",
        says=lambda names, _: names and f"Further factors: {listed(names)}.",
    )
    lags: int = option(
        1,
        kinds.Count(1, MAX_LAGS),
        "Leads and lags",
        "How many leads and lags of the market count in beta.",
        place="Model",
        says=lambda count, _: f"Beta counts leads and lags of the market up to order {count}.",
    )
    volatility: Volatility = option(
        "garch",
        kinds.Choice(garch="GARCH", gjr="GJR (falls count more)", egarch="EGARCH (in logs)"),
        "Variance model",
        "The variance process of the GARCH model.",
        place="Model",
        says={
            "garch": "The error variance follows a GARCH(1,1) process.",
            "gjr": "The error variance follows a GJR-GARCH(1,1) process.",
            "egarch": "The error variance follows an EGARCH(1,1) process.",
        },
    )
    errors: Errors = option(
        "normal",
        kinds.Choice(normal="Normal", t="Fat tails (Student t)"),
        "Errors",
        "The distribution of the GARCH model's errors.",
        place="Model",
        says={"normal": "Errors are taken to be normal.", "t": "Errors are taken to be Student-t."},
    )
    variance_shift: bool = option(
        False,
        kinds.Switch(),
        "The variance may shift at the event",
        "Give the joint GARCH model an event dummy in the variance.",
        place="Model",
        says={True: "The variance may shift at the event."},
    )
    match_on: Sequence[str] = option(
        ("size",),
        kinds.Names("characteristics"),
        "Match on",
        "The characteristics on which firms are matched.",
        place="Model",
        says=lambda names, _: f"Firms are matched on {listed(names)}.",
    )
    peers: Literal["nearest", "decile"] = option(
        "nearest",
        kinds.Choice(nearest="The nearest tenth", decile="The same decile"),
        "Peers",
        "The firms of a matched portfolio.",
        place="Model",
        says={
            "nearest": "The peers are the tenth of all firms that is nearest to the firm.",
            "decile": "The peers are the firm's own decile.",
        },
    )
    sector: str | None = option(
        None,
        kinds.Name("columns"),
        "Sector from",
        "The characteristic or event column with each firm's sector; by default, one so named.",
        place="Model",
    )

    def __post_init__(self) -> None:
        check_options(self)
        for earlier, later in pairwise(sorted([*self.spans, self.window])):
            if earlier[1] >= later[0]:
                raise InputError(
                    f"The windows {earlier} and {later} overlap. Move the estimation window so "
                    "that it lies wholly before or after the event window."
                )
        if self.min_observations is not None and self.spans:
            checked_count(self.min_observations, "min_observations", 1, self.estimation_length)

    @property
    def spans(self) -> tuple[Window, ...]:
        """The parts of the estimation window, in order: none, one or two."""
        return checked_spans(self.estimation)

    @property
    def estimation_length(self) -> int:
        return sum(end - start + 1 for start, end in self.spans)

    @property
    def required_observations(self) -> int:
        if not self.spans:
            return 0
        return self.min_observations or (self.estimation_length + 1) // 2

    @property
    def days(self) -> Ints:
        """Offsets of the estimation days and then of the event days: the columns of all arrays."""
        return np.concatenate([np.arange(a, b + 1) for a, b in (*self.spans, self.window)])

    @property
    def in_percent(self) -> bool:
        """Whether abnormal values are shown as percentages."""
        return self.measure == "return" and self.returns != "difference"

    def arguments(self) -> dict[str, Any]:
        """The settings that differ from the defaults, as arguments of `event_study`."""
        defaults = vars(Settings())
        return {
            name: value
            for name, value in vars(self).items()
            if (value is not None if defaults[name] is None else value != defaults[name])
        }


@dataclass(frozen=True, kw_only=True)
class View:
    """What the app, the notebook display and the exports show of a study."""

    title: str = option("Event study", kinds.Text(), "Title", "The heading of the results.")
    test_window: Window = option(
        (-1, 1), kinds.Span("test window"), "Test window", "The window of the finding."
    )
    windows: Sequence[TestWindow] = option(
        ((0, 0), (-5, 5)),
        kinds.SpanList(),
        "Other windows",
        "Further windows to test. An end may name a column of dates, such as a deal's completion.",
    )
    tests: Sequence[str] = option(
        RECOMMENDED_TESTS, kinds.Keys("test"), "Tests", "The tests in the tables."
    )
    lead_test: str = option(
        DEFAULT_LEAD,
        kinds.Key("test"),
        "Headline and bands from",
        "The test behind the finding and the bands.",
    )
    level: float = option(0.05, kinds.Level(), "Level", "The significance level, such as 0.05.")
    alternative: Alternative = option(
        "two-sided",
        kinds.Choice(**{"two-sided": "Two-sided", "greater": "A rise", "less": "A fall"}),
        "Side",
        "The direction of the effect that is tested for.",
    )
    by: str | None = option(
        None, kinds.Name("columns"), "Group by", "The event column to group by."
    )
    bins: Bins = option(
        None,
        kinds.Bins(),
        "Bins",
        "A count of quantiles, or cut points, for a column of numbers or dates.",
    )
    seed: int = option(
        0,
        kinds.Count(0),
        "Seed for resampling",
        "The seed of the tests that resample.",
        place="Tests, more",
    )
    winsorize: float = option(
        0.0,
        kinds.Share(0.25, offered=(0.005, 0.01, 0.025, 0.05)),
        "Winsorize CARs",
        "Pull this share of the CARs at each end in to the nearest quantile, such as 0.01.",
        place="Sample, more",
        applies=lambda given: not given.view.trim,
        says=lambda share, _: (
            share
            and f"In each window, the CARs of all groups together are winsorized at their "
            f"{100 * share:g}% and {100 - 100 * share:g}% quantiles."
        ),
    )
    trim: float = option(
        0.0,
        kinds.Share(0.25, offered=(0.005, 0.01, 0.025, 0.05)),
        "Trim CARs",
        "Leave this share of the CARs at each end out of a window's means and tests.",
        place="Sample, more",
        applies=lambda given: not given.view.winsorize,
        says=lambda share, _: (
            share
            and f"In each window, the highest and the lowest {100 * share:g}% of the CARs of all "
            "groups together are left out of every mean and test."
        ),
    )
    weights: str | None = option(
        None,
        kinds.Name("weights"),
        "Weight events by",
        f"{BY_VALUE!r} for the market value on the day before the window, or an event column.",
        place="Sample, more",
        says=lambda name, period: (
            name
            and "Means are weighted by "
            + (
                f"the market value on the {period} before each window."
                if name == BY_VALUE
                else f"{name}."
            )
        ),
    )

    def __post_init__(self) -> None:
        check_options(self)
        if not self.tests:
            raise InputError("No test is chosen. Choose at least one.")
        if self.winsorize and self.trim:
            raise InputError("CARs cannot be both winsorized and trimmed. Set one of them to 0.")

    @property
    def all_windows(self) -> tuple[TestWindow, ...]:
        """The rows of the summary table: the test window, then the others."""
        return tuple(dict.fromkeys([self.test_window, *self.windows]))

    @property
    def fixed_windows(self) -> tuple[Window, ...]:
        """Those of `all_windows` that are the same for all events."""
        return tuple(
            (a, b) for a, b in self.all_windows if isinstance(a, int) and isinstance(b, int)
        )

    def overridden(self, **given: Any) -> View:
        """This view with a call's own arguments, of which None means that it was left out."""
        changes = {name: value for name, value in given.items() if value is not None}
        return replace(self, **changes) if changes else self

    def within(self, window: Window) -> View:
        """This view with its windows cut or left out to fit an event window."""
        first, last = window
        start, end = max(self.test_window[0], first), min(self.test_window[1], last)
        return replace(
            self,
            test_window=(start, end) if start <= end else window,
            windows=[
                (a, b)
                for a, b in self.windows
                if isinstance(a, str) or isinstance(b, str) or (first <= a and b <= last)
            ],
        )


OPTIONS = options_of(Settings) | options_of(View)
