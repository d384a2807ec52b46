import pytest

import evwidgets as ev
from evwidgets.core.support.formatting import number as num
from evwidgets.core.support.formatting import percent as pct
from tests.notebooks.figures.common import by_news, signed, study_of


def phrases():
    study = study_of("earnings")
    events, (good, _, bad) = study.events, by_news(study)

    def fit(**options):
        result = ev.regress(study, on="surprise_pct", **options)
        return result.coefficients.loc["surprise_pct"], result

    (raw, untamed), (slope, tamed) = fit(), fit(winsorize=0.05)
    assert raw["coefficient"] < 0 and raw["pvalue"] > 0.05
    assert "a few observations" in untamed.cautions[0] and not tamed.cautions
    assert not any("widened" in note for note in tamed.notes)
    largest = events.loc[events["surprise_pct"].idxmax()]
    assert (largest["security"], f"{largest['date']:%Y-%m}") == ("XOM", "2020-05")
    floor, ceiling = events["surprise_pct"].quantile([0.05, 0.95])
    intercept = tamed.coefficients.loc["intercept", "coefficient"]
    lighter, heavier = (10 * fit(winsorize=share)[0]["coefficient"] for share in (0.025, 0.1))
    assert all(fit(winsorize=share)[0]["pvalue"] < 0.001 for share in (0.025, 0.1))
    classical = fit(winsorize=0.05, errors="classical")[0]["t"]
    groups = ev.regress(study, on="news")
    to_good, to_bad = groups.coefficients["coefficient"][["intercept", "news: bad news"]]
    assert [to_good, to_good + to_bad] == pytest.approx([good.car().mean(), bad.car().mean()])
    options = {"surprise": "surprise_pct", "winsorize": 0.05}
    daily = ev.event_regression(study, (-5, 5), **options).daily
    naive = ev.event_regression(study, (-5, 5), variance="none", **options).daily.loc[0]
    day_0, whole = daily.loc[0], daily.loc[5, "camr"]
    assert naive["amr"] == pytest.approx(day_0["amr"]) and (daily.loc[2:, "amr_p"] > 0.05).all()
    assert naive["amr_t"] / day_0["amr_t"] == pytest.approx(day_0["variance_factor"] ** 0.5)
    return [
        f"surprise in May 2020 is {num(largest['surprise_pct'], 0)}%",
        f"between {num(floor, 0)}% and +{num(ceiling, 0)}%",
        f"add {pct(10 * slope['coefficient'])} to the three-day CAR",
        f"with t = {num(slope['t'], 1)}",
        f"intercept is {pct(intercept)}",
        f"R² is {pct(tamed.r_squared, 1)}",
        f"are worth {pct(10 * day_0['amr'])} on day 0",
        f"{pct(10 * whole)} over all eleven days",
        f"intercept is {pct(intercept)} and the slope {pct(slope['coefficient'], 3)}",
        f"beat the forecast by about {num(-intercept / slope['coefficient'], 1)}%",
        f"is {pct(lighter)} when 2.5% of each tail is pulled in",
        f"{pct(heavier)} when 10% is",
        f"raise t from {num(slope['t'], 1)} to {num(classical, 1)}",
        f"intercept, {signed(to_good)}",
        f"Adding the coefficient of bad news, {signed(to_bad)}",
        f"gives its CAAR of {signed(to_good + to_bad)}",
        f"R² of {pct(groups.r_squared, 1)} beats the line's {pct(tamed.r_squared, 1)}",
        f"t leaps from {num(day_0['amr_t'], 1)} to {num(naive['amr_t'], 1)}",
        f"is {num(day_0['variance_factor'], 1)} times the usual one",
    ]
