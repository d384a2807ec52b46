"""The Python that repeats a study, as a script or a notebook."""

import json
import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from evwidgets.core.inputs.events import checked_events
from evwidgets.core.results.study import Study
from evwidgets.data.samples.catalog import PRICE_NOTES, SAMPLES, load_sample

_ALWAYS_SPELT_OUT = ("market", "model", "estimation", "window", "missing")


@dataclass(frozen=True)
class Code:
    setup: list[str]  # blocks of statements
    results: list[str]  # expressions worth showing
    study_file: str | None  # the file that the code reads, unless a sample has all it needs

    def script(self) -> str:
        prints = "\n".join(
            f"print({result})" if result == "study" else f"print({result}.to_string())"
            for result in self.results
        )
        return "\n\n".join([*self.setup, prints]) + "\n"

    def notebook(self) -> str:
        cells: list[dict[str, Any]] = [
            {
                "cell_type": "code",
                "id": f"cell-{number}",
                "metadata": {},
                "execution_count": None,
                "outputs": [],
                "source": source.splitlines(keepends=True),
            }
            for number, source in enumerate([*self.setup, *self.results], 1)
        ]
        kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
        content = {"cells": cells, "metadata": {"kernelspec": kernel}}
        return json.dumps({**content, "nbformat": 4, "nbformat_minor": 5}, indent=1) + "\n"


def code_for(study: Study, study_file: str) -> Code:
    """`study_file` is the name under which the code will look for the user's own data."""
    settings, view, sample = study.settings, study.view, _sample_name(study)
    chosen = {name: getattr(settings, name) for name in _ALWAYS_SPELT_OUT} | settings.arguments()
    masked = chosen.pop("estimation_mask", None) is not None
    arguments = ["events", "data", *_keywords(chosen)]
    reads_file, loading = masked or sample is None, []
    if reads_file:
        loading += [
            "# Keep this study file in the folder from which the code is run.",
            f"saved = ev.load({study_file!r})",
        ]
    source = "saved.all_events, saved.data" if sample is None else f"ev.load_sample({sample!r})"
    loading.append(f"events, data = {source}")
    if masked:
        arguments.append("estimation_mask=saved.settings.estimation_mask")

    setup = ["import evwidgets as ev", "\n".join(loading), _call("ev.event_study", arguments)]
    if len(study.unchosen):
        numbers = list(map(str, study.unchosen))
        rows = [", ".join(numbers[i : i + 12]) for i in range(0, len(numbers), 12)]
        listed = rows[0] if len(rows) == 1 else "\n" + "".join(f"    {row},\n" for row in rows)
        setup.append(
            "# The events switched off, by their position in `events`, counted from 0.\n"
            f"study = study.without([{listed}])"
        )
    shown = {name: value for name, value in vars(view).items() if value is not None}
    setup.append(_call("study.with_view", _keywords(shown)))

    results = ["study"]
    if len(study.rows):
        grouping = _keywords({name: shown[name] for name in ("by", "bins") if name in shown})
        results.append(f"study.table({', '.join(grouping)})")
        if view.by is not None:
            setup[0] = "import pandas as pd\n\nimport evwidgets as ev"
            setup.append(
                f"groups = study.groups({', '.join(grouping)})\n"
                "daily = pd.concat({name: group.daily() for name, group in groups.items()})"
            )
            results += [f"study.compare({', '.join(grouping)})", "daily"]
        else:
            results.append("study.daily()")
    return Code(setup, results, study_file if reads_file else None)


def _call(function: str, arguments: list[str]) -> str:
    return f"study = {function}(\n" + "".join(f"    {line},\n" for line in arguments) + ")"


def _keywords(values: dict[str, Any]) -> list[str]:
    return [f"{name}={_literal(value)}" for name, value in values.items()]


def _literal(value: Any) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, tuple):
        items = ", ".join(map(_literal, value))
        is_window = len(value) == 2 and all(isinstance(item, int) for item in value)
        return f"({items})" if is_window else f"[{items}]"
    if isinstance(value, float) and not math.isfinite(value):
        return f"float({str(value)!r})"
    return repr(value if isinstance(value, int | float | None) else str(value))


def _sample_name(study: Study) -> str | None:
    """The built-in sample whose events and data are exactly the study's."""
    if not set(PRICE_NOTES) <= set(study.data.notes):
        return None
    for name in SAMPLES:
        events, data = load_sample(name)
        if checked_events(events).equals(study.all_events):
            parts = [part.name for part in fields(data) if part.name != "notes"]
            same = all(_same(getattr(data, part), getattr(study.data, part)) for part in parts)
            return name if same else None
    return None


def _same(ours: Any, theirs: Any) -> bool:
    return ours.equals(theirs) if isinstance(ours, pd.DataFrame) else ours == theirs
