"""A study's normal-return model as a regression in calendar time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.models.registry import MODELS
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats, Ints


@dataclass(frozen=True)
class Equations:
    """One equation per event. Values are NaN on the dates when its market was closed."""

    y: Floats  # events x dates
    x: Floats  # events x dates x regressors
    names: tuple[str, ...]
    barred: Bools  # events x dates: not for estimation

    @property
    def complete(self) -> Bools:
        return ~np.isnan(self.y + self.x.sum(axis=-1))


@dataclass(frozen=True)
class _OnCalendar(Sample):
    """A sample whose days are places in its market's calendar."""

    places: Ints

    @cached_property
    def days(self) -> Ints:
        return self.places

    @cached_property
    def returns(self) -> Floats:
        """With the dates barred from estimation, which may lie in an event window here."""
        return self.source.read(self.time, self.days, self.time.security)


def require_linear(model: str, purpose: str) -> None:
    if MODELS[model].equation is None:
        raise InputError(
            f"{purpose} fits the normal returns again as a regression, which the model "
            f"{MODELS[model].label} is not. Choose the market model or a factor model."
        )


def equations(sample: Sample, rows: Ints, model: str) -> Equations:
    """The events' equations on these rows of the data, measured as the study measures them."""
    equation_of = MODELS[model].equation
    assert equation_of is not None
    order, ys, xs = [], [], []
    for own in np.unique(sample.time.calendar):
        events = np.flatnonzero(sample.time.calendar == own)
        time = sample.time[events].plain
        calendar = time.calendar_rows()
        places = calendar.searchsorted(rows).clip(max=len(calendar) - 1)
        time = replace(time, origin=time.origin - calendar.searchsorted(time.day0))
        equation = equation_of(_OnCalendar(sample.source, sample.events, time, places))
        y, regressors = equation.y, equation.columns
        order.append(events)
        ys.append(np.where(calendar[places] == rows, y, np.nan))
        xs.append(np.stack([y, *regressors.values()], axis=-1)[..., 1:])
    back, barred = np.argsort(np.concatenate(order)), sample.source.barred
    y = np.concatenate(ys)[back]
    unusable = np.zeros(y.shape, bool) if barred is None else barred[sample.time.security][:, rows]
    return Equations(y, np.concatenate(xs)[back], tuple(regressors), unusable)
