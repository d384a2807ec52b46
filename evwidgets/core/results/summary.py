"""A study in a few words and one table, as its view asks for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import pandas as pd

from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.models.registry import MODELS
from evwidgets.core.results.cautions import cautions
from evwidgets.core.results.groups import is_numeric
from evwidgets.core.results.measurements import Measurements
from evwidgets.core.results.standing import Verdict, lead_verdict, standing
from evwidgets.core.settings import BY_VALUE
from evwidgets.core.significance.registry import TESTS, Guard
from evwidgets.core.significance.result import TestResult
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.types import TestWindow


@dataclass(frozen=True)
class Headline:
    group: str
    caar: float
    verdict: Verdict

    @property
    def result(self) -> TestResult:
        return self.verdict.result

    @property
    def tests_caar(self) -> bool:
        """Whether the test is of this very mean. With one event, weights change nothing."""
        mean = TESTS[self.result.test].tests_mean
        return mean == "plain" or (mean == "weighted" and self.result.n == 1)

    @property
    def contrary(self) -> bool:
        """Whether the test, of another measure, points the other way."""
        return not self.tests_caar and self.caar * self.result.statistic < 0

    @property
    def mark(self) -> str:
        """What may stand beside the CAAR."""
        other_question = TESTS[self.result.test].guards == Guard.OTHER_QUESTION
        return self.verdict.mark.strip("*" * (self.contrary or other_question))


def headlines(study: Measurements) -> list[Headline]:
    return [
        Headline(label, float(arrays.mean(group.evidence().car)), lead_verdict(group))
        for label, group in study.groups(study.view.by, bins=study.view.bins).items()
    ]


def period_words(study: Measurements, window: TestWindow) -> str:
    return formatting.periods(PERIOD[study.frequency], window)


def measured(study: Measurements) -> str:
    """What is abnormal: "return", "change" or "log turnover"."""
    if study.settings.measure == "volume":
        return "log turnover"
    return "return" if study.settings.in_percent else "change"


def counts(study: Measurements) -> str:
    left_out = len(study.estimates.reasons) - len(study.rows)
    return f"{formatting.counted(len(study.rows), 'event')} used, {left_out:,} left out"


def causes(excluded: pd.DataFrame) -> pd.Series:
    """How many events are left out for each cause, the commonest first."""
    return excluded["reason"].map(lambda reason: reason.partition(":")[0]).value_counts()


def why_empty(study: Measurements) -> str:
    """The commonest reason for which events are left out, with an example."""
    reasons = study.excluded["reason"]
    if reasons.empty:
        return "There are no events. Give at least one, with a security and a date."
    commonest = causes(study.excluded)
    example = next(reason for reason in reasons if reason.startswith(commonest.index[0]))
    return f"No event can be used. For {commonest.iloc[0]:,} of {len(reasons):,}: {example}."


def finding(study: Measurements) -> str:
    """One plain sentence on the test window."""
    if not len(study.rows):
        return why_empty(study)
    view, lines = study.view, headlines(study)
    window = period_words(study, view.test_window)
    start = f"Over {window}" if view.test_window[0] != view.test_window[1] else f"On {window}"
    if not any(line.result.n for line in lines):
        return f"{start}, every event has a gap, so nothing can be tested."
    said = _on_one_group(study, lines[0]) if len(lines) == 1 else _on_groups(study, lines)
    return f"{start}, {_subject(study)} was {said}"


def _subject(study: Measurements) -> str:
    (start, end), e, what = study.view.test_window, study.evidence(), measured(study)
    summed = "cumulative " * (start != end)
    if e.n == 1:
        event = study.estimates.sample.events.iloc[e.cohort.time.event[0]]
        whose = f"{event['security']} (event of {event['date']:%Y-%m-%d})"
        return f"the {summed}abnormal {what} of {whose}"
    view = study.view
    weighted = "value-weighted" if view.weights == BY_VALUE else f"{view.weights}-weighted"
    treated = [
        ("winsorized ", view.winsorize),
        ("trimmed ", view.trim),
        (f"{weighted} ", view.weights),
    ]
    how = "".join(word for word, applied in treated if applied)
    return f"the {how}{summed}average abnormal {what}{' (CAAR)' * (start != end)}"


def _on_one_group(study: Measurements, line: Headline) -> str:
    result, level, in_percent = line.result, study.view.level, study.settings.in_percent
    said, test = formatting.effect(line.caar, in_percent), TESTS[result.test]
    if result.reason:
        return f"{said}; it cannot be tested. {result.reason}"
    significant = result.pvalue < level
    verdict = f"is {'' if significant else 'not '}significant {_how(study, [line], result.pvalue)}"
    if significant and line.verdict.too_few:
        verdict = f"{verdict[:-1]}, but on too few events to be solid."
    if line.tests_caar:
        return f"{said}, which {verdict}"
    if test.guards == Guard.OTHER_QUESTION:
        return f"{said}; a test of something other than the mean {verdict}"
    if test.tests_mean == "weighted":
        weighted = formatting.effect(result.estimate, in_percent)
        return f"{said}; {_basis(line)} it was {weighted}, which {verdict}"
    direction = "rise" if result.statistic > 0 else "fall"
    found = f"there was a {direction}, which" if significant else "the reaction"
    return f"{said}; {_basis(line)}, {found} {verdict}"


def _on_groups(study: Measurements, lines: list[Headline]) -> str:
    view = study.view
    sizes = {line.group: formatting.effect(line.caar, study.settings.in_percent) for line in lines}
    if len(lines) <= 4:
        # "up to 2.5" means nothing without its column.
        column = f"{view.by} " if view.by and is_numeric(study.events[view.by]) else ""
        said = formatting.listed([f"{size} for {column}{group}" for group, size in sizes.items()])
    else:
        ranked = sorted((line for line in lines if line.result.n), key=lambda line: line.caar)
        ends = [f"{sizes[line.group]} ({line.group})" for line in (ranked[0], ranked[-1])]
        said = f"between {' and '.join(ends)}"
    tested = [line for line in lines if not line.result.reason]
    if not tested:
        return f"{said}; no group can be tested."
    significant = [line for line in tested if line.result.pvalue < view.level]
    verdict = which_are([line.group for line in significant], len(lines))
    basis = next((f"{_basis(line)}, " for line in tested if not line.tests_caar), "")
    said = f"{said}; {basis}{verdict} significant {_how(study, tested)}"
    if few := [line.group for line in significant if line.verdict.too_few]:
        said += f" For {_named(few)}, that rests on too few events to be solid."
    if contrary := [line.group for line in significant if line.contrary]:
        said += f" For {_named(contrary)}, the test points against the average."
    return said + on_untested([line.group for line in lines if line.result.reason])


def which_are(names: list[str], groups: int) -> str:
    """The subject of "... significant", such as "only a and b are"."""
    if len(names) in (0, groups):
        return "each is" if names else "none is"
    if len(names) > 3:
        return f"{len(names)} of the {groups} groups are"
    return f"only {formatting.listed(names)} {'is' if len(names) == 1 else 'are'}"


def on_untested(groups: list[str]) -> str:
    return f" No test applies to {_named(groups)}." if groups else ""


def _named(groups: list[str]) -> str:
    return formatting.listed(groups) if len(groups) <= 5 else formatting.first_few(groups)


def _basis(line: Headline) -> str:
    test = TESTS[line.result.test]
    if test.guards == Guard.OTHER_QUESTION:
        return "in another respect than the mean"
    if test.tests_mean == "weighted":
        return "with more weight on calm securities"
    return "judged by rescaled CARs" if test.parametric else "judged by signs or ranks"


def _how(study: Measurements, lines: list[Headline], pvalue: float | None = None) -> str:
    view = study.view
    side = {"two-sided": "", "greater": ", testing for a rise", "less": ", testing for a fall"}
    how = f"{' or '.join(dict.fromkeys(line.result.label for line in lines))} test"
    how += side[view.alternative]
    if pvalue is not None:
        how += f", {p_beside(pvalue, view.level)}"
    return f"at the {100 * view.level:g}% level ({how})."


def p_beside(pvalue: float, level: float) -> str:
    """With more digits where rounding would put it on the other side of the level."""
    if pvalue < min(level, 0.001):
        return formatting.p_equals(pvalue)
    digits = next((d for d in range(3, 9) if (round(pvalue, d) < level) == (pvalue < level)), 9)
    return f"p = {formatting.number(pvalue, digits)}"


def summary_table(
    study: Measurements, *, pvalues: bool = False, full: bool = False
) -> tuple[pd.DataFrame, list[str]]:
    """Windows x tests as text with their marks, and the footnotes.

    full: with the median, and with a row for all groups together.
    """
    found, in_percent, rows = standing(study, pooled=full), study.settings.in_percent, []
    for row in found.rows:
        cells = {"Window": formatting.window(row.window)}
        if study.view.by is not None:
            cells["Group"] = row.group
        if len(study.rows) == 1:
            cells["CAR"] = formatting.effect(row.caar, in_percent)
        else:
            cells |= {"N": f"{row.n:,}", "CAAR": formatting.effect(row.caar, in_percent)}
            cells |= {"Median": formatting.effect(row.median, in_percent)} if full else {}
            cells["Positive"] = formatting.percent(row.share_positive, 0)
        for key, label in found.tests.items():
            result = row.verdicts[key].result
            shown = (
                formatting.pvalue(result.pvalue) if pvalues else formatting.number(result.statistic)
            )
            cells[label] = shown + row.verdicts[key].mark
        rows.append(cells)
    return pd.DataFrame(rows), found.footnotes


def _description(study: Measurements) -> str:
    settings = study.settings
    spans = formatting.spans(settings.spans)
    return (
        f"{counts(study)}. {MODELS[settings.model].label}; estimation window {spans}, "
        f"event window {formatting.window(settings.window)}."
    )


def caution_lines(cautions: Sequence[str]) -> list[str]:
    return [f"Caution: {caution}" for caution in cautions]


def cautions_html(cautions: Sequence[str]) -> str:
    style = "border-left:3px solid #e69f00;padding-left:0.6em"
    return "".join(f'<p style="{style}"><b>Caution:</b> {escape(said)}</p>' for said in cautions)


def _plain_notes(study: Measurements) -> list[str]:
    return [note for note in study.notes if not isinstance(note, Caution)]


def as_text(study: Measurements) -> str:
    lines = [f"{study.view.title}: {_description(study)}", *_plain_notes(study), finding(study)]
    lines += caution_lines(cautions(study))
    if len(study.rows):
        table, reasons = summary_table(study)
        lines += ["", table.to_string(index=False), formatting.STAR_LEGEND, *reasons]
    return "\n".join(lines)


def as_html(study: Measurements) -> str:
    lines = "<br>".join(map(escape, [_description(study), *_plain_notes(study), finding(study)]))
    html = f"<p><b>{escape(study.view.title)}</b><br>{lines}</p>{cautions_html(cautions(study))}"
    if len(study.rows):
        table, reasons = summary_table(study)
        footnotes = "<br>".join(map(escape, [formatting.STAR_LEGEND, *reasons]))
        html += f"{table.to_html(index=False, border=0)}<p><small>{footnotes}</small></p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
