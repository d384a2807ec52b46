import pandas as pd
import pytest
import requests

import evwidgets as ev
from evwidgets.cli import main
from tests.stand_in import CONTACT, chart


def test_run_downloads_for_a_file_and_the_saved_study_needs_no_more(services, tmp_path, capsys):
    events, saved = tmp_path / "events.csv", str(tmp_path / "a.evstudy")
    events.write_text("ticker,date\nALD,2020-03-16\nGONE,2020-03-16\n")
    flags = ["--model", "ff3", "--window", "-100:60", "-o", saved]
    assert main(["run", str(events), "--download", *flags]) == 0
    said = capsys.readouterr().out
    assert all(w in said for w in ("personal use", "GONE was not downloaded", "--market ^GSPC"))
    services.requests.clear()
    assert main(["run", saved]) == 0 and not services.requests
    assert ev.load(saved).settings.edges == "drop" and len(ev.load(saved).events) == 1


def test_run_finds_events_for_tickers(services, capsys):
    flags = ["--items", "executives", "--start", "2020", "--market", "^SP500TR"]
    assert main(["run", "--tickers", "ALD,BRC.B", "--contact", CONTACT, *flags]) == 0
    assert "4 events used" in capsys.readouterr().err and not services.asked("^GSPC")


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--tickers ALD", "requires --contact"),
        ("--download", "one file of events"),
        ("a.evstudy --download", "one file of events"),
        ("a.csv b.csv --start 2020", "--start needs --download"),
        ("a.csv --download --items cyber", "--items needs --tickers"),
    ],
)
def test_flags_that_do_not_go_together(services, capsys, flags, said):
    assert main(["run", *flags.split()]) == 1
    assert said in capsys.readouterr().err and not services.requests


def test_the_check_tells_each_service_and_the_cache_is_cleared(services, capsys):
    prices = pd.Series([16.98, 19.98], pd.to_datetime(["2019-10-23", "2019-10-24"]))
    services.charts["TSLA"] = chart("TSLA", prices)
    services.files["search"] = {"quotes": [{"symbol": "AAPL", "quoteType": "EQUITY"}]}
    services.files["company_tickers.json"]["0"] = {"cik_str": 3, "ticker": "TSLA", "title": "T"}
    services.add_filings(3, [("2019-10-23 17:25:52", "8-K", "2.02")])
    assert main(["downloads", "--check", "--contact", CONTACT]) == 0
    assert capsys.readouterr().out.count(": works") == 5

    services.charts["TSLA"] = chart("TSLA", prices * [1, 2])
    services.faults["Europe"] = requests.ConnectionError()
    assert main(["downloads", "--check"]) == 1
    said = capsys.readouterr().out
    assert all(words in said for words in ("known values", "no connection", "not checked"))

    assert main(["downloads", "--clear"]) == 0
    services.requests.clear()
    ev.download_market("TSLA", market="TSLA", start="2019-10-23", end="2019-10-24")
    assert services.asked("period1")
