"""The firms' returns on common dates, as the multivariate model needs them."""

from dataclasses import dataclass

import numpy as np

from evwidgets.analysis.arguments import require_estimation
from evwidgets.analysis.explain import calendar_model, covariates
from evwidgets.analysis.explain.joint.multivariate import CommonDesign, Hypothesis, OwnDesigns
from evwidgets.analysis.explain.spread import days_around
from evwidgets.analysis.left_out import left_out_note, left_out_table
from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats, Ints

_PURPOSE = "The multivariate model"


@dataclass(frozen=True)
class System:
    y: Floats  # dates x firms
    x: Floats  # firms x dates x regressors
    places: Ints  # firms x days: the dates of each firm's window
    quiet: int  # how many estimation dates lead
    turbulence: float  # the variance on the dates around those tested, over that of estimation

    @property
    def is_common(self) -> bool:
        return bool((self.places == self.places[0]).all() and (self.x == self.x[0]).all())

    def model(self, hypotheses: list[Hypothesis]) -> CommonDesign | OwnDesigns:
        if self.is_common:
            return CommonDesign(self.x[0], self.places.shape[1], hypotheses)
        return OwnDesigns(self.x, self.places, self.quiet, hypotheses)


def system_of(study: Study, reasons: Reasons, days: Ints) -> System:
    """Of the events that `reasons` leaves. It adds those with a gap on a date tested."""
    require_estimation(study, _PURPOSE)
    calendar_model.require_linear(study.settings.model, _PURPOSE)
    settings = study.settings
    kept = np.flatnonzero(reasons.usable)
    sample = study.estimates.sample[study.rows[kept]]
    _require_distinct_firms(study, reasons)
    history = sample.time.rows(settings.days[: settings.estimation_length])
    rows, counts = np.unique(history, return_counts=True)
    shared, own = rows[(counts == len(sample)) & (rows >= 0)], sample.time.rows(days)
    if len(shared) < settings.required_observations:
        raise InputError(
            f"The events are too far apart for a joint test: their estimation windows have "
            f"{formatting.counted(len(shared), 'date')} in common, and "
            f"{settings.required_observations} are needed. Choose the events of one date."
        )
    if (outside := (own < 0).any(axis=1)).any():
        why = "gap in the window: a date tested lies beyond the data"
        reasons.add(np.isin(np.arange(len(study.rows)), kept[outside]), why)
        return system_of(study, reasons, days)
    tested = np.unique(own)
    near = np.setdiff1d(sample.time.rows(days_around(settings, days)), [-1, *tested])
    end = len(shared) + len(tested)
    system = calendar_model.equations(
        sample, np.concatenate([shared, tested, near]), settings.model
    )
    gaps = ~system.complete[:, len(shared) : end].all(axis=1)
    if gaps.any():
        why = "gap in the window: the joint test needs a return on every date tested"
        reasons.add(np.isin(np.arange(len(study.rows)), kept[gaps]), why)
        return system_of(study, reasons, days)

    usable = np.logical_and.reduce(system.complete & ~system.barred)
    around = usable & (np.arange(len(usable)) >= end)
    usable[len(shared) : end], usable[end:] = True, False
    y, x = system.y.T[usable], system.x[:, usable]
    (firms, _, regressors), quiet = x.shape, len(y) - len(tested)
    if quiet - regressors < firms + 2:
        raise InputError(
            f"Too many firms for the estimation window: {firms:,} firms need at least "
            f"{firms + regressors + 2:,} dates on which all have a return, and there are "
            f"{quiet:,}. Lengthen the estimation window, or switch off some firms, those with "
            "gaps first."
        )
    normal = x[:, :quiet]
    coefficients = np.linalg.pinv(normal) @ y.T[:, :quiet, None]
    residuals = y[:quiet] - (normal @ coefficients)[..., 0].T
    if tied := covariates.collinear(residuals):
        names = study.events["security"].iloc[kept[tied]].astype(str)
        raise InputError(
            f"The residuals' covariance matrix is singular: {formatting.first_few(names, 8)} "
            "determine one another, as copies of a series do, "
            "or all the firms in an index that is their market. Switch one of them off."
        )
    nearby = (system.y[:, around] - (system.x[:, around] @ coefficients)[..., 0]).T
    fitted = np.isin(near[around[end:]], shared)
    turbulence = _turbulence(residuals, nearby, fitted, regressors)
    return System(y, x, quiet + tested.searchsorted(own), quiet, turbulence)


def _turbulence(residuals: Floats, nearby: Floats, fitted: Bools, regressors: int) -> float:
    """`nearby` is dates x firms, and the `fitted` dates are among the `residuals`."""
    (dates, firms), dof = residuals.shape, len(residuals) - regressors
    distance = (nearby * np.linalg.solve(residuals.T @ residuals, nearby.T).T).sum(axis=1)
    # A date that was fitted is measured as if it had been left out.
    distance = np.where(fitted, distance / np.maximum(1 - distance, 1 / dates), distance)
    return float(distance.mean() * (dof - firms - 1) / firms) if len(distance) else 1.0


def _require_distinct_firms(study: Study, reasons: Reasons) -> None:
    security = study.estimates.sample.time.security[study.rows[reasons.usable]]
    if len(security) < 2:
        notes = left_out_note(left_out_table(study.events, reasons.text))
        raise InputError(
            f"Too few events: a joint test needs at least 2 firms, and {len(security)} can be "
            f"used. Add firms that the same event may have touched. {' '.join(notes)}".strip()
        )
    counts = np.bincount(security)
    if counts.max() > 1:
        raise InputError(
            f"A joint test takes one event per firm, and "
            f"{study.data.returns.columns[counts.argmax()]} has {counts.max():,}. "
            "Choose the events of one date."
        )
