import pandas as pd
import pytest
from scipy import stats

import evwidgets as ev
from evwidgets.core.support.formatting import number as num
from evwidgets.core.support.formatting import percent as pct
from tests.notebooks.figures.common import (
    DAY_0,
    event,
    marked,
    signed,
    study_of,
)


def phrases():
    study = study_of("vioxx", window=(-20, 30))
    one, ar, returns = event(study, "MRK", "2004-09-30"), study.ar.iloc[0], study.data.returns
    actual, market = returns.loc["2004-09-30", ["MRK", "SP500"]]
    assert abs(market) < 0.0005
    margin = stats.t.ppf(0.975, one["dof"]) * one["standard_error"]
    low, high = -one["car"] - margin, -one["car"] + margin
    kurtosis = study.diagnostics()["kurtosis"].iloc[0]
    quantile, rank = (study.test(key, DAY_0) for key in ("sample_quantile", "rank"))
    assert quantile.pvalue == pytest.approx(2 / 251) and study.test("cross_sectional").reason
    before = study.test("j1", (-20, -1))
    normal, counted = (study.test(key, (4, 4)) for key in ("j1", "sample_quantile"))
    assert 0.5e-6 < normal.pvalue < 1.5e-6 and counted.pvalue == pytest.approx(4 / 251)
    view = {"tests": ["j1", "sample_quantile", "rank"], "lead_test": "j1"}
    for window in ((-20, -1), (4, 4)):
        assert marked(study, test_window=window, **view) == {"J1", "Sample quantile"}
    assert study.with_view(test_window=(4, 4), **view).cautions and "J1" in study.finding
    assert returns.index[returns.index.get_loc("2004-09-30") + 22] == pd.Timestamp("2004-11-01")
    assert ar.drop(0).idxmin() == 22
    second = pd.DataFrame({"security": ["MRK"], "date": ["2004-11-01"]})
    spoiled = event(ev.event_study(second, study.data, market="SP500"), "MRK", "2004-11-01")
    others = [study_of("vioxx", model=model).car(DAY_0) for model in ("mean", "market_adjusted")]
    assert all(abs(car.iloc[0] - one["car"]) < 0.001 for car in others)
    chance = ev.power(effect=0.02, sigma=one["standard_error"], n=1)
    return [
        f"share price fell by {pct(-actual, 1)}",
        f"the abnormal return is {pct(one['car'])}",
        f"a standard error of {pct(one['standard_error'])}",
        f"gives t = {num(one['t'], 1)}",
        f"the CAR is {signed(study.car((-20, -1)).iloc[0], 1)} (p = {num(before.pvalue)})",
        f"gives p = {num(quantile.pvalue, 3)}",
        f"(p = {num(rank.pvalue, 3)})",
        f"a second fall, of {pct(-ar[22], 1)}, on day +22",
        f"from {num(100 * low, 1)} to {num(100 * high, 1)} billion",
        f"t is {num(normal.statistic, 1)}",
        f"gives p = {num(counted.pvalue, 3)}",
        f"have a kurtosis of {num(kurtosis, 1)}",
        "costs Merck 2% of its value",
        f"pass 1.96 standard errors, or {pct(1.96 * one['standard_error'], 1)}",
        f"effect of 2% gets there only {pct(chance, 0)} of the time",
        f"lifts the residual standard deviation from {pct(one['sigma'])}",
        f"to {pct(spoiled['sigma'])}",
    ]
