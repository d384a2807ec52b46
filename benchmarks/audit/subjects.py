"""Each analysis with its defaults, and how a reader takes its finding.

It uses only what release 0.1 has too, or imports late, so that power can be compared with it.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

import evwidgets as ev

from .markets import SIGMA, Plant

LEVEL = 0.05
# Whether the finding claims an effect, and whether it has a caution. None if it is refused.
Heard = tuple[bool, bool] | None


def _calls_it_significant(finding: str) -> bool:
    return "is significant" in finding


def _quotes_a_small_p(finding: str, place: int = 0) -> bool:
    quoted = re.findall(r"\bp [=<] (\d\.\d+)", finding)
    return len(quoted) > place and float(quoted[place]) < LEVEL


def _mean_effect(values: np.ndarray, rows: np.ndarray, columns: np.ndarray, _: Any) -> None:
    """Two and a half standard errors of the mean CAR over three days."""
    values[rows, columns] += 2.5 * SIGMA * (3 / len(rows)) ** 0.5


def _difference(values: np.ndarray, rows: np.ndarray, columns: np.ndarray, events: Any) -> None:
    high = (events["kind"] == "high").to_numpy()[:, None]
    values[rows, columns] += 5 * SIGMA * (3 / len(rows)) ** 0.5 * high


def _more_risk(values: np.ndarray, rows: np.ndarray, columns: np.ndarray, _: Any) -> None:
    values[rows + np.arange(1, 271), columns] *= 1 + 0.2 / len(rows) ** 0.5


def _variance_break(values: np.ndarray, rows: np.ndarray, columns: np.ndarray, _: Any) -> None:
    values[rows + np.arange(250), columns] *= 1.25


@dataclass(frozen=True)
class Said:
    """For a result that is a table: its p-value stands for the finding."""

    finding: str
    cautions: tuple[str, ...]


def _groups(study: ev.Study) -> Said:
    pairs = study.compare("kind")
    if pairs["welch_p"].isna().all():
        raise ev.InputError("No pair of groups can be compared.")
    # The table has no cautions of its own, and none of the study's is counted in its favour.
    return Said(f"p = {pairs['welch_p'].iloc[0]:.6f}", ())


def _breaks(study: ev.Study) -> Any:
    returns, event = study.data.returns, study.all_events.iloc[0]
    row = returns.index.get_loc(event["date"])
    return ev.variance_breaks(returns[event["security"]].iloc[row - 250 : row + 250])


@lru_cache(maxsize=1)
def _risk_change(study: ev.Study) -> Any:
    """Its finding makes two claims, which are read apart."""
    return ev.risk_change(study)


@dataclass(frozen=True)
class Subject:
    analyse: Callable[[ev.Study], Any]
    runs: int  # in each cell: fewer for the slow ones
    reads: Callable[[str], bool] = _quotes_a_small_p
    plant: Plant | None = _mean_effect  # for its power; None if release 0.1 lacks it
    events: tuple[int, ...] = (1, 5, 50)
    dates: tuple[str, ...] = ("scattered", "nearby", "shared")

    def heard(self, study: ev.Study) -> Heard:
        try:
            result = self.analyse(study)
        except ev.InputError:
            return None
        if hasattr(result, "section"):
            section = result.section()
            return self.reads(section.finding), bool(getattr(section, "cautions", ()))
        finding = getattr(result, "finding", None) or str(result).splitlines()[1]
        return self.reads(finding), bool(getattr(result, "cautions", ()))


_ON_ONE_DATE: dict[str, Any] = {"plant": None, "events": (5, 50), "dates": ("shared",)}
SUBJECTS = {
    "study": Subject(lambda study: study, 200, _calls_it_significant),
    "compare": Subject(_groups, 200, plant=_difference, events=(5, 50)),
    "regress": Subject(lambda s: ev.regress(s, on=["x"]), 200, plant=_difference, events=(5, 50)),
    "regress, placebo errors": Subject(
        lambda s: ev.regress(s, on=["x"], errors="placebo"), 200, **_ON_ONE_DATE
    ),
    "regress, placebo errors by GLS": Subject(
        lambda s: ev.regress(s, on=["x"], errors="placebo", weights="gls"), 60, **_ON_ONE_DATE
    ),
    "regress, in one step": Subject(
        lambda s: ev.regress(s, on=["x"], method="one_step"), 100, **_ON_ONE_DATE
    ),
    "event_regression": Subject(lambda study: ev.event_regression(study), 200),
    "volatility": Subject(
        lambda s: ev.other_measure(s, kind="volatility"), 200, plant=None, events=(5, 50)
    ),
    "buy_and_hold": Subject(
        lambda s: ev.other_measure(s, kind="buy_and_hold"), 200, plant=None, events=(5, 50)
    ),
    "variance_breaks": Subject(
        _breaks, 200, lambda said: "no break" not in said.lower(), _variance_break, events=(1,)
    ),
    "risk_change, beta": Subject(_risk_change, 60, plant=None),
    "risk_change, own risk": Subject(
        _risk_change, 60, partial(_quotes_a_small_p, place=1), _more_risk
    ),
    # With 50 firms, one run takes half a minute.
    "joint_test": Subject(
        lambda study: ev.joint_test(study), 60, events=(5,), dates=("shared", "nearby")
    ),
    "event_date": Subject(lambda study: ev.event_date(study, resamples=79), 60),
    "simulate": Subject(
        lambda study: ev.simulate(study, replications=79, tests=["cross_sectional"]), 60
    ),
}
