"""What the abbreviations and headings on the page mean."""

import re
from html import escape

from evwidgets.core.diagnostics.residuals import CHECKS
from evwidgets.core.significance.registry import TESTS

# These explain themselves inside a title or a heading too.
_ABBREVIATIONS = {
    "AR": "Abnormal return: the actual return less the one that the model expects.",
    "CAR": "Cumulative abnormal return: one event's abnormal returns, summed over a window.",
    "AAR": "Average abnormal return: the mean over the events, for one period.",
    "CAAR": "Cumulative average abnormal return: the mean over the events, summed over a window.",
    "SCAR": "Standardized CAR: an event's CAR divided by its standard error.",
    "BHAR": "Buy-and-hold abnormal return: the compounded return less that of the benchmark.",
    "GARCH": "A model in which volatility changes, so that calm and wild days come in spells.",
    "OLS": "Ordinary least squares: every observation has the same weight.",
    "WLS": "Weighted least squares: noisy observations count for less.",
    "GLS": "Generalized least squares: allows for unequal and correlated errors.",
    "RATS": "Returns across time and securities: one regression across events for each month.",
    "ICSS": "Iterated cumulative sums of squares: a search for shifts in the variance.",
    "VIF": "Variance inflation factor: above 10, the other variables nearly repeat this one.",
    "SMB": "Small minus big: the return of small firms less that of large ones.",
    "HML": "High minus low: the return of value firms less that of growth firms.",
    "R²": "The share of the variation that the model explains.",
    "Q-Q": "Quantile against quantile: normal residuals lie on the line.",
    "U": "Beaver's U: the squared abnormal return over its usual variance. About 1 with no news.",
}
_HEADINGS = {
    "N": "The number of events or observations.",
    "t": "The estimate divided by its standard error. Beyond about 2 it is unlikely to be chance.",
    "z": "The estimate divided by its standard error, compared with the normal distribution.",
    "F": "The statistic for several effects at once. Large values speak against no effect.",
    "p": "The p-value: how often chance alone gives a result as extreme as this.",
    "p (Holm)": "The p-value, raised to allow for testing many at once (Holm 1979).",
    "CAAR p": "The p-value of the CAAR from the start of the event window to this period.",
    "CAR p": "The p-value of the CAR from the start of the event window to this period.",
    "Std. error": "Standard error: by how much the estimate would vary from sample to sample.",
    "Window": "The first and the last period that is summed. The event is at 0.",
    "Median": "The middle value, which a few extreme events cannot move.",
    "Positive": "The share of the events whose abnormal value is above zero.",
    "Expected": "The normal return: what the model expects without the event.",
    "Welch t": "Tests whether two means differ, without assuming equal variances.",
    "Rank-sum z": "Tests whether one group's values tend to be larger, by their ranks.",
    "Skew": "Below 0, large falls are commoner than large rises; above 0, the reverse.",
    "Kurtosis": "How fat the tails are. The normal distribution has 3.",
    "Verdict": "What the test beside it concludes.",
}
_IN_TEXT = re.compile(rf"(?<![\w-])({'|'.join(_ABBREVIATIONS)})(?=s?(?![\w(-]))")


def meaning(heading: str) -> str:
    """The line of help for a table's heading, or "" if it has none."""
    name = heading.rstrip(" †‡")
    if found := _HEADINGS.get(name) or of_test(name):
        return found
    if name.endswith(" p") and (found := of_test(name[:-2])):
        return f"The p-value. {found}"
    return " ".join(_ABBREVIATIONS[term] for term in dict.fromkeys(_IN_TEXT.findall(name)))


def of_test(label: str) -> str:
    label = label.rstrip(" †‡")
    for test in TESTS.values():
        if label == test.label or label in test.model_labels.values():
            return f"{test.help} {test.reference.cite}."
    return next((f"{c.question} {c.meaning}" for c in CHECKS.values() if c.label == label), "")


def explained(text: str, help: str) -> str:
    """As HTML that gives the help on pointing and on focus."""
    if not help:
        return escape(text)
    return f'<abbr tabindex="0" title="{escape(help)}">{escape(text)}</abbr>'


def in_text(text: str) -> str:
    """As HTML in which each abbreviation explains itself."""
    parts = _IN_TEXT.split(text)
    return "".join(
        explained(part, _ABBREVIATIONS[part] if place % 2 else "")
        for place, part in enumerate(parts)
    )
