"""Where to start: the columns, the winsorizing and the dates that suit a study."""

import pandas as pd

from evwidgets.analysis.explain import covariates
from evwidgets.analysis.explain.cross_section.observations import YEAR, with_year
from evwidgets.analysis.explain.cross_section.placebo import FEWEST
from evwidgets.core.results.groups import is_numeric
from evwidgets.core.results.study import Study
from evwidgets.core.support.errors import InputError

WINSORIZING = (0.0, 0.01, 0.025, 0.05, 0.1)
_BOOKKEEPING = ("security", "date", "market", "time")
_FITTED = ("beta", "sigma", "day0", "security")
_ENOUGH_FOR_WHITE = 30  # events; with five, White's test rejects 18% of the time at the 5% level


def candidates(study: Study) -> list[str]:
    """The columns that vary between events: the user's own, then those of the fit."""
    events, fitted = study.events, study.estimates.fit.parameters
    own = [c for c in events if c not in (*_BOOKKEEPING, *_FITTED, *fitted)]
    return [c for c in (*own, *_FITTED) if c in events and events[c].nunique() > 1]


def numeric_candidates(study: Study) -> list[str]:
    """The user's columns of numbers, those with stray text among them."""
    found = []
    for column in candidates(study):
        try:
            numeric = is_numeric(covariates.read_columns(study.events, [column])[column])
        except InputError:
            numeric = True
        if numeric and column not in _FITTED:
            found.append(column)
    return found


def first_regressor(study: Study) -> str | None:
    """A column of numbers, or else one of a few categories, or else one of the fit."""
    events, columns = study.events, candidates(study)
    numeric = [c for c in columns if is_numeric(events[c]) and events[c].count() > len(events) / 2]
    few = [c for c in columns if events[c].nunique() <= min(12, len(events) / 2)]
    grouping = [c for c in few if c == study.view.by]
    own = [c for c in (*numeric, *grouping, *few) if c not in _FITTED]
    return next(iter([*own, *numeric]), None)


def winsorizing(study: Study, column: str | None) -> float:
    """The least that leaves no value more than four standard deviations from the mean."""
    if column not in study.events or not is_numeric(study.events[column]):
        return 0.0
    values = covariates.read_columns(study.events, [str(column)]).dropna()
    for share in WINSORIZING:
        kept = covariates.winsorized(values, share)[0][column]
        if 0 < (kept - kept.mean()).abs().max() <= 4 * kept.std():
            return share
    return 0.0


def fixed_effects(study: Study) -> list[str]:
    """The columns that put the events in several categories, with two events in one on average."""
    events = with_year(study.events)
    names = dict.fromkeys([YEAR, "security", *candidates(study)])
    usable = [c for c in names if c in events and c not in ("beta", "sigma")]
    return [c for c in usable if 1 < events[c].nunique() <= events[c].count() / 2]


def has_one_date(study: Study) -> bool:
    """And an estimation window, as errors from the history of that date's firms need."""
    return study.events["day0"].nunique() == 1 and bool(study.settings.spans)


def errors(study: Study) -> str:
    """Placebo errors for one date, if there are enough earlier windows."""
    if not has_one_date(study):
        return "white" if len(study.rows) >= _ENOUGH_FOR_WHITE else "hc3"
    first, last = study.view.test_window
    earlier = (study.settings.days[: study.settings.estimation_length] < 0).sum()
    return "placebo" if earlier // (last - first + 1) >= 2 * FEWEST else "portfolio"


def shared_dates(study: Study) -> pd.Series:
    """How many events each day 0 has that has several, the fullest first."""
    counts = study.events["day0"].value_counts().sort_index()
    return counts[counts > 1].sort_values(ascending=False, kind="stable")


def is_one_cluster(study: Study) -> bool:
    """Whether each firm has one event, and all event windows overlap."""
    time, (first, last) = study.estimates.sample.time[study.rows], study.settings.window
    distinct = len(set(time.security)) == len(time)
    return distinct and time.day0.max() - time.day0.min() <= last - first
