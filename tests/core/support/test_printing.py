import io
import sys

import pytest

import evwidgets as ev


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "cp950", "ascii"])
def test_results_print_in_any_code_page(monkeypatch, earnings, encoding):
    study = earnings.with_view(title="盈余 ü", by="news")
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", console)
    for result in (
        study,
        study.test("bmp"),
        ev.regress(study, on="news"),
        ev.power(0.01, 0.02, 50),
    ):
        print(result, flush=True)
    assert "-4.19%" in console.buffer.getvalue().decode(encoding)
