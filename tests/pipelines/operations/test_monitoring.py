"""`status` for monitoring, the webhook, and one pass over the inbox."""

import json
from datetime import datetime
from pathlib import Path

import pytest

from methodologies.calendars.business_days import NEW_YORK
from tests.support.hand_market import DEFINITION, PUBLISHED, QUOTES, SERIES, SERIES_HEADER, without
from tests.support.versa import BASKET, define, series
from tests.support.webhook import webhook

pytestmark = pytest.mark.slow

NEVER_DUE = "overdue_after_hours: null\n"


@pytest.mark.parametrize(
    ("time", "state", "code"), [("2024-03-11T23:59", "up to date", 0), ("2024-03-12T00:00", "overdue", 1)]
)
def test_a_level_is_overdue_eight_hours_after_its_close(user, monkeypatch, time, state, code):
    user.hand_market().ok("run", "HAND", "--direct")
    monkeypatch.setattr(
        "pipelines.operations.status.now", lambda: datetime.fromisoformat(time).replace(tzinfo=NEW_YORK)
    )
    said = user("status", "--json")
    report = json.loads(said.out)
    (hand,) = (each for each in report["indices"] if each["ticker"] == "HAND")
    assert (said.code, report["needs_attention"], hand["state"]) == (code, bool(code), state)
    assert (hand["level"], hand["overdue_since"]) == ("100.8005", "2024-03-11" if code else None)


def test_a_run_that_fails_or_is_under_way_shows(user, monkeypatch):
    user.hand_market(keys=NEVER_DUE)
    (user.home.published / "HAND.csv").mkdir()
    assert user("run", "HAND", "--direct").code == 1
    assert (user.status()["state"], "Cannot write" in user.status()["message"]) == ("failed", True)
    (user.home.published / "HAND.csv").rmdir()
    user.ok("run", "HAND", "--direct")
    assert (user("status").code, user.published()) == (0, PUBLISHED)

    monkeypatch.setattr("pipelines.operations.status._SECONDS_TO_WAIT_FOR_A_RUN", 0)
    with user.index().exclusively():
        assert user.status()["state"] == "running"
    user.define("ticker: BAD", "bad.yaml")
    assert user("status").code == 2


def test_the_webhook_hears_of_each_change_once_even_if_it_was_down(user, monkeypatch):
    user.hand_market(series=without(SERIES, "03-07,XNDX"), keys=NEVER_DUE)("run", "HAND", "--direct")
    with webhook() as hook:
        for name, value in hook.environment.items():
            monkeypatch.setenv(name, value)
        hook.status = 500
        said = user("status", "--notify")
        assert ("status 500" in said.err, "s3cret" in said.text) == (True, False)
        hook.status = 200
        user("status", "--notify")
        user("status", "--notify")
        user.load(SERIES)
        user.ok("run", "HAND", "--direct")
        user.ok("status", "--notify")
    assert [(call["subject"], call["state"]) for call in hook.calls] == [("HAND", "stopped"), ("HAND", "resolved")]
    assert "no close of XNDX" in hook.calls[0]["text"]


def test_the_inbox_takes_finished_files_only_and_runs_what_they_reach(user, monkeypatch):
    inbox = user.home.inbox
    user.define(DEFINITION + NEVER_DUE)
    define(user, BASKET, "APART", constituents=[{"symbol": "A", "weight": 1}]).load(series(A=[1, 2]))
    (inbox / "vendor").mkdir()
    for name, content in {
        "vendor/s.csv": SERIES,
        "bad.csv": SERIES_HEADER + "x,A,1\n",
        "late.csv.part": SERIES,
    }.items():
        (inbox / name).write_text(content)
    assert "No file" in user.ok("inbox", "--direct").out

    monkeypatch.setenv("ROLLBOOK_INBOX_QUIET", "0")
    with (inbox / "q.csv").open("w") as stalled:
        stalled.write(QUOTES[:77])
        stalled.flush()
        said = user("inbox", "--direct")
        assert (said.code, "bad.csv: refused" in said.err, "q.csv" in said.text) == (1, True, False)
        stalled.write(QUOTES[77:])
    user.ok("inbox", "--direct")

    assert (user.published(), user.levels("APART")) == (PUBLISHED, [])
    assert [path.name for path in inbox.rglob("*") if path.is_file()] == ["late.csv.part"]
    assert [Path(row["path"]).read_text() for row in user.table("loads")[1:]] == [SERIES, QUOTES]
    (refused,) = json.loads(user("status", "--json").out)["refused_files"]
    assert refused["reason"].startswith("line 2, column date")
    (user.home.path / refused["file"]).unlink()
    user.ok("status")


def test_the_inbox_sets_aside_a_reversal_and_a_bad_file_with_the_longest_name(user, monkeypatch):
    monkeypatch.setenv("ROLLBOOK_INBOX_QUIET", "0")
    user.hand_market(keys=NEVER_DUE).load(SERIES_HEADER + "2024-03-07,XNDX,25000\n")
    for name, content in (("again.csv", SERIES), ("same.csv", QUOTES), ("é" * 127, "junk")):
        (user.home.inbox / name).write_text(content)
    assert "`rollbook withdraw 3`" in user("inbox", "--direct").err
    assert len(json.loads(user("status", "--json").out)["refused_files"]) == 2
    assert not list(user.home.inbox.iterdir())
