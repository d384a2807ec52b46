"""A synthetic control: the portfolio of other firms that best tracks the event's firm."""

from dataclasses import replace

import numpy as np

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Fit, without_parameters
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.models import other_firms
from evwidgets.core.models.registry import model
from evwidgets.core.references import Reference
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.types import Floats, Ints

_FOLDS = 10
_ADDED = 25  # firms that join the search at a time
_MONTH = {"daily": 23, "weekly": 5, "monthly": 1}
_REFERENCES = (
    Reference(
        "Acemoglu et al. (2016)",
        "Acemoglu, D., Johnson, S., Kermani, A., Kwak, J. and Mitton, T. (2016). The value of "
        "connections in turbulent times: Evidence from the United States. Journal of Financial "
        "Economics 121, 368-391.",
    ),
    Reference(
        "Goldsmith-Pinkham and Lyu (2025)",
        "Goldsmith-Pinkham, P. and Lyu, T. (2025). Causal inference in financial event studies. "
        "Working paper.",
    ),
)
_NOTE = (
    "The benchmark is the portfolio of other firms, with no short position, that tracks the firm "
    f"best in the estimation window. Its residuals are held out, in {_FOLDS} blocks of dates. "
    + other_firms.RULE
)


def _drift(sample: Sample, fit: Fit, rows: Ints, days: slice) -> list[Caution]:
    length = days.stop - days.start
    frequency = sample.source.calendar(sample.time.market[rows[0]]).frequency
    if length <= _MONTH[frequency]:
        return []
    return [
        Caution(
            f"The test window covers {length} {PERIOD[frequency]}s. A synthetic control has no "
            "intercept, so beyond a month it drifts away from the firm even with no event. Shorten "
            "the test window, or compare with the market model."
        )
    ]


@model(
    "synthetic",
    label="Synthetic control",
    help="Subtracts the portfolio of other firms that tracked the firm best before the event. "
    "For one firm or one date.",
    assumptions="The portfolio goes on tracking the firm, and the event leaves it untouched.",
    reference=_REFERENCES[0],
    variant_references=lambda settings: _REFERENCES,
    needs_market=False,
    weights=lambda sample: _fit(sample, held_out=False)[1],
    cautions=_drift,
    block=lambda settings: 16,
)
def synthetic(sample: Sample) -> Fit:
    return _fit(sample, held_out=True)[0]


def _fit(sample: Sample, *, held_out: bool) -> tuple[Fit, Floats]:
    """With the weights, as events x series."""
    other_firms.require_other_firms(sample, "A synthetic control")
    allowed, length = other_firms.untreated(sample), sample.settings.estimation_length
    abnormal, weights = np.full(sample.returns.shape, np.nan), np.zeros(allowed.shape)
    failure = other_firms.why_none(sample, allowed)
    for pool in other_firms.complete_pools(sample, allowed):
        # With weights that sum to 1, the abnormal return is their mix of these differences.
        differences = sample.returns[pool.event] - pool.returns
        days = np.flatnonzero(~np.isnan(differences[0, :length]))
        failure[pool.event] = ""
        if len(days) < 2:
            continue
        best = closest_mix(differences[:, days])
        weights[pool.event, pool.columns], abnormal[pool.event] = best, best @ differences
        # Residuals of the days that chose the weights would be too small.
        for fold in np.array_split(days, min(_FOLDS, len(days))) if held_out else ():
            others = closest_mix(differences[:, np.setdiff1d(days, fold)], np.flatnonzero(best))
            abnormal[pool.event, fold] = others @ differences[:, fold]

    fit = without_parameters(abnormal, length)
    s2 = arrays.mean(fit.residuals**2)  # about 0, since no intercept takes the mean out
    parameters = {"peers": np.count_nonzero(weights, axis=1), **fit.parameters}
    noise = s2[:, None] + np.zeros_like(fit.ar)
    fit = replace(fit, s2=s2, noise=noise, parameters=parameters, failure=failure, notes=(_NOTE,))
    return fit, weights


def closest_mix(rows: Floats, likely: Ints | None = None) -> Floats:
    """The weights, at least 0 and summing to 1, whose mix of these rows is closest to 0.

    Few rows get any weight, so the search holds a few and takes in those that would help.
    """
    sizes = np.einsum("ft,ft->f", rows, rows)
    weights, unit = np.zeros(len(rows)), np.sqrt(sizes.min())
    weights[sizes.argmin()], least = 1, np.inf
    chosen = np.argsort(sizes)[:_ADDED] if likely is None else likely
    while unit > 0:
        # A column of ones that need only come near 1 gives the exact weights, but for their scale.
        system = np.column_stack([rows[chosen] / unit, np.ones(len(chosen))])
        for solve in (_without_negatives, _nonnegative):
            found = solve(system)
            mix = found @ rows[chosen] / found.sum()
            if (size := float(mix @ mix)) < least:
                break
        else:
            break
        weights[:] = 0
        weights[chosen], least = found / found.sum(), size
        gain = np.where(weights > 0, 0, size - rows @ mix)
        if not len(helpful := np.flatnonzero(gain > 1e-10 * unit**2)):
            break
        chosen = np.append(chosen[found > 0], helpful[np.argsort(-gain[helpful])[:_ADDED]])
    return weights


def _without_negatives(system: Floats) -> Floats:
    """Least squares, again and again without the rows that get a negative weight.

    It is nearly always a step forward, and far quicker than `nnls` is before SciPy 1.15.
    """
    gram, kept = system @ system.T, np.arange(len(system))
    gram[kept, kept] *= 1 + 1e-13  # for twins
    while ((found := np.linalg.solve(gram[kept][:, kept], np.ones(len(kept)))) <= 0).any():
        kept = kept[found > 0]
    return np.bincount(kept, found, len(system)).astype(float)


def _nonnegative(system: Floats) -> Floats:
    target = np.append(np.zeros(system.shape[1] - 1), 1)
    from scipy.optimize import nnls

    return nnls(system.T, target, maxiter=50 * len(system))[0]
