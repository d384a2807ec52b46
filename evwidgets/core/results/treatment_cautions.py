"""Where winsorizing, trimming, weights or windows of each event's own length may mislead."""

import numpy as np

from evwidgets.core.results.measurements import Measurements
from evwidgets.core.results.windows import is_fixed
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import Caution

# Beyond these shares, a t test at 5% on what is left of normal CARs rejects over 6.5% of the time.
_SAFE_WINSORIZING, _SAFE_TRIMMING = 0.025, 0.01


def on_treatment(study: Measurements) -> list[Caution]:
    return [Caution(text) for text in (*_extremes(study), *_weights(study), *_own_windows(study))]


def _extremes(study: Measurements) -> list[str]:
    view = study.view
    if view.winsorize <= _SAFE_WINSORIZING and view.trim <= _SAFE_TRIMMING:
        return []
    return [
        f"{'Trimming' if view.trim else 'Winsorizing'} {100 * (view.trim or view.winsorize):g}% at "
        "each end makes the CARs look less noisy than they are, so their tests reject too often. "
        "Use 1%, or report the tests of the CARs as they are too."
    ]


def _weights(study: Measurements) -> list[str]:
    if study.view.weights is None:
        return []
    weights, found = study.evidence().weights, []
    assert weights is not None
    if lacking := int(study.car().count()) - len(weights):
        found.append(
            f"{formatting.counted(lacking, 'event')} {'has' if lacking == 1 else 'have'} no weight "
            f"above zero, and {'is' if lacking == 1 else 'are'} in no mean or test."
        )
    if len(weights) >= 5 and (largest := np.max(weights) / len(weights)) > 0.5:
        found.append(f"One event has {largest:.0%} of the weight, so the mean is mostly its CAR.")
    return found


def _own_windows(study: Measurements) -> list[str]:
    found = []
    for window in (window for window in study.view.windows if not is_fixed(window)):
        if len(causes := study.event_tests(window)["reason"].value_counts()):
            counts = "; ".join(f"{cause}: {count:,}" for cause, count in causes.head(3).items())
            found.append(
                f"The window {formatting.window(window)} leaves out "
                f"{formatting.counted(causes.sum(), 'event')} ({counts})."
            )
    return found
