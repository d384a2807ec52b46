"""The same events under several normal-return models."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from evwidgets.analysis.result import Format, Result, Section, Table, size_format
from evwidgets.core.engine import run_study
from evwidgets.core.models.registry import model_named, without_unread_options
from evwidgets.core.results import cautions, summary
from evwidgets.core.results.study import Study
from evwidgets.core.significance.registry import named_test
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Progress


@dataclass(frozen=True, eq=False, repr=False)
class ModelComparison(Result):
    """studies: one for each model that can be fitted, all of the same events."""

    studies: dict[str, Study]
    notes: tuple[str, ...]

    @property
    def paths(self) -> pd.DataFrame:
        """CAAR, event days x models."""
        first, last = self._first.settings.window
        days = pd.RangeIndex(first, last + 1, name="day")
        caar = {
            key: [arrays.mean(study.evidence((first, day)).car) for day in days]
            for key, study in self.studies.items()
        }
        return pd.DataFrame(caar, index=days)

    @property
    def table(self) -> pd.DataFrame:
        """One row per model. `variance_left` is the mean share of the first model's variance."""
        first, rows = self._first, {}
        for key, study in self.studies.items():
            sigma, test = study.events["sigma"], study.test(first.lead_test())
            rows[key] = {
                "sigma": sigma.mean(),
                "variance_left": ((sigma / first.events["sigma"]) ** 2).mean(),
                "caar": arrays.mean(study.evidence().car),
                "statistic": test.statistic,
                "pvalue": test.pvalue,
                "caar_event_window": arrays.mean(study.evidence(study.settings.window).car),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")

    @property
    def _first(self) -> Study:
        return next(iter(self.studies.values()))

    def section(self) -> Section:
        first, table = self._first, self.table
        in_percent = first.settings.in_percent
        size = size_format(in_percent)
        tested = summary.period_words(first, first.view.test_window)
        shown: dict[str, tuple[str, Format]] = {
            "sigma": ("Residual SD", size),
            "variance_left": ("Variance left", "percent"),
            "caar": ("CAAR, test window", size),
            "statistic": (named_test(first.lead_test()).label, "number"),
            "pvalue": ("p", "pvalue"),
            "caar_event_window": ("CAAR, event window", size),
        }
        frame = table.rename(columns={key: heading for key, (heading, _) in shown.items()})
        frame.insert(0, "Model", [model_named(key).label for key in table.index])
        low, high = (formatting.effect(c, in_percent) for c in table["caar"].agg(["min", "max"]))
        return Section(
            "How much does the model matter?",
            f"For {formatting.counted(len(first.rows), 'event')}, the CAAR over {tested} lies "
            f"between {low} and {high}.",
            (Table("The same events under each model", frame, dict(shown.values())),),
            (
                *cautions.on_inputs(first),
                "Residual SD and variance left are means over the events' estimation windows. "
                "Variance left is a share of the first row's.",
                *self.notes,
            ),
        )


def compare_models(
    study: Study, models: Sequence[str], progress: Progress | None = None
) -> ModelComparison:
    """Refit the study under each model, and keep the events that all of them can use."""
    fitted, notes = {}, []
    for key in dict.fromkeys(models):
        label = model_named(key).label
        try:
            settings = without_unread_options(replace(study.settings, model=key))
            refit = run_study(study.all_events, study.data, settings, progress)
        except InputError as error:
            notes.append(f"{label}: {error}")
        else:
            fitted[key] = replace(refit, view=study.view)
    shared = reduce(np.intersect1d, (refit.positions for refit in fitted.values()), study.positions)
    if not fitted or not len(shared):
        raise InputError(" ".join(["No event suits these models. Choose others.", *notes]))
    if lost := len(study.rows) - len(shared):
        notes.append(f"{formatting.counted(lost, 'event')} left out: not every model can use them.")
    studies = {key: s.subset(np.isin(s.positions, shared)) for key, s in fitted.items()}
    return ModelComparison(studies, tuple(notes))
