"""Portfolio regressions for events on one date (Sefcik and Thompson; Chandra and Balachandran).

Each coefficient is the CAR of a portfolio of the firms, and its standard error comes from that
portfolio's history. No firms x firms matrix is formed.
"""

import numpy as np
import pandas as pd

from evwidgets.analysis.explain.cross_section.least_squares import Estimated
from evwidgets.core.references import BACMANN, Reference
from evwidgets.core.results.study import Study
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Floats, Ints

SEFCIK_THOMPSON = Reference(
    "Sefcik and Thompson (1986)",
    "Sefcik, S. E. and Thompson, R. (1986). An approach to statistical inference in "
    "cross-sectional models with security abnormal returns as dependent variable. Journal of "
    "Accounting Research 24, 316-334.",
)
CHANDRA_BALACHANDRAN = Reference(
    "Chandra and Balachandran (1992)",
    "Chandra, R. and Balachandran, B. V. (1992). More powerful portfolio approaches to regressing "
    "abnormal returns on firm-specific variables for cross-sectional studies. Journal of Finance "
    "47, 2055-2070.",
)


def portfolio_regression(
    study: Study, rows: Ints, car: Floats, sd: Floats, x: Floats, weights: str, sectors: pd.Series
) -> Estimated:
    """`rows` are those of the study's estimates, and `sd` is each CAR's standard error."""
    residuals, scale = _unit_residuals(study, rows), np.abs(x).max(axis=0)
    if weights == "constant_correlation":
        holdings = _constant_correlation(x / scale, residuals, sd, sectors)
    else:
        root = np.ones(len(sd)) if weights == "ols" else 1 / sd
        holdings = np.linalg.pinv(x / scale * root[:, None]) * root
    holdings /= scale[:, None]
    history = (holdings * sd) @ residuals
    note = (
        "The errors come from the estimation window: they assume that the event adds no variance."
    )
    dof = float(study.estimates.fit.dof[rows].min())
    source = CHANDRA_BALACHANDRAN if weights != "ols" else SEFCIK_THOMPSON
    return Estimated(holdings @ car, history @ history.T, dof, [note], (source, BACMANN))


def require_one_date(study: Study, rows: Ints, purpose: str) -> None:
    if (count := len(np.unique(study.estimates.sample.time.day0[rows]))) > 1:
        raise InputError(
            f"{purpose} needs one common day 0, and these events have {count:,}. "
            "Choose robust errors instead, or keep the events of one date."
        )


def by_date(study: Study, rows: Ints, residuals: Floats) -> tuple[Ints, Floats]:
    """The estimation dates, as rows of the data, and the residuals as firms x those dates.

    Markets have different holidays, so the same offset need not be the same date.
    """
    days = study.estimates.sample.time[rows].rows(study.settings.days[: residuals.shape[1]])
    dates, place = np.unique(days, return_inverse=True)
    aligned = np.full((len(rows), len(dates)), np.nan)
    np.put_along_axis(aligned, place.reshape(days.shape), residuals, axis=1)
    return dates[dates >= 0], aligned[:, dates >= 0]


def _unit_residuals(study: Study, rows: Ints) -> Floats:
    """Firms x dates, scaled so that the product of two firms' rows is their correlation."""
    fit = study.estimates.fit
    require_one_date(study, rows, "A portfolio regression")
    residuals = fit.standardized_residuals(rows)
    if not fit.loadings.shape[1]:
        residuals = arrays.centred(residuals)
    aligned = arrays.zero_filled(by_date(study, rows, residuals)[1])
    return aligned / np.linalg.norm(aligned, axis=1, keepdims=True)


def _constant_correlation(x: Floats, residuals: Floats, sd: Floats, sectors: pd.Series) -> Floats:
    """GLS weights when all pairs of firms from the same two sectors are equally correlated."""
    members = pd.get_dummies(sectors).to_numpy(float)
    sizes, sums = members.sum(axis=0), members.T @ residuals
    pairs = np.outer(sizes, sizes) - np.diag(sizes)
    between = (sums @ sums.T - np.diag(sizes)) / np.maximum(pairs, 1)
    own = 1 - members @ np.diag(between)
    # The correlation matrix is diag(own) + members between members': Woodbury's identity.
    core = np.eye(len(sizes)) + np.diag(members.T @ (1 / np.maximum(own, 1e-12))) @ between
    if own.min() < 1e-9 or np.linalg.cond(core) > 1e10:
        raise InputError(
            "The firms' correlation matrix is singular: some series are copies or averages of "
            "others. Switch those off, or use equal or inverse-variance weights."
        )
    scaled = x / (sd * own)[:, None]
    shared = members @ between @ np.linalg.solve(core, members.T @ scaled)
    tilted = (scaled - shared / own[:, None]) / sd[:, None]
    return np.linalg.solve(x.T @ tilted, tilted.T)
