"""The audit's part of the page on size and power."""

from pathlib import Path

import pandas as pd

from . import criteria, designs
from .markets import MARKETS, NEARBY
from .subjects import SUBJECTS

PAGE = Path(__file__).parents[2] / "docs" / "reference" / "size-and-power.md"
RESULTS = Path(__file__).parent / "results"
HEADING = "## Audit of the findings"

TEXT = """\
{heading}

`python benchmarks/run_audit.py` runs the study and each analysis with its default arguments, and
reads the finding and the cautions as a user would. `benchmarks/audit/results/` has every cell with
its number of runs. **Bold** misses its limit, and a dash is refused or does not apply.

{markets}

Dates are scattered over all years, nearby (within {nearby} days) or shared. On nearby and shared
dates each firm has one event, so the real markets have 20 and 8 in place of 50. The variable of
`regress` and the groups of `compare` follow the dates. `simulate` and `event_date` draw 79 times,
and `joint_test` has five events only.

### Significant with no effect and no caution

In percent of the runs; the limit is 10. Among so many cells, a few exceed it by chance. Such a
cell is measured once more with {second} fresh runs, and that result stands (‡). The study, with
{runs} runs to a cell, by the number of events and their dates:

{study}

The analyses: the rate over all first runs in a market, and then the highest of all their cells.

{analyses}

### Cautions and power on clean data

The clean market, in percent. At most 10 may have a caution, and power should be within
{lost:g} points of that of release 0.1, which is in brackets, on the same planted effects.
With five events White's errors are too small, and `regress` says so wherever that decides; the
app chooses HC3 errors there. `event_regression` and `risk_change` widen their errors wherever the
data hint at added variance or at waves, which costs power with few events.

{clean}

### The long run and selection

These need markets of their own. For the long run, 100 firms have 12 years of monthly returns, and
the planted effect is 1% a month. For selection, 200 events come from firms that choose with
private information, and the column or form that is tested has no effect unless one is planted.
False alarms are the highest over the designs and numbers of events, and cautions the highest on
clean data. Power is for the most events.

{designs}

### Planted effects

What {planted:.0%} for 40 of the smaller half of 120 firms adds to the estimate, in percent
of itself. It must be within {bias:g} points of 100, or be refused, or have a caution (†).

{recovery}
"""


