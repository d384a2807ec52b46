"""The Python that repeats a study, as a script or a notebook."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from evwidgets.analysis.registry import analysis_named
from evwidgets.core.inputs.events import checked_events
from evwidgets.core.results.conditions import Condition
from evwidgets.core.results.requests import Request
from evwidgets.core.results.study import Study
from evwidgets.data.samples.catalog import load_sample, samples_like

_ALWAYS_SPELT_OUT = ("market", "model", "estimation", "window", "missing")
_ANY_CODE_PAGE = """# A character that the console lacks is printed as its code.
if hasattr(sys.stdout, "reconfigure"):
    sys.stdout.reconfigure(errors="backslashreplace")"""


@dataclass(frozen=True)
class Code:
    setup: list[str]  # blocks of statements
    results: list[str]  # expressions worth showing
    study_file: str | None  # the file that the code reads, unless a sample has all it needs
    analyses: list[tuple[str, str]]  # statements, and the name of their result

    def script(self) -> str:
        imports, *setup = self.setup
        prints = [
            f"print({result})" if result == "study" else f"print({result}.to_string())"
            for result in self.results
        ]
        analyses = [f"{statements}\nprint({name})" for statements, name in self.analyses]
        blocks = [f"import sys\n\n{imports}", *setup, _ANY_CODE_PAGE, "\n".join(prints), *analyses]
        return "\n\n".join(blocks) + "\n"

    def notebook(self) -> str:
        analyses = [f"{statements}\n{name}" for statements, name in self.analyses]
        cells: list[dict[str, Any]] = [
            {
                "cell_type": "code",
                "id": f"cell-{number}",
                "metadata": {},
                "execution_count": None,
                "outputs": [],
                "source": source.splitlines(keepends=True),
            }
            for number, source in enumerate([*self.setup, *self.results, *analyses], 1)
        ]
        kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
        content = {"cells": cells, "metadata": {"kernelspec": kernel}}
        return json.dumps({**content, "nbformat": 4, "nbformat_minor": 5}, indent=1) + "\n"


def code_for(study: Study, study_file: str) -> Code:
    """`study_file` is the name under which the code will look for the user's own data."""
    settings, view, sample = study.settings, study.view, _sample_name(study)
    chosen = {name: getattr(settings, name) for name in _ALWAYS_SPELT_OUT} | settings.arguments()
    tables = [name for name, value in chosen.items() if _is_table(value)]
    chosen = {name: value for name, value in chosen.items() if name not in tables}
    arguments = ["events", "data", *_keywords(chosen)]
    asked = [(place, each) for place, each in enumerate(study.requests) if each.is_kept]
    tabled = any(_is_table(value) for _, each in asked for value in each.options.values())
    reads_file, loading = bool(tables) or tabled or sample is None, []
    if reads_file:
        loading += [
            "# Keep this study file in the folder from which the code is run.",
            f"saved = ev.load({study_file!r})",
        ]
    source = "saved.all_events, saved.data" if sample is None else f"ev.load_sample({sample!r})"
    loading.append(f"events, data = {source}")
    arguments += [f"{name}=saved.settings.{name}" for name in tables]

    setup = ["import evwidgets as ev", "\n".join(loading), _call("ev.event_study", arguments)]
    if len(study.unticked):
        numbers = list(map(str, study.unticked))
        rows = [", ".join(numbers[i : i + 12]) for i in range(0, len(numbers), 12)]
        listed = rows[0] if len(rows) == 1 else "\n" + "".join(f"    {row},\n" for row in rows)
        setup.append(
            "# The events switched off, by their position in `events`, counted from 0.\n"
            f"study = study.without([{listed}])"
        )
    if study.filters:
        conditions = (_condition(condition) for condition in study.filters)
        setup.append("\n".join(f"study = study.where({each})" for each in conditions))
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
    paths = {analysis_named(each.analysis).path for _, each in asked}
    setup[0] += "".join(
        f"\nfrom {module} import {name}" for module, name in sorted(paths) if module != "evwidgets"
    )
    analyses = [_analysis(each, place) for place, each in asked]
    return Code(setup, results, study_file if reads_file else None, analyses)


def _analysis(request: Request, place: int) -> tuple[str, str]:
    entry, events = analysis_named(request.analysis), "study"
    module, function = entry.path
    if request.group:
        by, bins, label = map(_literal, request.group)
        events = f"study.groups({by}, bins={bins})[{label}]".replace(", bins=None)[", ")[", 1)
    arguments = [
        f"{name}=saved.requests[{place}].options[{name!r}]"
        if _is_table(value)
        else f"{name}={_literal(value)}"
        for name, value in request.options.items()
    ]
    name = f"{request.analysis}_{request.number if request.number > 1 else 'result'}"
    called = f"ev.{function}" if module == "evwidgets" else function
    return f"# {entry.question}\n{_call(called, [events, *arguments], name)}", name


def _condition(condition: Condition) -> str:
    """A range must stay a tuple, and a choice a list."""
    wanted = f"({_literal(condition.low)}, {_literal(condition.high)})"
    if condition.choices is not None:
        wanted = _literal(list(condition.choices))
    return f"{{{_literal(condition.column)}: {wanted}}}"


def _is_table(value: Any) -> bool:
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return any(map(_is_table, value))
    return isinstance(value, pd.DataFrame | pd.Series)


def _call(function: str, arguments: list[str], name: str = "study") -> str:
    return f"{name} = {function}(\n" + "".join(f"    {line},\n" for line in arguments) + ")"


def _keywords(values: dict[str, Any]) -> list[str]:
    return [f"{name}={_literal(value)}" for name, value in values.items()]


def _literal(value: Any) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{_literal(k)}: {_literal(v)}' for k, v in value.items())}}}"
    if isinstance(value, list | np.ndarray):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, tuple):
        items = ", ".join(map(_literal, value))
        is_window = len(value) == 2 and isinstance(value[0], int)
        return f"({items})" if is_window else f"[{items}]"
    if isinstance(value, float) and not math.isfinite(value):
        return f"float({str(value)!r})"
    return repr(value if isinstance(value, int | float | None) else str(value))


def _sample_name(study: Study) -> str | None:
    """The built-in sample whose events and data are exactly the study's."""
    for name in samples_like(study.data):
        events, data = load_sample(name)
        if checked_events(events).equals(study.all_events):
            parts = [part.name for part in fields(data) if part.name != "notes"]
            same = all(_same(getattr(data, part), getattr(study.data, part)) for part in parts)
            return name if same else None
    return None


def _same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, dict):
        return ours.keys() == theirs.keys() and all(_same(ours[key], theirs[key]) for key in ours)
    return ours.equals(theirs) if isinstance(ours, pd.DataFrame) else ours == theirs
