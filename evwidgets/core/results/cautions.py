"""Why a study's finding may mislead. These checks are quick, since the first screen shows them."""

import math
import re

import numpy as np
import pandas as pd

from evwidgets.core.models.registry import MODELS
from evwidgets.core.results.measurements import Measurements
from evwidgets.core.results.standing import Verdict, lead_verdict, verdict
from evwidgets.core.results.treatment_cautions import on_treatment
from evwidgets.core.settings import DEFAULT_LEAD
from evwidgets.core.significance.assumptions import Doubt
from evwidgets.core.significance.registry import TESTS, Guard
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.formatting import counted, first_few, percent

_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_UNNAMED = re.compile(r"\band [\d,]+ more\b")


def cautions(study: Measurements) -> tuple[str, ...]:
    """Those on the inputs, and then those of the groups. Each problem is told once."""
    view = study.view
    groups = study.groups(view.by, bins=view.bins) if len(study.rows) else {}
    problems: dict[str, dict[str, str]] = {}
    for label, group in groups.items():
        for problem, sentence in of_group(group).items():
            problems.setdefault(problem, {})[label] = sentence
    found = [*on_inputs(study), *on_treatment(study)]
    for sentences in problems.values():
        (label, sentence), *others = sentences.items()
        if len(groups) > 1:
            also = f" Likewise in {first_few((f'“{name}”' for name, _ in others), 3)}."
            sentence = f"Group “{label}”: {sentence}{also * bool(others)}"
        found.append(Caution(sentence))
    return tuple(found)


def of_group(group: Measurements) -> dict[str, str]:
    """Each problem with the lead test or the model in the test window, and its sentence."""
    found: dict[str, str] = {}
    view, e = group.view, group.evidence()
    if not e.n:
        return found
    sample, fit = group.estimates.sample, group.estimates.fit
    for caution in MODELS[group.settings.model].cautions(sample, fit, e.cohort.events, e.days):
        found[re.sub(r"[^a-z]", "", caution)] = str(caution)
    lead = lead_verdict(group)
    for doubt in lead.doubts:
        rate = doubt.false_alarms(view.level, view.alternative)
        found[doubt.problem] = (
            f"The {lead.result.label} test cannot be relied on here: {doubt.cause}. "
            + (
                f"With no effect it would be significant about {percent(rate, 0)} of the time, "
                f"not {100 * view.level:g}%."
                if math.isfinite(rate)
                else "It may find an effect where there is none."
            )
            + _remedy(group, lead, doubt)
        )
    if lead.too_few:
        found["few_events"] = (
            f"The test rests on only {counted(e.n, 'event')}, so its p-value is rough and earns "
            "no stars. Any other news of one firm could decide it."
        )
    return found


def _remedy(group: Measurements, lead: Verdict, doubt: Doubt) -> str:
    if doubt.problem == "clustering" and not group.settings.spans:
        return " Set an estimation window, so that it can be allowed for."
    if TESTS[lead.result.test].guards == Guard.OTHER_QUESTION:
        return ""
    other = verdict(DEFAULT_LEAD, group.evidence(), group.view)
    helps = not (other.result.reason or other.doubts) and lead.result.test != DEFAULT_LEAD
    return f" The {other.result.label} test holds." if helps else ""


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
    # An index or a factor may serve any event, and so may a firm in a benchmark made of firms.
    if study.estimates.sample.firms[named].all() and not MODELS[settings.model].weights:
        time = time[np.isin(time.security, named)]
    dates = pd.to_datetime(_DATE.findall(note), errors="coerce").dropna()
    if not len(dates):
        return len(time) > 0
    rows, used = returns.index.searchsorted(dates), time.nearest_rows(settings.days)
    return bool(((used.min(axis=1)[:, None] <= rows) & (rows <= used.max(axis=1)[:, None])).any())
