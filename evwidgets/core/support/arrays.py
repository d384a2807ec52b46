"""Statistics of arrays with gaps. Where nothing is left they give NaN, and no warning."""

import numpy as np

from evwidgets.core.support.types import Floats

BLOCK_CELLS = 65_536  # a temporary array of this size stays in the processor's cache
# Smaller steps leave threads waiting for each other, and larger arrays need fresh pages.
_EVENT_BLOCK_CELLS = 360_000


def ratio(numerator: np.ndarray | float, denominator: np.ndarray | float) -> Floats:
    """NaN where the denominator is not positive."""
    if isinstance(denominator, float):  # as in every test of one cohort
        return np.divide(numerator, denominator if denominator > 0 else np.nan)
    return numerator / np.where(np.greater(denominator, 0), denominator, np.nan)


def count(values: np.ndarray, axis: int = -1) -> np.ndarray:
    missing = np.isnan(values)
    if not missing.any():
        others = list(values.shape)
        length = others.pop(axis)
        return np.full(others, length)[()]
    return values.shape[axis] - np.count_nonzero(missing, axis=axis)


def zero_filled(values: np.ndarray) -> Floats:
    return np.where(np.isnan(values), 0.0, values)


def total(values: np.ndarray, axis: int = -1) -> Floats:
    sums = values.sum(axis=axis)
    return zero_filled(values).sum(axis=axis) if np.isnan(sums).any() else sums


def mean(values: np.ndarray, axis: int = -1) -> Floats:
    return ratio(total(values, axis), count(values, axis))


def centred(values: np.ndarray, axis: int = -1) -> Floats:
    return values - np.expand_dims(mean(values, axis), axis)


def variance(values: np.ndarray, axis: int = -1) -> Floats:
    """The sample variance; 0 where values differ by rounding error alone."""
    if values.ndim == 1 and len(values) > 1 and np.isfinite(size := values @ values):
        # A daily table asks this of one complete row hundreds of times.
        deviations = values - values.sum() / len(values)
        spread = deviations @ deviations
        return spread * (spread > 1e-24 * size) / (len(values) - 1)
    squares = total(centred(values, axis) ** 2, axis)
    squares = np.where(squares > 1e-24 * total(values**2, axis), squares, 0.0)
    return ratio(squares, count(values, axis) - 1)


def sd(values: np.ndarray, axis: int = -1) -> Floats:
    return np.sqrt(variance(values, axis))


def median(values: Floats) -> Floats:
    """Along the last axis."""
    n, half = np.asarray(count(values))[..., None], values.shape[-1] // 2
    if (n == values.shape[-1]).all():
        # Partitioning at one place is several times as fast as at the two that NumPy uses.
        parted = np.partition(values, half)
        return (parted[..., : values.shape[-1] - half].max(axis=-1) + parted[..., half]) / 2
    ordered = np.sort(values)
    middle = np.concatenate([np.maximum(n - 1, 0) // 2, n // 2], axis=-1)
    return np.take_along_axis(ordered, middle, axis=-1).mean(axis=-1)


def robust_sd(values: Floats) -> Floats:
    """The median absolute deviation along the last axis, scaled to the sd of normal values."""
    return 1.4826 * median(np.abs(values - median(values)[..., None]))


def blocks(length: int, size: int) -> list[slice]:
    """Consecutive slices, so that temporary arrays stay in the processor's cache."""
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def events_per_block(days: int) -> int:
    """How many events to work on at once, if each has this many values."""
    return max(_EVENT_BLOCK_CELLS // max(days, 1), 1)
