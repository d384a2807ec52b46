"""Studies whose event date is uncertain (Bacmann 2001, 5.3)."""

from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from evwidgets.analysis.arguments import require_daily_returns, require_estimation, view_of
from evwidgets.analysis.explain.notes import view_notes
from evwidgets.analysis.explain.overlap import MATERIAL, SharedDays
from evwidgets.analysis.explain.spread import days_around, is_excessive
from evwidgets.analysis.left_out import left_out_list, left_out_note, left_out_table
from evwidgets.analysis.result import Result, Section, Table, size_format
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.references import BACMANN, Reference
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Alternative
from evwidgets.core.significance.distributions import Statistic, t_of
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.checks import checked_count, checked_window
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Floats, Ints, Progress, Window

BALL_TOROUS = Reference(
    "Ball and Torous (1988)",
    "Ball, C. A. and Torous, W. N. (1988). Investigating security-price performance in the "
    "presence of event-date uncertainty. Journal of Financial Economics 22, 123-153.",
)
MAX_RESAMPLES = 100_000
_MOST_STEPS = 500
_TEST_STEPS = 15


@dataclass(frozen=True, eq=False, repr=False)
class EventDate(Result):
    """When the price reacted, and by how much.

    days: each day's `probability` of being the event, its `aar` and Corrado's `weight`.
    posterior: events x days, the probability of each day for each event.
    effect, variance_ratio: the mean and variance of the standardized AR on the true day.
    abnormal_return: the mean AR on the true day, in the units of the study.
    likelihood_ratio, pvalue: against no reaction at all. The p-value is resampled.
    weighted_car, weighted_t, weighted_pvalue: Corrado's weighted cumulation and its test.
    """

    days: pd.DataFrame
    posterior: pd.DataFrame
    effect: float
    variance_ratio: float
    abnormal_return: float
    likelihood_ratio: float
    pvalue: float
    converged: bool
    weighted_car: float
    weighted_t: float
    weighted_pvalue: float
    duration: float
    excluded: pd.DataFrame
    period: str
    in_percent: bool
    level: float
    alternative: Alternative
    notes: tuple[str, ...] = ()

    @property
    def likeliest_day(self) -> int:
        return int(self.days["probability"].idxmax())

    def section(self) -> Section:
        tests = pd.DataFrame(
            {
                "Method": [
                    f"One unknown {self.period} (Ball and Torous, likelihood ratio)",
                    f"Spread over some {self.period}s (Corrado's weighted mean, t)",
                ],
                "Abnormal return": [self.abnormal_return, self.weighted_car],
                "Statistic": [self.likelihood_ratio, self.weighted_t],
                "p": [self.pvalue, self.weighted_pvalue],
            }
        )
        names = {"probability": "Probability", "aar": "AAR", "weight": "Corrado's weight"}
        days = self.days.rename(columns=names).reset_index(names=self.period.capitalize())
        size = size_format(self.in_percent)
        tables = (
            Table(
                f"Tests on {formatting.counted(len(self.posterior), 'event')}",
                tests,
                {"Abnormal return": size, "p": "pvalue"},
            ),
            Table(f"Each {self.period}", days, {"Probability": "percent", "AAR": size}),
            *left_out_list(self.excluded),
        )
        title = f"Which {self.period} was it?"
        return Section(title, self._finding(), tables, self._notes(), (BALL_TOROUS, BACMANN))

    def _finding(self) -> str:
        p = formatting.p_equals(self.pvalue)
        if self.pvalue >= self.level:
            return f"No reaction shows in this window ({p}), so the probabilities mean little."
        chance = formatting.percent(self.days["probability"].max(), 0)
        return (
            f"Prices reacted ({p}), most likely on {self.period} "
            f"{formatting.day(self.likeliest_day)}, with a probability of {chance}. The mean "
            "reaction is "
            f"{formatting.effect(self.abnormal_return, self.in_percent)}."
        )

    def _notes(self) -> tuple[str, ...]:
        notes = [
            f"On the true {self.period} the standardized abnormal return has a mean of "
            f"{formatting.number(self.effect)} and a variance of "
            f"{formatting.number(self.variance_ratio)}, which is not allowed below 1.",
            "The likelihood ratio responds to a change in the mean or in the variance. Its p-value "
            "compares it with windows drawn from the estimation period, and allows for a higher "
            "variance on the dates around the window.",
            f"Corrado's weights sum to 1 and expect the reaction to last {self.duration:g} "
            f"{self.period}s. His t needs two or more events, and allows for shared dates.",
        ]
        if self.alternative != "two-sided":
            notes.append("Corrado's p-value is one-sided, as the study's are.")
        if not self.converged:
            notes.append("The estimates had not settled: the data say little about the date.")
        return (*notes, *self.notes, *left_out_note(self.excluded))


