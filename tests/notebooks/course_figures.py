"""The figures in the lessons' text, each computed here and set in the words around it.

A function returns its lesson's phrases, and asserts what the lesson claims without a figure.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evwidgets as ev
from evwidgets.core.support.formatting import number as num
from evwidgets.core.support.formatting import percent as pct
from evwidgets.ui import ModelComparison

FIGURES = {}
DAY_0 = (0, 0)


def figures_of(lesson):
    return lambda function: FIGURES.setdefault(lesson, function)


def signed(value, digits=2):
    return pct(value, digits, sign=True)


@cache
def study_of(sample, **settings):
    return ev.event_study(*ev.load_sample(sample), market="SP500", **settings)


def by_news(study):
    groups = study.groups("news")
    return groups["good news"], groups["no news"], groups["bad news"]


def event(study, security, date):
    """An event's fit, with its own test on day 0."""
    events = study.events.join(study.event_tests(DAY_0))
    return events[(events["security"] == security) & (events["date"] == date)].squeeze()


def statistics(study, window, *tests):
    return [study.test(test, window).statistic for test in tests]


def size_with(variance):
    """How often a normal test at 5% rejects if its statistic has this variance, and not 1."""
    return 2 * stats.norm.cdf(stats.norm.ppf(0.025) / variance**0.5)


def lab(tests, **market):
    """The rejection rates that a lesson's simulation lab shows."""
    rates = ev.simulate(n=20, tests=tests, **market).rates
    return rates.pivot(index="test", columns="effect", values="rate")


@figures_of("01-first-study")
def first_study():
    study = study_of("earnings")
    events, (good, none, bad) = study.events, by_news(study)
    assert study.excluded.empty
    one = event(study, "MSFT", "2013-07-18")
    assert one["day0"] == pd.Timestamp("2013-07-19")
    up, flat, down = (group.car().mean() for group in (good, none, bad))
    spread, t = good.car().std(), good.test("cross_sectional").statistic
    pooled = study.test("cross_sectional")
    later = [group.test("cross_sectional", (2, 20)).pvalue for group in (good, none, bad)]
    assert min(later) > 0.05 > max(g.test("cross_sectional").pvalue for g in (good, none, bad))
    early, early_p = bad.car((-20, -2)).mean(), bad.test("cross_sectional", (-20, -2)).pvalue
    assert all(group.ar.mean().abs().idxmax() == 0 for group in (good, none, bad))
    assert 4.5 < -down / up < 5.5
    inferred = (events["timing_source"] == "inferred").mean()
    assert (good.events["surprise_pct"] > 2.5).all() and (bad.events["surprise_pct"] < -2.5).all()
    return [
        f"{len(events):,} announcements by {events['security'].nunique()} large US firms",
        "beat it by more than 2.5%",
        "miss it by more than 2.5%",
        f"{len(good.events)} good, {len(bad.events)} bad and {len(none.events)} with no news",
        f"good news earns {signed(up)} and bad news {signed(down)}",
        f"earn {signed(flat)}",
        f"{pct(len(good.events) / len(events), 0)} of the announcements",
        "an alpha of 0.02% a day and a beta of 1.2",
        "rises by 1.5% while the market rises by 2%",
        f"0.02% + 1.2 × 2% = {pct(0.0002 + 1.2 * 0.02)}",
        f"is {pct(0.015 - 0.0002 - 1.2 * 0.02)}",
        f"is {signed(study.car().mean())}, with t = {num(pooled.statistic)}",
        f"a standard deviation of {pct(spread)}",
        f"is {pct(spread / len(good.events) ** 0.5, 3)}",
        f"mean of {pct(up, 3)} by it gives t = {num(t, 1)}",
        f"only {pct((good.car() > 0).mean(), 0)} of the good-news CARs",
        f"is {pct(early)}, with p = {num(early_p, 3)}",
        f"{pct(inferred, 0)} of these announcements",
    ]


