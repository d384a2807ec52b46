from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import evwidgets as ev
from tests.analysis.long_run.long_run_market import (
    LOADINGS,
    generated_market,
    random_events,
    study_of,
)

DATES = pd.date_range("2000-01-31", periods=5, freq="ME")


@pytest.fixture(scope="module")
def market():
    return generated_market(0, firms=300, months=160, factors=True)


@pytest.fixture(scope="module")
def events(market):
    return random_events(market, 80, 0, first=70)


def small_study(returns, sizes):
    """Firm A has an event in the first month. The others' returns follow it."""
    frame = pd.DataFrame({name: [0, *values, 0] for name, values in returns.items()}, DATES)
    frame = frame.where(frame.notna().cummin()).assign(Index=0.01)
    value = pd.DataFrame(dict(zip(returns, sizes, strict=True)), DATES)
    events = pd.DataFrame({"security": ["A"], "date": DATES[:1]})
    return study_of(events, ev.MarketData.from_returns(frame, market_value=value))


def test_against_the_index_equals_the_prices(earnings):
    result = ev.long_run(earnings, horizon=24)
    closes = earnings.data.prices.resample("ME").last().to_period("M")
    growth = closes.shift(-24) / closes
    months = earnings.events["day0"].dt.to_period("M")[result.events.index]
    expected = [
        growth.at[month, name] - growth.at[month, "SP500"]
        for month, name in zip(months, result.events["security"], strict=True)
    ]
    assert result.benchmark == "index"
    assert result.events["bhar"].to_numpy() == pytest.approx(expected)
    plain = result.tests.loc[("bhar", "t"), ["statistic", "pvalue"]]
    assert plain.tolist() == pytest.approx(list(stats.ttest_1samp(expected, 0)))
    assert sorted([*result.events.index, *result.excluded.index]) == list(range(1214))
    assert result.excluded["reason"].str.contains("less than 24 months").all()


def test_a_delisted_firm_earns_its_benchmark():
    study = small_study({"A": [0.1, -0.5, np.nan], "B": [0, 0, 0]}, [1, 2])
    result = ev.long_run(study, horizon=3)
    event = result.events.iloc[0]
    assert "cut_short" in result.warnings
    assert event["bhar"] == pytest.approx(1.1 * 0.5 * 1.01 - 1.01**3)
    assert event["car"] == pytest.approx(0.09 - 0.51)
    assert event["months_missing"] == 1


def test_an_index_that_outlasts_the_firms_does_not_delist_them(earnings):
    prices = earnings.data.prices[["KO", "PG", "SP500"]].copy()
    prices.loc["2020":, ["KO", "PG"]] = np.nan
    events = pd.DataFrame({"security": "KO", "date": ["2018-06-01", "2019-06-03", "2021-06-01"]})
    result = ev.long_run(study_of(events, ev.MarketData.from_prices(prices), "SP500"))
    assert result.excluded["reason"].str.startswith("outside the data").tolist() == [True, True]
    assert "survivors" in result.warnings


def test_french_s_market_serves_as_the_index(market, events):
    study = ev.event_study(events, market, model="ff3", estimation=(-40, -2), window=(0, 0))
    found = ev.long_run(study, benchmark="index").events.iloc[0]
    whole = (market.returns["Mkt-RF"] + market.returns["RF"])[market.returns.index > found["date"]]
    assert found["benchmark_return"] == pytest.approx((1 + whole.iloc[:12]).prod() - 1)
    assert ev.risk_change(study).summary.at["beta", "after"] == pytest.approx(1.1, abs=0.25)


def test_a_delisted_control_is_replaced_by_the_next_nearest():
    returns = {"A": [0, 0, 0], "B": [0.1, np.nan, np.nan], "C": [0.5, 0.2, 0.3], "D": [1, 1, 1]}
    study = small_study(returns, [10, 11, 8, 100])
    event = ev.long_run(study, horizon=3, benchmark="matched_firm").events.iloc[0]
    assert (event["control"], event["control_replaced"]) == ("B", True)
    assert event["benchmark_return"] == pytest.approx(1.1 * 1.2 * 1.3 - 1)


def test_a_portfolio_is_not_rebalanced():
    returns = {"A": [0, 0, 0], "B": [1, 1, 0.1], "C": [0, 0, 0.3], "D": [0, -0.5, np.nan]}
    study = small_study(returns, [1, 2, 3, 4])
    paths = ev.long_run(study, horizon=3, benchmark="matched_portfolio").paths
    after_two = (4 + 1 + 0.5) / 3
    expected = [1, 4 / 3, after_two, after_two * (4 * 1.1 + 1 * 1.3) / 5]
    assert 1 + paths["benchmark"].to_numpy() == pytest.approx(expected)


