import pytest

from evwidgets.core.support.formatting import number as num
from evwidgets.core.support.formatting import percent as pct
from evwidgets.ui import ModelComparison
from tests.notebooks.figures.common import by_news, event, signed, study_of


def phrases():
    study = study_of("earnings")
    good, _, bad = by_news(study)
    models = ["raw", "mean", "market_adjusted", "market", "scholes_williams"]
    every, of_good, of_bad = (
        ModelComparison(group, models=models).result.table for group in (study, good, bad)
    )
    sd, left, drift = every["sigma"], every["variance_left"], every["caar_event_window"]
    short, long = of_good["caar"][:4], of_good["caar_event_window"][:4]
    assert left["mean"] == pytest.approx(1) and left["scholes_williams"] > left["market"]
    assert (of_good["pvalue"] < 0.01).all() and (of_bad["pvalue"] < 0.001).all()
    assert long.idxmax() == "raw" and long.idxmin() == "market"
    one = event(study, "JPM", "2020-04-14")
    actual, market = study.data.returns.loc["2020-04-14", ["JPM", "SP500"]]
    thin = of_bad["caar"]
    before, after = (study_of("earnings", model=model) for model in ("raw", "market"))
    calm = after.ar[-10].var() / before.ar[-10].var()
    at_event = after.ar[0].var() / before.ar[0].var()
    return [
        f"returned {signed(actual)} while the market returned {signed(market)}",
        f"a beta of {num(one['beta'])}",
        f"an abnormal return of {signed(one['car'])}",
        f"add up to {signed(drift['raw'])}",
        f"where it was, at {pct(sd['mean'])}",
        f"leaves {pct(left['market_adjusted'], 0)} of the variance",
        f"brings that down to {pct(left['market'], 0)}",
        f"by {signed(drift['market_adjusted'])}",
        f"its line ends at {signed(drift['market'])}",
        f"lie between {signed(short.min())} and {signed(short.max())}",
        f"run from {signed(long.min())} to {signed(long.max())}",
        "too low by 0.04% a day",
        "the daily standard deviation is 2%",
        f"{pct(0.0004 * 3)} over 3 days and {pct(0.0004 * 250, 0)} over 250",
        f"{pct(0.02 * 0.03**0.5)} and {pct(0.02 * 2.5**0.5)}",
        f"mean R² here is {num(study.events['r_squared'].mean())}",
        f"about {num(100 * left['market'], 0)} events",
        f"leaves {pct(calm, 0)} of the variance of returns on day −10",
        f"{pct(at_event, 0)} on day 0",
        f"goes from {signed(thin['market'])} to {signed(thin['scholes_williams'])}",
    ]
