"""An analysis that was asked of a study, as plain data. `analysis/registry.py` answers it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

# "seen": looked at as it opened. "set up": the user chose its options. A "removed" one is in no
# export; it is listed so that its panel keeps its options and does not add it again.
Status = Literal["seen", "set up", "removed"]


class Group(NamedTuple):
    """One of `study.groups(by, bins=bins)`."""

    by: str
    bins: Any
    label: str


@dataclass(frozen=True, eq=False)
class Request:
    analysis: str  # its key in the registry
    options: Mapping[str, Any] = field(default_factory=dict)  # keywords of its function
    group: Group | None = None
    number: int = 1  # tells several of one kind apart
    status: Status = "set up"

    @property
    def slot(self) -> tuple[str, int]:
        return self.analysis, self.number

    @property
    def is_kept(self) -> bool:
        return self.status != "removed"

    def asks_the_same(self, other: Request | None) -> bool:
        return (
            other is not None
            and (self.analysis, self.group) == (other.analysis, other.group)
            and alike(self.options, other.options)
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Request)
            and (self.number, self.status) == (other.number, other.status)
            and self.asks_the_same(other)
        )

    def __hash__(self) -> int:
        return hash(self.slot)


def alike(one: Any, other: Any) -> bool:
    """Equality of plain data, which may hold tables."""
    if one is other:
        return True
    if isinstance(one, pd.DataFrame | pd.Series) or isinstance(other, pd.DataFrame | pd.Series):
        return type(one) is type(other) and one.equals(other)
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return one.keys() == other.keys() and all(alike(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(alike, one, other))
    return bool(np.array_equal(one, other))


def with_request(requests: tuple[Request, ...], new: Request) -> tuple[Request, ...]:
    """In the place of the one with its slot, or else at the end."""
    if any(old.slot == new.slot for old in requests):
        return tuple(new if old.slot == new.slot else old for old in requests)
    return (*requests, new)
