"""Cautions for an effect that is not spread evenly over its window, as an event dummy assumes."""

import numpy as np
from scipy import special

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Fit
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.types import Ints

NOTE = (
    "Where an event's ARs do not fit an effect that is spread evenly over a window, its CAR is "
    "their sum and not the dummy's coefficient."
)
_JUMP = 4  # standard errors
_LEVEL = 0.01
_FEW = 5  # events, below which their spread says little
_NEGLIGIBLE = 0.25  # standard errors of the mean CAR
_REMEDY = "The GARCH market model and the market model assume no such thing: choose one of them."


def uneven_effect(sample: Sample, fit: Fit, rows: Ints, days: slice) -> list[Caution]:
    car = fit.cumulate(days)[0]
    rows = rows[~np.isnan(car[rows])]
    ar, n = fit.ar[rows, days], len(rows)
    if not n or ar.shape[1] == 1:
        return []
    car, summed = car[rows], ar.sum(axis=1)
    size = np.abs(ar) / np.sqrt(fit.noise[rows, days])
    jumped = (np.abs(car - summed) <= 1e-12 * np.abs(ar).sum(axis=1)) & (size.max(axis=1) > _JUMP)
    assumed = "The event dummy assumes an effect that is spread evenly over the test window"
    if jumped.sum() > n / 2:
        day = sample.settings.window[0] + days.start + np.bincount(size[jumped].argmax(1)).argmax()
        whose = "the event" if n == 1 else f"{jumped.sum():,} of {n:,} events"
        return [
            Caution(
                f"{assumed}, but for {whose} it comes as a jump, {'' if n == 1 else 'most often '}"
                f"at offset {formatting.day(day)}. There the CAR is the plain sum of the ARs. "
                + _REMEDY
            )
        ]
    # Both estimate an even effect without bias, so they must agree (Hausman 1978).
    if n < _FEW:
        allowed = np.sqrt(fit.cumulate(days)[1][rows].sum()) / n
    else:
        chance = special.stdtrit(n - 1, 1 - _LEVEL / 2) * arrays.sd(car - summed)
        allowed = max(chance, _NEGLIGIBLE * arrays.sd(car)) / np.sqrt(n)
    if abs((car - summed).mean()) > allowed:
        joint, plain = (
            formatting.effect(values.mean(), sample.settings.in_percent) for values in (car, summed)
        )
        return [
            Caution(
                f"{assumed}, and this one seems not to be: the dummy gives {joint}, but the ARs "
                f"add up to {plain}. {_REMEDY}"
            )
        ]
    return []
