"""A study's normal-return model as a regression in calendar time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evwidgets.core.errors import InputError
from evwidgets.core.event_time import calendar_rows
from evwidgets.core.models.registry import MODELS
from evwidgets.core.sample import Sample
from evwidgets.core.series import find_factor
from evwidgets.core.types import Bools, Floats, Ints

_PUBLISHED = {
    "capm": (),
    "ff3": ("SMB", "HML"),
    "carhart": ("SMB", "HML", "Mom"),
    "ff5": ("SMB", "HML", "RMW", "CMA"),
}
LINEAR_MODELS = ("market", "market_adjusted", "mean", "raw", "factor", *_PUBLISHED)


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


def require_linear(model: str, purpose: str) -> None:
    if model not in LINEAR_MODELS:
        raise InputError(
            f"{purpose} fits the normal returns again as a regression, which the model "
            f"{MODELS[model].label} is not. Choose the market model or a factor model."
        )


def equations(sample: Sample, rows: Ints, model: str) -> Equations:
    """The events' equations on these rows of the data, measured as the study measures them."""
    order, ys, xs = [], [], []
    for market in np.unique(sample.time.market):
        events = np.flatnonzero(sample.time.market == market)
        calendar, time = calendar_rows(sample.data, market), sample.time[events]
        places = calendar.searchsorted(rows).clip(max=len(calendar) - 1)
        time = replace(time, origin=time.origin - calendar.searchsorted(time.day0))
        y, regressors = _equation(_OnCalendar(sample.source, sample.events, time, places), model)
        order.append(events)
        ys.append(np.where(calendar[places] == rows, y, np.nan))
        xs.append(np.stack([y, *regressors.values()], axis=-1)[..., 1:])
    back, barred = np.argsort(np.concatenate(order)), sample.source.barred
    y = np.concatenate(ys)[back]
    unusable = np.zeros(y.shape, bool) if barred is None else barred[sample.time.security][:, rows]
    return Equations(y, np.concatenate(xs)[back], tuple(regressors), unusable)


def _equation(sample: Sample, model: str) -> tuple[Floats, dict[str, Floats]]:
    y = sample.source.read(sample.time, sample.days, sample.time.security)
    alpha = {"alpha": np.ones_like(y)}
    if model in ("raw", "mean"):
        return y, alpha if model == "mean" else {}
    if model == "market_adjusted":
        return y - sample.market(), {}
    if model not in _PUBLISHED:
        rate = sample.risk_free()
        factors = {f"beta_{f}": sample.series(f, "factor") for f in sample.settings.factors}
        return y - rate, {**alpha, "beta": sample.market() - rate, **factors}

    def named(factor: str) -> Floats:
        return sample.series(find_factor(sample.data, factor) or factor)

    rate = sample.risk_free() if sample.settings.risk_free else named("RF")
    excess = find_factor(sample.data, "Mkt-RF")
    market = sample.market_factor(excess) if excess else sample.market()
    slopes = {"beta": market - rate, **{f"beta_{f}": named(f) for f in _PUBLISHED[model]}}
    return y - rate, slopes if model == "capm" else alpha | slopes
