import numpy as np
import pytest
from scipy import stats

import evwidgets as ev
from evwidgets.core.support.formatting import number as num
from tests.notebooks.figures.common import LEAD, acquirers, by_news, signed, simulated, study_of

WINDOW = (-10, 10)


def phrases():
    study = study_of("earnings", window=WINDOW)
    days = study.volatility()
    mean, median = days["mean_u"], days["median_u"]
    assert days.index[days["pvalue"] < 0.05].tolist() == [0, 1]
    assert mean[0] ** 0.5 == pytest.approx(3, abs=0.1) and study.data.volume.empty
    good, none, bad = (group.volatility().loc[0, "mean_u"] for group in by_news(study))

    bidders = acquirers(simulated(window=WINDOW))
    trading = acquirers(simulated(window=WINDOW, measure="volume"))
    volume = trading.ar[0].mean()
    assert max(bidders.test(LEAD, (1, 1)).pvalue, trading.test(LEAD, (-5, -5)).pvalue) < 0.05
    # Only the slow drift of a bid on the last day of a month reaches day +1.
    assert abs(ev.true_effects(bidders.events, (1, 1))["car"].mean()) < 0.0001
    cash, stock = (bidders.groups("payment")[way] for way in ("cash", "stock"))
    true_cash, true_stock = (ev.true_effects(g.events)["car"].mean() for g in (cash, stock))
    assert "3 times for acquirers" in " ".join(ev.true_effects(cash.events).attrs["notes"])
    return [
        f"their CAAR is {signed(study.car().mean())}",
        f"Here are {len(bidders.events)} firms",
        f"the mean $U$ is {num(mean[0], 1)}",
        f"is still {num(mean[1], 1)}",
        f"from {num(median[-10])} on day −10 to {num(median[0])} on day 0",
        f"a CAAR of {signed(bidders.car().mean())} (p = {num(bidders.test(LEAD).pvalue)})",
        f"is {num(volume)}, which is {num(np.exp(volume), 1)} times",
        "a daily standard deviation of 2%",
        "of +6% and the other of −6%",
        f"is {num(none, 1)}, against {num(good, 1)} for good news and {num(bad, 1)} for bad news",
        f"is only {num(stats.chi2.median(1))}",
        f"in cash have a CAAR of {signed(cash.car().mean())}",
        f"in stock {signed(stock.car().mean())}",
        f"The true effects are {signed(true_cash)} and {signed(true_stock)}",
    ]
