"""Dates on which a series' variance changed for good (Bacmann 2001, chapter 8)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from evwidgets.analysis.result import Format, Result, Section, Table
from evwidgets.core.models.garch.estimate import fit_garch
from evwidgets.core.references import BACMANN, Reference
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import Caution, InputError, require_choice
from evwidgets.core.support.types import Floats

INCLAN_TIAO = Reference(
    "Inclán and Tiao (1994)",
    "Inclán, C. and Tiao, G. C. (1994). Use of cumulative sums of squares for retrospective "
    "detection of changes of variance. Journal of the American Statistical Association 89, "
    "913-923.",
)
SANSO_ARAGO_CARRION = Reference(
    "Sansó, Aragó and Carrion (2004)",
    "Sansó, A., Aragó, V. and Carrion-i-Silvestre, J. L. (2004). Testing for changes in the "
    "unconditional variance of financial time series. Revista de Economía Financiera 4, 32-53.",
)
CRITICAL_VALUE = 1.358
_CRITICAL_AT_1 = 1.628
_CLEARLY_BETTER = 7  # in log likelihood; the step's date was chosen to fit
METHODS = {"icss": "Plain ICSS", "two_pass": "Two-pass method"}
# Weeks end on Wednesday, away from weekend effects.
_PERIODS = {"weekly": "W-WED", "monthly": "M"}
_SHORTEST = 30
_SHORTEST_SIDE = 10
_MOST_PASSES = 100


@dataclass(frozen=True, eq=False, repr=False)
class VarianceBreaks(Result):
    """breaks: the index label of each new regime's first observation.

    series: the returns searched, after any aggregation.
    statistic: the largest scaled cumulative sum of squares; above 1.358 it signals a break.
    """

    method: str
    series: pd.Series
    statistic: float
    notes: tuple[str, ...]
    _starts: tuple[int, ...]
    _lasting: int | None = None  # how many breaks remain when fat tails are allowed for

    @property
    def breaks(self) -> list[Any]:
        return list(self.series.index[list(self._starts)])

    @cached_property
    def regimes(self) -> pd.DataFrame:
        """One row per stretch between breaks: `start`, `end`, `n` and `sd`."""
        squares = (self.series - self.series.mean()).to_numpy() ** 2
        edges = np.array(self._edges)
        n, labels = np.diff(edges), self.series.index
        sd = np.sqrt(np.add.reduceat(squares, edges[:-1]) / n)
        columns = {"start": labels[edges[:-1]], "end": labels[edges[1:] - 1], "n": n, "sd": sd}
        return pd.DataFrame(columns)

    @cached_property
    def checks(self) -> pd.DataFrame:
        """One row per break: the sd on each side, and the likelihood ratio of a shift in GARCH."""
        values, edges = self.series.to_numpy(), self._edges
        ratios = np.array(
            [
                _likelihood_ratio(values[left:right], start - left)
                for left, start, right in zip(edges, self._starts, edges[2:], strict=False)
            ]
        )
        sd = self.regimes["sd"].to_numpy()
        return pd.DataFrame(
            {
                "sd_before": sd[:-1],
                "sd_after": sd[1:],
                "likelihood_ratio": ratios,
                "pvalue": special.chdtrc(1, ratios),
            },
            index=self.series.index[list(self._starts)].rename("break"),
        )

    @property
    def _edges(self) -> list[int]:
        return [0, *self._starts, len(self.series)]

    def section(self) -> Section:
        headings = [
            "First date of the new regime",
            "SD before",
            "SD after",
            "Likelihood ratio",
            "p",
        ]
        frame = self.checks.reset_index().set_axis(headings, axis=1)
        size: Format = "percent" if self.series.std() < 0.5 else "number"
        table = Table(
            METHODS[self.method], frame, {"SD before": size, "SD after": size, "p": "pvalue"}
        )
        count = len(self._starts)
        name = "the series" if self.series.name is None else self.series.name
        finding = (
            f"{METHODS[self.method]}: {formatting.counted(count, 'break') if count else 'no break'}"
            f" in the variance of {name}, over {len(self.series):,} returns."
        )
        if self._lasting is not None and self._lasting != count:
            finding += f" Allowing for its fat tails, the search finds {self._lasting or 'none'}."
        check = (
            "The likelihood ratio tests a shift in a GARCH(1,1) between the neighbouring breaks. "
            "Its p-value is too small, since the date was chosen to fit. A dash: too few returns."
        )
        return Section(
            "When did the variance change?",
            finding,
            (table,) if count else (),
            (*self.notes, check) if count else self.notes,
            (INCLAN_TIAO, BACMANN, *[SANSO_ARAGO_CARRION] * (self._lasting is not None)),
        )


def variance_breaks(
    series: pd.Series | Sequence[float] | np.ndarray,
    method: Literal["two_pass", "icss"] = "two_pass",
    *,
    frequency: Literal["weekly", "monthly"] | None = None,
) -> VarianceBreaks:
    """Find the breaks in the variance of a series of returns, at the 5% level.

    method: "icss" searches the returns; "two_pass" first divides them by their GARCH volatility.
    frequency: first sum the returns by week or month, each labelled with its last date.
    """
    require_choice("method", method, METHODS)
    returns, notes = _checked(series, frequency)
    values = returns.to_numpy()
    if method == "icss":
        shocks = values - values.mean()
    else:
        fit = fit_garch(values[None])
        if not fit.converged[0]:
            raise InputError(
                "No GARCH model fits this series, so the two-pass method cannot filter it. "
                "Use a longer series, or plain ICSS."
            )
        # With no ARCH effect the fitted variance is a mere drift, which would absorb a break.
        shocks = fit.residuals[0] / (1 if fit.no_arch[0] else np.sqrt(fit.variance[0]))
        if fit.persistence[0] > 0.98 and not fit.no_arch[0]:
            notes.append(
                f"The GARCH filter is very persistent ({fit.persistence[0]:.3f}), so it may have "
                "absorbed a real break."
            )
    squares = shocks**2
    statistic, _ = _largest_departure(squares, 0, len(squares))
    starts, lasting = icss(squares), None
    if method == "icss":
        note = "Plain ICSS mistakes clusters of volatility, and fat tails, for breaks."
        doubt = Caution(f"{note} This series shows signs of them. Use the two-pass method.")
        notes.append(doubt if starts and _is_wild(squares, starts) else note)
    elif not starts and (step := _absorbed_step(values, float(fit.log_likelihood[0]))):
        before, after = values[:step].std(), values[step:].std()
        notes.append(
            Caution(
                "The GARCH filter has probably absorbed a break: one step in the standard "
                f"deviation, from {before:.3g} to {after:.3g} at {str(returns.index[step])[:10]}, "
                "fits better than it does. Use plain ICSS."
            )
        )
    elif starts and (kurtosis := _excess(squares)):
        tails = np.sqrt((kurtosis - 1) / 2)
        lasting = len(icss(squares, CRITICAL_VALUE * tails))
        note = f"The filtered returns still have fat tails (kurtosis {kurtosis:.1f}, against 3)"
        if lasting < len(starts) or statistic < _CRITICAL_AT_1 * tails:
            notes.append(Caution(f"{note}, which can pass for breaks. The evidence is weak."))
        else:
            notes.append(f"{note}, but too little to explain the breaks.")
    return VarianceBreaks(method, returns, statistic, tuple(notes), tuple(starts), lasting)


def _absorbed_step(values: Floats, garch_likelihood: float) -> int | None:
    """Where a single step in the variance starts, if it is clear and fits better than GARCH."""
    sums, n = np.cumsum((values - values.mean()) ** 2), len(values)
    steps = np.arange(_SHORTEST_SIDE, n - _SHORTEST_SIDE + 1)
    lengths = np.stack([steps, n - steps])
    variances = np.stack([sums[steps - 1], sums[-1] - sums[steps - 1]]) / lengths
    likelihood = -(lengths * (np.log(2 * np.pi * np.maximum(variances, 1e-300)) + 1)).sum(0) / 2
    constant = -n * (np.log(2 * np.pi * sums[-1] / n) + 1) / 2
    clear = likelihood.max() > max(garch_likelihood, constant + _CLEARLY_BETTER)
    return int(steps[likelihood.argmax()]) if clear else None


def _excess(squares: Floats) -> float | None:
    """The kurtosis, if it is significantly above the normal's."""
    kurtosis = float(np.mean(squares**2) / np.mean(squares) ** 2)
    return kurtosis if kurtosis > 3 + 2 * np.sqrt(24 / len(squares)) else None


