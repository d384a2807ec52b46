"""Audit every finding: false alarms with no caution, cautions on clean data, power and bias.

Each cell replaces its row in benchmarks/audit/results/ as soon as it is done, so parts can be run
apart or side by side. The page on size and power is then rewritten, and the misses are printed.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterable

import pandas as pd
from audit import criteria, designs, page
from audit.markets import MARKETS
from audit.subjects import SUBJECTS
from harness import ROOT, release_folder

from evwidgets.core.models.registry import MODELS

KEYS = {
    "false_alarms": ["subject", "market", "dates", "events"],
    "designs": ["subject", "market", "events"],
    "power": ["subject", "events"],
    "recovery": ["subject", "dates", "shape"],
}


def keep(part: str, rows: Iterable[criteria.Row]) -> None:
    if rows := list(rows):
        path = page.RESULTS / f"{part}.csv"
        earlier = pd.read_csv(path).to_dict("records") if path.exists() else []
        table = pd.DataFrame([*earlier, *rows])
        table = table.drop_duplicates(KEYS[part], keep="last").sort_values(KEYS[part])
        table.to_csv(path, index=False, float_format="%.3f")


def released_power(subject: str, scale: float) -> list[int]:
    """The same runs under release 0.1."""
    program = (
        "import json; from audit import criteria; "
        f"print(json.dumps([row['found'] for row in criteria.power({subject!r}, {scale})]))"
    )
    paths = os.pathsep.join(map(str, [release_folder(), ROOT / "benchmarks"]))
    run = subprocess.run(
        [sys.executable, "-c", program],
        cwd=release_folder(),
        env={**os.environ, "PYTHONPATH": paths},
        stdout=subprocess.PIPE,
        check=True,
    )
    return json.loads(run.stdout)


def main() -> int:
    everything = [*SUBJECTS, *MODELS, *criteria.MEASURES, *designs.FAMILIES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--parts", nargs="*", choices=KEYS, default=KEYS, help="none: only the page"
    )
    parser.add_argument("--subjects", nargs="+", choices=everything, default=everything)
    parser.add_argument("--markets", nargs="+", choices=MARKETS, default=MARKETS)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the number of runs")
    asked = parser.parse_args()

    analyses = [key for key in asked.subjects if key in SUBJECTS]
    for name in asked.markets if "false_alarms" in asked.parts else ():
        for dates, n in criteria.cells():
            keep("false_alarms", criteria.false_alarms(analyses, name, dates, n, asked.scale))
    for key in asked.subjects if "designs" in asked.parts else ():
        if key in designs.FAMILIES:
            keep("designs", designs.FAMILIES[key](asked.scale))
    for key in analyses if "power" in asked.parts else ():
        if rows := list(criteria.power(key, asked.scale)):
            before = released_power(key, asked.scale)
            keep("power", (r | {"released": old} for r, old in zip(rows, before, strict=True)))
    for key in asked.subjects if "recovery" in asked.parts else ():
        if key in (*MODELS, *criteria.MEASURES):
            keep("recovery", criteria.recovery(key, criteria.scaled(4, asked.scale)))

    page.write()
    missed = {part: criteria.misses(part, table) for part, table in page.results().items()}
    for part, table in missed.items():
        print(
            f"\n{part}: {len(table)} missed",
            table.to_string(index=False) * bool(len(table)),
            sep="\n",
        )
    return int(any(map(len, missed.values())))


if __name__ == "__main__":
    sys.exit(main())
