import errno
import os

import pytest

from tests.support.hand_market import COVERED_CALL, DAYS, PUBLISHED


def total(rows, column, day):
    return sum(float(row[column]) for row in rows if row["date"] == day)


def test_holdings_add_up_to_the_level_and_rolls_finance_themselves(user):
    user.hand_market().ok("run", "HAND", "--direct")
    holdings, rolls = user.published_rows("HAND.holdings"), user.published_rows("HAND.rolls")
    assert ",".join(holdings[0]) == "date,instrument,symbol,expiry,strike,right,units,price,value,flags"
    assert ",".join(rolls[0]) == "date,action,instrument,symbol,expiry,strike,right,units,price,amount,flags"
    assert [total(holdings, "value", day) for day in DAYS] == pytest.approx(COVERED_CALL)
    assert [total(rolls, "amount", day) for day in DAYS] == pytest.approx([-100, 0, 0, 0])
    assert [(row["action"], row["instrument"], float(row["amount"])) for row in rolls if row["date"] == DAYS[1]] == [
        ("settle", "NDXP 2024-03-06 20000 C", pytest.approx(-0.5)),
        ("sell", "NDXP 2024-03-08 20100 C", pytest.approx(0.2)),
        ("sell", "XNDX", pytest.approx(0.3)),
    ]
    assert DAYS[2] not in {row["date"] for row in rolls}


def test_a_reader_of_the_old_file_reads_all_of_it(user):
    user.hand_market().ok("run", "HAND", "--direct", "--to", DAYS[1])
    old = user.published()
    with (user.home.published / "HAND.csv").open() as reader:
        user.ok("run", "HAND", "--direct")
        assert reader.read() == old
    assert user.published() == PUBLISHED


def test_a_failed_write_leaves_the_old_files_and_the_next_run_publishes(user, monkeypatch):
    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    user.hand_market().ok("run", "HAND", "--direct", "--to", DAYS[1])
    before = {path: path.read_text() for path in user.home.published.iterdir()}
    with monkeypatch.context() as patched:
        patched.setattr(os, "fsync", full_disk)
        said = user("run", "HAND", "--direct")
    assert said.code == 1
    assert "No space left" in said.err
    assert {path: path.read_text() for path in user.home.published.iterdir()} == before
    assert user.status()["state"] == "failed"
    assert f"published through {DAYS[3]}" in user.ok("run", "HAND", "--direct").out
    assert user.published() == PUBLISHED


def test_a_deleted_file_is_restored(user):
    user.hand_market().ok("run", "HAND", "--direct")
    (user.home.published / "HAND.csv").unlink()
    user.ok("run", "HAND")
    assert user.published() == PUBLISHED