def markdown(rows: list[list[str]], numbers: bool = True) -> str:
    rule = ["---", *["--:" if numbers else "---"] * (len(rows[0]) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [rows[0], rule, *rows[1:]])


def results() -> dict[str, pd.DataFrame]:
    """Those on file, for each criterion."""
    parts = ("false_alarms", "designs", "power", "recovery")
    tables = {part: pd.read_csv(RESULTS / f"{part}.csv") for part in parts}
    return tables | {"cautions": tables["false_alarms"]}


def write() -> None:
    tables = {
        part: table.assign(missed=table.index.isin(criteria.misses(part, table).index))
        for part, table in results().items()
    }
    alarms = tables["false_alarms"]
    runs = alarms["runs"][alarms["subject"] == "study"]
    text = TEXT.format(
        heading=HEADING,
        markets=markdown([["Market", "Returns"], *map(list, MARKETS.items())], numbers=False),
        nearby=NEARBY,
        runs=f"{runs.min()} to {runs.max()}",
        second=criteria.SECOND_RUNS,
        designs=_designs(tables["designs"]),
        study=_study(alarms[alarms["subject"] == "study"]),
        analyses=_analyses(alarms[alarms["subject"] != "study"]),
        lost=100 * criteria.MOST_POWER_LOST,
        clean=_clean(tables["cautions"], tables["power"]),
        planted=criteria.PLANTED,
        bias=100 * criteria.MOST_BIAS,
        recovery=_recovery(tables["recovery"]),
    )
    PAGE.write_text(PAGE.read_text("utf-8").partition(f"\n{HEADING}")[0] + "\n" + text, "utf-8")


def _bold(text: str, missed: bool) -> str:
    return f"**{text}**" if missed else text


def _rate(rows: pd.DataFrame, column: str) -> str:
    """The highest of these rows."""
    if rows.empty or (rows["refused"] == rows["runs"]).all():
        return "–"
    return _bold(f"{100 * (rows[column] / rows['runs']).max():.1f}", rows["missed"].any())


def _highest(rows: pd.DataFrame) -> str:
    rates = criteria.false_alarm_rate(rows)
    again = rows.at[rates.idxmax(), "second_runs"] > 0
    return _bold(f"{100 * rates.max():.1f}{'‡' * bool(again)}", rows["missed"].any())


def _study(table: pd.DataFrame) -> str:
    rows = [["Market", *(f"{n}, {dates}" if n > 1 else "1" for dates, n in criteria.cells())]]
    for name in MARKETS:
        own = table[table["market"] == name]
        cells = (own[(own["dates"] == d) & (own["events"] == n)] for d, n in criteria.cells())
        rows.append([name, *map(_highest, cells)])
    return markdown(rows)


def _analyses(table: pd.DataFrame) -> str:
    rows = [["Analysis", *MARKETS, "Highest cell"]]
    for key in list(SUBJECTS)[1:]:
        own = table[table["subject"] == key]
        cells = (own[own["market"] == name] for name in MARKETS)
        rows.append([f"`{key}`", *map(_pooled, cells), _highest(own)])
    return markdown(rows)


def _pooled(rows: pd.DataFrame) -> str:
    runs = (rows["runs"] - rows["refused"]).sum()
    return _bold(f"{100 * rows['silent'].sum() / runs:.1f}", rows["missed"].any()) if runs else "–"


def _designs(table: pd.DataFrame) -> str:
    rows = [["Analysis", "False alarms", "Cautions", "Power"]]
    for key in (*designs.LONG_RUN, *designs.SELECTION):
        own = table[table["subject"] == key]
        planted = own["market"] == designs.PLANTED
        clean, most = own[own["market"] == "clean"], own[planted].nlargest(1, "events")
        cautions = (clean["cautioned"] / clean["runs"]).max()
        told = _bold(f"{100 * cautions:.1f}", cautions > criteria.MOST_CAUTIONS)
        power = f"{100 * (most['silent'] / most['runs']).item():.0f}"
        rows.append([f"`{key}`", _highest(own[~planted]), told, power])
    return markdown(rows)


def _clean(alarms: pd.DataFrame, power: pd.DataFrame) -> str:
    alarms, counts = alarms[criteria.is_clean(alarms)], (1, 5, 50)
    rows = [
        ["By number of events", *(f"{what}, {n}" for what in ("Cautions", "Power") for n in counts)]
    ]
    for key in SUBJECTS:
        own = alarms[alarms["subject"] == key]
        found = {
            row.events: _bold(
                f"{100 * row.found / row.runs:.0f} ({100 * row.released / row.runs:.0f})",
                row.missed,
            )
            for row in power[power["subject"] == key].itertuples()
        }
        cautions = (_rate(own[own["events"] == n], "cautioned") for n in counts)
        rows.append([f"`{key}`", *cautions, *(found.get(n, "–") for n in counts)])
    return markdown(rows)


def _recovery(table: pd.DataFrame) -> str:
    designs = [(dates, shape) for dates in ("scattered", "shared") for shape in criteria.SHAPES]
    rows = [["Model or measure", *(f"{dates.capitalize()}, {shape}" for dates, shape in designs)]]
    by_cells: dict[tuple[str, ...], list[str]] = {}
    for key, own in table.groupby("subject"):
        cells = (
            next(own[(own["dates"] == d) & (own["shape"] == s)].itertuples()) for d, s in designs
        )
        by_cells.setdefault(tuple(map(_recovered, cells)), []).append(f"`{key}`")
    return markdown(rows + [[", ".join(keys), *cells] for cells, keys in by_cells.items()])


def _recovered(row: tuple) -> str:
    if row.refused == row.runs:
        return "refused"
    return _bold(f"{100 * row.recovered:.0f}{'†' * (2 * row.cautioned > row.runs)}", row.missed)
