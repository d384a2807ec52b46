import pytest

from tests.report import made_up


@pytest.fixture(scope="session")
def study():
    return made_up.study()


@pytest.fixture(scope="session")
def hostile():
    return made_up.hostile_study()
