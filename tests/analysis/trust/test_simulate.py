from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evwidgets as ev
from evwidgets.analysis.trust.simulation.batch import Experiment
from evwidgets.analysis.trust.simulation.generated_market import GeneratedMarket
from evwidgets.analysis.trust.simulation.placebo_dates import PlaceboDates
from evwidgets.core.diagnostics.residuals import autocorrelations
from evwidgets.core.settings import Settings
from evwidgets.core.significance.registry import TESTS
from tests.analysis.trust.planted import Market


def size(tests, replications=1000, **options):
    rates = ev.simulate(tests=tests, replications=replications, **options).rates
    return rates.set_index("test")["rate"]


def holds(rate):
    return 0.03 <= rate <= 0.07


def test_doubled_variance_breaks_patell_but_not_bmp():
    rate = size(["patell", "bmp"], variance=2)
    assert rate["patell"] == pytest.approx(2 * stats.norm.sf(1.96 / np.sqrt(2)), abs=0.03)
    assert holds(rate["bmp"])


def test_a_common_date_breaks_bmp_but_not_the_adjusted_tests():
    rate = size(["bmp", "bmp_kp", "crude_dependence"], n=30, clustering=1, correlation=0.1)
    assert rate["bmp"] == pytest.approx(2 * stats.t.sf(2.045 / np.sqrt(3.9 / 0.9), 29), abs=0.04)
    assert holds(rate["bmp_kp"])
    assert holds(rate["crude_dependence"])


def test_skew_biases_the_sign_test_but_not_the_generalized_one():
    # Counts are whole numbers: with 50 events, that alone makes the generalized test's size 6%.
    rate = size(["sign", "generalized_sign"], n=100, skew=1.5)
    assert rate["sign"] > 0.25
    assert holds(rate["generalized_sign"])


def test_an_uncertain_date_costs_power_that_a_wider_window_wins_back():
    def power(**options):
        return size(["j1"], 300, n=20, effect=0.03, **options).iloc[1]

    assert power() > 0.99
    assert power(date_uncertainty=3) < 0.3
    wide = power(date_uncertainty=3, window=(-3, 3))
    assert wide == pytest.approx(ev.power(0.03, 0.02, 20, periods=7), abs=0.08)


def drawn(**faults):
    settings = Settings(market="market", estimation=(-260, -11), window=(-10, 10))
    draw = GeneratedMarket(settings, 50, 0, **faults).draw(np.random.default_rng(0), 20)
    return draw.sample.returns, draw.sample.market()


def test_the_generated_market_has_the_faults_asked_for():
    def shocks(**faults):
        market = GeneratedMarket(Settings(), 50, 0, **faults)
        return market._residuals(np.random.default_rng(0), 40, 500).reshape(-1, 500)

    for faults in ({"fat_tails": 1}, {"skew": -1}, {"skew": 1, "fat_tails": 1}, {"garch": 0.1}):
        values = shocks(**faults)
        assert values.var() == pytest.approx(1, abs=0.02)
        assert stats.skew(values, axis=None) == pytest.approx(faults.get("skew", 0), abs=0.05)
    assert stats.kurtosis(shocks(fat_tails=1), axis=None) == pytest.approx(1, abs=0.1)
    # Bollerslev (1988): the first autocorrelation of squares at weights of 0.1 and 0.85.
    assert autocorrelations(values.reshape(1, -1) ** 2, 1)[0, 0] == pytest.approx(0.179, abs=0.03)

    returns, market = drawn(sigma=0.03)
    assert (returns - market).std() == pytest.approx(0.03, rel=0.05)
    assert np.polyfit(market.ravel(), returns.ravel(), 1)[0] == pytest.approx(1, abs=0.05)
    returns, market = drawn(thin_trading=0.3)
    assert (returns == 0).mean() == pytest.approx(0.3, abs=0.01)
    assert np.polyfit(market.ravel(), returns.ravel(), 1)[0] == pytest.approx(0.7, abs=0.05)


@pytest.mark.parametrize("model", ["market", "scholes_williams", "garch"])
def test_a_replication_equals_a_real_study_with_the_effect_in_its_returns(model):
    market = Market(n=12).on_one_date(0.2)
    market.day0[6:] = [400, 401, 900, 1000, 1100, 1200]
    design = PlaceboDates.of(market.study(model=model), (-1, 1))
    tests = [key for key in TESTS if key not in ("bootstrap", "median", "median_standardized")]
    experiment = Experiment(design, (-1, 1), tuple(tests), (0, 0.02), 1, 0, "two-sided", 3, 5)
    batch = experiment(slice(0, 3))

    time = design.draw(np.random.default_rng([5, 0]), 3).time[24:]
    market.day0[time.security] = time.day0
    market.noise[market.around(0, 0)] += 0.02
    real = market.study(model=model).table([(-1, 1)], tests)
    np.testing.assert_allclose(batch.pvalues[0, 1, :, 2], real["pvalue"], rtol=1e-5)