@figures_of("02-normal-returns")
def normal_returns():
    study = study_of("earnings")
    good, _, bad = by_news(study)
    models = ["raw", "mean", "market_adjusted", "market", "scholes_williams"]
    every, of_good, of_bad = (
        ModelComparison(group, models=models).result.table for group in (study, good, bad)
    )
    sd, left, drift = every["sigma"], every["variance_left"], every["caar_event_window"]
    short, long = of_good["caar"][:4], of_good["caar_event_window"][:4]
    assert left["mean"] == pytest.approx(1) and left["scholes_williams"] > left["market"]
    assert (of_good["pvalue"] < 0.001).all() and (of_bad["pvalue"] < 0.001).all()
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


@figures_of("03-significance")
def significance():
    study = study_of("earnings")
    good, _, _ = by_news(study)
    own, earlier = study.event_tests(DAY_0), study.event_tests((-10, -10))
    assert 8.5 < own["t"].var() < 9.5
    tests = ["patell", "cross_sectional", "bmp", "sign", "generalized_sign", "rank"]
    patell, bmp = statistics(good, (-1, 1), "patell", "bmp")
    spread = good.event_tests()["t"].std()
    assert patell / bmp == pytest.approx(spread, rel=0.02)
    assert (study.table([(-1, 1)], tests, by="news")["pvalue"] < 0.01).all()
    firms = study.table([(-1, 1)], ["patell", "bmp"], by="security")
    found = (firms["pvalue"] < 0.05).groupby(firms["test"]).sum()
    calm, wild = (lab(tests, effect=0.01, variance=factor) for factor in (1, 4))
    assert calm[0].between(0.03, 0.07).all() and wild[0].drop(["patell", "rank"]).max() < 0.07
    assert wild[0]["patell"] == pytest.approx(size_with(4), abs=0.04)
    assert (wild[0] - calm[0]).drop(["patell", "rank"]).abs().max() < 0.005
    assert 0.08 < wild[0]["rank"] < 0.2
    assert calm[0.01]["bmp"] > calm[0.01]["cross_sectional"] > wild[0.01]["bmp"]
    assert wild[0.01].idxmax() == "patell"
    skewed = lab(["sign", "generalized_sign"], skew=2)[0]
    assert skewed["sign"] > 0.2 and skewed["generalized_sign"] < 0.07
    return [
        f"a standard deviation of {num(earlier['t'].std())} on day −10",
        f"of {num(own['t'].std())} on day 0",
        f"Patell's statistic is {num(patell)} and BMP's is {num(bmp)}",
        f"The ratio is {num(patell / bmp, 1)}",
        f"standard deviation is {num(spread, 1)}",
        f"{pct(size_with(2), 0)} at twice the variance and {pct(size_with(4), 0)} at four times",
        f"For {found['patell']} of the {len(firms) // 2} firms by Patell's test",
        f"for {found['bmp']} by BMP",
    ]


