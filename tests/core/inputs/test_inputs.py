import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import evwidgets as ev
from tests.core import markets
from tests.core.markets import study

R = markets.returns()
EVENTS = markets.scattered(R, 6).assign(size=range(6))
PLAIN = study(EVENTS, R)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(list("fedcba")),
        pd.Index([7, 7, 7, 1, 1, 0]),
        pd.Index([np.nan, 1, 2, 3, 4, 5]),
        pd.MultiIndex.from_product([["a", "b"], [1, 2, 3]]),
        pd.DatetimeIndex(EVENTS["date"]),
    ],
)
def test_results_keep_the_events_index(index):
    given = EVENTS.assign(security=["nobody", *EVENTS["security"][1:]], market="M").set_axis(index)
    found = study(given, R)
    assert found.excluded.index.equals(index[:1])
    for table in (found.events, found.ar, found.car(), found.diagnostics(), found.event_tests()):
        assert table.index.equals(index[1:])
    assert_allclose(found.ar, PLAIN.ar[1:])
    assert_allclose(found.subset(given["size"] > 2).ar, PLAIN.ar[3:])
    assert len(found.table(by="size")["group"].unique()) == 5


@pytest.mark.parametrize(
    "changed",
    [
        R[::-1],
        R.astype("Float64"),
        R.astype(object),
        R.convert_dtypes(dtype_backend="pyarrow"),
        R.tz_localize("Asia/Tokyo"),
        R.set_axis(R.index + pd.Timedelta(hours=16)),
        R.set_axis(R.index.date),
        R.set_axis(R.index.strftime("%Y-%m-%d")),
        R.set_axis(R.index.strftime("%Y%m%d").astype(int)),
        R.set_axis(R.index.as_unit("ns")),
        R.to_period("D"),
        R.rename(columns=str.lower),
    ],
)
def test_the_form_of_the_data_does_not_matter(changed):
    assert_allclose(study(EVENTS, changed).ar, PLAIN.ar)


@pytest.mark.parametrize(
    "changed",
    [
        EVENTS.astype("category"),
        EVENTS.astype(object),
        EVENTS.astype(str),
        EVENTS.convert_dtypes(dtype_backend="pyarrow"),
        EVENTS.assign(timing=np.nan, market=np.nan),
        EVENTS.rename(columns={"size": 0}),
    ],
)
def test_the_form_of_the_events_does_not_matter(changed):
    found = study(changed, R)
    assert_allclose(found.ar, PLAIN.ar)
    assert found.events["day0"].equals(PLAIN.events["day0"])


def test_numeric_codes_match_whatever_their_type():
    table = R.rename(columns={"S0": "000001", "S1": 2330})
    given = pd.DataFrame({"security": [1.0, 2330.0], "date": R.index[100]})
    assert_allclose(study(given, table).ar, study(given.assign(security=["S0", "S1"]), R).ar)


def test_a_users_column_is_never_overwritten():
    found = study(EVENTS.assign(beta="mine"), R)
    assert (found.events["beta_input"] == "mine").all()
    assert_allclose(found.events["beta"], PLAIN.events["beta"])


def test_changing_an_input_or_a_result_leaves_the_study_alone():
    table, given = R.copy(), EVENTS.copy()
    found = study(given, table)
    table.iloc[:], given.loc[:, "size"] = 0.0, -1
    for result in (found.ar, found.car(), found.events, found.event_tests()):
        result.iloc[0] = result.iloc[1]
    assert found.events.equals(PLAIN.events)
    assert found.table().equals(PLAIN.table())
    assert found.data.returns.equals(PLAIN.data.returns)


