"""Errors for events on one date, from the same regression on earlier days."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evwidgets.analysis.explain.cross_section.least_squares import Estimated, LeastSquares
from evwidgets.analysis.explain.cross_section.model import Model
from evwidgets.analysis.explain.cross_section.observations import Observations
from evwidgets.analysis.explain.cross_section.portfolio import by_date, require_one_date
from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.references import Reference
from evwidgets.core.results.groups import is_numeric
from evwidgets.core.results.study import Study
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats, Ints, Progress

COHN_JOHNSON_LIU_WARDLAW = Reference(
    "Cohn, Johnson, Liu and Wardlaw (2026)",
    "Cohn, J. B., Johnson, T. L., Liu, Z. and Wardlaw, M. (2026). Past is prologue: Inference from "
    "the cross section of returns around an event. SSRN 4296657.",
)
MAX_COMPONENTS = 500
FEWEST = 10
_USUAL_COMPONENTS = 100


@dataclass(frozen=True)
class History:
    """The firms' abnormal returns on the estimation dates before the event, firms x dates."""

    ar: Floats
    length: int  # of the window
    memory: int  # how many dates give a covariance for GLS; otherwise 0

    @classmethod
    def of(cls, study: Study, rows: Ints, length: int, gls: bool) -> "History":
        require_one_date(study, rows, "A regression with placebo errors")
        dates, ar = by_date(study, rows, study.estimates.fit.residuals[rows])
        earlier = dates < study.estimates.sample.time.day0[rows[0]]
        ar = ar[:, earlier & (arrays.count(ar, axis=0) >= len(rows) / 2)]
        history = cls(ar, length, ar.shape[1] // 2 * gls)
        if len(history.starts) < FEWEST:
            raise InputError(
                f"Placebo errors need {FEWEST} earlier windows as long as the one tested, and the "
                f"estimation window gives {len(history.starts)}{' for GLS' * gls}. Lengthen it, "
                "shorten the test window, or choose robust errors."
            )
        return history

    @property
    def starts(self) -> Ints:
        """Of the placebo windows, which do not overlap and end with the history."""
        return np.arange(self.ar.shape[1] - self.length, self.memory - 1, -self.length)[::-1]

    def known(self, start: int | None = None) -> Bools:
        """The firms with a covariance from the dates before a window; by default the event's."""
        before = self._before(start)
        return ~np.isnan(before).any(axis=1) & (np.ptp(before, axis=1) > 0)

    def whitened(self, values: Floats, firms: Bools, components: int, start: int | None) -> Floats:
        """For a covariance of principal components, with the sample variances on its diagonal."""
        centred = arrays.centred(self._before(start)[firms]) / np.sqrt(self.memory - 1)
        if len(centred) < self.memory:
            sizes, directions = np.linalg.eigh(centred @ centred.T)
            loadings = (directions * np.sqrt(np.maximum(sizes, 0)))[:, ::-1][:, :components]
        else:
            loadings = centred @ np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :components]
        total = (centred**2).sum(axis=1)
        own = np.sqrt(np.maximum(total - (loadings**2).sum(axis=1), 1e-8 * total))[:, None]
        loadings, values = loadings / own, values / own
        # The inverse root of I + loadings loadings', without a firms x firms matrix.
        sizes, directions = np.linalg.eigh(loadings.T @ loadings)
        root = np.sqrt(1 + sizes)
        shrink = (directions / (root * (1 + root))) @ directions.T
        return values - loadings @ (shrink @ (loadings.T @ values))

    def _before(self, start: int | None) -> Floats:
        stop = self.ar.shape[1] if start is None else start
        return self.ar[:, stop - self.memory : stop]