@figures_of("04-one-date")
def one_date():
    study = study_of("vaccine_day")
    ar, sectors = study.car(DAY_0), study.groups("sector")
    mean = {name: group.car(DAY_0).mean() for name, group in sectors.items()}
    market = study.data.returns.loc["2020-11-09", "SP500"]
    plain, portfolio = (study.test(key, DAY_0) for key in ("cross_sectional", "crude_dependence"))
    patell, adjusted = statistics(study, DAY_0, "patell", "patell_kp")
    health, health_adjusted = statistics(sectors["Health"], DAY_0, "patell", "patell_kp")
    r, health_r = ((patell / adjusted) ** 2 - 1) / 19, ((health / health_adjusted) ** 2 - 1) / 4
    assert health > 1.96 > health_adjusted and len(sectors["Health"].events) == 5
    joint = ev.joint_test(study, DAY_0)
    every, average = joint.tests.loc["H4"], joint.tests.loc["H5"]
    assert every["pvalue"] < 0.001 and every["bootstrap_p"] < 0.05
    rose, fell = ((joint.direction == sign).sum() for sign in (1, -1))
    best, worst = ar.idxmax(), ar.idxmin()
    assert study.events["security"][[best, worst]].tolist() == ["BAC", "BBY"]
    banks, (banks_bmp,) = sectors["Banks"].car(DAY_0), statistics(sectors["Banks"], DAY_0, "bmp")
    tests = ["cross_sectional", "patell", "bmp", "bmp_kp", "crude_dependence"]
    rates = lab(tests, clustering=1, correlation=0.1)[0]
    assert rates[tests[:3]].between(0.2, 0.3).all() and rates[tests[3:]].max() < 0.075
    wild = lab(tests[3:], clustering=1, correlation=0.1, variance=4)[0]
    assert wild["bmp_kp"] < 0.075 and wild["crude_dependence"] == pytest.approx(1 / 3, abs=0.05)
    return [
        "a correlation of 0.1",
        f"is {signed(ar.mean())}",
        f"Best Buy's {signed(ar[worst], 1)} to Bank of America's {signed(ar[best], 1)}",
        f"Banks gained {pct(mean['Banks'], 1)} and energy {pct(mean['Energy'], 1)}",
        f"technology {pct(-mean['Technology'], 1)} and retail {pct(-mean['Retail'], 1)}",
        f"F = {num(every['f'], 1)}, p < 0.001",
        f"{rose} firms rose and {fell} fell significantly",
        f"significant (p = {num(portfolio.pvalue, 3)})",
        f"joint tests (p = {num(average['pvalue'], 3)})",
        f"does not (p = {num(plain.pvalue)})",
        f"rose by {pct(market)}",
        "an average correlation of 0.1",
        f"Twenty firms are worth {num(20 / 2.9, 1)} independent events",
        f"200 are worth {num(200 / 20.9, 1)}",
        f"a size of {pct(size_with(2.9), 0)} with 20 firms and {pct(size_with(20.9), 0)} with 200",
        f"gives {num(portfolio.statistic)} and the cross-sectional t {num(plain.statistic)}",
        f"only {(ar > 0).sum()} of the 20",
        f"falls only from {num(patell)} to {num(adjusted)}",
        f"the average correlation is {num(r)}",
        f"it is {num(health_r)}",
        f"falls from {num(health)} to {num(health_adjusted)}",
        f"BMP is {num(banks_bmp, 0)}",
        f"abnormal returns of {signed(banks.max(), 1)} and {signed(banks.min(), 1)}",
    ]


@figures_of("05-diagnostics-and-garch")
def diagnostics_and_garch():
    ols, garch = study_of("earnings"), study_of("earnings", model="garch")
    checks, filtered = ols.diagnostics(), garch.diagnostics()
    fail, still = ((table.filter(regex="_p$") < 0.05).mean() for table in (checks, filtered))
    kurtosis = checks["kurtosis"].median()
    bank, bank_garch = (event(study, "BAC", "2009-10-16") for study in (ols, garch))
    assert checks.loc[bank.name, "arch_lm_p"] < 0.05 < filtered.loc[bank.name, "arch_lm_p"]
    drug, drug_garch = (event(study, "JNJ", "2020-04-14") for study in (ols, garch))
    assert drug["pvalue"] < 0.05 < drug_garch["pvalue"]
    good, good_garch = (by_news(study)[0] for study in (ols, garch))
    bmp, bmp_garch = (group.test("bmp").statistic for group in (good, good_garch))
    spread = garch.event_tests(DAY_0)["t"].std()
    tomorrow = 0.1 + 0.1 * 5**2 + 0.8 * 1
    later = 1 + 0.9**20 * (tomorrow - 1)
    return [
        f"for {pct(fail['jarque_bera_p'], 0)} of the events",
        f"median kurtosis is {num(kurtosis, 1)}",
        f"ARCH LM fails for {pct(fail['arch_lm_p'], 0)} of the events",
        f"Ljung-Box for {pct(fail['ljung_box_p'], 0)}",
        f"ARCH LM fails for {pct(still['arch_lm_p'], 0)}",
        f"Jarque-Bera still for {pct(still['jarque_bera_p'], 0)}",
        f"a standard error of {pct(bank['standard_error'], 1)}",
        f"GARCH gives {pct(bank_garch['standard_error'], 1)}",
        f"goes from {signed(good.car().mean())} to {signed(good_garch.car().mean())}",
        f"BMP from {num(bmp, 1)} to {num(bmp_garch, 1)}",
        "ω = 0.1, a = 0.1 and b = 0.8",
        f"0.1 + 0.1 × 25 + 0.8 × 1 = {num(tomorrow, 1)}",
        f"a standard deviation of {pct(tomorrow**0.5 / 100)}",
        f"leaves {pct(0.9**20, 0)} of the excess",
        f"the variance is {num(later)}",
        f"the standard deviation {pct(later**0.5 / 100)}",
        f"is about {pct(drug['car'], 0)}",
        f"standard error is {pct(drug['standard_error'], 1)} and t = {num(drug['t'], 1)}",
        f"standard error is {pct(drug_garch['standard_error'], 1)}",
        f"t = {num(drug_garch['t'], 1)}",
        f"a standard deviation of {num(spread, 1)}",
    ]


