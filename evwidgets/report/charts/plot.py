"""A chart as plain data, with the limits and ticks that both its renderers use."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import NamedTuple

import numpy as np

from evwidgets.report.charts.layers import Band, Dots, Layer, Limits, numbers


class Axis(NamedTuple):
    """`format` is "percent", "integer", "number" or "date". `ticks` map a value to its text."""

    label: str = ""
    format: str = "number"
    limits: Limits | None = None
    ticks: Mapping[float, str] | None = None

    def ticks_within(self, limits: Limits, most: int) -> Mapping[float, str]:
        if self.ticks is not None:
            return self.ticks
        return _date_ticks(limits) if self.format == "date" else _ticks(limits, self.format, most)


@dataclass(frozen=True)
class Plot:
    """`layers` go from back to front, and `legend` (label: colour) adds to their labels.

    `note` is shown and printed, and `band_note` with it while there are bands. `hint` is for the
    screen alone. `print_note` is for print alone, and is worked out only then.
    """

    layers: Sequence[Layer]
    _: KW_ONLY
    title: str = ""
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    legend: Mapping[str, str] = field(default_factory=dict)
    note: str = ""
    band_note: str = ""
    hint: str = ""
    print_note: Callable[[], str] = str

    @property
    def has_bands(self) -> bool:
        return any(isinstance(layer, Band) for layer in self.layers)

    def without_bands(self) -> Plot:
        layers = [layer for layer in self.layers if not isinstance(layer, Band)]
        return replace(self, layers=layers, band_note="")

    def notes(self, *, printed: bool) -> str:
        last = self.print_note() if printed else self.hint
        return " ".join(filter(None, map(str.strip, [self.band_note, self.note, last])))

    def limits(self) -> tuple[Limits, Limits]:
        extents = [layer.extent() for layer in self.layers]
        has_dots = any(isinstance(layer, Dots) for layer in self.layers)
        return (
            self.x.limits or _limits([x for x, _ in extents], 0.03 if has_dots else 0),
            self.y.limits or _limits([y for _, y in extents], 0.06),
        )


def _limits(values: list, margin: float) -> Limits:
    known = np.concatenate([numbers(part).ravel() for part in values] or [np.empty(0)])
    known = known[~np.isnan(known)]
    low, high = (known.min(), known.max()) if known.size else (0.0, 1.0)
    room = (high - low) * margin if high > low else abs(low) / 10 or 0.5
    return float(low - room), float(high + room)


def _ticks(limits: Limits, kind: str, most: int) -> dict[float, str]:
    """Round values with just the decimals that they need."""
    rough = (limits[1] - limits[0]) / most
    power = 10 ** np.floor(np.log10(rough))
    step = next(power * size for size in (1, 2, 5, 10) if power * size >= rough * 0.999)
    step = max(step, 1) if kind == "integer" else step
    factor, unit = (100, "%") if kind == "percent" else (1, "")
    digits = max(0, -int(np.floor(np.log10(step * factor) + 1e-9)))
    values = step * np.arange(
        np.ceil(limits[0] / step - 1e-9), np.floor(limits[1] / step + 1e-9) + 1
    )
    return {v: f"{v * factor:z,.{digits}f}{unit}".replace("-", "−") for v in values}


def _date_ticks(limits: Limits) -> dict[float, str]:
    """A few starts of years, months or days."""
    first, last = (np.datetime64(int(limit), "ms") for limit in limits)
    for unit, most in (("Y", 6), ("M", 4), ("D", 3)):
        starts = np.arange(first.astype(f"M8[{unit}]"), last.astype(f"M8[{unit}]"))
        starts += np.array(1, f"m8[{unit}]")
        if len(starts) >= 3 or unit == "D":
            step = next(s for s in (1, 2, 3, 5, 10, 20, 50, 200) if len(starts) <= s * most)
            starts = starts[(starts.astype(int) + 1970 * (unit == "Y")) % step == 0]
            break
    return dict(zip(numbers(starts), map(str, starts), strict=True))
