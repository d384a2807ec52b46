"""The tables and notes of a further analysis, laid out as the study's own are."""

from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import pandas as pd

from evwidgets.analysis.explain.cross_section.result import Regression
from evwidgets.analysis.explain.cross_section.table import JournalTable, RegressionTable
from evwidgets.analysis.result import Result, Section, Table
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import InputError
from evwidgets.report import methods
from evwidgets.report.document import Document
from evwidgets.report.exhibit import Exhibit


@dataclass(frozen=True)
class LaidOut:
    section: Section
    exhibits: list[Exhibit]
    notes: tuple[str, ...]  # those that stand under no table


def laid_out(document: Document) -> list[LaidOut]:
    analyses = []
    for result, section in zip(document.analyses, document.sections, strict=True):
        model = _model_note(result, document.study)
        exhibits = [_exhibit(table, section) for table in section.tables if table.frame.shape[1]]
        said = {note for exhibit in exhibits for note in exhibit.notes}
        notes = tuple(note for note in section.plain_notes if note not in said)
        exhibits = [
            replace(each, notes=(*document.unreal, *model * (place == 0), *each.notes))
            for place, each in enumerate(exhibits)
        ]
        if len(exhibits) == 1:
            exhibits, notes = [replace(exhibits[0], notes=(*exhibits[0].notes, *notes))], ()
        analyses.append(LaidOut(section, exhibits, notes))
    return analyses


def _exhibit(table: Table, section: Section) -> Exhibit:
    """The text columns with which a table starts are taken for its keys."""
    if isinstance(table, JournalTable):
        return replace(_side_by_side(table), cautions=section.cautions)
    leading = takewhile(lambda kind: kind == "text", map(table.format_of, table.frame))
    exhibit = Exhibit(table, keys=min(max(len(list(leading)), 1), 3))
    if {"Coefficient", "p-value"} <= set(table.frame):
        stars = {"Coefficient": table.frame["p-value"]}
        return replace(exhibit, stars=stars, notes=(f"{formatting.STAR_LEGEND}.",))
    return exhibit


def _side_by_side(table: JournalTable) -> Exhibit:
    frame, stars = table.frame.copy(), {}
    for model in table.numbers:
        pairs = zip(frame[model], table.rows, strict=True)
        bare = [text.rstrip("*†") if kind == "coefficient" else text for text, kind in pairs]
        stars[model] = pd.Series([a[len(b) :] for a, b in zip(frame[model], bare, strict=True)])
        frame[model] = bare
    blocks = [{"bracket": "coefficient", "statistic": "model"}.get(k, k) for k in table.rows]
    return Exhibit(
        Table(table.title, frame, table.formats),
        (table.legend,),
        stars=stars,
        numbers=table.numbers,
        attached=frozenset(n for n, kind in enumerate(table.rows) if kind == "bracket"),
        ruled=frozenset(n for n in range(1, len(blocks)) if blocks[n] != blocks[n - 1]),
    )


def _model_note(result: Result, study: Study) -> tuple[str, ...]:
    """A regression may come from another study, whose model this one's note must not claim."""
    fits = result.fits if isinstance(result, RegressionTable) else (result,)
    if all(isinstance(fit, Regression) and _is_from(fit, study) for fit in fits):
        return (methods.model_note(study),)
    return ()


def _is_from(fit: Regression, study: Study) -> bool:
    try:
        cars = study.reselected().event_tests(fit.window)["car"]
    except InputError:
        return False
    # Winsorizing changes at most half of them.
    return bool(np.isin(fit.events["car"], cars).mean() >= 0.5)
