"""The events of a study that a regression can use, with their CARs and columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evwidgets.analysis.explain import covariates
from evwidgets.analysis.explain.overlap import SharedDays
from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.results.groups import is_numeric
from evwidgets.core.results.study import Study
from evwidgets.core.results.windows import sums_over
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Floats, Ints, TestWindow

YEAR = "year"  # of day 0, unless the events have a column of that name


@dataclass(frozen=True)
class Columns:
    """The event columns that a model reads, and how."""

    names: tuple[str, ...]
    categorical: tuple[str, ...] = ()
    logs: tuple[str, ...] = ()
    fixed_effects: tuple[str, ...] = ()

    def called(self, names: Sequence[str]) -> list[str]:
        """Their headings in what `read` returns."""
        return [f"log({name})" if name in self.logs else name for name in names]

    def read(self, events: pd.DataFrame, reasons: Reasons, what: str = "events") -> pd.DataFrame:
        """Also adds the reasons why rows cannot be used."""
        values = covariates.read_columns(
            with_year(events, self.names), self.names, self.categorical, what
        )
        covariates.add_missing(reasons, values)
        for name in values.columns.intersection(list(self.logs)):
            if not is_numeric(values[name]):
                raise InputError(
                    f"The column {name!r} holds no numbers, so it has no log. Take it as it is."
                )
            positive = (values[name] > 0).to_numpy()
            reasons.add(~positive, f"no log of {name}: the value is zero or negative")
            values[name] = np.log(values[name].where(positive))
        values.columns = pd.Index(self.called(self.names), dtype=object)
        if values.columns.has_duplicates:
            twice = values.columns[values.columns.duplicated()][0]
            raise InputError(f"The events have a column {twice!r}. Use either it or the logarithm.")
        return values

    def levels(self, events: pd.DataFrame, reasons: Reasons) -> pd.DataFrame:
        """The category of each fixed effect. Every date and every number is one."""
        events, names = with_year(events, self.fixed_effects), self.fixed_effects
        levels = covariates.read_columns(events, names, names)
        for name in names:
            if events[name].dtype.kind == "M":
                levels[name] = events[name].to_numpy()
        covariates.add_missing(reasons, levels)
        return levels


def with_year(events: pd.DataFrame, wanted: Sequence[str] = (YEAR,)) -> pd.DataFrame:
    if (
        YEAR not in wanted
        or YEAR in events
        or "day0" not in events
        or events["day0"].dtype.kind != "M"
    ):
        return events
    return events.assign(**{YEAR: events["day0"].dt.year})


@dataclass(frozen=True)
class Observations:
    kept: Ints  # positions in the study
    car: Floats
    variance: Floats
    values: pd.DataFrame
    levels: pd.DataFrame  # of the fixed effects
    clusters: pd.DataFrame  # each event's date and firm
    shared: SharedDays
    reasons: Reasons  # for each of the study's events

    def joined(self, others: Observations) -> Observations:
        """With the CARs of further firms after these."""
        return replace(
            self,
            car=np.concatenate([self.car, others.car]),
            variance=np.concatenate([self.variance, others.variance]),
            clusters=pd.concat([self.clusters, others.clusters], ignore_index=True),
            shared=self.shared + others.shared,
        )


def without_car(study: Study, window: TestWindow) -> Reasons:
    reasons, own = Reasons(len(study.rows)), study.event_tests(window)
    if "reason" in own:
        why = own["reason"].to_numpy(object)
        reasons.add(own["reason"].notna().to_numpy(), lambda i: f"no CAR: {why[i]}")
    reasons.add(own["car"].isna().to_numpy(), "gap in the window: the event has no CAR")
    reasons.add(study.car(window).isna().to_numpy(), "trimmed: its CAR is among the most extreme")
    return reasons


def observations(
    study: Study,
    window: TestWindow,
    columns: Columns,
    what: str = "events",
    reasons: Reasons | None = None,
) -> Observations:
    """The events that have a CAR and all the columns, and are not left out for other `reasons`."""
    reasons = reasons or without_car(study, window)
    values = columns.read(study.events, reasons, what)
    levels = columns.levels(study.events, reasons)
    kept = np.flatnonzero(reasons.usable)
    own, rows = study.event_tests(window).iloc[kept], study.rows[kept]
    time, returns = study.estimates.sample.time[rows], study.data.returns
    clusters = {"date": returns.index[time.day0], "firm": returns.columns[time.security]}
    if "security" in levels:
        # Two names may stand for one firm.
        levels["security"] = study.estimates.sample.time.security[study.rows]
    sums = sums_over(study.estimates, window)
    covered = None if sums.covered is None else sums.covered[rows]
    return Observations(
        kept,
        study.car(window).to_numpy()[kept],
        own["standard_error"].to_numpy() ** 2,
        values.iloc[kept].reset_index(drop=True),
        levels.iloc[kept].reset_index(drop=True),
        pd.DataFrame(clusters),
        SharedDays.of(sums.source, sums.rows[rows], sums.days, covered),
        reasons,
    )
