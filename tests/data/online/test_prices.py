"""The real yfinance, against the stand-in."""

import io
import logging
import os
from datetime import date
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
import requests

import evwidgets as ev
from evwidgets.core.support.errors import Caution
from evwidgets.data.online import cache, client, symbols, transport
from evwidgets.report.methods import methods_paragraph
from tests.stand_in import PAGE, chart, prices_of

SPAN = {"start": "2020-01-02", "end": "2020-03-31"}


def events_of(*names, day="2020-03-16"):
    return pd.DataFrame({"security": names, "date": pd.Timestamp(day)})


def cautions(data):
    return " ".join(note for note in data.notes if isinstance(note, Caution))


def test_a_study_equals_that_of_the_same_prices_and_is_saved_with_its_source(services, tmp_path):
    events = events_of("ald", "BRC.B", "GONE")
    data = ev.download_market(events, market="^GSPC", session=services.session)
    study = ev.event_study(events, data, market="^GSPC")
    whole = pd.DataFrame({name: prices_of(name) for name in ("ALD", "BRC-B", "^GSPC")})
    same = ev.event_study(
        events_of("ALD", "BRC-B"), ev.MarketData.from_prices(whole), market="^GSPC"
    )
    np.testing.assert_allclose(study.ar, same.ar)
    assert data.returns.index[0] > pd.Timestamp("2018-11-01")
    assert data.volume["ALD"].min() > 1000
    assert "GONE was not downloaded: it is unknown" in study.excluded["reason"].iloc[0]

    ev.save(study, tmp_path / "a.evstudy")
    services.requests.clear()
    opened = ev.load(tmp_path / "a.evstudy")
    assert not services.requests
    assert f"Yahoo Finance, on {date.today()}" in methods_paragraph(opened, [])
    assert all(word in " ".join(opened.cautions) for word in ("survivors", "dividends", "GONE"))


def test_each_security_gets_its_home_index_unless_another_is_chosen(services):
    events = events_of("ALD", "EIC.DE", "OAK.L", day="2019-10-04")
    data = ev.download_market(events, market={"ald": "^SP500TR"})
    assert data.benchmarks == ("^SP500TR", "^GDAXI", "^FTSE")
    assert "and ^FTSE does not" in cautions(data)
    study = ev.event_study(events, data)
    for row, index in enumerate(data.benchmarks):
        own = pd.DataFrame({name: prices_of(name) for name in (events["security"][row], index)})
        alone = ev.event_study(events[row : row + 1], ev.MarketData.from_prices(own), market=index)
        np.testing.assert_allclose(study.ar.iloc[row], alone.ar.iloc[0])


def test_longer_windows_and_the_events_own_markets_are_fetched(services):
    events = events_of("ALD").assign(market="^FTSE")
    windows = {"estimation": (-500, -101), "window": (-10, 150)}
    study = ev.event_study(events, ev.download_market(events, **windows), **windows)
    assert len(study.events) == 1
    assert "The market is ^FTSE" in methods_paragraph(study, [])


def test_names_and_isins_are_matched_and_told_but_a_gone_ticker_is_not(services):
    events = events_of("Alder", "US0000000001", "eiche", "OAK", "Alder Mining")
    data = ev.download_market(events)
    assert set(data.prices) == {"ALD", "BRC-B", "EIC.DE", "^GSPC", "^GDAXI"}
    assert "“Alder” as ALD (Alder Inc., New York)" in cautions(data)
    assert "The nearest: ALDW" in cautions(data)
    assert list(ev.event_study(events, data).excluded["security"]) == ["OAK", "Alder Mining"]


