"""Prints the rejection rates of the page on the long run. Run it with python -m."""

import numpy as np
import pandas as pd

import evwidgets as ev
from tests.analysis.long_run.long_run_market import generated_market, random_events, study_of

DESIGNS = {"index": "before", "matched_firm": "event", "matched_portfolio": "rolling"}


def rejections(seed):
    """For each test, -1 or +1 where it rejects at 5%, by the side on which it does; else 0."""
    data = generated_market(seed, firms=700, months=110, factors=True)
    study, sides = study_of(random_events(data, 100, seed), data), {}
    options = {"horizon": 36, "model": "carhart", "resamples": 399, "seed": seed}
    for benchmark, estimation in DESIGNS.items():
        result = ev.long_run(study, benchmark=benchmark, estimation=estimation, **options)
        for (measure, test), row in result.tests.iterrows():
            centre = result.pseudo_portfolios.mean() if test == "pseudo_portfolio" else 0
            sides[benchmark, measure, test] = (row["statistic"] - centre, row["pvalue"])
        for test, row in result.calendar.tests.iterrows():
            sides["calendar", estimation, test] = (row["statistic"], row["pvalue"])
    sides["calendar", "alpha", ""] = result.calendar.alphas.loc["carhart", ["t", "pvalue"]]
    return {key: np.sign(side) * (pvalue <= 0.05) for key, (side, pvalue) in sides.items()}


if __name__ == "__main__":
    found = pd.DataFrame(map(rejections, range(400)))
    print(pd.DataFrame({"low": (found < 0).mean(), "high": (found > 0).mean()}).to_string())
