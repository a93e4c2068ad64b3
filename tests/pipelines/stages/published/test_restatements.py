"""Restatement records, previews, closures and the correction window."""

import pytest

from tests.support.hand_market import DAYS, DEFINITION, PUBLISHED, QUOTES_HEADER, SERIES, SERIES_HEADER
from tests.support.versa import BASKET, day, define, series

# Halves the call's mid on 7 March, which adds 0.2 to that level and takes 0.0002 off the next.
CORRECTION = QUOTES_HEADER + "2024-03-07,NDXP,2024-03-08,20100,C,100,101\n"
CAUSE = "load 3 (fix.csv): NDXP 2024-03-08 20100 C mid of 2024-03-07 from 201 to 100.5"


def published(user, keys=""):
    user.hand_market(keys=keys).ok("run", "HAND", "--direct")
    return user


def tracker(user, closes=(10, 11, 12, 13, 14), **keys):
    """Its level is ten times the close."""
    define(user, BASKET, constituents=[{"symbol": "A", "weight": 1}], **keys).load(series(A=closes))
    user.ok("run", "HAND", "--direct")
    return user


def levels(user, ticker="HAND"):
    return [float(row["level"]) for row in user.published_rows(ticker)]


def test_a_correction_is_published_with_its_days_levels_difference_and_cause(user):
    published(user).ok("load", user.file(CORRECTION, "fix.csv"))
    user.load(SERIES_HEADER + "2024-03-07,XQC,1\n")
    said = user.ok("run", "HAND", "--direct")
    assert "restated 2 levels from 2024-03-07, by up to +19.7023 bp" in said.err
    assert user.restatements() == [
        ("1", DAYS[2], "101.5110", "101.7110", f"{0.2 / 101.51102 * 1e4:.4f}", CAUSE),
        ("1", DAYS[3], "100.8005", "100.8003", f"{-0.0002 / 100.80048898 * 1e4:.4f}", CAUSE),
    ]


def test_records_add_up_and_name_definitions_withdrawals_and_lower_indices(user):
    define(tracker(user), BASKET, "TOP", constituents=[{"symbol": "HAND", "weight": 0.5}]).ok("run", "--direct")
    user.load(series(3, A=[0]))
    user("run", "--direct")
    user.judge("withdraw", 2)
    user.ok("run", "--direct")
    define(
        user, BASKET, constituents=[{"symbol": "A", "weight": 1}], before={day(1): {"rebalance": {"every": "month"}}}
    )
    user.ok("run", "--direct")
    define(user, BASKET, constituents=[{"symbol": "A", "weight": 1}], base_value=200).ok("run", "--direct")

    rows = user.restatements()
    assert rows[0] == ("1", day(3), "130.0000", "", "", f"load 2 (file2.csv): A close of {day(3)} from 13 to 0")
    assert rows[2] == (
        "2",
        day(3),
        "",
        "130.0000",
        "",
        f"withdrawal 3 (ops: a test), of load 2: A close of {day(3)} from 0 to 13",
    )
    assert rows[4] == ("3", day(0), "100.0000", "200.0000", "10000", "the definition changed in base_value")
    assert [row[0] for row in user.restatements("TOP")] == ["1", "1", "2", "2"]
    assert user.restatements("TOP")[0][5].startswith("a restatement of HAND")
    assert "and 3 publications since restated" in user.ok("verify", "HAND").out


def test_other_decimals_restate_nothing(user):
    published(user).define(DEFINITION + "decimals: 2")
    user.ok("run", "HAND", "--direct")
    assert not (user.home.published / "HAND.restatements.csv").exists()


def test_previews_show_the_effect_and_change_nothing(user):
    user.hand_market().ok("run", "HAND", "--direct", "--to", DAYS[2])
    before = user.home.store.path.read_bytes(), user.published()
    for said in (
        user.ok("load", user.file(CORRECTION), "--preview"),
        user.judge("override", "quote", "NDXP", DAYS[3], 20100, DAYS[2], "--bid", 100, "--ask", 101, "--preview"),
    ):
        text = " ".join(said.out.split())
        assert "2024-03-07 101.5110 101.7110 +19.7023" in text
        assert "would publish 1 new day. Date Level Flags 2024-03-08 100.8003" in text
    assert (user.home.store.path.read_bytes(), user.published()) == before

    user.load(CORRECTION)
    stored = user.home.store.path.read_bytes()
    assert "would restate 1 level from 2024-03-07" in user.ok("run", "HAND", "--preview").out
    assert (user.home.store.path.read_bytes(), user.published()) == (stored, before[1])


