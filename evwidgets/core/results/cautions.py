"""Why a study's finding may mislead. These checks are quick, since the first screen shows them."""

import re

import pandas as pd

from evwidgets.core.models.registry import MODELS
from evwidgets.core.results.measurements import Measurements
from evwidgets.core.results.treatment_cautions import on_treatment
from evwidgets.core.results.windows import sums_over
from evwidgets.core.support.errors import Caution

_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_UNNAMED = re.compile(r"\band [\d,]+ more\b")


def cautions(study: Measurements) -> tuple[str, ...]:
    return (*on_inputs(study), *on_model(study), *on_treatment(study))


def on_model(study: Measurements) -> tuple[str, ...]:
    """What the model itself has to say of the test window."""
    if not len(study.rows):
        return ()
    found, days = study.estimates, sums_over(study.estimates, study.view.test_window).days
    return tuple(MODELS[study.settings.model].cautions(found.sample, found.fit, study.rows, days))


def on_inputs(study: Measurements) -> tuple[str, ...]:
    """The cautions on the events, the data and the fit. They hold for every analysis too."""
    if not len(study.rows):
        return ()
    of_run = (*study.notes, *study.estimates.sample.events.attrs.get("notes", ()))
    found = [note for note in of_run if isinstance(note, Caution)]
    found += [n for n in study.data.notes if isinstance(n, Caution) and _bears_on(study, n)]
    return tuple(dict.fromkeys(found))


def _bears_on(study: Measurements, note: str) -> bool:
    """False if a note is only about series, or dates, that the events do not use."""
    returns, settings = study.data.returns, study.settings
    named = [
        column
        for column, name in enumerate(map(str, returns.columns))
        if name in note and re.search(rf"(?<![\w.]){re.escape(name)}(?!\w|\.\w)", note)
    ]
    if not named or _UNNAMED.search(note):
        return True
    time = study.estimates.sample.time[study.rows]
    if study.estimates.sample.firms[named].all() and not _uses_other_firms(study):
        time = time[pd.Series(time.security).isin(named).to_numpy()]
    dates = pd.to_datetime(_DATE.findall(note), errors="coerce").dropna()
    if not len(dates):
        return len(time) > 0
    rows, used = returns.index.searchsorted(dates), time.rows(settings.days)
    return bool(((used.min(axis=1)[:, None] <= rows) & (rows <= used.max(axis=1)[:, None])).any())


def _uses_other_firms(study: Measurements) -> bool:
    """Whether the benchmark may be made of other securities: any but an equation on indexes."""
    model = MODELS[study.settings.model]
    return bool(model.weights) or not (model.equation or model.needs_market)
