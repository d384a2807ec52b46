"""What was asked for: how to estimate (`Settings`), and what to show of it (`View`)."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from numbers import Integral, Real
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from evwidgets.core.inputs.names import as_name
from evwidgets.core.support.errors import InputError, require_choice
from evwidgets.core.support.types import Ints, Window

Missing = Literal["drop", "zero", "keep"]
Returns = Literal["simple", "log", "difference"]
Measure = Literal["return", "volume"]
Volatility = Literal["garch", "gjr", "egarch"]
Errors = Literal["normal", "t"]
Alternative = Literal["two-sided", "greater", "less"]
Estimation = Window | Sequence[Window] | None
Bins = int | Sequence[float] | None

MAX_LAGS = 20
RECOMMENDED_TESTS = ("cross_sectional", "j1", "bmp", "bmp_kp", "generalized_sign", "rank")


@dataclass(frozen=True)
class Settings:
    """The keyword arguments of `event_study`, checked. Its docstring explains them."""

    market: str | None = None
    model: str = "market"
    estimation: Estimation = (-270, -21)
    window: Window = (-20, 20)
    missing: Missing = "drop"
    returns: Returns = "simple"
    measure: Measure = "return"
    min_observations: int | None = None
    close: str = "16:00"
    min_gap: int = 0
    exclude_other_events: bool = False
    estimation_mask: pd.DataFrame | pd.Series | None = field(default=None, repr=False)
    risk_free: str | None = None
    factors: Sequence[str] = ()
    lags: int = 1
    volatility: Volatility = "garch"
    errors: Errors = "normal"
    variance_shift: bool = False
    match_on: Sequence[str] = ("size",)
    peers: Literal["nearest", "decile"] = "nearest"

    def __post_init__(self) -> None:
        spans = _spans(self.estimation)
        _set(
            self,
            window=checked_window(self.window, "event window"),
            estimation=spans[0] if len(spans) == 1 else spans or None,
            factors=as_tuple(self.factors),
            match_on=as_tuple(self.match_on),
            lags=checked_count(self.lags, "lags", 1, MAX_LAGS),
            min_gap=checked_count(self.min_gap, "min_gap", 0),
        )
        require_choice("missing", self.missing, get_args(Missing))
        require_choice("returns", self.returns, get_args(Returns))
        require_choice("measure", self.measure, get_args(Measure))
        require_choice("volatility", self.volatility, get_args(Volatility))
        require_choice("errors", self.errors, get_args(Errors))
        require_choice("peers", self.peers, ("nearest", "decile"))
        for name in ("exclude_other_events", "variance_shift"):
            if not isinstance(flag := getattr(self, name), bool | np.bool_):
                raise InputError(f"{name}={flag!r} cannot be used. Give True or False.")
        if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", str(self.close)):
            raise InputError(f"close={self.close!r} is no time of day. Write it like '16:00'.")
        ordered = sorted([*spans, self.window])
        for earlier, later in pairwise(ordered):
            if earlier[1] >= later[0]:
                raise InputError(
                    f"The windows {earlier} and {later} overlap. Move the estimation window so "
                    "that it lies wholly before or after the event window."
                )
        if self.min_observations is not None and spans:
            most = self.estimation_length
            _set(
                self,
                min_observations=checked_count(self.min_observations, "min_observations", 1, most),
            )

    @property
    def spans(self) -> tuple[Window, ...]:
        """The parts of the estimation window, in order: none, one or two."""
        return _spans(self.estimation)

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


@dataclass(frozen=True)
class View:
    """What the app, the notebook display and the exports show of a study."""

    title: str = "Event study"
    test_window: Window = (-1, 1)
    windows: Sequence[Window] = ((0, 0), (-5, 5))
    tests: Sequence[str] = RECOMMENDED_TESTS
    lead_test: str = "cross_sectional"
    level: float = 0.05
    alternative: Alternative = "two-sided"
    by: str | None = None
    bins: Bins = None
    seed: int = 0

    def __post_init__(self) -> None:
        _set(
            self,
            test_window=checked_window(self.test_window, "test window"),
            windows=checked_windows(self.windows),
            tests=as_tuple(self.tests),
            level=checked_level(self.level),
            seed=checked_count(self.seed, "seed", 0),
        )
        if isinstance(self.bins, Iterable) and not isinstance(self.bins, str):
            _set(self, bins=tuple(self.bins))
        require_choice("alternative", self.alternative, get_args(Alternative))
        if not self.tests:
            raise InputError("No test is chosen. Choose at least one.")

    @property
    def all_windows(self) -> tuple[Window, ...]:
        """The rows of the summary table: the test window, then the others."""
        return tuple(dict.fromkeys([self.test_window, *self.windows]))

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
            windows=[(a, b) for a, b in self.windows if first <= a and b <= last],
        )


def checked_window(window: Any, what: str) -> Window:
    try:
        start, end = window
        whole = int(start) == start and int(end) == end
    except (TypeError, ValueError, OverflowError):
        whole = False
    if not whole:
        raise InputError(f"The {what} is {window!r}. Give two whole numbers, such as (-1, 1).")
    if start > end:
        raise InputError(f"The {what} ({start}, {end}) ends before it starts. Swap its two ends.")
    return int(start), int(end)


def checked_windows(windows: Iterable[Window]) -> tuple[Window, ...]:
    if not isinstance(windows, Iterable):
        raise InputError(f"The test windows are {windows!r}. Give a list, such as [(-1, 1)].")
    return tuple(dict.fromkeys(checked_window(window, "test window") for window in windows))


def checked_count(value: Any, name: str, least: int, most: int | None = None) -> int:
    if (
        not isinstance(value, Integral)
        or int(value) < least
        or (most is not None and int(value) > most)
    ):
        allowed = f"of {least} or more" if most is None else f"from {least} to {most:,}"
        raise InputError(f"{name}={value!r} cannot be used. Give a whole number {allowed}.")
    return int(value)


def checked_level(level: Any) -> float:
    if not isinstance(level, Real) or not 0 < float(level) < 0.5:
        raise InputError(f"level={level!r} is no significance level. For 5%, give 0.05.")
    return float(level)


def as_tuple(names: str | Iterable[str] | None) -> tuple[str, ...]:
    """One name or several, without repeats."""
    if names is None:
        return ()
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    return tuple(dict.fromkeys(name if isinstance(name, str) else as_name(name) for name in listed))


def _spans(estimation: Any) -> tuple[Window, ...]:
    if estimation is None:
        return ()
    in_parts = isinstance(estimation, Sequence) and all(
        isinstance(part, tuple | list) for part in estimation
    )
    parts = estimation if in_parts else [estimation]
    if len(parts) > 2:
        raise InputError("The estimation window has more than two parts. Give one or two.")
    return tuple(sorted(checked_window(part, "estimation window") for part in parts))


def _set(frozen: object, **values: Any) -> None:
    for name, value in values.items():
        object.__setattr__(frozen, name, value)