def test_a_closure_takes_its_day_out_of_every_index_on_that_exchange(user):
    tracker(user, (10, 20, 10, 20), calendar="XNYS")
    half = [{"symbol": "A", "weight": 0.5}]
    define(user, BASKET, "HALF", constituents=half, calendar="US_BONDS")
    define(user, BASKET, "LONDON", constituents=half, calendar="XLON").ok("run", "--direct")
    user.judge("closure", "nyse", day(2))
    assert f"changed from {day(2)}" in user.status("HALF")["message"]
    user.ok("run", "--direct")
    assert (levels(user, "HALF"), levels(user, "LONDON")) == ([100, 150, 150], [100, 150, 112.5, 168.75])
    assert user.restatements("HALF") == [
        ("1", day(2), "112.5000", "", "", "closure 2 (ops: a test)"),
        ("1", day(3), "168.7500", "150.0000", "-1111.1111", "closure 2 (ops: a test)"),
    ]
    user.ok("verify")
    user.judge("withdraw", 2)
    user.ok("run", "--direct")
    assert levels(user, "HALF") == levels(user, "LONDON")


def test_a_closure_on_a_base_date_is_a_definition_error(user):
    tracker(user).judge("closure", "XNYS", day(0))
    said = user("run", "HAND")
    assert (said.code, "is a declared closure" in said.err) == (2, True)


def test_a_change_within_the_window_needs_no_approval(user):
    tracker(user, correction_window=1).load(series(3, A=[15]))
    user.ok("run", "HAND", "--direct")
    assert levels(user) == [100, 110, 120, 150, 140]


def test_an_older_change_is_held_while_new_days_go_on(user):
    tracker(user, correction_window=1).load(series(1, A=[15, None, None, None, 16]))
    said = user("run", "HAND", "--direct")
    assert (said.code, f"restates levels from {day(1)} lies outside the correction window" in said.err) == (1, True)
    assert (levels(user), user.flags()[-2:]) == ([100, 110, 120, 130, 140, 160], ["", "correction_held"])
    assert user.status()["state"] == "held"
    assert "held until approved" in user("run", "HAND", "--preview").err
    assert "out of date" in user.ok("explain", "HAND", day(1)).err
    user.ok("verify")

    assert "150.0000" in user.judge("approve", "HAND").out
    user.ok("run", "HAND", "--direct")
    assert (levels(user), user.flags()) == ([100, 150, 120, 130, 140, 160], [""] * 6)
    assert user.restatements()[0][5].startswith("load 2")
    user.ok("verify")


def test_an_approval_covers_only_what_was_shown(user):
    tracker(user, correction_window=0).load(series(1, A=[15]))
    user.judge("approve", "HAND")
    user.load(series(1, A=[16]))
    assert user("run", "HAND", "--direct").code == 1
    assert levels(user)[1] == 110


def test_a_rescaled_history_holds_new_days_too_and_undoing_it_ends_the_hold(user):
    tracker(user, correction_window=2).load(series(1, A=[22, 24, 26, 28, 30]))
    assert "so new days wait with it" in user("run", "HAND", "--direct").err
    assert levels(user) == [100, 110, 120, 130, 140]
    user.judge("withdraw", 2)
    user.ok("run", "HAND", "--direct")
    assert user("approve", "HAND", "--reason", "x").code == 2


@pytest.mark.parametrize("change", ["option_root: TYPO", "base_value: 200"])
def test_the_window_also_holds_a_changed_definition(user, change):
    published(user, "correction_window: 1").define(f"{DEFINITION}correction_window: 1\n{change}")
    user.load(SERIES + "2024-03-11,XNDX,1\n")
    assert user("run", "HAND", "--direct").code == 1
    assert user.published() == PUBLISHED


def test_deleting_the_window_is_no_approval(user):
    tracker(user, correction_window=1).load(series(1, A=[15]))
    define(user, BASKET, constituents=[{"symbol": "A", "weight": 1}])
    assert (user("run", "HAND", "--direct").code, levels(user)[1]) == (1, 110)
    user.judge("approve", "HAND")
    user.ok("run", "HAND", "--direct")
    assert levels(user)[1] == 150


def test_a_cause_names_the_withdrawal_and_its_replacement_but_no_new_name(user):
    published(user).define(DEFINITION + "name: Another")
    user.judge("withdraw", 1)
    user.ok("load", user.file(SERIES.replace("25502.5", "25600"), "right.csv"))
    user.ok("run", "HAND", "--direct")
    assert user.restatements()[0][5] == (
        "withdrawal 3 (ops: a test), of load 1, and load 4 (right.csv): XNDX close of 2024-03-07 from 25502.5 to 25600"
    )


def test_published_files_without_a_definition_need_attention(user):
    (published(user).home.definitions / "index.yaml").unlink()
    assert (user("status").code, user.status()["state"]) == (2, "wrong definition")
