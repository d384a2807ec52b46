"""How a study was done, in sentences and as a list of settings."""

from collections.abc import Iterable
from importlib.metadata import version

import numpy as np
import pandas as pd

from evwidgets.core.inputs.events import after_close
from evwidgets.core.inputs.market_data import DOWNLOADED, PERIOD
from evwidgets.core.models.registry import MODELS, is_read, model_options
from evwidgets.core.options import options_of
from evwidgets.core.references import Reference
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.core.settings import OPTIONS, Settings, View
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support import formatting
from evwidgets.core.support.formatting import listed

HOLM = Reference(
    "Holm (1979)",
    "Holm, S. (1979). A simple sequentially rejective multiple test procedure. "
    "Scandinavian Journal of Statistics 6, 65-70.",
)
SOFTWARE = f"evwidgets {version('evwidgets')}"

_SIDES = {
    "two-sided": "Tests are two-sided",
    "greater": "Tests are one-sided, for a rise",
    "less": "Tests are one-sided, for a fall",
}


def methods_paragraph(study: Study, lead_tests: Iterable[str]) -> str:
    return " ".join(paragraphs(study, lead_tests))


def paragraphs(study: Study, lead_tests: Iterable[str]) -> list[str]:
    """On the sample, the model and the tests."""
    sample = [
        *_sample(study),
        *_downloads(study),
        *_event_time(study),
        *_declared(study, [name for name in options_of(Settings) if name not in model_options()]),
    ]
    model = [
        *_model(study),
        *_declared(study, MODELS[study.settings.model].options),
        *study.estimates.fit.notes,
    ]
    tests = [
        *_tests(study, lead_tests),
        *_declared(study, options_of(View)),
        _touched_by_winsorizing(study),
        f"The results were computed with {SOFTWARE}.",
    ]
    return [" ".join(filter(None, sentences)) for sentences in (sample, model, tests)]


def model_note(study: Study) -> str:
    """For the foot of a table or a figure, which must be understood without the text."""
    settings, markets = study.settings, _markets(study)
    model = MODELS[settings.model]
    said = f"Model: {model.label}"
    if model.needs_market and markets:
        said += f" ({formatting.first_few(markets)})"
    if settings.spans:
        spans = listed(summary.period_words(study, span) for span in settings.spans)
        origin = f" from {settings.estimation_from}" if settings.estimation_from else ""
        said += f"; estimation window: {spans}{origin}"
    return f"{said}; event window: {summary.period_words(study, settings.window)}."


def treatment_note(study: Study, names: Iterable[str] = ("winsorize", "trim", "weights")) -> str:
    """What the filters and the view do to the CARs."""
    return " ".join(filter(None, [*_filters(study), *_declared(study, names)]))


def references(study: Study, lead_tests: Iterable[str]) -> list[Reference]:
    tests = [each for key in (*study.view.tests, *lead_tests) for each in TESTS[key].references]
    return [*MODELS[study.settings.model].references(study.settings), *tests, HOLM]


def _declared(study: Study, names: Iterable[str]) -> list[str]:
    """What these options say of themselves."""
    values, period = vars(study.settings) | vars(study.view), PERIOD[study.frequency]
    return [OPTIONS[n].sentence(values[n], period) for n in names if OPTIONS[n].applies(study)]


def _sample(study: Study) -> list[str]:
    sentences = ["No event could be used."]
    if len(study.rows):
        firms = len(np.unique(study.estimates.sample.time.security[study.rows]))
        first, last = study.events["day0"].agg(["min", "max"]).dt.strftime("%Y-%m-%d")
        sentences = [
            f"The sample holds {formatting.counted(len(study.rows), 'event')} of {firms:,} "
            f"{'security' if firms == 1 else 'securities'}, "
            + (f"on {first}." if first == last else f"from {first} to {last}.")
        ]
    causes = summary.causes(study.excluded)
    if len(causes):
        sentences.append(
            f"Of the {formatting.counted(len(study.all_events), 'event')} given, {causes.sum():,} "
            f"{'was' if causes.sum() == 1 else 'were'} left out "
            f"({'; '.join(f'{cause}: {count:,}' for cause, count in causes.items())})."
        )
    return [*sentences, *_filters(study)]


def _filters(study: Study) -> list[str]:
    conditions = "; and where ".join(map(str, study.filters))
    return [f"Events are kept where {conditions}."] if conditions else []


def own_lengths(study: Study) -> list[str]:
    columns = {end for window in study.view.all_windows for end in window if isinstance(end, str)}
    said = f"A window that is bounded by {listed(sorted(columns))} has each event's own length."
    return [said] if columns else []


def _downloads(study: Study) -> list[str]:
    notes = (*study.all_events.attrs.get("notes", ()), *study.data.notes)
    return [note for note in map(str, notes) if note.startswith(DOWNLOADED)]


def _markets(study: Study) -> list[str]:
    """Those of the events used, which an event column may have picked."""
    columns = np.unique(study.estimates.sample.time.market[study.rows])
    return list(study.data.returns.columns[columns[columns >= 0]])