def _is_wild(squares: Floats, starts: list[int]) -> bool:
    """Whether the regimes still hold fat tails or ARCH effects, or are too short to be lasting."""
    lengths = np.diff([0, *starts, len(squares)])
    level = np.repeat(np.add.reduceat(squares, [0, *starts]) / lengths, lengths)
    relative = squares / np.maximum(level, 1e-300)
    swings = relative - relative.mean()
    clustering = np.correlate(swings, np.ones(5), "valid")[:-1] @ swings[5:] / np.sqrt(5)
    arch = clustering > 2 * (swings @ swings) / np.sqrt(len(swings))
    return bool(arch or _excess(relative) or lengths.min() < _SHORTEST)


def icss(squares: Floats, critical: float = CRITICAL_VALUE) -> list[int]:
    """Where new regimes start, by Inclán and Tiao's iterated cumulative sums of squares."""

    def search(start: int, stop: int) -> int | None:
        statistic, place = _largest_departure(squares, start, stop)
        return place if statistic > critical else None

    found, start, stop = set(), 0, len(squares)
    while middle := search(start, stop):
        first = last = middle
        while earlier := search(start, first):
            first = earlier
        while later := search(last, stop):
            last = later
        found |= {first, last}
        start, stop = first, last

    breaks = sorted(found)
    for _ in range(_MOST_PASSES):
        edges = [0, *breaks, len(squares)]
        moved = {search(left, right) for left, right in zip(edges, edges[2:], strict=False)}
        before, breaks = breaks, sorted(place for place in moved if place)
        if len(before) == len(breaks) and np.allclose(before, breaks, rtol=0, atol=2):
            break
    return breaks


