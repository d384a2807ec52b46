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
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.significance.result import TestResult
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.types import TestWindow


@dataclass(frozen=True)
class Headline:
    group: str
    caar: float
    result: TestResult


def headlines(study: Measurements) -> list[Headline]:
    return [
        Headline(label, float(arrays.mean(group.evidence().car)), group.test(group.lead_test()))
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
    level = f"the {100 * view.level:g}% level"
    side = {"two-sided": "", "greater": ", testing for a rise", "less": ", testing for a fall"}
    labels = " or ".join(dict.fromkeys(line.result.label for line in lines))
    how = f"{labels} test{side[view.alternative]}"
    start = f"Over {window}" if view.test_window[0] != view.test_window[1] else f"On {window}"
    subject = f"the {'average ' if len(study.rows) > 1 else ''}abnormal {measured(study)}"
    sizes = {line.group: formatting.effect(line.caar, study.settings.in_percent) for line in lines}

    if len(lines) == 1:
        result = lines[0].result
        said = f"{start}, {subject} was {sizes[lines[0].group]}"
        if result.reason:
            return f"{said}; it cannot be tested. {result.reason}"
        verdict = "significant" if result.pvalue < view.level else "not significant"
        p = formatting.p_equals(result.pvalue)
        return f"{said}, which is {verdict} at {level} ({how}, {p})."

    significant = [line.group for line in lines if line.result.pvalue < view.level]
    if len(lines) <= 4:
        # "up to 2.5" means nothing without its column.
        column = f"{view.by} " if view.by and is_numeric(study.events[view.by]) else ""
        said = formatting.listed([f"{size} for {column}{group}" for group, size in sizes.items()])
    else:
        ranked = sorted((line for line in lines if line.result.n), key=lambda line: line.caar)
        ends = [f"{sizes[line.group]} ({line.group})" for line in ranked[:1] + ranked[-1:]]
        said = f"between {' and '.join(ends)}" if ends else formatting.DASH
    if len(significant) == len(lines):
        verdict = "each is"
    elif not significant:
        verdict = "none is"
    elif len(significant) <= 3:
        verdict = (
            f"only {formatting.listed(significant)} {'is' if len(significant) == 1 else 'are'}"
        )
    else:
        verdict = f"{len(significant)} of the {len(lines)} groups are"
    return f"{start}, {subject} was {said}; {verdict} significant at {level} ({how})."


def summary_table(study: Measurements, *, pvalues: bool = False) -> tuple[pd.DataFrame, list[str]]:
    """Windows x tests as text with stars, and a line for each test that does not apply."""
    view, settings = study.view, study.settings
    table = study.table(by=view.by, bins=view.bins)
    labels = {key: TESTS[key].label_under(settings.model) for key in view.tests}
    rows: dict[tuple, dict[str, str]] = {}
    for row in table.itertuples():
        cells = rows.setdefault(
            (view.all_windows.index((row.start, row.end)), row.group),
            {
                "Window": formatting.window((row.start, row.end)),
                **({"Group": row.group} if view.by is not None else {}),
                "N": f"{row.n:,}",
                "CAAR": formatting.effect(row.caar, settings.in_percent),
                "Positive": formatting.percent(row.share_positive, 0),
            },
        )
        shown = formatting.pvalue(row.pvalue) if pvalues else formatting.number(row.statistic)
        cells[labels[row.test]] = shown + formatting.stars(row.pvalue)
    refused = table.dropna(subset="reason").groupby("reason", sort=False)["test"].unique()
    reasons = [f"{', '.join(labels[k] for k in keys)}: {why}" for why, keys in refused.items()]
    return pd.DataFrame([rows[key] for key in sorted(rows, key=lambda key: key[0])]), reasons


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