@pytest.mark.parametrize("given", [EVENTS[:0], EVENTS.assign(security="nobody")])
def test_no_usable_event_gives_empty_tables(given):
    found = study(given, R)
    assert found.events.empty and found.ar.empty and found.diagnostics().empty
    assert len(found.excluded) == len(given)
    assert found.table()["reason"].notna().all() and found.daily()["reason"].notna().all()
    assert found.table(by="size").empty and found.compare("size").empty
    assert "event" in found._repr_html_()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "magic"}, "Choose one of"),
        ({"market": "MM"}, "nearest: M"),
        ({"market": None}, "needs a market index"),
        ({"window": (5, -5)}, "ends before"),
        ({"window": (0.5, 2)}, "whole numbers"),
        ({"window": 5}, "whole numbers"),
        ({"window": (-11, 5)}, "overlap"),
        ({"estimation": [(-70, -30), (-30, -11)]}, "overlap"),
        ({"estimation": [(-70, -60), (-50, -40), (20, 30)]}, "two parts"),
        ({"estimation": "long"}, "whole numbers"),
        ({"estimation": None}, "needs an estimation window"),
        ({"estimation": (-(10**9), -11)}, "limit"),
        ({"missing": "fill"}, "drop, zero, keep"),
        ({"returns": "difference"}, "need levels"),
        ({"measure": "volume"}, "needs trading volume"),
        ({"min_observations": 61}, "from 1 to 60"),
        ({"min_gap": -1}, "0 or more"),
        ({"close": "4pm"}, "time of day"),
        ({"exclude_other_events": "no"}, "True or False"),
        ({"estimation_mask": R}, "True and False"),
        ({"factors": ["S1"]}, "does not use factors"),
        ({"model": "factor", "factors": 5}, "'5' is not in the data"),
        ({"model": "factor", "factors": "size"}, "names no series"),
        ({"model": "ff3"}, "Kenneth French"),
        ({"risk_free": "bill"}, "risk-free rate 'bill'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ev.InputError, match=message):
        study(EVENTS, R, **options)


def test_too_many_event_days_are_refused():
    many = EVENTS.sample(40_000, replace=True, random_state=0)
    with pytest.raises(ev.InputError, match=r"event-days .* 200,440,000, and the limit is 200,0"):
        study(many, R, estimation=(-5_005, -6), window=(-5, 5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ev.event_study(EVENTS, R), "must be MarketData"),
        (lambda: study([("S0", "2020-06-04")], R), "must be a DataFrame"),
        (lambda: study(EVENTS[["date"]], R), "no column 'security'"),
        (lambda: study(EVENTS.assign(date="04/06/2020"), R), "YYYY-MM-DD"),
        (lambda: study(EVENTS.assign(date=2020), R), "YYYY-MM-DD"),
        (lambda: study(EVENTS.assign(date=43986), R), "YYYY-MM-DD"),
        (lambda: study(EVENTS, R * 100), "percent"),
        (lambda: study(EVENTS, markets.prices(R)), "look like prices"),
        (lambda: study(EVENTS, 1 + R), "gross returns"),
        (lambda: study(EVENTS, R.reset_index(drop=True)), "no date as its index"),
        (lambda: study(EVENTS, pd.concat([R, R])), "more than one row"),
        (lambda: study(EVENTS, R.assign(S0="n/a")), "no number"),
        (lambda: study(EVENTS, R.assign(S0=np.inf)), "infinite"),
        (lambda: ev.MarketData.from_prices(R * np.nan), "empty"),
        (lambda: PLAIN.test("magic"), "Choose one of"),
        (lambda: PLAIN.test("bmp", (-6, 0)), "not inside"),
        (lambda: PLAIN.test("bmp", alternative="up"), "two-sided"),
        (lambda: PLAIN.test("bmp", level=5), "0.05"),
        (lambda: PLAIN.test("bootstrap", seed=-1), "seed"),
        (lambda: PLAIN.table(windows=(0, 1)), "whole numbers"),
        (lambda: PLAIN.table(windows=1), "Give a list"),
        (lambda: PLAIN.table(by="colour"), "no column"),
        (lambda: PLAIN.table(by=["size", "date"]), "no column"),
        (lambda: PLAIN.table(by="security", bins=2), "no numbers"),
        (lambda: PLAIN.table(by="size", bins=["low"]), "Give numbers"),
        (lambda: PLAIN.subset([0, 1, 2, 3, 4, 5]), "True or False"),
        (lambda: PLAIN.subset([True]), "True or False"),
        (lambda: PLAIN.diagnostics(lags=0), "lags"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(ev.InputError, match=message):
        call()


def test_users_text_stays_text_in_html():
    attack = "<script>alert(1)</script>"
    found = study(EVENTS.assign(kind=attack, timing=attack), R).with_view(by="kind", title=attack)
    unusable = study(EVENTS.assign(security=attack), R)
    data = ev.MarketData.from_prices(R.rename(columns={"S0": attack}))
    for shown in (found, unusable, data):
        assert "&lt;script&gt;" in shown._repr_html_()
        assert "<script>" not in shown._repr_html_()


def test_progress_is_reported_and_can_cancel():
    calls, given = [], markets.scattered(R, 600)
    study(given, R, progress=lambda *call: calls.append(call))
    assert calls == sorted(calls) and calls[0] == (0, 600) and calls[-1] == (600, 600)
    with pytest.raises(ZeroDivisionError):
        study(given, R, progress=lambda done, total: 1 / 0)
