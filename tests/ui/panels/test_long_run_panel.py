from benchmarks.audit.designs import monthly_study
from evwidgets import ui
from evwidgets.ui.state import State


def test_further_methods_join_the_document_and_can_be_undone():
    state = State(monthly_study(0, 50))
    panel = ui.LongRun(state)
    panel.further.value = ("rats",)
    assert panel.view.value == "rats"
    assert state.analyses == [panel.result]
    assert len(panel.result.rats.months) == 12
    reopened = ui.LongRun(State(state.study))
    assert reopened.further.value == ("rats",)
    state.undo()
    assert (panel.view.value, panel.further.value, panel.result.rats) == ("returns", (), None)
