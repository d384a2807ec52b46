"""Least squares across events, and the cases in which its robust errors cannot be trusted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evwidgets.analysis.explain.covariates import Design
from evwidgets.analysis.explain.cross_section.self_selection import Choice
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.types import Floats, Ints

_FEW_CLUSTERS = 30


@dataclass(frozen=True)
class Estimated:
    estimate: Floats
    covariance: Floats
    dof: float
    notes: list[str]


def least_squares(
    car: Floats,
    design: Design,
    precision: Floats,
    errors: str,
    groups: pd.DataFrame,
    choice: Choice | None,
) -> Estimated:
    """`groups` holds each event's date and firm. `choice` made the last regressor, if any."""
    from statsmodels.regression.linear_model import WLS

    n, count = design.x.shape
    notes: list[str] = []
    # Columns of very different size would fall below the pseudo-inverse's threshold.
    scale = np.abs(design.x).max(axis=0)
    model, dof = WLS(car, design.x / scale, weights=precision), n - count
    clusters = np.arange(n)
    if errors in ("date", "firm"):
        clusters, distinct = pd.factorize(groups[errors])
        dof = len(distinct) - 1
        _require_clusters(len(distinct), errors)
        if len(distinct) < _FEW_CLUSTERS:
            notes.append(
                Caution(f"With only {len(distinct)} clusters the errors tend to be too small.")
            )
        fit = model.fit(cov_type="cluster", cov_kwds={"groups": clusters})
    else:
        fit = model.fit(cov_type="HC0" if errors != "classical" else "nonrobust")
    if fit.ssr <= 1e-20 * precision @ car**2:
        raise InputError("The columns reproduce the CARs exactly. Leave out the one that does.")
    covariance = fit.cov_params()
    if errors == "hc3":
        # statsmodels forms an events x events matrix for this one.
        leverage = np.einsum("nk,kn->n", model.wexog, model.pinv_wexog)
        scores = model.pinv_wexog * fit.wresid / np.maximum(1 - leverage, 1e-6)
        covariance = scores @ scores.T
    estimate, covariance = fit.params / scale, covariance / np.outer(scale, scale)
    if choice is not None:
        influence = model.pinv_wexog * np.sqrt(precision) / scale[:, None]
        passed_on = estimate[-1] * influence @ choice.gradient[:n]
        covariance = covariance + passed_on @ choice.covariance @ passed_on.T
    if errors != "classical":
        lone = _lone_categories(design, clusters)
        covariance[lone] = covariance[:, lone] = np.nan
        if lone.any():
            notes.append(
                Caution(
                    f"No robust error exists for {_names(design, lone)}: a category has a single "
                    f"{'event' if clusters.max() == n - 1 else errors}. Merge small categories."
                )
            )
        thin = ~lone & (_share_seen(model.wexog, model.pinv_wexog, clusters) < 0.7)
        if thin.any() and errors != "hc3":
            notes.append(
                Caution(
                    f"The errors of {_names(design, thin)} rest on a few observations and are too "
                    "small. Winsorize outliers, merge small categories, or use HC3 errors."
                )
            )
    return Estimated(estimate, covariance, float(dof), notes)


def _require_clusters(count: int, kind: str) -> None:
    if count < 3:
        other = "a portfolio regression" if (count, kind) == (1, "date") else "robust errors"
        raise InputError(
            f"Too few clusters: the events have {formatting.counted(count, kind)}, and clustering "
            f"needs at least 3. Use {other} instead."
        )


def _lone_categories(design: Design, clusters: Ints) -> np.ndarray:
    """The terms that compare with a category whose residuals cancel within its only cluster."""
    lone = np.zeros(len(design.terms), dtype=bool)
    flags = np.isin(design.x, (0, 1)).all(axis=0)
    for column in {term.column for term in design.terms} - {None}:
        own = np.flatnonzero(flags & np.array([term.column == column for term in design.terms]))
        for term in own:
            lone[term] |= np.ptp(clusters[design.x[:, term] == 1]) == 0
        if len(own) and np.ptp(clusters[~design.x[:, own].any(axis=1)]) == 0:
            lone[[0, *own]] = True
    return lone


def _share_seen(x: Floats, influence: Floats, clusters: Ints) -> Floats:
    """The share of each coefficient's variance that a sandwich finds, were the errors i.i.d."""
    basis, _ = np.linalg.qr(x)
    if clusters.max() == len(x) - 1:
        hidden = influence**2 @ (basis**2).sum(axis=1)
    else:
        sums = (pd.DataFrame(basis * row[:, None]).groupby(clusters).sum() for row in influence)
        hidden = np.array([(part.to_numpy() ** 2).sum() for part in sums])
    return 1 - hidden / (influence**2).sum(axis=1)


def _names(design: Design, chosen: np.ndarray) -> str:
    return formatting.first_few((repr(design.names[i]) for i in np.flatnonzero(chosen)), 3)


def all_slopes(fit: Estimated) -> float:
    """Wald's statistic over the number of slopes; NaN where their covariance is singular."""
    slopes, covariance = fit.estimate[1:], fit.covariance[1:, 1:]
    errors = np.sqrt(np.diag(covariance))
    if not (errors > 0).all():
        return np.nan
    correlation, t = covariance / np.outer(errors, errors), slopes / errors
    if np.linalg.eigvalsh(correlation)[0] < 1e-10:
        return np.nan
    return float(t @ np.linalg.solve(correlation, t) / len(t))
