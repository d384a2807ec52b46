"""The specification curve: the same question under other reasonable choices."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evwidgets.analysis.arguments import require_testable
from evwidgets.analysis.result import Format, GroupedFinding, Result, Section, Table, size_format
from evwidgets.analysis.trust.advice.finding import Case
from evwidgets.analysis.trust.change import Change, leading_with
from evwidgets.analysis.trust.tasks import outcomes
from evwidgets.core.engine import run_study
from evwidgets.core.inputs.factor_names import find_factor
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.models.registry import MODELS, model_named
from evwidgets.core.references import Reference
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.core.results.windows import is_fixed
from evwidgets.core.settings import Estimation, Settings, View
from evwidgets.core.significance.registry import TESTS, Guard, named_test
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.checks import checked_count, checked_windows
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Ints, Progress, Window

WARNING = "Do not pick the best point: some are significant by chance. Report the one you planned."
MAX_FITS, MAX_SPECIFICATIONS = 500, 200_000
_LENGTHS = {"daily": (60, 120, 250), "weekly": (26, 52, 104), "monthly": (24, 36, 60)}
_WINDOWS = ((0, 0), (0, 1), (-1, 1), (-2, 2), (-5, 5))
_SIMONSOHN = Reference(
    "Simonsohn, Simmons and Nelson (2020)",
    "Simonsohn, U., Simmons, J. P. and Nelson, L. D. (2020). Specification curve analysis. "
    "Nature Human Behaviour 4, 1208-1214.",
)


@dataclass(frozen=True, repr=False, eq=False)
class Robustness(Result):
    """`table` has a row per group and specification; `current` marks the study's own.

    A specification `agrees` if its `verdict` ("rise", "fall" or "not significant") is the study's.
    """

    study: Study
    table: pd.DataFrame
    notes: tuple[str, ...]

    @cached_property
    def agreement(self) -> pd.DataFrame:
        """One row per group: its specifications, the share that agree, and the range of CAARs."""
        tested = self.table.dropna(subset="verdict")
        shares = tested.assign(rise=tested["verdict"] == "rise", fall=tested["verdict"] == "fall")
        table = shares.groupby("group", sort=False).agg(
            specifications=("caar", "size"),
            agree=("agrees", "mean"),
            rise=("rise", "mean"),
            fall=("fall", "mean"),
            lowest=("caar", "min"),
            median=("caar", "median"),
            highest=("caar", "max"),
        )
        return table.astype({"agree": float})

    def change(self, row: int) -> Change:
        """What turns the study into the specification with this index in `table`."""
        if row not in self.table.index:
            raise InputError(f"There is no specification {row!r}. Give an index of the table.")
        chosen = self.table.loc[row]
        window = (int(chosen["start"]), int(chosen["end"]))
        return Change(
            f"{MODELS[chosen['model']].label}, estimation {spans_text(chosen['estimation'])}, "
            f"{summary.period_words(self.study, window)}, "
            f"{TESTS[chosen['test']].label_under(chosen['model'])} test",
            _differences(self.study.settings, chosen["model"], chosen["estimation"]),
            {"test_window": window, **leading_with(self.study, chosen["test"])},
        )

    @cached_property
    def finding(self) -> GroupedFinding:
        return GroupedFinding.of(list(self.table["group"].unique()), self._sentence)

    def _sentence(self, group: str) -> str:
        if group not in self.agreement.index:
            return "No specification can be tested."
        row = self.agreement.loc[group]
        own = self.table["verdict"][self.table["current"] & (self.table["group"] == group)].dropna()
        low, high = (
            formatting.effect(row[end], self.study.settings.in_percent)
            for end in ("lowest", "highest")
        )
        spread = f"The CAAR ranges from {low} to {high}."
        if own.empty:
            return f"The study's own specification cannot be tested. {spread}"
        verdict = own.iloc[0]
        claim = (
            "no significant effect" if verdict == "not significant" else f"a significant {verdict}"
        )
        count = int(row["specifications"])
        # Counts, since a share would round one dissenter in 300 away.
        return (
            f"{round(row['agree'] * count):,} of {formatting.counted(count, 'specification')} "
            f"agree with the study in finding {claim}. "
            f"{spread}"
        )

    def specifications(self, group: str | None = None) -> Table:
        """`table` in words, for one group or for all. It keeps its index."""
        table = self.table if group is None else self.table[self.table["group"] == group]
        windows = zip(table["start"], table["end"], strict=True)
        tests = zip(table["test"], table["model"], strict=True)
        columns = {
            **({"Group": table["group"]} if table["group"].nunique() > 1 else {}),
            "Model": [MODELS[key].label for key in table["model"]],
            "Estimation": [spans_text(spans) for spans in table["estimation"]],
            "Window": [formatting.window(window) for window in windows],
            "Test": [TESTS[test].label_under(model) for test, model in tests],
            "N": table["n"],
            "CAAR": table["caar"],
            "p": table["pvalue"],
            "Verdict": table["verdict"].fillna(table["reason"]),
        }
        frame = pd.DataFrame(columns, index=table.index)
        return Table("Specifications", frame, {"CAAR": self._size_format, "p": "pvalue"})

    def section(self) -> Section:
        shares = ["Agree", "Significant rise", "Significant fall"]
        sizes = ["Lowest CAAR", "Median CAAR", "Highest CAAR"]
        frame = self.agreement.reset_index()
        formats: dict[str, Format] = dict.fromkeys(shares, "percent")
        formats |= dict.fromkeys(sizes, self._size_format)
        overview = frame.set_axis(["Group", "Specifications", *shares, *sizes], axis=1)
        return Section(
            "Robustness",
            str(self.finding),
            (Table("Agreement", overview, formats), self.specifications()),
            (*self.study.cautions, WARNING, *self.notes),
            (_SIMONSOHN,),
        )

    @property
    def _size_format(self) -> Format:
        return size_format(self.study.settings.in_percent)


def robustness(
    study: Study,
    *,
    models: Sequence[str] | None = None,
    estimations: Sequence[Estimation] | None = None,
    windows: Iterable[Window] | None = None,
    tests: Sequence[str] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Robustness:
    """Test every combination of models, estimation windows, test windows and tests.

    Each list has usual choices as its default, and always gains the study's own. Groups, level,
    alternative and seed are those of the study's view.
    executor: shares out the fits. progress: called with (done, total) fits; raise to cancel.
    """
    require_testable(study)
    settings, groups = study.settings, study.groups(study.view.by, bins=study.view.bins)
    leads = [group.lead_test() for group in groups.values()]
    first, last = settings.window
    if windows is None:
        usual = [*study.view.fixed_windows[1:], *_WINDOWS]
        windows = [(start, end) for start, end in usual if first <= start and end <= last]
    unsound = []
    if tests is None:
        shown = [key for key in study.view.tests if TESTS[key].guards != Guard.OTHER_QUESTION]
        case = Case(study)
        tests = [key for key in shown if key in leads or not case.failings(key)]
        unsound = [case.label(key) for key in shown if key not in tests]
    view = study.with_view(
        windows=[window for window in checked_windows(windows) if is_fixed(window)],
        tests=[named_test(key).key for key in (*leads, *as_tuple(tests))],
    ).view
    keys = as_tuple([settings.model, *as_tuple(_usual_models(study) if models is None else models)])
    spans = dict.fromkeys(
        replace(settings, estimation=choice, min_observations=None).estimation
        for choice in (
            settings.estimation,
            *(_usual_estimations(study) if estimations is None else estimations),
        )
    )
    grid = [
        Change("", _differences(settings, key, span)).settings_for(study)
        for key in keys
        for span in spans
        if span is not None or not model_named(key).needs_estimation
    ]
    checked_count(len(grid), "The number of fits (models times estimation windows)", 1, MAX_FITS)
    count = len(grid) * len(groups) * len(view.all_windows) * len(view.tests)
    checked_count(count, "The number of specifications", 1, MAX_SPECIFICATIONS)
    work = _Work(study.all_events, study.data, study.unchosen, view, tuple(groups))

    rows: list[dict[str, Any]] = []
    notes: dict[str, list[str]] = {}
    with outcomes(work, grid, executor, progress) as results:
        for result, choice in zip(results, grid, strict=True):
            if isinstance(result, str):
                name = f"{MODELS[choice.model].label}, estimation {spans_text(choice.estimation)}"
                notes.setdefault(result, []).append(name)
            else:
                rows += result
    said = tuple(f"Left out ({'; '.join(which)}): {why}" for why, which in notes.items())
    if unsound:
        said += (f"Left out, as they do not hold for this study: {formatting.listed(unsound)}.",)
    return Robustness(study, _judged(pd.DataFrame(rows), study), said)


@dataclass(frozen=True)
class _Work:
    """One fit, with all of its windows and tests; or the reason why it cannot be done."""

    events: pd.DataFrame
    data: MarketData
    unchosen: Ints
    view: View
    names: tuple[str, ...]

    def __call__(self, settings: Settings, progress: Progress | None) -> list[dict[str, Any]] | str:
        view = self.view
        try:
            fitted = run_study(self.events, self.data, settings, progress)
            study = fitted.without(self.unchosen)
            require_testable(study := replace(study, view=view))
            groups = study.groups(view.by, bins=view.bins)
        except InputError as error:
            return str(error)
        if len(groups) == len(self.names) and set(groups) != set(self.names):
            # Quantiles of a number move with the sample, and their labels with them.
            groups = dict(zip(self.names, groups.values(), strict=True))
        return [
            {
                "group": name,
                "model": settings.model,
                "estimation": settings.estimation,
                "start": window[0],
                "end": window[1],
                "test": test,
                "n": result.n,
                "caar": caar,
                "statistic": result.statistic,
                "pvalue": result.pvalue,
                "reason": result.reason,
            }
            for name, group in groups.items()
            if name in self.names
            for window in view.all_windows
            for caar in [float(arrays.mean(group.evidence(window).car))]
            for test in view.tests
            for result in [group.test(test, window)]
        ]


def _judged(table: pd.DataFrame, study: Study) -> pd.DataFrame:
    settings, view = study.settings, study.view
    # A group that is too small for the lead test takes the test that its headline takes.
    groups = study.groups(view.by, bins=view.bins)
    leads = {name: group.lead_test() for name, group in groups.items()}
    current = (
        (table["model"] == settings.model)
        & table["estimation"].map(lambda spans: spans == settings.estimation)
        & (table["start"] == view.test_window[0])
        & (table["end"] == view.test_window[1])
        & (table["test"] == table["group"].map(leads))
    )
    direction = np.where(table["statistic"] > 0, "rise", "fall")
    verdict = pd.Series(np.where(table["pvalue"] < view.level, direction, "not significant"))
    verdict = verdict.where(table["pvalue"].notna())
    own = table["group"].map(dict(zip(table["group"][current], verdict[current], strict=True)))
    agrees = (verdict == own).astype("boolean").where(verdict.notna() & own.notna())
    table = table.assign(verdict=verdict, agrees=agrees, current=current)
    order = np.lexsort((-table["pvalue"], table["caar"], table["group"].map(list(groups).index)))
    return table.iloc[order].reset_index(drop=True)


def spans_text(estimation: Estimation) -> str:
    spans = [] if estimation is None else np.reshape(estimation, (-1, 2)).tolist()
    return formatting.spans(map(tuple, spans))


def _differences(settings: Settings, model: str, estimation: Estimation) -> dict[str, Any]:
    changes: dict[str, Any] = {} if model == settings.model else {"model": model_named(model).key}
    if estimation != settings.estimation:
        changes["estimation"] = estimation
        if settings.min_observations is not None:
            # The same share of the window, since the same number may not fit into it.
            length = replace(
                settings, estimation=estimation, min_observations=None
            ).estimation_length
            share = settings.min_observations / max(settings.estimation_length, 1)
            changes["min_observations"] = min(max(round(share * length), 1), length) or None
    return changes


def _usual_models(study: Study) -> list[str]:
    models = ["mean"]
    if (study.evidence().cohort.time.market >= 0).all():
        models.append("market")
        if study.settings.in_percent:
            models += ["market_adjusted", "scholes_williams"]
    if study.settings.in_percent:
        models += [
            key
            for key, model in MODELS.items()
            if model.factors and all(find_factor(study.data, name) for name in model.factors)
        ]
    return models


def _usual_estimations(study: Study) -> list[Window]:
    settings = study.settings
    before = [end for _, end in settings.spans if end < settings.window[0]]
    end = max(before, default=settings.window[0] - 1)
    return [(end - length + 1, end) for length in _LENGTHS[study.frequency]]