def test_a_price_change_across_a_suspension_counts():
    prices = pd.DataFrame({"A": [10, 10, np.nan, 4, 4], "Index": 1.0}, DATES)
    events = pd.DataFrame({"security": ["A"], "date": DATES[1:2]})
    result = ev.long_run(study_of(events, ev.MarketData.from_prices(prices)), horizon=3)
    assert result.events["bhar"].item() == pytest.approx(-0.6)


def test_the_control_is_the_nearest_firm_without_an_event_nearby(market, events):
    result = ev.long_run(study_of(events, market), horizon=36)
    assert result.benchmark == "matched_firm"
    listed = market.returns.notna() & market.returns.shift(-1).notna()
    size = np.log(market.market_value.shift().fillna(market.market_value))
    for event in result.events.itertuples():
        age = (event.date - events["date"]).dt.days / 30.44
        recent = events["security"][age.between(-36.5, 35.5)]
        known = size.loc[event.date]
        others = known[listed.loc[event.date][known.index]].drop(recent, errors="ignore")
        assert event.control == (others - known[event.security]).abs().idxmin()
    assert "survivors" not in result.warnings


def test_the_balance_table_shows_what_to_match_on(market):
    events = random_events(market, 400, 1)
    past = (1 + market.returns).rolling(12).apply(np.prod, raw=True).shift().rank(axis=1, pct=True)
    winners = events[[past.at[date, name] > 0.8 for name, date in events.to_numpy()]]
    study = study_of(winners, market)
    by_size = ev.long_run(study).balance.loc["past_return"]
    assert by_size["events"] > 0.85
    assert by_size[["population_p", "controls_p"]].max() < 1e-6
    matched = ev.long_run(study, match_on="past_return").balance.loc["past_return"]
    assert matched["controls"] == pytest.approx(matched["events"], abs=0.02)


def test_a_planted_drift_is_recovered():
    market = generated_market(2, firms=900, sigma=0.04, factors=True)
    events = random_events(market, 300, 2).drop_duplicates("security")
    returns = market.returns.copy()
    for name, date in events.to_numpy():
        returns.loc[returns.index[returns.index > date][:12], name] += 0.01
    study = study_of(events, replace(market, returns=returns), market="Mkt-RF")
    exact = study_of(events, study.data)
    for benchmark, estimation in [
        ("index", "before"),
        ("matched_firm", "rolling"),
        ("matched_portfolio", "expanding"),
        ("index", "event"),
    ]:
        chosen = exact if benchmark == "index" else study
        result = ev.long_run(chosen, benchmark=benchmark, model="carhart", estimation=estimation)
        assert result.events["car"].mean() == pytest.approx(0.12, abs=0.03)
        assert (result.tests["pvalue"] < 0.01).all()
        assert result.calendar.tests["mean"].to_numpy() == pytest.approx(0.01, abs=0.003)
        assert (result.calendar.tests["pvalue"] < 0.001).all()
    fitted = ev.long_run(study).calendar.alphas.loc["carhart"]
    assert fitted["alpha"] == pytest.approx(0.01, abs=0.003)
    loadings = fitted[["beta", "beta_SMB", "beta_HML", "beta_Mom"]].tolist()
    assert loadings == pytest.approx(list(LOADINGS.values()), abs=0.1)


@pytest.mark.parametrize("weights", ["equal", "value"])
def test_the_calendar_portfolio_holds_each_firm_once(market, events, weights):
    returns = market.returns
    held = pd.DataFrame(False, returns.index, market.market_value.columns)
    for name, date in events.to_numpy():
        held.loc[held.index[held.index > date][:36], name] = True
    stocks = returns[held.columns].where(held)
    stakes = (market.market_value.shift() if weights == "value" else 1) * stocks.notna()
    y = ((stocks * stakes).sum(axis=1) / stakes.sum(axis=1) - returns["RF"]).dropna()
    x = sm.add_constant(returns.loc[y.index, ["Mkt-RF", "SMB", "HML"]].to_numpy())
    fit = sm.OLS(y.to_numpy(), x).fit(cov_type="HC3", use_t=True)
    result = ev.long_run(study_of(events, market, "Mkt-RF"), horizon=36, weights=weights)
    assert "overlap" in result.warnings
    found = result.calendar.alphas.loc["ff3", ["alpha", "beta_HML", "t", "pvalue"]].tolist()
    assert found == pytest.approx([fit.params[0], fit.params[3], fit.tvalues[0], fit.pvalues[0]])