def test_placebos_keep_securities_and_clusters_and_avoid_real_events():
    market = Market(n=20)
    market.day0[:8] = [800] * 6 + [801, 803]
    market.noise[:500, 9] = np.nan
    market.day0[9] = 1200
    study = market.study()
    design = PlaceboDates.of(study, (-1, 1))
    time = design.draw(np.random.default_rng(0), 300).time
    assert (np.sort(time.security.reshape(300, 20)) == market.firms).all()
    day0 = np.empty((300, 20), dtype=int)
    np.put_along_axis(day0, time.security.reshape(300, 20), time.day0.reshape(300, 20), axis=1)
    assert (day0[:, :8] - day0[:, :1] == market.day0[:8] - 800).all()
    assert np.abs(day0 - market.day0).min() == 22
    assert day0[:, 9].min() >= 500 + 125 + 20
    assert len(np.unique(day0[:, 0])) > 200


def test_the_placebo_check_finds_a_broken_test_and_a_real_effect():
    market = Market(n=20).on_one_date(0.3)
    market.noise[market.around(0, 0)] += 0.12
    study = market.study()
    result = ev.simulate(study, tests=["bmp", "bmp_kp"], replications=499, effect=0.1)
    rates = result.rates.set_index(["effect", "test"])
    assert rates.loc[0, "verdict"].tolist() == ["rejects too often", "holds"]
    assert rates.loc[0.1, "rate"].min() > 0.95
    exact = stats.binomtest(round(499 * rates["rate"].iloc[0]), 499).proportion_ci()
    assert rates[["lower", "upper"]].iloc[0].tolist() == pytest.approx(list(exact))
    row = result.placebo.iloc[0]
    assert row["caar"] == pytest.approx(study.car().mean())
    assert row["pvalue"] == 2 / 500
    assert result.caar.std().iloc[0] == pytest.approx(0.02 * np.sqrt(3 * 6.7 / 20), rel=0.15)
    assert "BMP" in result.section().finding
    assert not result.caution
    market.noise[market.around(-1, 1)] *= 4
    assert "too small" in ev.simulate(market.study(), replications=1).caution
    falling = ev.simulate(study, replications=19, alternative="less")
    assert falling.placebo["pvalue"].iloc[0] == 1


def test_replications_do_not_touch_each_other():
    """With few dates, the same security lands on the same day again and again."""
    market = Market(n=3)
    market.day0[:] = 300
    study = market.study(returns=market.returns[:400], min_gap=100, exclude_other_events=True)
    result = ev.simulate(study, replications=400, tests=["j1"])
    assert result.rates["replications"].tolist() == [400]
    assert not any("could not be fitted" in note for note in result.notes)
    assert "placebos repeat" in result.notes[1]


def test_groups_order_and_random_events():
    market = Market(n=30)
    events = market.events.assign(kind=["a"] * 20 + ["b"] * 10)
    studies = [market.study(table).with_view(by="kind") for table in (events, events[::-1])]
    first, second = (ev.simulate(study, replications=30) for study in studies)
    pd.testing.assert_frame_equal(first.pvalues, second.pvalues)
    means = studies[0].car().groupby(events["kind"]).mean()
    assert first.placebo["caar"].to_dict() == pytest.approx(means.to_dict())
    assert first.placebo["n"].tolist() == [20, 10]

    correlated = Market(n=30).on_one_date(0.3).study()
    assert size(["bmp"], 200, study=correlated, n=20, clustering=1)["bmp"] > 0.35
    assert size(["bmp"], 200, study=correlated, n=40)["bmp"] < 0.1


def test_events_without_room_or_without_a_fit_are_reported():
    market = Market(n=10)
    market.day0[0] = 300
    market.noise[330:, 0] = np.nan
    market.noise[:150, 0] = np.nan
    returns = market.returns
    returns.loc[returns.index[:900], "F1"] = 0.0
    market.day0[1] = 1400
    result = ev.simulate(market.study(returns=returns), replications=50, tests=["bmp"])
    assert result.sizes == {"All events": 9}
    assert result.rates["replications"].tolist() == [50]
    assert "could not be fitted" in result.notes[1]
    assert "1 event of F0" in result.notes[2]

    market.day0[:] = 280
    with pytest.raises(ev.InputError, match="longer price history"):
        ev.simulate(market.study(returns=market.returns[:310]))