def event_date(
    study: Study,
    window: Window | None = None,
    *,
    duration: float = 2,
    start: int | None = None,
    resamples: int = 199,
    seed: int | None = None,
    progress: Progress | None = None,
) -> EventDate:
    """Ball and Torous's probability of each day, and Corrado's weighted cumulation.

    window: the days on which the event may lie; by default -5 to +5, within the event window.
    duration, start: for Corrado's weights, how many days the reaction is expected to last, and
        its first day (by default 0, or the window's first day if it does not hold day 0).
    resamples: how many windows give the p-value, from 19 to 100,000.
    """
    view = view_of(study, seed=seed)
    days = _days(study, window)
    resamples, seed = checked_count(resamples, "resamples", 19, MAX_RESAMPLES), view.seed
    weights = corrado_weights(days, duration, start)
    require_estimation(study, "Dating the reaction")
    require_daily_returns(study, "Dating the reaction")
    fit, columns = study.estimates.fit, days - study.settings.window[0]
    ar = fit.ar[study.rows][:, columns]
    sar = arrays.ratio(ar, np.sqrt(fit.ar_variance[study.rows][:, columns]))
    complete = ~np.isnan(sar).any(axis=1)
    if not complete.any():
        raise InputError(
            "No event has a return on every day of this window. Narrow it, or add events."
        )
    reasons = np.where(complete, "", "gap in the window: a return is missing").astype(object)
    ar, sar = ar[complete], sar[complete]

    # The likelihood can have a peak for a rise, one for a fall, and one for a wider spread.
    fits = [_ball_torous(sar, effect, _MOST_STEPS) for effect in (0.0, sar.max(), sar.min())]
    best = max(fits, key=lambda found: found.likelihood_ratio)
    weighted, rows = ar @ weights, study.rows[complete]
    corrado = _corrado_test(study, rows, days, weighted, weights)
    calmed = sar / np.sqrt(_turbulence(study, rows, days))[:, None]
    index = pd.Index(days, name="day")
    return EventDate(
        days=pd.DataFrame(
            {"probability": best.posterior.mean(axis=0), "aar": ar.mean(axis=0), "weight": weights},
            index=index,
        ),
        posterior=pd.DataFrame(best.posterior, index=study.events.index[complete], columns=index),
        effect=best.effect,
        variance_ratio=best.variance,
        abnormal_return=float((best.posterior * ar).sum(axis=1).mean()),
        likelihood_ratio=best.likelihood_ratio,
        pvalue=_resampled_pvalue(study, rows, calmed, resamples, seed, progress),
        converged=best.converged,
        weighted_car=float(weighted.mean()),
        weighted_t=float(corrado.value),
        weighted_pvalue=float(corrado.distribution.pvalue(corrado.value, view.alternative)),
        duration=float(duration),
        excluded=left_out_table(study.all_events.iloc[study.positions], reasons),
        period=PERIOD[study.frequency],
        in_percent=study.settings.in_percent,
        level=view.level,
        alternative=view.alternative,
        notes=view_notes(study),
    )


def _corrado_test(
    study: Study, rows: Ints, days: Ints, weighted: Floats, weights: Floats
) -> Statistic:
    """The cross-sectional t, with the factor of `adjusted_t` where events share days."""
    sd = np.sqrt(study.estimates.fit.s2[rows])[:, None] * weights
    n, plain = len(rows), t_of(weighted)
    columns = slice(*(days[[0, -1]] - study.settings.window[0] + [0, 1]))
    inflation = 1 + SharedDays.of(study.estimates, rows, columns).of_days(sd).sum() / (sd**2).sum()
    if inflation <= MATERIAL:
        return plain
    return plain.times(np.sqrt(max(n - inflation, 1e-9) / (inflation * (n - 1))))


def _turbulence(study: Study, rows: Ints, days: Ints) -> Floats:
    """Each event's variance around the window over that of estimation, where it is higher."""
    fit, settings = study.estimates.fit, study.settings
    sar = arrays.ratio(fit.observed_ar[rows], np.sqrt(fit.ar_variance[rows]))
    every = np.hstack([fit.standardized_residuals(rows), sar])
    near = every[:, np.isin(settings.days, days_around(settings, days))]
    ratio, count = arrays.mean(near**2), arrays.count(near)
    # Half the degrees of freedom, so that few of many calm events pass for turbulent.
    own = np.where(is_excessive(ratio, count / 2), ratio, 1.0)
    common = float(arrays.mean(ratio / own))
    return own * (common if is_excessive(common, count.sum()) else 1)


