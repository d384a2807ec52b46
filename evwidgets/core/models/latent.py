"""Factors that are found in the returns of the firms without the event."""

from dataclasses import replace

import numpy as np

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Fit, least_squares
from evwidgets.core.models import other_firms
from evwidgets.core.models.registry import model
from evwidgets.core.references import Reference
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats

MOST_COMPONENTS = 5
_NOTE = (
    f"The factors are the market and up to {MOST_COMPONENTS} principal components of the other "
    "firms, as many as predict each estimation date best when it is left out. Where there is no "
    "market index, those firms' mean stands for it. " + other_firms.RULE
)


@model(
    "latent_factors",
    label="Market and hidden factors",
    help="Also removes what many other firms have in common, such as an industry's or a style's "
    "moves, without your naming it.",
    assumptions="The loadings are the same in both windows, and the event leaves the other firms "
    "untouched.",
    reference=Reference(
        "Xu (2017)",
        "Xu, Y. (2017). Generalized synthetic control method: Causal inference with interactive "
        "fixed effects models. Political Analysis 25, 57-76.",
    ),
    options=("risk_free",),
    needs_market=False,
    weights=lambda sample: _fit(sample)[1],
    block=lambda settings: 32,
)
def latent_factors(sample: Sample) -> Fit:
    return _fit(sample)[0]


def _fit(sample: Sample) -> tuple[Fit, Floats]:
    """With the weight that each series has in the normal return, as events x series."""
    other_firms.require_other_firms(sample, "Finding hidden factors")
    allowed, length = other_firms.untreated(sample), sample.settings.estimation_length
    (n, days), rate, indexed = sample.returns.shape, sample.risk_free(), sample.time.market >= 0
    # Regressor 0 is the market. Each regressor is a portfolio of series.
    x = np.full((n, 1 + MOST_COMPONENTS, days), np.nan)
    portfolios = np.zeros((n, 1 + MOST_COMPONENTS, allowed.shape[1]))
    if indexed.any():
        x[indexed, 0] = sample[indexed].market()
        portfolios[indexed, 0, sample.time.market[indexed]] = 1
    failure, known = other_firms.why_none(sample, allowed), None
    for pool in other_firms.complete_pools(sample, allowed):
        event, failure[pool.event] = pool.event, ""
        if known is None or not np.array_equal(known, pool.returns):
            known, (axes, scores) = pool.returns, _components(pool.returns, length)
        x[event, 1 : 1 + len(axes)] = scores
        portfolios[event][1 : 1 + len(axes), pool.columns] = axes
        if not indexed[event]:
            x[event, 0], portfolios[event, 0, pool.columns] = known.mean(axis=0), 1 / len(known)
    x[:, 0] -= rate

    y = sample.returns - rate
    counts = _best_counts(y[:, :length], x[..., :length])
    # Net of the market, the components give the same fit and leave beta its usual meaning.
    seen = arrays.centred(x[..., :length] + 0 * (y + x[:, 0])[:, None, :length])
    products = arrays.total(seen * seen[:, :1])
    betas = arrays.zero_filled(arrays.ratio(products[:, 1:], products[:, :1]))[..., None]
    x[:, 1:] -= betas * x[:, :1]
    portfolios[:, 1:] -= betas * portfolios[:, :1]

    weights, groups, parts = np.zeros(allowed.shape), [], []
    for count in np.unique(counts):
        groups.append(events := np.flatnonzero(counts == count))
        names = ["beta", *(f"component_{k + 1}" for k in range(count))]
        regressors = {name: x[events, k] for k, name in enumerate(names)}
        part = least_squares(y[events], regressors, length)
        slopes = np.column_stack([part.parameters[name] for name in names])
        weights[events] = np.einsum("nk,nks->ns", slopes, portfolios[events, : 1 + count])
        kept = {k: v for k, v in part.parameters.items() if not k.startswith("component")}
        loadings = np.pad(part.loadings, ((0, 0), (0, MOST_COMPONENTS - count), (0, 0)))
        parameters = {"components": counts[events], **kept}
        parts.append(replace(part, loadings=loadings, parameters=parameters))
    fit, back = Fit.concatenate(parts), np.argsort(np.concatenate(groups))
    per_event = ("ar", "residuals", "s2", "dof", "noise", "loadings")
    assert fit.failure is not None
    return Fit(
        **{name: getattr(fit, name)[back] for name in per_event},
        parameters={name: values[back] for name, values in fit.parameters.items()},
        failure=np.where(failure == "", fit.failure[back], failure),
        slopes=1 + MOST_COMPONENTS,
        intercept=True,
        notes=(_NOTE,),
    ), weights


def _components(returns: Floats, length: int) -> tuple[Floats, Floats]:
    """The leading principal components over both windows: as portfolios, and their returns."""
    from scipy.linalg import eigh

    demeaned = returns - arrays.mean(returns[:, :length])[:, None]
    filled = arrays.zero_filled(demeaned)
    wide = len(filled) > filled.shape[1]
    gram = filled.T @ filled if wide else filled @ filled.T
    top = (max(len(gram) - MOST_COMPONENTS, 0), len(gram) - 1)
    sizes, vectors = eigh(gram, subset_by_index=top)
    real = np.flatnonzero(sizes > 1e-12 * sizes[-1])[::-1]
    axes = (filled @ vectors[:, real] / np.sqrt(sizes[real]) if wide else vectors[:, real]).T
    return axes, axes @ returns


def _best_counts(y: Floats, x: Floats) -> np.ndarray:
    """How many regressors after the first give the least leave-one-out error."""
    absent = arrays.count(x) == 0
    used = ~np.isnan(y + np.where(absent[..., None], 0, x).sum(axis=1))
    design = arrays.zero_filled(np.concatenate([np.ones_like(y[:, None]), x], axis=1))
    design, y = (design * used[:, None]).mT, np.where(used, y, 0)
    # The first k columns of q span the first k regressors, so one decomposition serves all fits.
    q, r = np.linalg.qr(design)
    residuals = y[..., None] - np.cumsum(q * (y[:, None] @ q), axis=-1)
    spare = 1 - np.cumsum(q**2, axis=-1)
    errors = ((residuals / np.maximum(spare, 1e-9)) ** 2).sum(axis=1)
    sizes = np.linalg.norm(design, axis=1)[:, : q.shape[-1]]
    unusable = (np.abs(np.einsum("nkk->nk", r[..., : q.shape[-1]])) <= 1e-4 * sizes) | (
        spare.min(axis=1) < 1e-9
    )
    errors[np.maximum.accumulate(unusable, axis=1)] = np.inf
    return errors[:, 1:].argmin(axis=1) if q.shape[-1] > 1 else np.zeros(len(y), dtype=int)