def test_a_test_that_does_not_apply_says_why():
    rates = ev.simulate(n=1, tests=["bmp", "j1"], replications=20).rates
    assert rates["reason"].fillna("").tolist() == ["Needs at least 2 events.", ""]
    assert rates["rate"].isna().tolist() == [True, False]


def test_a_model_that_estimates_on_the_event_window():
    options = {"model": "garch_joint", "n": 8, "replications": 3, "tests": ["bmp"]}
    assert ev.simulate(effect=0.1, **options).rates["rate"].iloc[1] == 1
    with pytest.raises(ev.InputError, match="only an effect can be planted"):
        ev.simulate(variance=2, **options)


def test_thinly_traded_securities_have_placebos():
    market = Market(n=20)
    prices = (1 + market.returns).cumprod()
    prices = prices.mask(market.rng.random(prices.shape) < [*[0.35] * 20, 0])
    data = ev.MarketData.from_prices(prices)
    study = ev.event_study(market.events, data, market="M", model="trade_to_trade")
    result = ev.simulate(study, replications=200, tests=["bmp"], effect=0.05)
    assert result.sizes == {"All events": study.test("bmp").n}
    assert result.rates["rate"].tolist() == pytest.approx([0.05, 1], abs=0.04)


def test_overlaps_are_kept_on_a_coarser_calendar():
    market = Market(n=2)
    market.day0[:] = [800, 805]
    prices = (1 + market.returns).cumprod()
    data = ev.MarketData.from_prices(prices.assign(M=prices["M"][::5]))
    study = ev.event_study(market.events, data, market="M", estimation=(-60, -6), window=(-5, 5))
    day0 = PlaceboDates.of(study, (-1, 1)).draw(market.rng, 50).time.day0.reshape(50, 2)
    assert (np.diff(day0) == 5).all()


def test_any_executor_gives_the_same_result():
    distributed = pytest.importorskip("distributed")
    study = Market().study()
    options = {"replications": 120, "tests": ["bmp_kp", "bootstrap"], "effect": 0.01, "seed": 3}
    grid = {"models": ["mean"], "estimations": [(-80, -21)]}
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        # Even without a dashboard the scheduler serves its health, by default on a fixed port.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster) as client, ThreadPoolExecutor(3) as threads:
        for executor in (threads, client.get_executor()):
            for source in (study, None):
                pd.testing.assert_frame_equal(
                    ev.simulate(source, **options, executor=executor).pvalues,
                    ev.simulate(source, **options).pvalues,
                    check_exact=True,
                )
            pd.testing.assert_frame_equal(
                ev.robustness(study, **grid, executor=executor).table,
                ev.robustness(study, **grid).table,
            )
    seeds = [ev.simulate(replications=5, seed=seed).caar for seed in (1, 2)]
    assert not seeds[0].equals(seeds[1])


def test_progress_partial_results_and_cancelling():
    reports, partial = [], []
    result = ev.simulate(
        replications=120, progress=lambda *done: reports.append(done), on_update=partial.append
    )
    reports = list(dict.fromkeys(reports))
    assert reports[0] == (0, 120)
    assert [done for done, _ in reports[1:]] == [each.replications for each in partial]
    assert 0 < partial[0].replications < partial[-1].replications == 120
    pd.testing.assert_frame_equal(partial[0].caar, result.caar[: partial[0].replications])

    class Recording(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            return futures[-1]

    def cancel(done, total):
        if done:
            raise KeyboardInterrupt

    futures = []
    with Recording(1) as executor, pytest.raises(KeyboardInterrupt):
        ev.simulate(replications=3000, progress=cancel, executor=executor)
    assert sum(future.cancelled() for future in futures) >= len(futures) - 5 > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replications": 0}, "replications=0"),
        ({"tests": ["t"]}, "test='t' is not known"),
        ({"effect": "large"}, "effect="),
        ({"clustering": 2}, "from 0 to 1"),
        ({"correlation": 0.2}, "Give clustering too"),
        ({"garch": 0.99}, "garch=0.99"),
        ({"model": "ff3"}, "generated market"),
        ({"executor": 4}, "get_executor"),
        ({"study": "earnings"}, "A study is needed"),
        ({"study": Market, "skew": 1}, "skew cannot be set"),
        ({"study": Market, "n": 60, "clustering": 1}, "as many securities"),
        ({"study": Market, "window": (0, 30)}, "not inside the event window"),
    ],
)
def test_bad_input(options, message):
    if options.get("study") is Market:
        options = {**options, "study": Market().study()}
    with pytest.raises(ev.InputError, match=message):
        ev.simulate(**options)