@pytest.mark.parametrize("scheme", ["before", "event", "rolling", "expanding"])
def test_calendar_abnormal_returns_equal_statsmodels(market, scheme):
    names = market.returns.filter(regex=r"^F\d").dropna(axis=1).columns[:6]
    events = pd.DataFrame({"security": names, "date": market.returns.index[70]})
    result = ev.long_run(study_of(events, market, "Mkt-RF"), estimation=scheme).calendar
    x = sm.add_constant(market.returns[["Mkt-RF", "SMB", "HML"]].to_numpy())
    ar, sar = np.empty((2, 12, 6))
    for (ahead, firm), _ in np.ndenumerate(ar):
        y, now = market.returns[names[firm]].to_numpy() - 0.002, 71 + ahead
        spans = {"before": (10, 70), "event": (71, 131), "rolling": (now - 60, now)}
        rows = np.setdiff1d(np.arange(*spans.get(scheme, (10, now))), 70)
        fit, f = sm.OLS(y[rows], x[rows]).fit(), np.array([0, *x[now, 1:]])
        ar[ahead, firm] = y[now] - f @ fit.params
        variance = fit.scale + (scheme != "event") * f @ fit.cov_params() @ f
        sar[ahead, firm] = ar[ahead, firm] / np.sqrt(variance)
    series = {
        "plain": ar.mean(axis=1),
        "month_standardized": stats.ttest_1samp(ar, 0, axis=1).statistic,
        "firm_standardized": sar.mean(axis=1),
        "doubly_standardized": stats.ttest_1samp(sar, 0, axis=1).statistic,
    }
    for key, values in series.items():
        assert result.tests.at[key, "pvalue"] == pytest.approx(stats.ttest_1samp(values, 0).pvalue)


def test_built_in_factors_line_up_with_the_months(earnings):
    events = pd.DataFrame({"security": ["SP500"], "date": ["2014-12-15"]})
    study = study_of(events, earnings.data, market=None)
    calendar = ev.long_run(study, horizon=60, model="ff3").calendar
    assert calendar.portfolio.index[[0, -1]].astype(str).tolist() == ["2015-01", "2018-11"]
    assert calendar.portfolio.loc["2018-10", "beta"] == pytest.approx(-0.0768)
    assert calendar.alphas.at["ff3", "months"] == 47
    assert calendar.portfolio["excess_return"].corr(calendar.portfolio["beta"]) > 0.98
    assert "November 2018" in " ".join(calendar.notes)


@pytest.mark.parametrize("factors", [[], ["Mkt-RF", "SMB", "HML"]])
@pytest.mark.parametrize("model", ["capm", "ff3"])
def test_each_event_s_named_market_and_rate_are_the_ones_used(market, factors, model):
    firms = market.returns.filter(regex=r"^F\d").dropna(axis=1).iloc[:, :2]
    series = firms.join(market.returns[["Index", *factors]])
    series = series.assign(Other=series["Index"].to_numpy()[::-1], low=0.001, high=0.004)
    events = pd.DataFrame({"security": firms.columns, "date": series.index[[40, 90]]})
    events = events.assign(market=["Index", "Other"], rate=["low", "high"])
    study = ev.event_study(
        events,
        ev.MarketData.from_returns(series),
        model="capm",
        risk_free="rate",
        estimation=(-36, -1),
        window=(0, 0),
    )
    result = ev.long_run(study, model=model)
    held = [series["Index"].iloc[41:53], series["Other"].iloc[91:103]]
    excess = [*(held[0] - 0.001), *(held[1] - 0.004)]
    assert result.calendar.portfolio["beta"].tolist() == pytest.approx(excess)
    assert result.events["benchmark_return"].tolist() == pytest.approx(
        [(1 + months).prod() - 1 for months in held]
    )
    assert ("built-in US" in result.finding) == (model == "ff3" and not factors)


def test_an_event_that_cannot_be_used_still_bars_its_firm_as_a_control():
    returns = {name: [0.01, 0.02, 0.03] for name in "ABC"}
    data = small_study(returns, [10, 11, 100]).data
    events = pd.DataFrame({"security": ["A", "B"], "date": DATES[[0, 3]], "market": ["Index", "?"]})
    result = ev.long_run(study_of(events, data), horizon=3, benchmark="matched_firm")
    assert result.events["control"].tolist() == ["C"]


def test_a_sector_is_matched_by_equality():
    study = small_study({name: [0.01, 0.02, 0.03] for name in "ABCD"}, [10, 11, 50, 100])
    codes = pd.DataFrame({"A": 5, "B": 6, "C": 5, "D": 5}, DATES[-1:], dtype=float)
    study = study_of(study.all_events, replace(study.data, characteristics={"sector": codes}))
    result = ev.long_run(study, horizon=3, benchmark="matched_firm", match_on=["sector", "size"])
    assert result.events["control"].item() == "C"


