import pytest
from scipy import stats

import evwidgets as ev
from evwidgets.core.support.formatting import percent as pct
from tests.notebooks.figures.common import LEAD, by_news, signed, study_of


def phrases():
    def power(**changes):
        return ev.power(**{"effect": 0.01, "sigma": 0.02, "n": 50, **changes})

    def needed(**changes):
        return power(n=None, solve_for="n", **changes)

    assert stats.norm.ppf([0.975, 0.8]).sum() == pytest.approx(2.8, abs=0.005)
    study = study_of("earnings")
    good, _, bad = by_news(study)
    of_good, of_bad = (ev.power(study=group, solve_for="effect") for group in (good, bad))
    with_event = good.car().std()
    without = (good.event_tests()["standard_error"] ** 2).mean() ** 0.5
    drift = good.event_tests((2, 20))["car"]
    low, high = good.test(LEAD, (2, 20)).interval
    assert low < 0 and 0.85 < high / good.car().mean() < 1
    monthly_error = 0.02 * (22 / 50) ** 0.5
    return [
        "takes a δ of 2.8",
        "an effect of 1%, a daily volatility of 2%",
        f"has a power of {pct(power(), 0)}, and {needed()} events",
        f"{needed(effect=0.005)} of them",
        f"the power falls to {pct(power(periods=5), 0)}",
        f"have a power of {pct(power(interval='weekly'), 0)} with weekly prices",
        f"{pct(power(interval='monthly'), 0)} with monthly ones",
        f"can find an effect of {pct(of_good, 1)}",
        f"needs {pct(of_bad, 1)}",
        f"a standard deviation of {pct(with_event, 1)}",
        f"would have suggested {pct(without, 1)}",
        "an effect of 0.5%, in shares with a daily volatility of 2%",
        f"power is {pct(power(effect=0.005, periods=3, n=120), 0)}",
        f"need {needed(effect=0.005, periods=3)} events",
        f"give {pct(power(effect=0.005, n=120), 0)}",
        f"its mean effect is 0.2% and the power {pct(power(effect=0.002), 0)}",
        f"catches the whole effect, with a power of {pct(power(periods=5), 0)}",
        f"a standard error of {pct(monthly_error)}",
        f"must be at least {pct(1.96 * monthly_error, 1)}, when the truth is 1%",
        f"estimate is {signed(drift.mean())}",
        f"interval from {signed(low)} to {signed(high)}",
        f"1 − 0.95¹⁰, or {pct(1 - 0.95**10, 0)}",
    ]
