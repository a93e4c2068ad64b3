"""Kills, a full disk and commands at once, in real processes."""

import itertools
import os
import random
import shutil
import subprocess
from contextlib import contextmanager, suppress

import pytest

from tests.support.hand_market import DAYS, DEFINITION, PUBLISHED, QUOTES, QUOTES_HEADER, SERIES, rows_of_day
from tests.support.killer import killer
from tests.support.user import PROGRAM, User
from tests.support.versa import BASKET, define

pytestmark = pytest.mark.slow

CORRECTION = QUOTES_HEADER + "2024-03-07,NDXP,2024-03-08,20100,C,100,101\n"


def files(user):
    return {path.name: path.read_bytes() for path in user.home.published.glob("*.csv")}


@pytest.fixture(scope="module")
def evening(tmp_path_factory):
    """A home with a correction in its inbox and a new day to publish; and its files before and after."""
    start = User(tmp_path_factory.mktemp("start")).hand_market()
    start.ok("run", "HAND", "--direct", "--to", DAYS[2])
    (start.home.inbox / "fix.csv").write_text(CORRECTION)

    def copy(folder):
        shutil.copytree(start.home.path, folder / "home")
        return User(folder)

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROLLBOOK_INBOX_QUIET", "0")
        undisturbed = copy(tmp_path_factory.mktemp("undisturbed"))
        undisturbed.ok("inbox", "--direct")
        assert len(undisturbed.restatements()) == 1
        yield copy, files(start), files(undisturbed)


def check_is_whole_and_converges(user, before, after):
    for name in after:
        assert files(user).get(name) in (before.get(name), after[name])
    user.ok("inbox", "--direct")
    assert files(user) == after
    assert len(list(user.home.published.iterdir())) == len(after)
    assert user.sql("SELECT count(*), sum(rows) FROM loads") == [(3, 17)]
    assert [path.name for path in user.home.loaded.glob("*/*")] == ["fix.csv"]


def test_a_kill_around_each_commit_and_rename(evening, tmp_path):
    copy, before, after = evening
    with killer() as run:
        for step in itertools.count():
            user = copy(tmp_path / str(step))
            if not run(user.home.path, "inbox", "--direct", step=step):
                break
            check_is_whole_and_converges(user, before, after)
    assert step > 10


def test_kills_at_random_moments_one_after_another(evening, tmp_path):
    (copy, before, after), chance = evening, random.Random(5)
    with killer() as run:
        for trial in range(4):
            user = copy(tmp_path / str(trial))
            for _ in range(3):
                run(user.home.path, "inbox", "--direct", seconds=chance.uniform(0.05, 0.6))
            check_is_whole_and_converges(user, before, after)
    user.ok("verify")


def test_an_interrupted_run_shows_in_status(evening, tmp_path):
    user = evening[0](tmp_path)
    with killer() as run:
        assert run(user.home.path, "run", "HAND", "--direct", step=0)
    assert (user.status()["state"], "interrupted" in user.status()["message"]) == ("failed", True)


@contextmanager
def small_disk(folder):
    folder.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", folder], capture_output=True).returncode:
        pytest.skip("this user cannot mount a small disk")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.mark.parametrize("free", [0, 8, 20, 48, 300])
def test_a_full_disk(evening, tmp_path, free):
    copy, before, after = evening
    with small_disk(tmp_path / "disk") as disk:
        user, filler = copy(disk), disk / "filler"
        with suppress(OSError):
            filler.write_bytes(bytes(24 << 20))
        os.truncate(filler, filler.stat().st_size - free * 1024)
        said = user("inbox", "--direct")
        assert files(user) == after or (said.code, "space" in said.err) == (1, True), said.text
        filler.unlink()
        check_is_whole_and_converges(user, before, after)


def test_loads_runs_judgements_and_readers_at_once_all_succeed(user):
    user.define(DEFINITION)
    define(user, BASKET, "TOP", base_date=DAYS[0], constituents=[{"symbol": "HAND", "weight": 1}])
    user.load(SERIES, *(rows_of_day(QUOTES, day) for day in ("2024-03-04", *DAYS[:2])))
    commands = [
        *(["load", user.file(rows_of_day(QUOTES, DAYS[2]))] for _ in range(2)),
        ["run", "HAND"],
        ["run", "TOP"],
        ["run", "--direct"],
        ["override", "price", "EFFR", DAYS[0], "5", "--reason", "x"],
        ["sql", "SELECT count(*) FROM levels"],
        ["backup", user.folder / "backup.zip"],
    ]
    processes = [subprocess.Popen([PROGRAM, "--home", user.home.path, *command]) for command in commands]
    assert [process.wait() for process in processes] == [0] * len(commands)

    user.load(rows_of_day(QUOTES, DAYS[3]))
    user.ok("run", "--direct")
    assert user.published() == user.published("TOP") == PUBLISHED
    assert user.sql("SELECT count(*) FROM levels_history") == [(8,)]
    assert user.sql("SELECT count(DISTINCT load_id), max(load_id) FROM loads") == [(7, 7)]