def _event_time(study: Study) -> list[str]:
    settings, period = study.settings, PERIOD[study.frequency]
    markets, calendar = _markets(study), "the data"
    if markets and (study.estimates.sample.time.market[study.rows] >= 0).all():
        calendar = markets[0] if len(markets) == 1 else "each event's market"
    elif markets:
        calendar = "each event's market, or of the data where it has none"
    day0 = f"the first {period} of that calendar that ends on or after the event date"
    if settings.roll != "forward" and period == "day":
        day0 = "the event date"
    sentences = [
        f"Time is counted in trading {period}s on the calendar of {calendar}; {period} 0 is {day0}."
    ]
    if late := int(after_close(study.all_events, settings.close)[study.positions].sum()):
        sentences.append(
            f"An event that became known after the close, or at {settings.close} or later, is "
            f"dated to the next day ({formatting.counted(late, 'event')})."
        )
    sentences.append(f"The event window covers {summary.period_words(study, settings.window)}.")
    if not settings.spans:
        return [*sentences, "There is no estimation window."]
    if settings.own_estimation and not settings.min_observations:
        return [*sentences, "An event that lacks over half of its estimation window is left out."]
    spans = listed(summary.period_words(study, span) for span in settings.spans)
    sentences.append(
        f"The estimation window covers {spans}; an event with fewer than "
        f"{formatting.counted(settings.required_observations, 'observation')} in it is left out."
    )
    return sentences


def _model(study: Study) -> list[str]:
    settings, interval = study.settings, study.frequency
    model, markets = MODELS[settings.model], _markets(study)
    if settings.measure == "volume":
        scaled = "shares" in study.data.characteristics
        measure = f"the logarithm of {interval} trading volume" + (
            ", divided by the shares outstanding where they are known" if scaled else ""
        )
    elif settings.returns == "difference":
        measure = f"the {interval} change in the level"
    else:
        measure = f"the {interval} {settings.returns} return"
    sentences = [
        f"The variable studied is {measure}.",
        f"Its abnormal part (AR) is measured with the model “{model.label}”, following "
        f"{listed(source.cite for source in model.references(settings))}.",
    ]
    if model.needs_market and markets:
        own = "The market is" if len(markets) == 1 else "Each event has its own market, among"
        sentences.append(f"{own} {listed(markets)}.")
        if settings.measure == "volume" and not set(markets) <= set(study.data.volume):
            sentences.append("A market with no volume of its own gets the average of the firms.")
    return sentences


def _tests(study: Study, lead_tests: Iterable[str]) -> list[str]:
    view, model = study.view, study.settings.model
    windows = listed(summary.period_words(study, window) for window in view.all_windows)

    def cited(key: str) -> str:
        cites = (reference.cite for reference in TESTS[key].references)
        source = "; ".join(cite.replace(" (", " ").removesuffix(")") for cite in cites)
        return f"{TESTS[key].label_under(model)} ({source})"

    cumulated = "ARs are summed to a cumulative value (CAR)"
    if MODELS[model].refits:
        cumulated = "A cumulative value (CAR) is estimated, in one fit for each window,"
    means = "; their means across events are the AAR and the CAAR" * (len(study.rows) != 1)
    sentences = [
        f"{cumulated} over {windows}{means}.",
        f"The {'test is' if len(view.tests) == 1 else 'tests are'} "
        f"{listed(map(cited, view.tests))}.",
        f"{_SIDES[view.alternative]}, at the {100 * view.level:g}% level.",
    ]
    if leads := [TESTS[k].label_under(model) if k in view.tests else cited(k) for k in lead_tests]:
        sentences.append(
            f"Each {PERIOD[study.frequency]} is tested with "
            f"{' or, where that does not apply, '.join(leads)}, and its p-value is also given "
            f"with the adjustment of {HOLM.cite} for testing them all."
        )
    sentences += own_lengths(study)
    if view.by is not None:
        sentences.append(
            f"Events are grouped by {view.by}, and each pair of groups is compared with Welch's t "
            "test and the rank-sum test, both scaled down where overlapping windows add over 15% "
            "to the variance."
        )
    if "adjusted_t" in (*view.tests, *lead_tests):
        sentences.append(
            "The adjusted t weights the correlation between events by their variances; that form "
            "of the adjustment is the software's own."
        )
    return sentences


def _touched_by_winsorizing(study: Study) -> str:
    """Found by trial, so that it holds for a test of the user's own too."""
    if not (study.view.winsorize and len(study.rows)):
        return ""
    treated, plain = (s.table(by=None) for s in (study, study.with_view(winsorize=0)))
    applies = treated["statistic"].notna()
    changed = set(treated["test"][applies & (treated["statistic"] != plain["statistic"])])
    labels = {key: TESTS[key].label_under(study.settings.model) for key in treated["test"][applies]}
    same = [label for key, label in labels.items() if key not in changed]
    touched = listed(["the means", *(label for key, label in labels.items() if key in changed)])
    return f"Winsorizing changes {touched}" + (f", but not {listed(same)}." if same else ".")


def settings_table(study: Study) -> pd.DataFrame:
    """Every setting that the model reads, under its name in Python."""
    values = {
        **{
            name: value
            for name, value in vars(study.settings).items()
            if is_read(name, study.settings)
        },
        "min_observations": study.settings.required_observations,
        **vars(study.view),
        **({"where": "; ".join(map(str, study.filters))} if study.filters else {}),
        "events": summary.counts(study),
        "data": repr(study.data).removeprefix("MarketData: "),
        "software": SOFTWARE,
    }
    return pd.DataFrame({"Setting": list(values), "Value": list(map(_shown, values.values()))})


def _shown(value: object) -> str:
    if isinstance(value, pd.DataFrame | pd.Series):
        return f"given for {len(value):,} dates"
    if isinstance(value, tuple):
        if len(value) == 2 and any(isinstance(end, int) for end in value):
            return f"({value[0]}, {value[1]})"
        return ", ".join(map(_shown, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value is None else str(value)