@figures_of("06-single-firm")
def single_firm():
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


@figures_of("07-power")
def power_and_design():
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
    margin = stats.t.ppf(0.975, len(drift) - 1) * drift.sem()
    low, high = drift.mean() - margin, drift.mean() + margin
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


@figures_of("08-regression")
def regression():
    study = study_of("earnings")
    events, (good, _, bad) = study.events, by_news(study)

    def fit(**options):
        result = ev.regress(study, on="surprise_pct", **options)
        return result.coefficients.loc["surprise_pct"], result

    (raw, _), (slope, tamed) = fit(), fit(winsorize=0.05)
    assert raw["coefficient"] < 0 and raw["pvalue"] > 0.05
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


@figures_of("09-long-run")
def long_run():
    study = study_of("earnings")
    good, _, bad = by_news(study)

    def follow(events=study, **options):
        result = ev.long_run(events, **{"benchmark": "index", **options})
        return result, result.events["bhar"], result.tests.loc["bhar", "t"]

    year, bhar, test = follow()
    firms, index = year.events[["firm_return", "benchmark_return"]].mean()
    after_good, (_, after_bad, bad_test) = follow(good)[1], follow(bad)
    assert bad_test["pvalue"] > 0.05 and after_bad.mean() > after_good.mean()
    against_firms, matched, _ = follow(benchmark="matched_firm")
    matched_test = against_firms.tests.loc["bhar", "sign_flips"]
    assert year.tests.loc[("bhar", "pseudo_portfolio"), "pvalue"] > 0.1
    _, apart, apart_test = follow(drop_overlaps=True)
    _, three_years, _ = follow(horizon=36)
    alpha = year.calendar.alphas.loc["capm"]
    assert "survivors" in year.warnings and "overlap" in year.warnings
    return [
        f"the firms return {pct(firms, 1)} and the index {pct(index, 1)}",
        f"mean BHAR is {signed(bhar.mean(), 1)}, with t = {num(test['statistic'], 1)}",
        f"is {signed(after_good.mean(), 1)} after good news",
        f"{signed(after_bad.mean(), 1)} after bad news",
        f"the BHAR is {signed(matched.mean(), 1)}, with p = {num(matched_test['pvalue'])}",
        "gains 50% in one month and loses 50% in the next",
        f"is 1.5 × 0.5 − 1 = {pct(1.5 * 0.5 - 1, 0)}",
        f"events falls from {len(bhar):,} to {len(apart)}",
        f"t from {num(test['statistic'], 1)} to {num(apart_test['statistic'], 1)}",
        f"the mean is still {signed(apart.mean(), 1)}",
        f"alpha is {pct(alpha['alpha'])} a month, with t = {num(alpha['t'], 1)}",
        f"mean BHAR is {signed(three_years.mean(), 0)}",
        f"the median is {signed(three_years.median(), 0)}",
        f"the skewness is {num(three_years.skew(), 1)}",
    ]


@figures_of("10-variance-breaks")
def variance_breaks():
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