def test_prices_dated_the_first_end_the_month_before(earnings):
    closes = earnings.data.prices.resample("ME").last()
    events = pd.DataFrame({"security": ["KO", "PG"], "date": ["2010-11-10", "2012-03-20"]})

    def followed(days_later):
        data = ev.MarketData.from_prices(closes.shift(days_later, freq="D"))
        return ev.long_run(study_of(events, replace(data, exact_dates=True), "SP500"))

    at_the_end, on_the_first = followed(0), followed(1)
    pd.testing.assert_frame_equal(on_the_first.events, at_the_end.events)
    pd.testing.assert_frame_equal(on_the_first.calendar.alphas, at_the_end.calendar.alphas)
    assert at_the_end.calendar.alphas.at["ff3", "months"] == 24
    assert "mid-month" in followed(15).calendar.alphas.at["ff3", "reason"]


def test_events_without_daily_history_are_followed(earnings):
    events = pd.DataFrame(
        {"security": ["KO", "PG", "??"], "date": ["1990-03-05", *["2000-03-06"] * 2]}
    )
    study = ev.event_study(events, earnings.data, market="SP500")
    result = ev.long_run(study)
    assert (len(study.events), len(result.events), result.recovered) == (1, 2, 1)
    assert result.excluded["reason"].item().startswith("unknown security")
    assert result.calendar.excluded["security"].item() == "KO"
    matched = ev.long_run(study, benchmark="matched_firm")
    assert matched.excluded.at[0, "reason"].startswith("nothing to match on")


def test_a_group_keeps_to_its_own_events(earnings):
    result = ev.long_run(earnings.groups("news")["bad news"])
    assert set(result.events["news"]) == {"bad news"}


def test_the_samples_draw_their_warnings(earnings):
    assert list(ev.long_run(earnings).warnings) == ["survivors", "small_universe", "overlap"]
    spaced = ev.long_run(earnings, drop_overlaps=True)
    assert "overlap" not in spaced.warnings
    gaps = spaced.events["month"].array.asi8
    assert pd.Series(gaps).groupby(spaced.events["security"].to_numpy()).diff().min() == 12
    vaccine = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500")
    result = ev.long_run(vaccine, benchmark="matched_firm")
    assert "0 firms" in result.warnings["small_universe"]
    assert "the index is the benchmark instead" in result.warnings["small_universe"]
    assert result.events["control"].isna().all()
    assert not len(result.pseudo_portfolios)
    assert "20 of 20" in result.warnings["clustering"]
    assert result.cautions == tuple(result.warnings.values())


def test_order_labels_and_units_change_nothing(market, events):
    first = ev.long_run(study_of(events, market), benchmark="matched_portfolio")
    shuffled = events.sample(frac=1, random_state=1).set_axis(["same"] * len(events))
    rescaled = replace(market, market_value=market.market_value * 1e6)
    second = ev.long_run(study_of(shuffled, rescaled), benchmark="matched_portfolio")
    pd.testing.assert_frame_equal(first.tests, second.tests)
    pd.testing.assert_frame_equal(first.calendar.tests, second.calendar.tests)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 61}, "from 1 to 60"),
        ({"horizon": 36}, "No event can be followed for 36 months.*they end less than"),
        ({"resamples": 10**9}, "from 99 to 99,999"),
        ({"further": "bhar"}, "standardized, rats"),
        ({"instruments": "SP500"}, "Only the conditional alpha"),
        ({"further": "conditional", "instruments": "ABCDEF"}, "instrument"),
        ({"further": "conditional", "instruments": list("ABCDEF")}, "up to 5"),
        ({"benchmark": "peers"}, "index, matched_firm"),
        ({"match_on": "size"}, "need market values"),
        ({"match_on": "age"}, "past_return, volatility"),
        ({"weights": "value"}, "need market values"),
        ({"model": "carhart"}, "Momentum Factor"),
        ({"estimation": "after"}, "before, event"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises(ev.InputError, match=message):
        ev.long_run(ev.event_study(*ev.load_sample("vaccine_day"), market="SP500"), **options)


def test_the_built_in_factors_are_those_that_arch_loads():
    from arch.data import frenchdata

    from evwidgets.analysis.long_run.factors import _french

    assert np.array_equal(_french(), frenchdata.load() / 100)
    assert list(_french().index[[0, -1]].astype(str)) == ["1926-07", "2018-11"]
