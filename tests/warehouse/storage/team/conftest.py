import pytest

from tests.support import team
from tests.support.user import User


@pytest.fixture(scope="session")
def servers():
    with team.servers() as started:
        yield started


@pytest.fixture
def member(servers, tmp_path):
    """The user of a new team's home."""
    servers.adopt(tmp_path / "team" / "home")
    return User(tmp_path / "team")
