"""Which fits can be used, and the missing-data rule."""

from dataclasses import replace

import numpy as np

from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.alignment.own_estimation import required_observations
from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Fit
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.models.halted import with_halts_booked
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Bools, Floats


def screened(fit: Fit, sample: Sample) -> Fit:
    """The fit with every unusable event's reason in `failure`."""
    settings, reasons = sample.settings, Reasons(len(sample))
    failure = np.full(len(sample), "", dtype=object) if fit.failure is None else fit.failure
    failed, observations = failure != "", fit.observations
    if settings.risk_free:
        reasons.add(
            sample.columns(settings.risk_free, "risk-free rate") < 0,
            f"unknown factor: the data have no {settings.risk_free} for this event",
        )
    if fit.residuals.shape[1]:
        _screen_history(fit, sample, failed, observations, reasons)
    reasons.add(failed, lambda i: failure[i])

    fit = with_halts_booked(fit, sample)
    gaps = np.isnan(fit.ar)
    if gaps.any():
        _screen_gaps(gaps, sample, reasons)
    fit = replace(
        fit, failure=reasons.text, parameters={**fit.parameters, "observations": observations}
    )
    if settings.missing == "zero":
        noise = np.where(np.isnan(fit.noise), fit.s2[:, None], fit.noise)
        ar, loadings = arrays.zero_filled(fit.ar), arrays.zero_filled(fit.loadings)
        filled = gaps if fit.filled is None else gaps | fit.filled
        fit = replace(fit, ar=ar, noise=noise, loadings=loadings, filled=filled)
    return fit


def _screen_history(
    fit: Fit, sample: Sample, failed: Bools, observations: np.ndarray, reasons: Reasons
) -> None:
    history: Floats = sample.split(sample.returns)[0]
    available = observations
    # A model that cannot fit may give no residuals; then its own reason is the true one.
    if (gave_up := failed & (observations == 0)).any():
        available = np.where(gave_up, arrays.count(history), observations)
    fewest = max(fit.slopes + fit.intercept + 1, 2)
    needed = np.maximum(required_observations(sample.time, sample.settings), fewest)
    reasons.add(
        available < needed,
        lambda i: (
            f"too few observations: {available[i]} in estimation, {needed[i]} needed"
            + ("; its benchmark lacks the others" if arrays.count(history[i]) >= needed[i] else "")
        ),
    )
    # A glance at the first days clears nearly all events of both faults.
    sigma, glance = np.sqrt(fit.s2), history[:, :4]
    suspect = np.flatnonzero(
        ~(np.minimum(np.ptp(glance, axis=1), sigma) > 1e-6 * np.abs(glance).max(axis=1))
    )
    highest, lowest = (extreme.reduce(history[suspect], axis=1) for extreme in (np.fmax, np.fmin))
    rounding = 1e-9 * np.maximum(np.abs(highest), np.abs(lowest))
    reasons.add(
        suspect[highest - lowest <= rounding],
        "constant prices: the security does not vary in the estimation window",
    )
    reasons.add(
        suspect[(sigma[suspect] <= rounding) & ~failed[suspect]],
        "no residual: the security is its own benchmark; the constant mean model can study it",
    )


def _screen_gaps(gaps: Bools, sample: Sample, reasons: Reasons) -> None:
    settings, time, activity = sample.settings, sample.time, sample.source.activity
    days, own = sample.split(sample.days)[1], np.isnan(sample.split(sample.returns)[1])
    last, period = activity.last[time.security], PERIOD[sample.data.frequency]
    rows, counts = time.plain.nearest_rows(days), gaps.sum(axis=1)
    beyond = time.plain.rows(days) < 0
    keep = '; missing="keep" (Use it where it is complete) keeps it for shorter windows'

    def reason(i: int) -> str:
        whose = "the security" if own[i].any() else "its benchmark"
        text = (
            f"gap in the window: {counts[i]} of {len(days)} values are missing for {whose}, "
            f"the first at {days[gaps[i].argmax()]}"
        )
        remedy = keep if settings.missing == "drop" else ""
        if last[i] < 0 or not own[i].any():
            return text
        if last[i] < rows[i, -1]:
            alive = last[i] >= time.day0[i]
            return f"{text}; its prices end on {activity.dates[last[i]]}{remedy if alive else ''}"
        if beyond[i].any():
            return f"{text}; the window runs off the data{remedy}"
        listed = activity.first[time.security[i]] < time.day0[i]
        if listed and not activity.present[time.security[i], time.day0[i]]:
            return f'{text}; halts="resume" makes its next trade {period} 0'
        return text

    reasons.add(counts >= (1 if settings.missing == "drop" else len(days)), reason)
    if settings.missing == "zero":
        # A firm that is gone before its event has no reaction, rather than one of zero.
        reasons.add((last < time.day0) & (counts > 0) & (settings.measure == "return"), reason)
