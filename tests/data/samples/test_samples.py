import pytest

from evwidgets.core.support.errors import InputError
from evwidgets.data.samples.catalog import FOLDER, SAMPLES, load_sample


@pytest.mark.parametrize(
    ("name", "count"), [("earnings", 1214), ("vaccine_day", 20), ("vioxx", 1), ("simulated", 240)]
)
def test_every_event_has_its_prices(name, count):
    events, data = load_sample(name)
    assert len(events) == count
    assert events["date"].dtype.kind == "M"
    assert set(events["security"]) <= set(data.returns) - set(data.benchmarks)
    assert SAMPLES[name].by in (None, *events)
    assert data.benchmarks[0] == SAMPLES[name].market


def test_merck_fell_as_the_news_reported():
    _, data = load_sample("vioxx")
    assert data.returns.shape[1] == 26
    assert data.returns.loc["2004-09-30", "MRK"] == pytest.approx(-0.268, abs=5e-4)


def test_the_terms_travel_with_the_data():
    assert "survivors" in " ".join(load_sample("vioxx")[1].notes)
    assert "LICENSE-skfolio" in (FOLDER / "NOTICE").read_text()
    assert (FOLDER / "LICENSE-skfolio").exists()


def test_an_unknown_name_lists_the_samples():
    with pytest.raises(InputError, match="earnings, vaccine_day, vioxx"):
        load_sample("../pyproject")
