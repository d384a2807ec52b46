"""The CARs of windows that are drawn from the estimation days, for the median tests.

All events share each window's days, which keeps their correlation and ignores their order.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from evwidgets.core.fit import Fit
from evwidgets.core.significance.evidence import Cohort
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import remembered
from evwidgets.core.support.types import Floats, Ints

_MANY_EVENTS = 1000  # beyond them, fewer windows and single precision do
_STEP = 24
_MOST_KEPT_EVENTS = 50_000  # whose running sums take 3.2 kB each
# With AVX2, NumPy's partition is ten times as fast, and `_wide_median` only adds to it.
_SIMD: Any = np.show_config(mode="dicts").get("SIMD Extensions", {})
_FAST_PARTITION = bool({"AVX2", "X86_V3"} & {*_SIMD.get("baseline", ()), *_SIMD.get("found", ())})


@remembered
def pseudo_medians(cohort: Cohort, length: int, seed: int) -> Floats:
    medians = [
        np.concatenate([_medians(cars) for cars in _cars(cohort.fit, events, length, seed, False)])
        for events in cohort.events.reshape(-1, cohort.events.shape[-1])
    ]
    return np.reshape(medians, (*cohort.events.shape[:-1], -1))


@remembered
def standardized_pseudo_medians(cohort: Cohort, length: int, seed: int) -> list[Floats]:
    """The median of each window; and the median of all scaled CARs, with their density there."""
    *shape, n = cohort.events.shape
    rows = []
    for events in cohort.events.reshape(-1, n):
        medians, first = [], []
        wanted = cohort.settings.estimation_length if length == 1 else max(50, 100_000 // n)
        for cars in _cars(cohort.fit, events, length, seed, True):
            if wanted > 0:
                first.append(cars[:wanted].flatten())
            wanted -= len(cars)
            medians.append(_medians(cars))
        rows.append([np.concatenate(medians), *_centre_and_density(np.concatenate(first))])
    return [np.reshape(part, (*shape, *np.shape(part[0]))) for part in zip(*rows, strict=True)]


def _centre_and_density(pooled: np.ndarray) -> tuple[float, Floats]:
    centre = float(_medians(pooled))
    pooled -= centre
    distances = np.abs(pooled, out=pooled)
    bandwidth = 1.06 * len(pooled) ** -0.2 * 1.4826 * float(_medians(distances))
    if not bandwidth > 0:
        return centre, np.full((), np.nan)
    near = distances[distances < 9 * bandwidth]  # the kernel is below 1e-17 further out
    kernel = np.exp(-0.5 * (near / bandwidth) ** 2).sum(dtype=float) / np.sqrt(2 * np.pi)
    return centre, kernel / len(pooled) / bandwidth


def _medians(values: np.ndarray) -> Floats:
    """Along the last axis, which it may reorder."""
    width = values.shape[-1]
    if width >= 100 * _STEP and not _FAST_PARTITION:
        return np.reshape([*map(_wide_median, values.reshape(-1, width))], values.shape[:-1])
    return _middle(values, width // 2, width)


def _wide_median(values: np.ndarray) -> Floats:
    """A sample brackets it, so that only the values in between need to be put in order."""
    sample, half = values[::_STEP].copy(), len(values) // 2
    margin = int(1.25 * len(sample) ** 0.5)  # 2.5 standard errors
    ends = [len(sample) // 2 - margin, len(sample) // 2 + margin]
    sample.partition(ends)
    below = values < sample[ends[0]]
    between, place = (
        values.compress((values <= sample[ends[1]]) ^ below),
        half - int(np.count_nonzero(below)),
    )
    if 0 < place < len(between):
        return _middle(between, int(place), len(values))
    return _middle(values, half, len(values))


def _middle(values: np.ndarray, place: int, width: int) -> Floats:
    """The value at this place in their order; for an even width, its mean with the one before."""
    values.partition(place)
    return (values[..., : place + width % 2].max(axis=-1).astype(float) + values[..., place]) / 2


def _cars(fit: Fit, events: Ints, length: int, seed: int, scaled: bool) -> Iterator[np.ndarray]:
    """Windows x events, a few windows at a time, each in an array that may be changed."""
    many, whole = len(events) > _MANY_EVENTS, len(fit.ar)
    if many and length > 1 and whole <= min(2 * len(events), _MOST_KEPT_EVENTS):
        # A daily table asks for each length in turn, so the sums of the last are carried on.
        # Whoever uses them takes them out, since another thread may ask meanwhile.
        sums = _kept(fit).pop((seed, scaled), None)
        if sums is None or sums.length > length:
            sums = _RunningSums.of(_residuals(fit, scaled), seed)
        for cars in sums.carried_to(length):
            yield cars.copy() if len(events) == whole else cars.take(events, axis=1)
        _kept(fit).clear()
        _kept(fit)[seed, scaled] = sums
        return
    residuals = _residuals(fit, scaled)[events]
    if length == 1:
        yield residuals.T.copy()
        return
    days = residuals.shape[1]
    history, drawn = _draws(length, days, 399 if many else 999, seed)
    # `length` days drawn at random, less the error of a resampled mean.
    yield (_times(drawn, days) - length / days * (_times(history, days) - 1)) @ residuals.T


@dataclass
class _RunningSums:
    by_day: np.ndarray  # days x events
    error: np.ndarray  # windows x events: of the resampled mean, which each day takes off
    cars: np.ndarray
    seed: int
    length: int = 0

    @classmethod
    def of(cls, residuals: Floats, seed: int) -> Self:
        by_day = np.ascontiguousarray(residuals.T, dtype=np.float32)
        history, _ = _draws(0, len(by_day), 399, seed)
        error = ((_times(history, len(by_day)) - 1) / len(by_day)).astype(np.float32) @ by_day
        return cls(by_day, error, np.zeros_like(error), seed)

    def carried_to(self, length: int) -> Iterator[np.ndarray]:
        _, drawn = _draws(length, len(self.by_day), len(self.cars), self.seed)
        for block in arrays.blocks(
            len(self.cars), max(arrays.BLOCK_CELLS // self.cars.shape[1], 1)
        ):
            cars = self.cars[block]
            for days in drawn[self.length :, block]:
                cars += self.by_day[days]
                cars -= self.error[block]
            yield cars
        self.length = length


@remembered
def _kept(fit: Fit) -> dict[tuple[int, bool], _RunningSums]:
    return {}


def _draws(length: int, days: int, windows: int, seed: int) -> tuple[Ints, Ints]:
    """For each window (columns), a resampled history, and its days. More days add rows."""
    generator = np.random.default_rng(seed)
    return generator.integers(days, size=(days, windows)), generator.integers(
        days, size=(length, windows)
    )


def _times(drawn: Ints, days: int) -> Ints:
    """Windows x days: how often each was drawn."""
    windows = drawn.shape[1]
    cells = drawn + days * np.arange(windows)
    return np.bincount(cells.ravel(), minlength=windows * days).reshape(windows, days)


@remembered
def _residuals(fit: Fit, scaled: bool) -> Floats:
    return _without_gaps(fit) / robust_scales(fit)[:, None] if scaled else _without_gaps(fit)


@remembered
def _without_gaps(fit: Fit) -> Floats:
    """Residuals in which each event's own stand in for its missing ones, with the same mean."""
    gappy = np.flatnonzero((fit.observations < fit.residuals.shape[1]) & (fit.observations > 0))
    filled = fit.residuals.copy() if len(gappy) else fit.residuals
    for block in arrays.blocks(len(gappy), 256):
        residuals, n = fit.residuals[gappy[block]], fit.observations[gappy[block], None]
        missing = np.isnan(residuals)
        present_first = np.take_along_axis(residuals, missing.argsort(kind="stable"), axis=1)
        stand_ins = np.take_along_axis(present_first, missing.cumsum(axis=1) % n, axis=1)
        whole = arrays.centred(np.where(missing, stand_ins, residuals))
        filled[gappy[block]] = whole + arrays.mean(residuals)[:, None]
    return filled


@remembered
def robust_scales(fit: Fit) -> Floats:
    scales = fit.for_all_events(lambda events: arrays.robust_sd(fit.residuals[events]))
    return np.where(scales > 1e-9 * np.sqrt(fit.s2), scales, np.nan)