def with_placebo_errors(
    study: Study,
    model: Model,
    sample: Observations,
    plain: LeastSquares,
    values: pd.DataFrame,
    components: int | None,
    progress: Progress | None,
) -> Estimated:
    """A firm that lacks only its CAR still counts in the earlier windows."""
    estimates, rows = study.estimates, study.rows[sample.kept]
    time = estimates.sample.time
    gap = np.char.startswith(estimates.reasons[time.event].astype(str), "gap in the window")
    others = np.union1d(study.rows, np.flatnonzero(gap & ~np.isin(time.event, study.unchosen)))
    others = others[~np.isin(others, rows) & (time.day0[others] == time.day0[rows[0]])]
    reasons = Reasons(len(others))
    theirs = values.iloc[:0]
    if len(others):
        in_text = tuple(values.select_dtypes(exclude="number"))
        columns = replace(model.columns, categorical=(*model.columns.categorical, *in_text))
        theirs = columns.read(estimates.table.iloc[others], reasons)
    # Beyond the others' range a value may be an outlier, which winsorizing has not seen.
    seen = reasons.usable & (model.weights != "wls")
    for name, own in values.items():
        within = (
            theirs[name].between(own.min(), own.max())
            if is_numeric(own)
            else theirs[name].isin(own)
        )
        seen &= within.to_numpy()
    more = np.ones((seen.sum(), len(plain.design.terms)))
    for place, term in enumerate(plain.design.terms[1:], 1):
        more[:, place] = np.prod([part.of(theirs[seen]) for part in term.factors or [term]], axis=0)
    rows = np.append(rows, others[seen])
    history = History.of(study, rows, sample.shared.window.shape[1], model.weights == "gls")
    car, precision = (
        np.append(sample.car, np.nan * more[:, 0]),
        np.append(plain.precision, more[:, 0]),
    )
    x = np.vstack([plain.design.x, more])
    return _regressions(history, car, x, precision, components, progress)


def _regressions(
    history: History,
    car: Floats,
    x: Floats,
    precision: Floats,
    components: int | None,
    progress: Progress | None,
) -> Estimated:
    """Each window's regression uses the firms that have a return in it. So `car` may have gaps."""
    scale, count, notes = np.abs(x).max(axis=0), 0, []
    if history.memory:
        most = min(MAX_COMPONENTS, history.memory - 2, arrays.count(car) - 1)
        usual = min(_USUAL_COMPONENTS, history.memory // 2, arrays.count(car) // 2)
        count = checked_count(usual if components is None else components, "components", 0, most)
        notes.append(
            f"GLS: each window's covariance comes from the {history.memory:,} estimation dates "
            f"before it, with {formatting.counted(count, 'principal component')}."
        )

    def regressed(y: Floats, start: int | None) -> Floats:
        firms, both = ~np.isnan(y), np.column_stack([x / scale, y])
        if history.memory:
            firms &= history.known(start)
        if firms.sum() <= x.shape[1]:
            return np.full(x.shape[1], np.nan)
        if history.memory:
            both = history.whitened(both[firms], firms, count, start)
        else:
            both = (both * np.sqrt(precision)[:, None])[firms]
        found, _, rank, _ = np.linalg.lstsq(both[:, :-1], both[:, -1], rcond=1e-10)
        return found / scale if rank == x.shape[1] else np.full(x.shape[1], np.nan)

    starts = history.starts
    cars = history.ar[:, starts[:, None] + np.arange(history.length)].sum(axis=2)
    rows, firms, root = np.empty((len(starts), x.shape[1])), ~np.isnan(car), np.sqrt(precision)
    # The windows that have the same firms as the event share its regressors.
    alike = (np.isnan(cars) != firms[:, None]).all(axis=0) & (not history.memory)
    influence = np.linalg.pinv((x / scale * root[:, None])[firms]) * root[firms] / scale[:, None]
    rows[alike] = (influence @ cars[firms][:, alike]).T
    for window in np.flatnonzero(~alike):
        if progress:
            progress(int(window), len(starts))
        rows[window] = regressed(cars[:, window], starts[window])
    if progress:
        progress(len(starts), len(starts))
    placebo = pd.DataFrame(rows).dropna().reset_index(drop=True)
    if (windows := len(placebo)) < FEWEST:
        raise InputError(
            f"Placebo errors need {FEWEST} earlier windows in which the firms have returns, and "
            f"gaps leave {windows}. Shorten the test window, or choose robust errors."
        )
    notes.append(
        f"Each coefficient is compared with its values in {windows:,} earlier windows of the same "
        "length: t and the interval are of its distance from their mean. This assumes that the "
        "event adds no variance."
    )
    covariance = placebo.cov().to_numpy() * (1 + 1 / windows)
    estimate = regressed(car, None)
    return Estimated(
        estimate, covariance, windows - 1.0, notes, (COHN_JOHNSON_LIU_WARDLAW,), placebo
    )
