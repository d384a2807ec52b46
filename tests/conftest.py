import os
from pathlib import Path

import pytest

import evwidgets as ev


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
