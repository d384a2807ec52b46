"""`Study.to_frame` under names and labels that Stata accepts."""

import re
import unicodedata
from dataclasses import dataclass

import pandas as pd

from evwidgets.core.results import summary
from evwidgets.core.results.frames import car_name
from evwidgets.core.results.study import Study
from evwidgets.core.support.errors import require_within_limit
from evwidgets.report.document import Document
from evwidgets.report.files import distinct

LONGEST_NAME = 32
# Stata's own words, and those of its language Mata.
_RESERVED = re.compile(
    r"str\d+|strL|_(all|b|coef|cons|n|N|pi|pred|rc|se|skip)|byte|double|float|if|in|int|long|using"
    "|with|aggregate|array|boolean|break|case|catch|class|colvector|complex|const|continue|default"
    "|delegate|delete|do|else|eltypedef|end|enum|explicit|export|external|for|friend|function"
    "|global|goto|inline|local|NULL|pragma|protected|quad|rowvector|short|typedef|typename|virtual"
)


@dataclass(frozen=True)
class Flat:
    frame: pd.DataFrame
    labels: dict[str, str]  # what each column holds, or the name that the user gave it


def flat_table(document: Document, *, long: bool) -> Flat:
    study = document.study
    if long:
        first, last = study.settings.window
        cells = len(study.rows) * (last - first + 1) * (study.all_events.shape[1] + 6)
        remedy = "Shorten the event window, or keep fewer events or columns."
        require_within_limit(cells, "The cells of the long table", remedy)
    frame = with_identifiers(study.to_frame(long=long))
    if document.unreal:
        frame.insert(frame.shape[1], "data", "simulated", allow_duplicates=True)
    given, known = list(map(str, frame.columns)), _labels(study, document.period, long)
    names = stata_names(given)
    labels = {name: known.get(old, old) for name, old in zip(names, given, strict=True)}
    return Flat(frame.set_axis(names, axis=1), labels)


def with_identifiers(events: pd.DataFrame) -> pd.DataFrame:
    """An index that is more than a count of rows becomes the first columns."""
    meaningful = events.index.name is not None or events.index.dtype.kind != "i"
    return events.reset_index(drop=not meaningful, allow_duplicates=True)


def stata_names(given: list[str]) -> list[str]:
    """A name that Stata accepts as it is never gives way to one that had to be changed."""
    wanted = list(map(_stata_name, given))
    order = sorted(range(len(given)), key=lambda place: wanted[place] != given[place])
    names = distinct((wanted[place] for place in order), LONGEST_NAME, any_case=False)
    return [name for _, name in sorted(zip(order, names, strict=True))]


def _stata_name(text: str) -> str:
    letters = unicodedata.normalize("NFKC", text).replace("%", " pct ")
    name = "".join(c if re.match("[0-9_]", c) or c.isalpha() else " " for c in letters)
    name = "_".join(name.split()) or "column"
    if name[0].isdigit():
        name = f"v{name}"
    if _RESERVED.fullmatch(name):
        name += "_"
    return name[:LONGEST_NAME]


def _labels(study: Study, period: str, long: bool) -> dict[str, str]:
    what, view = summary.measured(study), study.view
    unit = ", as a decimal" * study.settings.in_percent
    labels = {"security": "Security", "date": "Event date"}
    if long:
        return labels | {
            "event": "Place among the events given, from 0",
            "day": f"Trading {period}s from the event",
            "trading_date": f"Date of that {period}",
            "actual": f"Actual {what}{unit}",
            "ar": f"Abnormal {what}{unit}",
            "ar_se": f"Standard error of the abnormal {what}",
        }
    fitted = study.events.columns.difference(study.all_events.columns)
    labels |= {name: f"Fit: {name}" for name in fitted if not str(name).endswith("_input")}
    known = {
        "day0": f"Date of event {period} 0",
        "alpha": "Fit: intercept",
        "beta": "Fit: slope on the market",
        "sigma": "Fit: standard deviation of the residuals",
    }
    labels |= {name: label for name, label in known.items() if name in fitted}
    treated = ", winsorized" * bool(view.winsorize) + ", trimmed" * bool(view.trim)
    for window in view.all_windows:
        words = summary.period_words(study, window).replace("−", "-")
        labels[car_name(window)] = f"CAR, {words}{treated}{unit}"
    return labels
