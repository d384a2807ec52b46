"""Which fits can be used, and the missing-data rule."""

from dataclasses import replace

import numpy as np

from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Fit
from evwidgets.core.support import arrays


def screened(fit: Fit, sample: Sample) -> Fit:
    """The fit with every unusable event's reason in `failure`."""
    settings, reasons = sample.settings, Reasons(len(sample))
    history, in_window = sample.split(sample.returns)
    observations = arrays.count(fit.residuals)
    failure = np.full(len(sample), "", dtype=object) if fit.failure is None else fit.failure
    # A model that cannot fit may give no residuals; then its own reason is the true one.
    gave_up = (failure != "") & (observations == 0)
    available = np.where(gave_up, arrays.count(history), observations)

    if settings.spans:
        needed = max(settings.required_observations, fit.slopes + fit.intercept + 1, 2)
        reasons.add(
            available < needed,
            lambda i: (
                f"too few observations: {available[i]} in estimation, {needed} needed"
                + ("; its benchmark lacks the others" if arrays.count(history[i]) >= needed else "")
            ),
        )
        highest, lowest = np.fmax.reduce(history, axis=1), np.fmin.reduce(history, axis=1)
        rounding = 1e-9 * np.maximum(np.abs(highest), np.abs(lowest))
        reasons.add(
            highest - lowest <= rounding,
            "constant prices: the security does not vary in the estimation window",
        )
        reasons.add(
            (np.sqrt(fit.s2) <= rounding) & (failure == ""),
            "no residual: the security is its own benchmark; the constant mean model can study it",
        )
    reasons.add(failure != "", lambda i: failure[i])

    gaps = np.isnan(fit.ar)
    days = sample.split(sample.days)[1]
    reasons.add(
        gaps.sum(axis=1) >= (1 if settings.missing == "drop" else len(days)),
        lambda i: (
            f"gap in the window: {gaps[i].sum()} of {len(days)} values are missing for "
            f"{'the security' if np.isnan(in_window[i]).any() else 'its benchmark'}, "
            f"the first at {days[gaps[i].argmax()]}"
        ),
    )
    fit = replace(
        fit,
        failure=reasons.text,
        parameters={**fit.parameters, "observations": observations},
    )
    if settings.missing == "zero":
        noise = np.where(np.isnan(fit.noise), fit.s2[:, None], fit.noise)
        loadings = arrays.zero_filled(fit.loadings)
        filled = gaps if fit.filled is None else gaps | fit.filled
        ar = arrays.zero_filled(fit.ar)
        fit = replace(fit, ar=ar, noise=noise, loadings=loadings, filled=filled)
    return fit
