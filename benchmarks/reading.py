"""Reading clean files, against bare pandas on the same files."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import best_time, report

import evwidgets as ev


def main() -> None:
    dates = pd.bdate_range("2000-01-03", periods=2500, name="date")
    names = pd.Index([f"S{number:04d}" for number in range(2000)], name="ticker")
    steps = np.random.default_rng(0).normal(0, 0.02, (len(dates), len(names)))
    prices = pd.DataFrame((50 * np.exp(steps.cumsum(axis=0))).round(4), dates, names)
    with tempfile.TemporaryDirectory() as folder:
        long, wide = Path(folder, "long.csv"), Path(folder, "wide.csv")
        prices.unstack().rename("price").to_csv(long)
        prices.to_csv(wide)
        for path in (long, wide):
            np.testing.assert_allclose(ev.read_market(path).prices, prices)

        bare = best_time(
            lambda: pd.read_csv(long).pivot(index="date", columns="ticker", values="price")
        )
        ours = best_time(lambda: ev.read_market(long))
        report("Long CSV of 5 million rows, seconds", ours)
        report("  as a multiple of read_csv and pivot", ours / bare, at_most=3)

        bare = best_time(lambda: pd.read_csv(wide, index_col=0, parse_dates=True).pct_change())
        ours = best_time(lambda: ev.read_market(wide))
        report("Wide CSV of 2,500 dates x 2,000 series, seconds", ours)
        report("  as a multiple of read_csv and pct_change", ours / bare)


if __name__ == "__main__":
    main()
