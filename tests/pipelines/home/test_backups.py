"""Analysts' SQL, the snapshot, backup and restore."""

import subprocess
import sys

import pytest

from tests.support.hand_market import DAYS, PUBLISHED, SERIES_HEADER
from tests.support.user import User

NOTEBOOK = """
import duckdb, sys
with duckdb.connect(sys.argv[1], read_only=True) as connection:
    for _ in sys.stdin:
        print(connection.sql("SELECT count(*) FROM levels").fetchall()[0][0], flush=True)
"""


def test_a_notebooks_open_connection_holds_up_no_run(user, monkeypatch):
    monkeypatch.setenv("ROLLBOOK_LOCK_TIMEOUT", "0")
    user.hand_market().ok("run", "HAND", "--direct", "--to", DAYS[1])
    command = [sys.executable, "-c", NOTEBOOK, user.ok("snapshot").out.strip()]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as notebook:

        def count():
            print(file=notebook.stdin, flush=True)
            return notebook.stdout.readline()

        assert count() == "2\n"
        user.ok("run", "HAND", "--direct")
        assert user.ok("sql", "SELECT count(*) AS days FROM levels").out == "days\n4\n"
        assert count() == "2\n"


@pytest.fixture(scope="module")
def used(tmp_path_factory):
    user = User(tmp_path_factory.mktemp("used")).hand_market()
    user.ok("run", "HAND", "--direct")
    user.judge("override", "price", "XNDX", DAYS[2], 25250)
    user.ok("run", "HAND", "--direct")
    user.ok("backup", user.folder / "backup.zip")
    return user


def test_sql_gives_csv_that_holds_no_formula(used):
    said = used.ok("sql", "SELECT date, -close AS close, '=1+1' AS close, NULL AS x FROM series WHERE close = 20400;")
    assert said.out.splitlines()[1] == "2024-03-07,-20400.0,'=1+1,"


@pytest.mark.parametrize(
    "query", ["DELETE FROM loads", "COPY loads TO '{}/HAND.csv'", "SELEC 1", "SELECT 'x'::INT", ""]
)
def test_sql_can_only_read(used, query):
    before = used.published()
    assert used("sql", query.format(used.home.published)).code == 2
    assert (used.published(), used.ok("sql", "SELECT count(*) AS n FROM loads").out) == (before, "n\n3\n")


def test_a_restored_home_has_everything_and_goes_on(used, user):
    user.ok("restore", used.folder / "backup.zip")
    assert (user.results(), user.restatements()) == (used.results(), used.restatements())
    assert user.table("judgements") == used.table("judgements")
    user.ok("verify")
    user.judge("withdraw", 3)
    user.ok("run", "HAND", "--direct")
    assert user.published() == PUBLISHED


def test_neither_command_overwrites_anything(used, user):
    backup = used.folder / "backup.zip"
    user.load(SERIES_HEADER + "2024-03-07,A,1\n")
    assert (used("backup", backup).code, user("restore", backup).code) == (2, 2)
    assert len(user.table("series")) == 1


def test_a_damaged_backup_restores_nothing(used, user):
    whole = (used.folder / "backup.zip").read_bytes()
    for damaged in (whole[:-100], whole[:3000] + b"x" * 50 + whole[3050:]):
        assert "is damaged" in user("restore", user.file(damaged)).err
    assert (list(user.home.definitions.iterdir()), user.table("loads")) == ([], [])
