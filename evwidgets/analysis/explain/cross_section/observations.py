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
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Floats, Ints, Window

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
        values = covariates.read_columns(_with_year(events), self.names, self.categorical, what)
        covariates.add_missing(reasons, values)
        for name in values.columns.intersection(list(self.logs)):
            if not is_numeric(values[name]):
                raise InputError(
                    f"The column {name!r} holds no numbers, so it has no logarithm. Take it as it is."
                )
            positive = (values[name] > 0).to_numpy()
            reasons.add(~positive, f"no log of {name}: the value is zero or negative")
            values[name] = np.log(values[name].where(positive))
        values.columns = pd.Index(self.called(self.names), dtype=object)
        if values.columns.has_duplicates:
            raise InputError(
                f"The events already have a column {values.columns[values.columns.duplicated()][0]!r}. "
                "Use either that or the logarithm."
            )
        return values

    def levels(self, events: pd.DataFrame, reasons: Reasons) -> pd.DataFrame:
        """The category of each fixed effect. Every date and every number is one."""
        events, names = _with_year(events), self.fixed_effects
        levels = covariates.read_columns(events, names, names)
        for name in names:
            if events[name].dtype.kind == "M":
                levels[name] = events[name].to_numpy()
        covariates.add_missing(reasons, levels)
        return levels


def _with_year(events: pd.DataFrame) -> pd.DataFrame:
    if YEAR in events or "day0" not in events or events["day0"].dtype.kind != "M":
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


def observations(
    study: Study,
    window: Window,
    columns: Columns,
    what: str = "events",
    reasons: Reasons | None = None,
) -> Observations:
    """The events that have a CAR and all the columns, and are not left out for other `reasons`."""
    reasons = reasons or covariates.gaps_in(study, window, pd.DataFrame(index=study.rows))
    values = columns.read(study.events, reasons, what)
    levels = columns.levels(study.events, reasons)
    kept = np.flatnonzero(reasons.usable)
    own, rows = study.event_tests(window).iloc[kept], study.rows[kept]
    time, returns = study.estimates.sample.time[rows], study.data.returns
    clusters = {"date": returns.index[time.day0], "firm": returns.columns[time.security]}
    if "security" in levels:
        # Two names may stand for one firm.
        levels["security"] = study.estimates.sample.time.security[study.rows]
    return Observations(
        kept,
        study.car(window).to_numpy()[kept],
        own["standard_error"].to_numpy() ** 2,
        values.iloc[kept].reset_index(drop=True),
        levels.iloc[kept].reset_index(drop=True),
        pd.DataFrame(clusters),
        SharedDays.of(study, rows, np.arange(window[0], window[1] + 1)),
        reasons,
    )