FAULTS = {
    "rate limit": (429, b"Too Many Requests"),
    "offline": requests.ConnectionError(),
    "timed out": requests.ReadTimeout(),
    "certificate": requests.exceptions.SSLError(),
    "out of service": (503, PAGE),
    "refused the request": (403, PAGE),
    "a web page": (200, PAGE),
    "cut short": lambda body: (200, body[: len(body) // 2]),
    "was cut": requests.exceptions.ChunkedEncodingError(),
    "too large": lambda body: (200, body + b" " * 100_000),
    "not understood": (200, b'{"chart": {"result": [{"meta": {}}], "error": null}}'),
    "another site": (302, b"", {"Location": "https://yahoo.com.invalid/"}),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_failure_has_its_cause_costs_no_other_and_is_alone_fetched_again(
    services, monkeypatch, cause
):
    monkeypatch.setattr(transport, "MAX_REPLY_BYTES", 100_000)
    services.faults["chart/ALD"] = FAULTS[cause]
    data = ev.download_market(["ALD", "RF"], market="RF", **SPAN)
    (note,) = (note for note in data.notes if note.startswith("ALD was not"))
    assert cause in note and isinstance(note, Caution) and list(data.prices) == ["RF"]
    assert all(urlsplit(url).hostname.endswith(".yahoo.com") for url in services.asked(""))
    services.faults, services.requests = {}, []
    assert list(ev.download_market(["ALD", "RF"], market="RF", **SPAN).prices) == ["ALD", "RF"]
    assert not services.asked("chart/RF")


def test_with_no_prices_at_all_each_cause_is_told(services):
    with pytest.raises(ev.InputError, match=r"ALD: .* no prices in that range.* GONE: .*unknown"):
        ev.download_market(["ALD", "GONE"], start="2010", end="2010")


def test_offline_it_gives_up_soon_and_leaves_yfinance_as_it_was(services, caplog):
    import yfinance as yf

    theirs = yf.data.YfData(session=(own := requests.Session()))
    services.faults[""] = requests.ConnectionError()
    with pytest.raises(ev.InputError, match="and 30 more: there is no connection"):
        ev.download_market([f"T{n}" for n in range(40)], **SPAN)
    assert len(services.asked("chart/")) == 6 and not caplog.records
    assert yf.config.debug.hide_exceptions and not logging.getLogger("yfinance").disabled
    assert yf.data.YfData() is theirs and theirs._session is own


def test_a_rate_limit_is_waited_out_with_growing_pauses(services, monkeypatch):
    pauses = []
    monkeypatch.setattr(client.Client, "pause", lambda _, seconds: pauses.append(seconds))
    services.faults = {"chart/ALD": [(429, b"")] * 6, "fc.yahoo": requests.ConnectionError()}
    assert "ALD" in ev.download_market("ALD", **SPAN).prices
    assert len(pauses) == 3 and pauses[0] < pauses[1] < pauses[2]


def test_a_ticker_stays_a_ticker(services):
    bad = ["../../v7/x", "ALD?range=1d", "ALD#", "ALD/..", "A%2FB", "a@b", "..", "ALD\nX"]
    data = ev.download_market([*bad, "RF"], market="RF", **SPAN)
    assert sum("was not downloaded: it is no ticker" in note for note in data.notes) == len(bad)
    assert services.asked("/finance/") == services.asked("/chart/RF?")
    spelt = ["brk.b", "BT.A.L", "VOD.L", "AAPL US Equity", "600000.SH", "M&M.NS"]
    meant = ["BRK-B", "BT-A.L", "VOD.L", "AAPL", "600000.SS", "M&M.NS"]
    assert list(map(symbols.as_ticker, spelt)) == meant
    assert symbols.listed_names("ALD RF, Oak Tree\nald") == ["ALD", "RF", "Oak Tree", "ald"]


def test_an_unfinished_day_is_left_out(services):
    now = pd.Timestamp.now("UTC")
    zone = f"Etc/GMT{now.hour - 12:+d}"  # where it is about noon
    days = pd.date_range(end=now.tz_convert(zone).date(), periods=5)
    for ticker, hours in {"OPEN": 2, "SHUT": -2}.items():
        closes = int(now.timestamp()) + 3600 * hours
        prices = pd.Series([1.0, 2, 3, 4, 5], days)
        services.charts[ticker] = chart(ticker, prices, zone=zone, closes=closes)
    prices = ev.download_market(["OPEN", "SHUT"], market="SHUT", start=days[0]).prices
    assert prices.count().tolist() == [4, 5]


def test_the_cache_serves_is_refreshed_and_cleared_and_never_splices(services, monkeypatch):
    def fetches(**options):
        services.requests.clear()
        data = ev.download_market("ALD", market="ALD", **SPAN | options)
        assert data.prices.index[-1] == pd.Timestamp((SPAN | options)["end"])
        return len(services.asked("period1")), data

    assert [fetches()[0], fetches(end="2020-02-03")[0], fetches(refresh=True)[0]] == [1, 0, 1]
    services.charts["ALD"] = chart("ALD", prices_of("ALD") / 2)
    count, data = fetches(end="2020-06-30")
    assert count == 1 and data.returns["ALD"].abs().max() < 0.1
    (path,) = cache.folder().glob("*.reply")
    path.write_bytes(path.read_bytes()[:-5])
    assert fetches()[0] == 1
    then = path.stat().st_mtime - 3 * cache.DAY
    os.utime(path, (then, then))
    assert f"on {date.fromtimestamp(then)}" in fetches()[1].notes[0]
    monkeypatch.setenv("EVWIDGETS_DOWNLOADS", "1")
    assert f"on {date.today()}" in fetches()[1].notes[0]
    ev.clear_downloads()
    assert fetches()[0] == 1
    monkeypatch.setattr(cache, "folder", lambda: path / "no folder")
    assert fetches()[0] == 1


def test_progress_ends_at_the_total_and_cancels(services):
    seen = []
    ev.download_market(["ALD"], factors="ff3", **SPAN, progress=lambda *both: seen.append(both))
    assert seen[-1] == (3, 3) and seen == sorted(seen)

    def cancel(done, _):
        if done:
            raise io.UnsupportedOperation

    with pytest.raises(io.UnsupportedOperation):
        ev.download_market(["RF", "ALDW"], **SPAN, progress=cancel)
    assert not services.asked("ALDW")


@pytest.mark.parametrize(
    ("tickers", "options", "message"),
    [
        (["ALD"], {}, "needs a start"),
        ([], SPAN, "No ticker"),
        (["ALD"], {"start": "01/02/2020"}, "no date"),
        (["ALD"], {"start": "2021", "end": "2020"}, "before the start"),
        (["ALD"], SPAN | {"market": "S&P 500"}, "no ticker"),
        (["ALD"], SPAN | {"factors": "ff9"}, "Choose one of"),
        (["ALD"], SPAN | {"factors": "ff3", "region": "Mars"}, "Choose one of"),
        ([f"T{n}" for n in range(1001)], SPAN, "at most 1,000"),
    ],
)
def test_bad_input_is_refused_before_any_request(services, tickers, options, message):
    with pytest.raises(ev.InputError, match=message):
        ev.download_market(tickers, **options)
    assert not services.requests


def test_an_open_server_refuses(services, monkeypatch):
    monkeypatch.setenv("EVWIDGETS_DOWNLOADS", "0")
    for download in (ev.download_market, ev.download_events):
        with pytest.raises(ev.InputError, match="--downloads"):
            download(["ALD"], **SPAN)
    assert not services.requests


def test_a_given_session_carries_every_request(services, monkeypatch):
    monkeypatch.setattr(client, "default_session", lambda: None)
    options = {"session": services.session, **SPAN}
    events = ev.download_events("ALD", contact="You you@example.org", **options)
    assert "SMB" in ev.download_market(events, factors="ff3", **options).returns


def test_recorded_replies(services, external):
    services.add_recorded(external / "replies")
    facts = {
        "TSLA": ("2013-05-09", 0.243951),
        "NVDA": ("2021-11-04", 0.120423),
        "MSFT": ("2022-01-13", -0.042323),
        "Apple": ("2020-09-03", -0.080061),
    }
    others = ["WSU.DE", "OCDO.L", "WSKT.JK", "BTC-USD", "EURUSD=X"]
    data = ev.download_market([*facts, *others], market="^GSPC", start="2010")
    for name, (day, value) in facts.items():
        assert data.returns.loc[day, data.names.find(name)] == pytest.approx(value, abs=1e-6)
    assert data.returns["NVDA"].abs().max() == pytest.approx(0.120423, abs=1e-6)
    assert data.prices["TSLA"].count() == 3303 and data.prices[others].count().all()
    assert data.prices.loc["2020-01-02", "OCDO.L"] == 1259.5
