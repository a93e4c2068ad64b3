"""Into a team's warehouse, and out of it again."""

from datetime import UTC, datetime

import duckdb
import pytest

from methodologies.errors import DataError
from tests.support.hand_market import DAYS, PUBLISHED, SERIES_HEADER
from tests.support.user import REPOSITORY, User
from warehouse.results.export import EXPORTABLE
from warehouse.storage.team import transfer
from warehouse.tables import migrations


def files(user):
    return {path.name: path.read_bytes() for path in user.home.published.iterdir()}


def test_a_home_moves_with_all_its_history_and_goes_on_as_it_would_have(servers, user, other):
    user.hand_market().ok("run", "HAND", "--direct", "--to", DAYS[2])
    before = datetime.now(UTC).isoformat()
    user.judge("override", "price", "XNDX", DAYS[2], 25250)
    user.load(SERIES_HEADER + "2024-03-07,XQC,1\n")
    user.judge("withdraw", 4)
    user.ok("run", "HAND", "--direct", "--to", DAYS[2])

    def history():
        return [user.ok("export", name).out for name in EXPORTABLE], user.ok("export", "levels", "--as-of", before).out

    was, started_earlier = history(), user.home.warehouse
    servers.adopt(user.home.path)
    assert "move-to-team" in user("run").err
    assert "confirmed 3 levels to the last bit, and 1 publication since restated" in user.ok("move-to-team").out
    assert history() == was
    assert "already" in user.ok("move-to-team").out
    with pytest.raises(DataError, match="is gone"), started_earlier.writing():
        pass

    user.ok("backup", user.folder / "backup.zip")
    other.ok("restore", user.folder / "backup.zip")
    for each in (user, other):
        each.ok("run", "HAND", "--direct")
        each.ok("verify")
    assert (len(user.published_rows()), files(user)) == (4, files(other))

    (user.home.path / "team.yaml").unlink()
    assert "team.yaml is missing" in user("status").err
    assert not (user.home.path / "warehouse.duckdb").exists()


def test_a_move_that_is_cut_short_can_be_repeated_unless_the_file_has_changed(servers, user, monkeypatch):
    user.hand_market()
    servers.adopt(user.home.path)
    with monkeypatch.context() as patch:
        patch.setattr(transfer, "rename", lambda *_: open("/"))  # noqa: PTH123, SIM115
        assert user("move-to-team").code == 1
    settings, file = user.home.path / "team.yaml", user.home.store.path
    text, copied = settings.read_text(), file.read_bytes()

    settings.unlink()
    user.load(SERIES_HEADER + "2024-03-07,A,1\n")
    settings.write_text(text)
    assert "hold different loads" in user("move-to-team").err

    file.write_bytes(copied)
    user.ok("move-to-team")
    assert [load["load_id"] for load in user.table("loads")] == ["1", "2"]


def test_a_backup_is_restored_into_a_teams_home(user, member):
    user.hand_market().ok("run", "HAND", "--direct")
    user.ok("backup", user.folder / "backup.zip")
    member.ok("restore", user.folder / "backup.zip")
    assert (member.published(), member.levels()) == (PUBLISHED, user.levels())


def test_a_database_and_a_lake_go_only_with_each_other(servers, member, other):
    member.hand_market()
    settings = member.home.path / "team.yaml"
    (other.home.path / "team.yaml").write_text(text := settings.read_text())
    assert "catalogue of other files" in other("move-to-team").err

    servers.adopt(member.home.path)
    assert "has no catalogue of them" in member("status").err

    settings.write_text(text)
    member.folder.rename(elsewhere := member.folder.with_name("it's elsewhere"))
    moved = User(elsewhere)
    moved.ok("run", "HAND", "--direct")
    assert moved.published() == PUBLISHED


def test_a_lake_of_an_older_format_is_migrated(member):
    """No release has written one, but the next migration will meet one."""
    with duckdb.connect() as old:
        old.execute((REPOSITORY / "tests/homes/format_1.sql").read_text())
        tables = old.execute("SELECT table_name FROM duckdb_tables()").fetchall()
        rows = {name: old.table(name).to_arrow_table() for (name,) in tables}
    with member.home.warehouse.writing() as connection:
        (lake,) = connection.execute("SELECT value FROM settings WHERE name = 'lake'").fetchone()
        for (name,) in connection.execute(
            "SELECT table_name FROM duckdb_tables() WHERE database_name = 'warehouse'"
        ).fetchall():
            connection.execute(f"DROP TABLE {name}")
    with member.home.warehouse.writing() as connection:
        for name, content in rows.items():
            connection.from_arrow(content).create(name)
        connection.execute("INSERT INTO settings VALUES ('lake', ?)", [lake])

    assert len(member.table("levels")) == rows["levels_history"].num_rows > 0
    assert member.sql("SELECT value FROM settings WHERE name = 'format_version'") == [
        (str(migrations.format_version()),)
    ]
