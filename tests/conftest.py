import os
from pathlib import Path

import pytest

import evwidgets as ev
from tests.offline import stay_offline


@pytest.fixture(scope="session", autouse=True)
def refused_hosts():
    with pytest.MonkeyPatch.context() as patch:
        yield stay_offline(patch.setattr)


@pytest.fixture(autouse=True)
def offline(refused_hosts):
    """Fails a test that tries a connection or a name look-up beyond loopback."""
    yield
    tried, refused_hosts[:] = list(refused_hosts), []
    assert not tried, f"The test tried to reach {tried}"


@pytest.fixture(scope="session")
def external():
    """The folder that holds `reference/` and `user-files/`, which may not be redistributed."""
    folder = os.environ.get("EVWIDGETS_EXTERNAL_DATA")
    if not folder:
        pytest.skip("EVWIDGETS_EXTERNAL_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def earnings():
    return ev.event_study(*ev.load_sample("earnings"), market="SP500")


@pytest.fixture
def services(tmp_path, monkeypatch):
    """The stand-in for Yahoo, French's library and the SEC, with an empty cache."""
    from tests.stand_in import StandIn

    monkeypatch.delenv("EVWIDGETS_DOWNLOADS", raising=False)
    monkeypatch.setattr("evwidgets.data.online.edgar.PER_SECOND", 1000)
    return StandIn().install(tmp_path, monkeypatch.setattr)
