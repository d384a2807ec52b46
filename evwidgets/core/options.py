"""How an option is declared, and the kinds of value that one can take.

From one declaration follow the check of its value, the argument of `event_study` or `with_view`
and its help, the flag, the control, the line in the methods text, the generated code and the
study file. A new kind needs a flag in `cli/flags.py` and a control in `ui/controls/options.py`.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from numbers import Real
from typing import Any, Literal, Protocol

import numpy as np
import pandas as pd

from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.support import checks
from evwidgets.core.support.errors import InputError, require_choice

# What a menu of names is filled from.
Offered = Literal["series", "factors", "characteristics", "columns", "date columns", "weights"]


class Kind:
    def checked(self, value: Any, name: str) -> Any:
        """The value in its plain form, or an InputError."""
        return value


class Choice(Kind):
    """One of a few keys, each with its label."""

    def __init__(self, **labels: str) -> None:
        self.labels = labels

    def checked(self, value: Any, name: str) -> Any:
        require_choice(name, value, self.labels)
        return value


class Switch(Kind):
    def checked(self, value: Any, name: str) -> Any:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name}={value!r} cannot be used. Give True or False.")
        return value


@dataclass(frozen=True)
class Count(Kind):
    least: int
    most: int | None = None
    optional: bool = False

    def checked(self, value: Any, name: str) -> Any:
        if value is None and self.optional:
            return None
        return checks.checked_count(value, name, self.least, self.most)


class Level(Kind):
    def checked(self, value: Any, name: str) -> Any:
        return checks.checked_level(value)


@dataclass(frozen=True)
class Share(Kind):
    """From 0, which is none, to `most`."""

    most: float
    offered: tuple[float, ...]

    def checked(self, value: Any, name: str) -> Any:
        share = 0.0 if value is None else value
        if (
            isinstance(share, bool)
            or not isinstance(share, Real)
            or not 0 <= float(share) <= self.most
        ):
            raise InputError(
                f"{name}={value!r} cannot be used. Give a share from 0 to {self.most:g}: "
                "0.01 is 1% at each end."
            )
        return float(share)


class Text(Kind):
    pass


class TimeOfDay(Kind):
    def checked(self, value: Any, name: str) -> Any:
        if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", str(value)):
            raise InputError(f"{name}={value!r} is no time of day. Write it like '16:00'.")
        return value


@dataclass(frozen=True)
class Name(Kind):
    """A series or an event column, or None. Only the data can tell whether it exists."""

    offered: Offered


@dataclass(frozen=True)
class Names(Kind):
    offered: Offered

    def checked(self, value: Any, name: str) -> Any:
        return as_tuple(value)


@dataclass(frozen=True)
class Key(Kind):
    """An entry of a registry, which checks it on use."""

    registry: Literal["model", "test"]


@dataclass(frozen=True)
class Keys(Kind):
    registry: Literal["test"]

    def checked(self, value: Any, name: str) -> Any:
        return as_tuple(value)


@dataclass(frozen=True)
class Span(Kind):
    called: str

    def checked(self, value: Any, name: str) -> Any:
        return checks.checked_window(value, self.called)


class Spans(Kind):
    """One span, two, or None."""

    def checked(self, value: Any, name: str) -> Any:
        spans = checks.checked_spans(value)
        return spans[0] if len(spans) == 1 else spans or None


class SpanList(Kind):
    def checked(self, value: Any, name: str) -> Any:
        return checks.checked_windows(value)


class Bins(Kind):
    def checked(self, value: Any, name: str) -> Any:
        if isinstance(value, str) or not isinstance(value, Iterable):
            return value
        dates = datetime.date | np.datetime64
        return tuple(str(pd.Timestamp(c).date()) if isinstance(c, dates) else c for c in value)


class Table(Kind):
    """A DataFrame or a Series, or None."""


class Given(Protocol):
    """What decides whether an option applies."""

    @property
    def events(self) -> pd.DataFrame: ...
    @property
    def data(self) -> MarketData: ...
    @property
    def settings(self) -> Any: ...
    @property
    def view(self) -> Any: ...


@dataclass(frozen=True)
class Option:
    kind: Kind
    label: str
    help: str
    # The step that shows its control, such as "Windows" or "Windows, more". None where a step
    # draws one of its own. An option that some model lists shows for those models alone.
    place: str | None = None
    # Where it does not apply, it has no control and no line in the methods text.
    applies: Callable[[Given], bool] = lambda given: True
    # Its line in the methods text: one for each value, or a function of the value and of "day",
    # "week" or "month". Whatever is no text means that there is nothing to say.
    says: Mapping[Any, str] | Callable[[Any, str], object] = field(default_factory=dict)

    def sentence(self, value: Any, period: str) -> str:
        if callable(self.says):
            return said if isinstance(said := self.says(value, period), str) else ""
        return self.says.get(value, "").format(period=period) if self.says else ""


def option(default: Any, kind: Kind, label: str, help: str, **more: Any) -> Any:
    """A field of `Settings` or `View`. Older study files get the default, so it must mean the
    behaviour without the option."""
    declared = Option(kind, label, help, **more)
    return field(default=default, repr=not isinstance(kind, Table), metadata={"option": declared})


@cache
def options_of(owner: type) -> dict[str, Option]:
    return {part.name: part.metadata["option"] for part in fields(owner) if part.metadata}


def check_options(frozen: Any) -> None:
    owner: type = type(frozen)
    for name, declared in options_of(owner).items():
        object.__setattr__(frozen, name, declared.kind.checked(getattr(frozen, name), name))


def described(owner: type) -> str:
    """A line of help for each option, for a docstring."""
    return "\n".join(f"{name}: {entry.help}" for name, entry in options_of(owner).items())