def _largest_departure(squares: Floats, start: int, stop: int) -> tuple[float, int]:
    """sqrt(T/2) max |D_k| on a stretch, and the place just after the maximum."""
    sums, n = np.cumsum(squares[start:stop]), stop - start
    if n < 2 or sums[-1] <= 0:
        return 0.0, start
    departure = np.abs(sums / sums[-1] - np.arange(1, n + 1) / n)
    return float(np.sqrt(n / 2) * departure.max()), start + int(departure.argmax()) + 1


def _likelihood_ratio(values: Floats, start: int) -> float:
    if len(values) < _SHORTEST or min(start, len(values) - start) < _SHORTEST_SIDE:
        return np.nan
    plain = fit_garch(values[None])
    shifted = fit_garch(values[None], variance_dummy=np.arange(len(values)) >= start)
    return float(np.maximum(2 * (shifted.log_likelihood - plain.log_likelihood)[0], 0))


def _checked(series: Any, frequency: str | None) -> tuple[pd.Series, list[str]]:
    if isinstance(series, pd.DataFrame) and series.shape[1] == 1:
        series = series.iloc[:, 0]
    if np.ndim(series) != 1:
        raise InputError("Give one series of returns, such as data.returns['SP500'].")
    given = pd.Series(series)
    numbers = pd.to_numeric(given, errors="coerce").astype(float)
    bad = (~np.isfinite(numbers) & given.notna()).to_numpy()
    if bad.any():
        raise InputError(
            f"The series has {given.iloc[bad.argmax()]!r} at {given.index[bad.argmax()]}, which is "
            "no finite number. Replace it with a number or NaN."
        )
    dated = isinstance(given.index, pd.DatetimeIndex)
    numbers = numbers.sort_index(kind="stable") if dated else numbers
    returns, present = numbers.dropna(), np.flatnonzero(numbers.notna())
    gaps = int((np.diff(present) - 1).sum())
    notes = [f"{formatting.counted(gaps, 'missing value')} skipped."] if gaps else []
    if len(returns) >= _SHORTEST:
        if np.ptp(returns) <= 1e-12 * returns.abs().max():
            raise InputError("The series is constant, so it has no variance. Choose another.")
        if returns.min() > 0 and returns.diff().var() < 0.5 * returns.var():
            raise InputError(
                "The series looks like prices: it is always positive and moves slowly. "
                "Give its returns, such as prices.pct_change()."
            )
    if frequency is not None:
        require_choice("frequency", frequency, _PERIODS)
        if not dated:
            raise InputError("Summing by week or month needs dates as the index of the series.")
        periods = returns.index.tz_localize(None).to_period(_PERIODS[frequency])
        last_dates = returns.index[~periods.duplicated(keep="last")]
        returns = returns.groupby(periods).sum().set_axis(last_dates)
    if len(returns) < _SHORTEST:
        raise InputError(
            f"The series has {formatting.counted(len(returns), 'return')}, and the search needs "
            f"{_SHORTEST} or more. Use a longer series or a shorter interval."
        )
    return returns, notes
