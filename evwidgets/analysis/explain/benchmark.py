"""What a benchmark of other firms is made of, and its path beside that of the events' firms."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evwidgets.analysis.arguments import view_of
from evwidgets.analysis.result import Result, Section, Table, size_format
from evwidgets.core.models.registry import MODELS
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.core.results.windows import sums_over
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.errors import InputError, require_within_limit
from evwidgets.core.support.types import Progress

_LISTED = 8  # members of one event's benchmark
_NAMED = 3  # of each benchmark, where there are several


@dataclass(frozen=True, eq=False, repr=False)
class Benchmark(Result):
    """The result of `benchmark`.

    weights: events x series. A normal return is the sum of the series' returns times these, plus
        the model's intercept if it has one.
    paths: by day, the running sums of the `actual` and the `benchmark` returns, as means over the
        events. Both are 0 just before the event window, so their `difference` is the running CAAR.
    """

    study: Study
    weights: pd.DataFrame
    paths: pd.DataFrame

    def section(self) -> Section:
        study, model = self.study, MODELS[self.study.settings.model]
        size = size_format(study.settings.in_percent)
        paths = self.paths.loc[slice(*study.settings.window)].rename(columns=str.capitalize)
        paths.insert(0, summary.period_words(study, (0, 0)).split()[0].capitalize(), paths.index)
        formats = dict.fromkeys(paths.columns[1:], size)
        return Section(
            "What is the benchmark made of?",
            f"{self._members_in_words()} {self._returns_in_words()}",
            (self.members(), Table("Running sums in the event window", paths, formats)),
            (*study.cautions, *study.estimates.fit.notes),
            tuple(model.references(study.settings)),
        )

    def members(self) -> Table:
        """The largest weights of one event, or a line for each of several."""
        if len(self.weights) > 1:
            events = self.study.events
            columns = {
                "Security": events["security"].astype(str).to_numpy(),
                "Date": events["day0"].to_numpy(),
                "Members": self._counts,
                "Largest weights": [_largest(row) for _, row in self.weights.iterrows()],
            }
            return Table("Each event's benchmark", pd.DataFrame(columns))
        held = _in_order(self.weights.iloc[0])
        if len(held) > _LISTED + 1:
            rest = pd.Series({f"{len(held) - _LISTED:,} others": held.iloc[_LISTED:].sum()})
            held = pd.concat([held.iloc[:_LISTED], rest])
        frame = pd.DataFrame({"Member": held.index, "Weight": held.to_numpy()})
        return Table("Weights in the normal return", frame, {"Weight": "number"})

    @property
    def _counts(self) -> np.ndarray:
        return np.count_nonzero(self.weights, axis=1)

    def _members_in_words(self) -> str:
        if len(self.weights) > 1:
            least, most = self._counts.min(), self._counts.max()
            count = f"{least:,} to " * int(least < most) + formatting.counted(most, "member")
            return f"The benchmarks of the {len(self.weights):,} events have {count} each."
        own, count = self.study.events["security"].iloc[0], self._counts[0]
        if count == 1:
            return f"The benchmark for {own} is {self.weights.iloc[0].abs().idxmax()}."
        led = ", led by" if count > _NAMED else ":"
        return (
            f"The benchmark for {own} has {count:,} members{led} {_largest(self.weights.iloc[0])}."
        )

    def _returns_in_words(self) -> str:
        study, window = self.study, self.study.view.test_window
        sums = sums_over(study.estimates, window)
        if not len(rows := study.rows[~np.isnan(sums.car[study.rows])]):
            return ""
        sample = study.estimates.sample[rows]
        actual = arrays.total(sample.split(sample.returns)[1][:, sums.days]).mean()
        ours, theirs = (
            formatting.effect(value, study.settings.in_percent)
            for value in (actual, actual - sums.car[rows].mean())
        )
        who = "the firm" if len(self.weights) == 1 else "the average firm"
        return (
            f"Over {summary.period_words(study, window)}, {who} moved by {ours} and its benchmark "
            f"by {theirs}."
        )


def benchmark(study: Study, *, progress: Progress | None = None) -> Benchmark:
    """The firms that make up each event's benchmark, and its path beside the firm's.

    For the models matched_firm, matched_portfolio, peer_index, synthetic and latent_factors.
    """
    view_of(study)
    model, names = MODELS[study.settings.model], study.data.returns.columns
    if model.weights is None:
        others = ", ".join(entry.label for entry in MODELS.values() if entry.weights)
        raise InputError(
            f"The model {model.label} builds no benchmark from other firms. "
            f"Choose one of: {others}."
        )
    sample = study.estimates.sample[study.rows]
    require_within_limit(
        len(sample) * len(names), "The weights (events times series)", "Choose fewer events."
    )
    weights = np.empty((len(sample), len(names)))
    for block in arrays.blocks(len(sample), model.block(study.settings)):
        if progress:
            progress(block.start, len(sample))
        weights[block] = model.weights(sample[block])
    held = weights.any(axis=0)
    table = pd.DataFrame(weights[:, held], study.events.index, names[held])
    return Benchmark(study, table, _paths(study))


def _paths(study: Study) -> pd.DataFrame:
    fit, sample = study.estimates.fit, study.estimates.sample[study.rows]
    abnormal = np.hstack([fit.residuals[study.rows], fit.ar[study.rows]])
    actual = np.where(np.isnan(abnormal), np.nan, arrays.zero_filled(sample.returns))
    means = {"actual": arrays.mean(actual, axis=0), "difference": arrays.mean(abnormal, axis=0)}
    daily = pd.DataFrame(means, pd.Index(sample.days, name="day")).sort_index().fillna(0)
    sums = daily.cumsum() - daily.loc[: study.settings.window[0] - 1].sum()
    sums.insert(1, "benchmark", sums["actual"] - sums["difference"])
    return sums


def _in_order(weights: pd.Series) -> pd.Series:
    return weights[weights != 0].sort_values(key=abs, ascending=False, kind="stable")


def _largest(weights: pd.Series) -> str:
    top = _in_order(weights).iloc[:_NAMED]
    return formatting.listed(f"{name} ({formatting.number(w, 2)})" for name, w in top.items())
