import io

import pandas as pd
import pytest

from evwidgets.report import export
from evwidgets.ui.shell.exports import Exports
from evwidgets.ui.state import State
from tests.report import made_up


@pytest.fixture
def drawer():
    return Exports(State(made_up.study()))


def click(offer):
    """The replies to the browser's requests, and the file."""
    replies, content = [], []
    offer.button.send = lambda reply, buffers=(): (replies.append(reply), content.extend(buffers))
    offer.button._receive(None, {"step": "start", "transfer": "a", "id": 1}, [])
    if "name" in replies[0]:
        offer.button._receive(None, {"step": "chunk", "transfer": "a", "id": 2}, [])
    return replies, b"".join(content)


def test_the_choices_reach_the_files(drawer):
    drawer.parts.value, drawer.rows.value = ("sample",), "long"
    _, word = click(drawer.offers[".docx"])
    assert [table.caption for table in made_up.word_tables(word)] == ["Table 1. Sample selection"]
    replies, flat = click(drawer.offers[".csv"])
    assert replies[0]["name"] == "event_study_long.csv"
    assert len(pd.read_csv(io.BytesIO(flat))) == 17 * 11


def test_a_refusal_appears_under_the_button(drawer):
    drawer.parts.value = ()
    [reply], _ = click(drawer.offers[".docx"])
    assert "Choose at least one" in reply["error"]


def test_cancel_stops_the_writing_and_frees_the_button(drawer, monkeypatch):
    offer, real, finished = drawer.offers[".docx"], export.to_bytes, []

    def cancelled(*arguments, **keywords):
        offer.cancel()
        finished.append(real(*arguments, **keywords))

    monkeypatch.setattr(export, "to_bytes", cancelled)
    assert click(offer) == ([{"error": "", "id": 1}], b"")
    assert not finished and not offer.job.running
