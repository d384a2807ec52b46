"""What must hold for every test in the registry."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import evwidgets as ev
from evwidgets.core.models.registry import MODELS
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.significance.registry import TESTS
from tests.core import markets
from tests.core.markets import study

R = markets.returns(30)
GAPPY = markets.with_gaps(R, 0.01)
EVENTS = markets.scattered(R, 60, last=130)
STUDY = study(EVENTS, GAPPY, missing="keep")
WINDOWS = [(0, 0), (-2, 2)]


def results(found, **options):
    table = found.table(WINDOWS, list(TESTS), **options)
    return table.set_index(["test", "start"])[["n", "statistic", "pvalue"]]


def assert_same_results(found, expected=STUDY):
    assert results(expected).notna().all(axis=None)
    pd.testing.assert_frame_equal(results(found), results(expected), rtol=1e-7)


def test_the_order_of_events_does_not_matter():
    assert_same_results(study(EVENTS.sample(frac=1, random_state=0), GAPPY, missing="keep"))


def test_names_and_the_order_of_series_do_not_matter():
    table = GAPPY.iloc[:, ::-1].rename(columns=lambda name: name[::-1])
    assert_same_results(
        study(EVENTS.assign(security=EVENTS["security"].str[::-1]), table, missing="keep")
    )


def test_the_scale_of_returns_does_not_matter():
    assert_same_results(study(EVENTS, GAPPY / 1000, missing="keep"))


@pytest.mark.parametrize("model", ["market", "mean", "raw"])
def test_the_currency_of_prices_on_a_coarse_grid_does_not_matter(model):
    ticks = (markets.prices(R) / 2).round().assign(M=markets.prices(R)["M"])
    tables = [
        results(study(EVENTS, ev.MarketData.from_prices(unit * ticks), model=model))
        for unit in (1, 0.37)
    ]
    pd.testing.assert_frame_equal(*tables, rtol=1e-7)


def test_a_subset_equals_a_study_of_those_events():
    chosen = EVENTS.index % 3 > 0
    subset = STUDY.subset(chosen)
    assert subset.estimates is STUDY.estimates
    assert markets.causes(subset) == ["switched off"] * 20
    assert_same_results(subset, study(EVENTS[chosen], GAPPY, missing="keep"))


def test_keep_equals_a_study_of_the_events_that_are_complete():
    complete = STUDY.car((-2, 2)).notna()
    assert not complete.all()
    alone = study(EVENTS[complete], GAPPY, missing="keep")
    pd.testing.assert_frame_equal(results(STUDY).xs(-2, level=1), results(alone).xs(-2, level=1))


def test_only_the_tests_that_resample_depend_on_the_seed():
    changed = (results(STUDY, seed=1) != results(STUDY)).any(axis=1)
    assert set(changed[changed].index.get_level_values("test")) == {
        "bootstrap",
        "median",
        "median_standardized",
    }
    assert results(STUDY, seed=1).equals(results(study(EVENTS, GAPPY, missing="keep"), seed=1))


@pytest.mark.parametrize("key", TESTS)
def test_cohorts_side_by_side_equal_cohorts_one_by_one(key):
    whole = study(EVENTS, GAPPY, missing="zero").evidence().cohort
    events = np.random.default_rng(0).permutation(whole.events).reshape(2, 2, 15)
    for days in (slice(5, 6), slice(3, 8)):
        batch = TESTS[key](Evidence(replace(whole, events=events), days))
        pvalues = batch.distribution.pvalue(batch.value)
        for place in np.ndindex(2, 2):
            alone = TESTS[key](Evidence(replace(whole, events=events[place]), days))
            expected = [alone.value, alone.distribution.pvalue(alone.value)]
            assert_allclose([batch.value[place], pvalues[place]], expected, equal_nan=False)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_a_band_leaves_out_zero_exactly_when_its_test_rejects(alternative):
    banded = [key for key in TESTS if not np.isnan(STUDY.test(key).interval[0])]
    assert {"cross_sectional", "j1", "patell", "bmp_kp", "wls"} <= set(banded)
    for key in banded:
        daily = STUDY.daily(key, level=0.4, alternative=alternative)
        excluded = (daily["caar_lower"] > 0) | (daily["caar_upper"] < 0)
        assert (excluded == (daily["caar_p"] < 0.4)).all()
        if (p := STUDY.test(key, alternative=alternative).pvalue) < 0.5:
            interval = STUDY.test(key, alternative=alternative, level=p).interval
            assert np.abs(interval).min() < 1e-10


@pytest.fixture(scope="module")
def data_for_every_model():
    table = markets.with_french(markets.with_gaps(R, 0.02))
    values = markets.prices(R.drop(columns="M"))
    return ev.MarketData.from_returns(
        table, market_value=values, characteristics={"sector": values[:1] * 0}
    )


def assert_number_or_reason(found):
    table = found.table([(0, 0), found.settings.window], list(TESTS))
    refused = table["reason"].notna()
    assert (np.isfinite(table["statistic"]) == ~refused).all()
    assert (table["pvalue"].between(0, 1) == ~refused).all()
    assert len(found.daily()) and len(found.diagnostics()) == len(found.events) and repr(found)
    return table


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("count", "missing"), [(16, "keep"), (16, "zero"), (2, "zero"), (1, "zero")]
)
def test_every_model_and_test_give_a_number_or_a_reason(
    data_for_every_model, model, count, missing
):
    options = {"model": model, "missing": missing, "estimation": (-99, -6), "window": (-3, 3)}
    found = study(EVENTS[:count], data_for_every_model, **options)
    assert len(found.events) == count
    table = assert_number_or_reason(found)
    answered = set(table.dropna(subset="pvalue")["test"])
    applicable = {key for key, test in TESTS.items() if test.min_events <= count}
    assert applicable - answered <= {"traditional", "jackknife"}


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (R, {"model": "market_adjusted", "estimation": None}),
        (R, {"estimation": (-8, -6)}),
        (R, {"model": "mean", "estimation": (-7, -6)}),
        (R, {"window": (0, 0)}),
        (R * 0, {"model": "raw", "estimation": None}),
        (R.where(R.abs() > 0.03, 0), {"model": "raw"}),
        (R.assign(**{f"S{i}": R["S0"] for i in range(30)}), {}),
        (markets.with_gaps(R, 0.6), {"missing": "keep", "min_observations": 3}),
    ],
    ids=[
        "no history",
        "three days",
        "two days",
        "one event day",
        "flat",
        "stale",
        "twins",
        "sparse",
    ],
)
def test_degenerate_data_give_a_number_or_a_reason(table, options):
    given = EVENTS.drop_duplicates("security").assign(date=R.index[100])
    assert_number_or_reason(study(given, table, **options))
