import os
import re
from pathlib import Path

import pytest

import evwidgets as ev
from tests.offline import stay_offline

# Whole programs, servers and long simulations. `make test` leaves them to the other test targets.
SLOW = re.compile(
    r"notebooks/|test_manuals|test_examples_run|test_unusual_studies|test_audit|test_size_"
    r"|_their_size|_its_size|test_false_alarms_match|test_the_wheel|test_the_cache_moves"
    r"|test_any_executor|test_every_model_and_test|test_long_run_size|test_compilation"
    r"|test_a_server_refuses|test_only_pages_are_served|test_ctrl_c_while|test_any_changes_are"
    r"|test_odd_files_of_any|test_every_model_gives|test_every_panel_copes|test_simulate\.py"
)
# In the browser, those that repeat under JupyterLab what they have done under Voilà.
REPEATED = re.compile(r"\[lab]")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if (REPEATED if "browser/" in item.nodeid else SLOW).search(item.nodeid):
            item.add_marker(pytest.mark.slow)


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