def corrado_weights(days: Ints, duration: float, start: int | None) -> Floats:
    """Each day's expected share of a reaction whose length has a Rayleigh distribution."""
    if not isinstance(duration, Real) or not 0.5 <= duration < np.inf:
        raise InputError(f"duration={duration!r} cannot be used. Give 0.5 days or more.")
    if start is None:
        start = 0 if 0 in days else days[0]
    if start not in days:
        raise InputError(
            f"start={start!r} is not in the window ({days[0]}, {days[-1]}). Choose a day in it."
        )
    scale = 4 * duration**2 / np.pi
    weights = np.where(days >= start, special.ndtr(-(days - start + 1) * np.sqrt(2 / scale)), 0.0)
    return weights / weights.sum()


def usual_window(study: Study) -> Window:
    first, last = study.settings.window
    return (max(first, -5), min(last, 5)) if first < 5 and last > -5 else (first, last)


def _days(study: Study, window: Window | None) -> Ints:
    first, last = study.settings.window
    start, end = checked_window(usual_window(study) if window is None else window, "window")
    if start < first or end > last or start == end:
        raise InputError(
            f"The window ({start}, {end}) must hold two or more days of the event window "
            f"({first}, {last}). Choose another, or widen the event window."
        )
    return np.arange(start, end + 1)


class _Mixture(NamedTuple):
    posterior: Floats
    effect: float
    variance: float
    likelihood_ratio: float
    converged: bool


def _ball_torous(sar: Floats, effect: float, steps: int) -> _Mixture:
    """EM for one day of N(effect, variance) among days of N(0, 1)."""
    x = np.ascontiguousarray(sar.T)  # days first, so that sums over days add whole rows
    squares, n = x**2, len(sar)
    prior, variance, previous = np.full(len(x), 1 / len(x)), 4.0, -np.inf
    for _ in range(steps):
        constant = np.log(np.maximum(prior, 1e-300)) - (np.log(variance) + effect**2 / variance) / 2
        odds = squares * ((1 - 1 / variance) / 2) + x * (effect / variance) + constant[:, None]
        highest = odds.max(axis=0)
        posterior = np.exp(odds - highest)
        total = posterior.sum(axis=0)
        posterior /= total
        ratio = 2 * (highest + np.log(total)).sum()
        prior, effect = posterior.mean(axis=1), np.vdot(posterior, x) / n
        # Below 1, the mixture would fasten on whichever quiet days happen to be alike.
        variance = max(np.vdot(posterior, squares) / n - effect**2, 1.0)
        if converged := ratio - previous < 1e-8 * n:
            break
        previous = ratio
    return _Mixture(posterior.T, float(effect), float(variance), float(ratio), bool(converged))


def _resampled_pvalue(
    study: Study, rows: Ints, sar: Floats, resamples: int, seed: int, progress: Progress | None
) -> float:
    """The ratio is no chi-square: with no reaction the days' probabilities are undefined.

    Real and drawn windows get the same few EM steps, which keeps the comparison fair and quick.
    """
    fit, random = study.estimates.fit, np.random.default_rng(seed)
    residuals, dof = fit.standardized_residuals(rows), fit.dof[rows, None]
    # Residuals are tamer than forecast errors, unless each is left out of its own variance.
    squares = residuals**2 * arrays.count(residuals)[:, None] / dof
    errors = np.sign(residuals) * np.sqrt(squares * (dof - 1) / np.maximum(dof - squares, 1))
    gaps = np.isnan(errors)
    pool, present = np.sort(errors, axis=1), arrays.count(errors)[:, None]
    stand_ins = (random.random(errors.shape[1]) * present).astype(int)
    errors[gaps] = np.take_along_axis(pool, stand_ins, axis=1)[gaps]

    observed, beyond = _ball_torous(sar, 0.0, _TEST_STEPS).likelihood_ratio, 0
    for done in range(resamples):
        if progress:
            progress(done, resamples)
        # The same days for all events, so that events on one date stay correlated.
        drawn = errors[:, random.integers(errors.shape[1], size=sar.shape[1])]
        beyond += _ball_torous(drawn, 0.0, _TEST_STEPS).likelihood_ratio >= observed
    if progress:
        progress(resamples, resamples)
    return (1 + beyond) / (1 + resamples)
