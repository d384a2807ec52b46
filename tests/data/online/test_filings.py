import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.core.support.errors import Caution
from evwidgets.data.online import cache, edgar, filing_times
from evwidgets.data.online.items import filing_link
from evwidgets.report.methods import methods_paragraph
from tests.stand_in import CONTACT, FILINGS, PAGE

RESULTS = sorted(pd.Timestamp(t) for t, form, items in FILINGS if form == "8-K" and "2.02" in items)


def found(tickers="ALD BRC.B", **options):
    return ev.download_events(tickers, **{"contact": CONTACT} | options)


def cautions(events):
    return " ".join(note for note in events.attrs["notes"] if isinstance(note, Caution))


@pytest.mark.parametrize("headers", [None, (404, PAGE)], ids=["by a header", "by the hours"])
def test_times_are_new_yorks_whatever_the_list_has_and_older_pages_count(services, headers):
    services.faults["index-headers"] = headers
    events = found()
    for ticker in ("ALD", "BRC-B"):
        assert events["date"][events["security"] == ticker].tolist() == RESULTS
    assert len(services.asked("index-headers")) == 2 and not cautions(events)


def test_a_zone_that_nothing_settles_is_a_caution(services):
    services.add_filings(11, [("2020-04-22 13:15:00", "8-K", "2.02")])
    services.faults["index-headers"] = (200, PAGE)
    assert "day 0 may be a day late" in cautions(found("ALD"))


def test_kinds_dates_and_links(services):
    events = found("ald", items=["executives", 2.02], start="2020-01-23", end="2020-05-04")
    assert [kind.count(";") for kind in events["kind"]] == [1, 0]
    assert not services.asked("submissions-001")
    link = "https://www.sec.gov/Archives/edgar/data/11/000000001120000003/0000000011-20-000003-index.htm"
    assert events["filing"][0] == filing_link(link) == link
    for other in (f"{link}?x", f"{link}\n", link.replace(".gov", ".gov.invalid"), "javascript:1"):
        assert filing_link(other) is None
    assert len(found("BRC-B", start="2020-01-22", end="2020-01-22")) == 1


def test_the_contact_is_required_and_goes_only_to_the_sec(services, tmp_path):
    for contact in (None, "Your Name"):
        with pytest.raises(ev.InputError, match="name and e-mail"):
            found(contact=contact)
    assert not services.requests
    events = found(contact="Zoë 李\r\nzoe@example.org")
    study = ev.event_study(events, ev.download_market(events))
    for request in services.requests:
        assert (request.headers["User-Agent"] == "Zoe zoe@example.org") == (
            "sec.gov" in request.url
        )
    ev.save(study, tmp_path / "a.evstudy")
    opened = ev.load(tmp_path / "a.evstudy")
    assert "SEC EDGAR on 20" in methods_paragraph(opened, [])
    assert "zoe@" not in str(opened.all_events.attrs)
    assert not any(b"zoe@" in path.read_bytes() for path in cache.folder().iterdir())


def test_the_rate_is_kept_across_downloads(services, monkeypatch):
    monkeypatch.setattr(edgar, "PER_SECOND", 8)
    found("ALD")
    found("BRC-B")
    assert len(services.times) == 7 and services.times[-1] - services.times[0] > 0.5
    assert len({cache.next_turn(8, 0) for _ in range(5)}) == 5


@pytest.mark.parametrize("refusal", [(403, PAGE), (429, b"")])
def test_after_a_refusal_nothing_more_is_asked(services, refusal):
    found("BRC-B")
    services.faults["CIK0000000011"], services.requests = refusal, []
    events = found()
    assert "ALD was not downloaded" in cautions(events) and "ten minutes" in cautions(events)
    assert set(events["security"]) == {"BRC-B"} and len(services.requests) == 1
    with pytest.raises(ev.InputError, match=r"ALD, BRC.B: .* ten minutes"):
        found(refresh=True)
    assert not services.asked("CIK0000000022")


@pytest.mark.parametrize(
    ("part", "fault", "said"),
    [
        ("11.json", (200, PAGE), "a web page"),
        ("11.json", lambda body: (200, body[:99]), "cut short"),
        ("11.json", (200, b'{"filings": []}'), "not understood"),
        ("11.json", lambda b: (200, b.replace(b'"CIK', b'"../CIK')), "not understood"),
        ("11-submissions", (500, PAGE), "ALD from 2019-01-01 to 2019-12-31 are missing"),
    ],
)
def test_one_firms_failure_costs_no_other(services, part, fault, said):
    services.faults[part] = fault
    events = found("ALD BRC-B GONE")
    assert said in cautions(events) and "GONE was not downloaded: it is unknown" in cautions(events)
    assert (events["security"] == "BRC-B").sum() == len(RESULTS)
    services.faults = {}
    assert len(found()) == 2 * len(RESULTS)


def test_no_filing_and_no_such_kind(services):
    with pytest.raises(ev.InputError, match=r"no 8-K filings with item 1.05 for ALD"):
        found(items="cyber")
    with pytest.raises(ev.InputError, match="no kind of news"):
        found(items="gossip")


def test_late_filings_are_a_caution(services):
    services.files["CIK0000000011.json"]["filings"]["recent"]["reportDate"][0] = "2020-07-17"
    assert "1 of the 5 filings came two or more weekdays after" in cautions(found("ALD"))


def test_the_tesla_study(services, external):
    services.add_recorded(external / "replies")
    options = {"session": services.session}
    events = ev.download_events(
        ["TSLA"], items=["2.02"], start="2015-01-01", contact=CONTACT, **options
    )
    data = ev.download_market(events, market="^GSPC", **options)
    study = ev.event_study(events, data, market="^GSPC")
    assert len(events) == len(study.events) == 66
    day0 = pd.Series(study.ar[0].to_numpy(), study.events["day0"])
    assert day0["2019-10-24"] == pytest.approx(0.174848, abs=1e-6)
    assert np.abs(day0).mean() == pytest.approx(0.0563, abs=5e-5)
    assert any("13:00, before the filing of TSLA on 2017-07-03" in n for n in events.attrs["notes"])

    header = (external / "replies/edgar/8-K-index-headers.html").read_bytes()
    assert filing_times.accepted_in(header) == pd.Timestamp("2024-06-03 08:06:02")
    services.faults["index-headers"] = (200, header)  # another firm's settles nothing
    again = found("TSLA", start="2015", refresh=True)
    assert again["date"].equals(events["date"]) and not cautions(again)
