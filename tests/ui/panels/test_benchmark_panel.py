"""The panel that shows a benchmark of other firms."""

import evwidgets as ev
from evwidgets.analysis.registry import answers
from evwidgets.ui import BenchmarkFirms, State


def is_hidden(widget):
    return "ev-hidden" in widget._dom_classes


def test_it_shows_only_under_such_a_model_and_adds_itself_to_exports(tmp_path):
    state = State(ev.event_study(*ev.load_sample("vioxx"), market="SP500"))
    panel = BenchmarkFirms(state)
    assert is_hidden(panel)
    state.set(model="synthetic")
    assert not is_hidden(panel)
    assert "PFE" in panel.members.value
    assert "0.427" in panel.members.value

    assert answers(state.study) == []
    panel.exported.value = True
    saved = ev.load(ev.save(state.study, tmp_path / "a.evstudy"))
    assert "led by PFE" in answers(saved)[0].finding
    state.set(model="market")
    assert not is_hidden(panel)
    panel.exported.value = False
    assert is_hidden(panel)
    assert answers(state.study) == []
