import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evwidgets as ev
from evwidgets.core.support.formatting import number as num
from evwidgets.core.support.formatting import percent as pct
from tests.notebooks.figures.common import (
    size_with,
    study_of,
)


def phrases():
    returns = study_of("earnings").data.returns

    def search(series, frequency=None):
        return [
            ev.variance_breaks(series, way, frequency=frequency) for way in ("icss", "two_pass")
        ]

    def count(series, frequency=None):
        return [len(found.breaks) for found in search(series, frequency)]

    daily, weekly, monthly = (count(returns["SP500"], f) for f in (None, "weekly", "monthly"))
    assert weekly[1] == 0 and monthly == [0, 0]
    storm = [date for date in search(returns["SP500"], "weekly")[0].breaks if date.year == 2020]
    assert [date.month for date in storm] == [2, 5]
    plain, apple = search(returns["AAPL"], "weekly")
    (date,), (before, after) = apple.breaks, apple.regimes["sd"]
    for doubted in (apple, ev.variance_breaks(returns["SP500"])):
        assert "fat tails" in doubted.cautions[0]
    merck = search(returns["MRK"], "weekly")[1]
    start, end = merck.breaks[:2]
    assert (start, end) == (pd.Timestamp("2004-10-06"), pd.Timestamp("2004-11-10"))
    assert merck.regimes["n"][1] == 5
    assert stats.kstwobign.ppf(0.95) == pytest.approx(1.358, abs=0.0005)

    # Bacmann's rates of false alarms (tables 8-4 and 8-7), within the error of 200 series.
    shocks, variance = np.random.default_rng(0).standard_normal((1000, 200)), 1
    for day in shocks:
        day *= variance**0.5
        variance = 0.1 + 0.1 * day**2 + 0.8 * variance
    alarms = np.mean([np.array(count(series)) > 0 for series in shocks.T], axis=0)
    assert alarms[0] == pytest.approx(0.596, abs=0.1)
    assert alarms[1] == pytest.approx(0.035, abs=0.03)
    share = 100 / 500
    return [
        "is above 1.358",
        "with $a = 0.1$ and $b = 0.8$",
        "found a break in about 60% of them",
        "false alarms fell below 4%",
        f"ICSS finds {weekly[0]} breaks",
        f"the methods find {daily[0]} and {daily[1]} breaks",
        f"ICSS finds {len(plain.breaks)} breaks",
        f"one, in {date:%B %Y}",
        f"was {pct(before, 1)} before it and {pct(after, 1)} after",
        f"is about {num(share, 1)} − 0.5 = {num(share - 0.5, 1)}",
        f"is {num(10 * (0.5 - share), 0)}, far above 1.358",
        f"have a standard deviation of {pct(merck.regimes['sd'][1], 0)}",
        f"shrinks to {num(after / before)} of its proper size",
        f"be {num(before / after, 1)} times too large",
        f"raise a false alarm {pct(size_with((before / after) ** 2), 0)} of the time",
    ]
