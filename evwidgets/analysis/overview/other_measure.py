"""The reaction by another yardstick than the CAR, as a result that can be kept and exported."""

from collections.abc import Callable
from typing import Literal

from evwidgets.analysis.arguments import require_study
from evwidgets.analysis.overview import buy_and_hold, money, volatility
from evwidgets.analysis.overview.result import Measured
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.core.support.checks import checked_test_window
from evwidgets.core.support.errors import InputError, require_choice
from evwidgets.core.support.types import TestWindow

KINDS: dict[str, Callable[..., Measured]] = {
    "volatility": volatility.by_day,
    "buy_and_hold": buy_and_hold.tested,
    "gains": money.gains,
    "deals": money.combined_deals,
}


def other_measure(
    study: Study,
    kind: Literal["volatility", "buy_and_hold", "gains", "deals"],
    window: TestWindow | None = None,
    *,
    deal: str = "deal",
) -> Measured:
    """Abnormal volatility, buy-and-hold returns, gains in money, or deals as single events.

    It follows the view's groups, level and side, but neither winsorizes, trims nor weights.

    window: the test window by default.
    deal: for "deals", the column whose value the parties to one deal share.
    """
    require_study(study)
    require_choice("kind", kind, KINDS)
    if not len(study.rows):
        raise InputError(summary.why_empty(study))
    window = study.view.test_window if window is None else checked_test_window(window, "window")
    plain = study.with_view(winsorize=0, trim=0, weights=None)
    return KINDS[kind](plain, window, *([deal] if kind == "deals" else []))
