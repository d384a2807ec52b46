"""One batch of a simulation: draw pseudo-events, fit them, plant an effect, and test."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from evwidgets.core.alignment.event_time import EventTime
from evwidgets.core.alignment.sample import Sample
from evwidgets.core.engine import fit_sample
from evwidgets.core.fit import Cumulated, Fit
from evwidgets.core.models.registry import MODELS
from evwidgets.core.settings import Alternative, Settings
from evwidgets.core.significance.evidence import Cohort, Evidence
from evwidgets.core.significance.registry import TESTS, NotApplicable
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats, Ints, Progress, Window


@dataclass(frozen=True)
class Draw:
    """The events of several replications, end to end."""

    sample: Sample
    time: EventTime  # the dates and securities that the tests see
    traded: Bools | None = None  # events x event days, where an effect must wait for a trade


class Design(Protocol):
    """Where pseudo-events come from."""

    @property
    def settings(self) -> Settings: ...

    @property
    def groups(self) -> dict[str, Ints]:
        """The places of each group's events within a replication."""

    def draw(self, rng: np.random.Generator, replications: int) -> Draw: ...


@dataclass(frozen=True)
class Batch:
    pvalues: Floats  # groups x effects x tests x replications
    caar: Floats  # groups x replications, with no effect planted
    left_out: int  # pseudo-events that could not be fitted
    spread: bool  # whether effects were spread over the test window
    reasons: dict[tuple[str, str], str]  # why a test does not apply to a group


@dataclass(frozen=True)
class Experiment:
    design: Design
    window: Window
    tests: tuple[str, ...]
    effects: tuple[float, ...]  # the first is 0
    variance: float
    date_uncertainty: int
    alternative: Alternative
    replications: int
    seed: int

    @property
    def n(self) -> int:
        return sum(map(len, self.design.groups.values()))

    @property
    def batches(self) -> list[slice]:
        """Fixed by the experiment alone, so that no way of sharing them out changes a result."""
        settings = self.design.settings
        events = min(MODELS[settings.model].block(settings) * 10, 800_000 // len(settings.days))
        return arrays.blocks(self.replications, int(np.clip(events // self.n, 1, 250)))

    @property
    def days(self) -> slice:
        first = self.design.settings.window[0]
        return slice(self.window[0] - first, self.window[1] - first + 1)

    def __call__(self, batch: slice, progress: Progress | None = None) -> Batch:
        rng = np.random.default_rng([self.seed, batch.start])
        count, settings, groups = batch.stop - batch.start, self.design.settings, self.design.groups
        draw = self.design.draw(rng, count)
        fit = fit_sample(MODELS[settings.model], draw.sample, progress)
        usable = (fit.failure == "") & ~np.isnan(fit.cumulate(self.days)[0])
        rows = np.arange(len(usable)).reshape(count, self.n)
        impact, seed = self._impact(rng, draw, fit), int(rng.integers(2**31))

        pvalues = np.full((len(groups), len(self.effects), len(self.tests), count), np.nan)
        caar, reasons = np.full((len(groups), count), np.nan), {}
        fits = [self._planted(fit, effect, impact) for effect in self.effects]
        for g, (group, places) in enumerate(groups.items()):
            for replications, events in _rectangles(rows[:, places], usable):
                plain = Cohort(fit, draw.time, settings, events)
                for e, planted in enumerate(fits):
                    evidence = Evidence(replace(plain, fit=planted, twin=plain), self.days, seed)
                    if e == 0:
                        caar[g, replications] = evidence.car.mean(axis=-1)
                    for t, test in enumerate(self.tests):
                        try:
                            result = TESTS[test](evidence)
                        except NotApplicable as reason:
                            reasons[group, test] = str(reason)
                            continue
                        p = result.distribution.pvalue(result.value, self.alternative)
                        pvalues[g, e, t, replications] = np.where(np.isnan(result.value), np.nan, p)
        return Batch(pvalues, caar, int((~usable).sum()), fit.refit is not None, reasons)

    def _impact(self, rng: np.random.Generator, draw: Draw, fit: Fit) -> Bools:
        """Events x event days: the day on which the price takes the effect, if it is among them."""
        first, last = self.design.settings.window
        error = rng.integers(-self.date_uncertainty, self.date_uncertainty + 1, len(fit.ar))
        true_day = np.clip(0, *self.window) + error[:, None]
        days = np.arange(first, last + 1)
        if draw.traded is None:
            return days == true_day
        since = (days >= true_day) & draw.traded
        return since & (since.cumsum(axis=1) == 1)

    def _planted(self, fit: Fit, effect: float, impact: Bools) -> Fit:
        """No model reads the event window to estimate, so an effect on returns is one on ARs."""
        if fit.refit:
            return self._spread(fit, effect)
        ar = fit.ar.copy()
        ar[:, self.days] *= np.sqrt(self.variance)
        return replace(fit, ar=ar + effect * impact)

    def _spread(self, fit: Fit, effect: float) -> Fit:
        """Where a CAR is no plain sum of ARs, only an evenly spread effect adds to it exactly."""
        if self.variance != 1 or self.date_uncertainty:
            raise InputError(
                f"The model {MODELS[self.design.settings.model].label} measures the test window "
                "as a whole, so only an effect can be planted. Leave out variance and "
                "date_uncertainty, or choose another model."
            )
        added = np.zeros(fit.ar.shape[1])
        added[self.days] = effect / (self.days.stop - self.days.start)

        def shifted(days: slice) -> Cumulated:
            car, variance = fit.cumulate(days)
            return car + added[days].sum(), variance

        return replace(fit, ar=fit.ar + added, refit=shifted)


def _rectangles(rows: Ints, usable: Bools) -> list[tuple[Ints, Ints]]:
    """Replications by their number of usable events: as in a real study, the rest are left out."""
    kept = usable[rows]
    sizes = kept.sum(axis=1)
    return [
        (np.flatnonzero(same), rows[same][kept[same]].reshape(-1, size))
        for size in np.unique(sizes[sizes > 0])
        for same in [sizes == size]
    ]
