"""Writes the page of every test's false alarms and power under each condition."""

from typing import Any

import pandas as pd
from audit.page import HEADING, PAGE, markdown

import evwidgets as ev
from evwidgets.analysis.trust.simulation.rejection_rates import TOO_OFTEN, TOO_SELDOM
from evwidgets.core.significance.registry import TESTS

REPLICATIONS = 2000
EFFECT = 0.006
CONDITIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "Ideal": ("None of the faults below", {}),
    "Variance": ("The event doubles the variance", {"variance": 2}),
    "One date": (
        "All events share a date, and their residuals are correlated",
        {"clustering": 1, "correlation": 0.1},
    ),
    "GARCH": ("Volatility comes in waves", {"garch": 0.15}),
    "Fat tails": ("Student's t shocks with 5 degrees of freedom", {"fat_tails": 6}),
    "Skew": ("Shocks are skewed to the right", {"skew": 1.5}),
    "Thin": ("No trade on 30% of the days", {"thin_trading": 0.3}),
    "Date": (
        "The date is off by up to a day, and three days are tested",
        {"date_uncertainty": 1, "window": (-1, 1)},
    ),
    "Long": ("Eleven days are tested", {"window": (-5, 5)}),
    "Few": ("Five events", {"n": 5}),
}

TEXT = """\
# Size and power of the tests

`python benchmarks/size_and_power.py` measures the tests one by one, and the
[audit](#audit-of-the-findings) what a reader is told. To measure the tests on your own data, use
the [placebo check](../methods/trust.md#placebo-check).

Each column is one call of `ev.simulate` with {replications:,} replications and seed 0, in a
generated market. Unless the condition says otherwise, a replication has 50 events on separate
dates, normal residuals with a daily deviation of 2%, and a market model estimated on 250 days.
Day 0 is tested at the 5% level, two-sided.

{conditions}

## Size

The percentage of replications rejected when the event has no effect. It should be 5, give or take
{margin:.1f} (a 95% interval). **Bold** rates are clearly too high, and *italic* ones clearly
too low. For `event_variance`, the column Variance is its power.

{size}

## Power

The percentage rejected when each event has an abnormal return of +{effect:.1%}. It is in brackets
where the test rejects too often with no effect, since it then says little.

{power}
"""


def cells(rates: pd.DataFrame, test: str) -> tuple[str, str]:
    null, planted = rates[rates["test"] == test].itertuples()
    if not null.replications:
        return "–", "–"
    size, power = f"{100 * null.rate:.1f}", f"{100 * planted.rate:.0f}"
    if null.verdict == TOO_OFTEN:
        return f"**{size}**", f"({power})"
    return f"*{size}*" if null.verdict == TOO_SELDOM else size, power


def page(replications: int = REPLICATIONS) -> str:
    results = [
        ev.simulate(tests=list(TESTS), replications=replications, effect=EFFECT, **options).rates
        for _, options in CONDITIONS.values()
    ]
    size, power = (
        markdown(
            [["Test", *CONDITIONS]]
            + [[f"`{test}`", *(cells(rates, test)[part] for rates in results)] for test in TESTS]
        )
        for part in (0, 1)
    )
    conditions = [
        [name, words, ", ".join(f"`{key}={value}`" for key, value in options.items())]
        for name, (words, options) in CONDITIONS.items()
    ]
    return TEXT.format(
        replications=replications,
        conditions=markdown([["Column", "Condition", "Arguments"], *conditions], numbers=False),
        margin=196 * (0.05 * 0.95 / replications) ** 0.5,
        effect=EFFECT,
        size=size,
        power=power,
    )


if __name__ == "__main__":
    _, heading, audit = PAGE.read_text("utf-8").partition(f"\n{HEADING}")
    PAGE.write_text(page() + heading + audit, "utf-8")
