import pytest

import evwidgets as ev
from evwidgets.core.results import summary
from evwidgets.core.support import formatting


def test_the_finding_names_the_column_of_its_bins(earnings):
    finding = summary.finding(earnings.with_view(by="surprise_pct", bins=[2.5]))
    assert "% for surprise_pct above 2.5" in finding


def test_what_rounds_to_zero_has_no_sign():
    effects = [formatting.effect(value, True) for value in (-1e-6, 1e-6, -1e-4)]
    assert effects == ["0.00%", "0.00%", "−0.01%"]


def test_groups_keep_their_order_in_a_subset(earnings):
    few_good = (earnings.events["news"] != "good news") | (earnings.events.index < 10)
    assert list(earnings.subset(few_good).groups("news")) == ["good news", "no news", "bad news"]


@pytest.mark.parametrize("position", [-1, 1214, "AAPL"])
def test_a_position_that_is_no_event_is_refused(earnings, position):
    with pytest.raises(ev.InputError, match="from 0 to 1,213"):
        earnings.without([position])
