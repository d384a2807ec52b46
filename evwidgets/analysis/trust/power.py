"""The power of an event study by formula (Campbell, Lo and MacKinlay 1997, 4.6 and 4.9.1)."""

import math
from collections.abc import Sequence
from typing import Any, Literal, get_args

import numpy as np
from scipy import special

from evwidgets.analysis.arguments import checked_number, require_testable
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Alternative
from evwidgets.core.support import arrays
from evwidgets.core.support.checks import checked_count, checked_level
from evwidgets.core.support.errors import InputError, require_choice
from evwidgets.core.support.types import Floats

TRADING_DAYS = {"daily": 1, "weekly": 5, "monthly": 22}
_DEFAULTS = {"periods": 1, "interval": "daily", "level": 0.05, "alternative": "two-sided"}
MAX_EVENTS, MAX_PERIODS, MAX_PARTS = 10**9, 100_000, 1_000


def power(
    effect: float | Sequence[float] | None = None,
    sigma: float | Sequence[float] | None = None,
    n: int | None = None,
    *,
    periods: int | None = None,
    interval: Literal["daily", "weekly", "monthly"] | float | None = None,
    level: float | None = None,
    alternative: Alternative | None = None,
    test: Literal["j1", "j2"] = "j1",
    solve_for: Literal["power", "n", "effect"] = "power",
    target: float = 0.8,
    study: Study | None = None,
) -> float:
    """The chance that a test finds an effect; or the events, or the effect, that it takes.

    effect: the mean CAR over the test window. sigma: the sd of one day's abnormal return. Lists
        describe equally large parts of the sample, which is where "j1" and "j2" differ.
    n: the number of events. periods: the length of the test window, 1 by default.
    interval: how often prices are sampled, as a name or in trading days; daily by default.
    level, alternative: 0.05 and "two-sided" by default.
    solve_for: "n" gives the fewest events, and "effect" the smallest effect, at which the power
        reaches `target`. Leave that argument out.
    study: supplies whatever is not given, but for the effect.
    """
    require_choice("solve_for", solve_for, ("power", "n", "effect"))
    require_choice("test", test, ("j1", "j2"))
    given: dict[str, Any] = {"effect": effect, "sigma": sigma, "n": n, "periods": periods}
    given |= {"interval": interval, "level": level, "alternative": alternative}
    given = {name: value for name, value in given.items() if value is not None}
    if solve_for in given:
        raise InputError(f"solve_for={solve_for!r} finds {solve_for}, so leave that argument out.")
    known: dict[str, Any] = {**(_DEFAULTS if study is None else design_of(study)), **given}
    known[solve_for] = 1
    if absent := [name for name in ("effect", "sigma", "n") if name not in known]:
        raise InputError(
            f"Give {' and '.join(absent)}, as in power(effect=0.01, sigma=0.02, n=50)."
        )

    size, sides = checked_level(known["level"]), known["alternative"]
    require_choice("alternative", sides, get_args(Alternative))
    days = checked_count(known["periods"], "periods", 1, MAX_PERIODS) * _trading_days(
        known["interval"]
    )
    mean, sd = _values(known["effect"], "effect"), _values(known["sigma"], "sigma") * days**0.5
    if (sd <= 0).any():
        raise InputError(f"sigma={known['sigma']!r} cannot be used. For 2% a day, give 0.02.")
    if len({len(mean), len(sd)} - {1}) > 1:
        raise InputError("effect and sigma are lists of different lengths. Give one for each part.")
    per_event = (mean / sd).mean() if test == "j2" else mean.mean() / np.sqrt((sd**2).mean())
    shift = float(per_event * math.sqrt(checked_count(known["n"], "n", 1, MAX_EVENTS)))
    if solve_for == "power":
        return float(rejection_rate(shift, size, sides))

    needed = _shift_needed(checked_number(target, "target", size + 0.001, 0.9999), size, sides)
    if solve_for == "effect":
        return needed / shift
    if shift == 0 or (sides != "two-sided" and shift * needed < 0):
        raise InputError(
            f"No number of events finds effect={effect!r} with alternative={sides!r}. Give an "
            "effect that is not 0 and, in a one-sided test, has the sign tested for."
        )
    if abs(shift) < abs(needed) * 1e-100:
        raise InputError(f"effect={effect!r} is too small to find. For 1%, give 0.01.")
    return math.ceil((needed / shift) ** 2 - 1e-9)


def design_of(study: Study) -> dict[str, Any]:
    """The arguments of `power` that describe a study's test window."""
    require_testable(study)
    e, interval = study.evidence(), study.frequency
    # The CARs' own spread shows the variance that the event adds; the model's is the floor.
    variance = float(np.fmax(arrays.variance(e.car), arrays.mean(e.var)))
    if not variance > 0:
        raise InputError("The variance is unknown. Set an estimation window, or add events.")
    if study.settings.spans:
        variance *= float(np.fmax(e.inflation, 1))
    return {
        "sigma": math.sqrt(variance / (e.length * TRADING_DAYS[interval])),
        "n": e.n,
        "periods": e.length,
        "interval": interval,
        "level": study.view.level,
        "alternative": study.view.alternative,
    }


def telling_effects(study: Study) -> list[float]:
    """A few round effects over which the power of the study's groups rises on random dates."""
    groups = study.groups(study.view.by, bins=study.view.bins).values()
    errors = [
        np.sqrt((arrays.mean(e.var) if study.settings.spans else arrays.variance(e.car)) / e.n)
        for group in groups
        if (e := group.evidence()).n
    ]
    errors = [error for error in errors if error > 0]
    if not errors:
        return []
    sign = -1 if study.view.alternative == "less" else 1
    sizes = sign * np.geomspace(0.7 * min(errors), 3.5 * max(errors), 4)
    return list(dict.fromkeys(float(f"{size:.1g}") for size in sizes))


def rejection_rate(shift: Floats | float, level: float, alternative: Alternative) -> Floats:
    """How often a normal statistic with this mean is significant."""
    if alternative == "two-sided":
        critical = special.ndtri(level / 2)
        return special.ndtr(critical + shift) + special.ndtr(critical - shift)
    return special.ndtr(special.ndtri(level) + (shift if alternative == "greater" else -shift))


def _shift_needed(target: float, level: float, alternative: Alternative) -> float:
    from scipy.optimize import brentq

    end = -50 if alternative == "less" else 50
    return brentq(lambda shift: rejection_rate(shift, level, alternative) - target, 0, end)


def _trading_days(interval: object) -> float:
    if isinstance(interval, str):
        require_choice("interval", interval, TRADING_DAYS)
        return TRADING_DAYS[interval]
    return checked_number(interval, "interval", 1e-6, MAX_PERIODS)


def _values(given: Any, name: str) -> Floats:
    values = list(given) if np.ndim(given) else [given]
    checked_count(len(values), f"The length of {name}", 0, MAX_PARTS)
    return np.array([checked_number(value, name) for value in values or [given]])
