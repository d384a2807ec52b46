"""The list of tests, from which menus, help and the command line are made."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal

import numpy as np

from evwidgets.core.references import Reference
from evwidgets.core.significance import assumptions as assume
from evwidgets.core.significance.distributions import Statistic
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.support.errors import require_choice
from evwidgets.core.support.types import Floats

Formula = Callable[[Evidence], Statistic]


class Guard(StrEnum):
    """What a test guards against: the groups of the menu."""

    NOTHING = "Classic tests"
    VARIANCE = "Variance that rises at the event"
    CLUSTERING = "Events on the same dates"
    OUTLIERS = "Outliers and skew"
    FEW_EVENTS = "One event or a few"
    OTHER_QUESTION = "Other questions"


class NotApplicable(Exception):
    """Raised by a formula, with the reason. Users get it as a result, never as an error."""


def refused_where(cohorts: np.ndarray | np.bool_, reason: str) -> Floats:
    """A factor for a statistic: NaN for these cohorts, else 1. If that is all of them, raises."""
    if cohorts.all():
        raise NotApplicable(reason)
    return np.where(cohorts, np.nan, 1.0)


@dataclass(frozen=True)
class Test:
    key: str
    formula: Formula
    label: str
    help: str
    assumptions: str
    reference: Reference
    guards: Guard
    null: str = "The mean CAR is zero."
    parametric: bool = True
    min_events: int = 1
    needs_estimation: bool = True
    takes_weights: bool = False  # it tests the plain mean of `car`, so it can test a weighted one
    takes_any_lengths: bool = False  # it reads no single day, so the events' windows may differ
    model_labels: Mapping[str, str] = field(default_factory=dict)  # its name under some models
    further_references: tuple[Reference, ...] = ()  # for the parts that `reference` lacks
    # Which mean it tests, if any: a sentence puts its verdict beside no other.
    tests_mean: Literal["plain", "weighted"] | None = None
    checks: tuple[assume.Check, ...] | None = None  # by default, those that `guards` implies

    @property
    def references(self) -> tuple[Reference, ...]:
        return (self.reference, *self.further_references)

    @property
    def assumes_calm(self) -> bool:
        """Whether it takes the variance at the event from other days."""
        return not {assume.calm_cars, assume.calm_scars, assume.calm_ranks}.isdisjoint(self._checks)

    def doubts(self, evidence: Evidence) -> list[assume.Doubt]:
        """Why its p-value cannot be believed for one cohort, to which it applies."""
        return [doubt for check in self._checks if (doubt := check(evidence))]

    @property
    def _checks(self) -> tuple[assume.Check, ...]:
        if self.checks is not None:
            return self.checks
        if self.guards == Guard.NOTHING:
            return (assume.independent_scars, assume.calm_scars)
        return () if self.guards == Guard.CLUSTERING else (assume.independent_scars,)

    def label_under(self, model: str) -> str:
        return self.model_labels.get(model, self.label)

    def __call__(self, evidence: Evidence) -> Statistic:
        """The statistic of each cohort, NaN where it is degenerate. May raise NotApplicable."""
        if evidence.n == 0:
            raise NotApplicable("No event has returns for all of this window.")
        if evidence.n < self.min_events:
            raise NotApplicable(f"Needs at least {self.min_events} events.")
        if self.needs_estimation and not evidence.cohort.settings.spans:
            raise NotApplicable("Needs an estimation window.")
        if evidence.weights is not None and not self.takes_weights:
            raise NotApplicable("Cannot test a mean with weights of your choice.")
        if evidence.covered is not None and not self.takes_any_lengths:
            raise NotApplicable("Needs windows of one length.")
        return self.formula(evidence)


TESTS: dict[str, Test] = {}


def significance_test(key: str, **entry: Any) -> Callable[[Formula], Formula]:
    def register(formula: Formula) -> Formula:
        TESTS[key] = Test(key, formula, **entry)
        return formula

    return register


def named_test(key: str) -> Test:
    require_choice("test", key, TESTS)
    return TESTS[key]
