import gc
import os

import pytest
from hypothesis import settings

from tests.support.user import User

os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
for variable in ("ROLLBOOK_HOME", "ROLLBOOK_LOCK_TIMEOUT", "DAGSTER_HOME", "FORCE_COLOR"):
    os.environ.pop(variable, None)

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture
def user(tmp_path):
    return User(tmp_path / "first")


@pytest.fixture
def other(tmp_path):
    """A second home, to compare with."""
    return User(tmp_path / "second")


@pytest.fixture(scope="session")
def servers():
    """Postgres and Redis, for the folders named `team`."""
    from tests.support import team  # needs the `team` extra

    with team.servers() as started:
        yield started


@pytest.fixture
def member(servers, tmp_path):
    """The user of a new team's home."""
    servers.adopt(tmp_path / "team" / "home")
    return User(tmp_path / "team")


def pytest_collection_finish():
    """Spares every later collection the million objects of Dagster, pandas and the rest."""
    gc.freeze()
