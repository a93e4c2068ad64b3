"""Things as they stood, withdrawn loads, and `verify`."""

import csv
import json
from datetime import UTC, datetime

import pytest

from tests.support.hand_market import DAYS, DEFINITION, PUBLISHED, SERIES, SERIES_HEADER, without
from tests.support.user import User
from tests.support.versa import TARGET, define, series

MISTAKE = SERIES_HEADER + "2024-03-07,XNDX,25250\n"


def now():
    return datetime.now(UTC).isoformat()


def rows(said):
    return list(csv.DictReader(said.out.splitlines()))


@pytest.fixture(scope="module")
def life(tmp_path_factory):
    """A mistake is loaded, published and withdrawn; then the definition goes. With the times between."""
    user, times = User(tmp_path_factory.mktemp("life")), [now()]
    for act in (user.hand_market, lambda: user.load(MISTAKE), lambda: user.judge("withdraw", 3)):
        act()
        user.ok("run", "HAND", "--direct")
        times.append(now())
    (user.home.definitions / "index.yaml").unlink()
    return user, times


def test_levels_and_inputs_as_they_stood(life):
    user, times = life

    def value(table, as_of, column):
        found = rows(user.ok("export", table, "--as-of", as_of))
        return [float(row[column]) for row in found if row["date"] == DAYS[2] and row.get("symbol", "XNDX") == "XNDX"]

    assert [value("series", each, "close") for each in times] == [[], [25502.5], [25250], [25502.5]]
    assert [value("levels", each, "level") for each in times[1:]] == [
        [pytest.approx(each)] for each in (101.51102, 100.502, 101.51102)
    ]
    assert [len(rows(user.ok("export", "judgements", "--as-of", each))) for each in times] == [0, 0, 0, 1]


def test_explain_as_it_stood_needs_no_definition_file(life):
    user, times = life
    day = json.loads(user.ok("explain", "HAND", DAYS[2], "--as-of", times[2], "--json").out)
    assert (day["published_level"], day["version"], day["out_of_date"]) == ("100.5020", 2, True)
    assert [source["load_id"] for source in day["sources"]] == [2, 3]
    assert "had published nothing by" in user("explain", "HAND", DAYS[2], "--as-of", times[0]).err
    assert user("explain", "HAND", DAYS[2], "--as-of", "last week").code == 2


def test_a_withdrawn_load_is_kept_and_every_publication_verifies(life):
    user, times = life
    assert user.published() == PUBLISHED
    assert user.sql("SELECT close FROM raw_series WHERE load_id = 3") == [(25250,)]
    assert "HAND: confirmed 4 levels to the last bit, and 2 publications since restated" in user.ok("verify").out
    assert "and 1 publication since" in user.ok("verify", "--as-of", times[2]).out


@pytest.mark.parametrize(
    ("number", "message"), [(9, "no load or judgement 9"), (3, "already"), (4, "cannot be withdrawn")]
)
def test_what_cannot_be_withdrawn(life, number, message):
    said = life[0]("withdraw", number, "--reason", "x")
    assert (said.code, message in said.err) == (2, True)


def test_withdrawing_a_later_row_undoes_the_carry_that_it_allowed_and_it_can_be_loaded_again(user):
    define(user, TARGET).load(series(-1, U=[100, 100]), later := series(2, U=[110]))
    user.ok("run", "HAND", "--direct")
    user.judge("withdraw", 2)
    assert user("run", "HAND", "--direct").code == 1
    assert user.levels() == [100]
    user.load(later)
    user.ok("run", "HAND", "--direct")
    assert user.levels() == [100, 100, 105]


@pytest.mark.parametrize(
    ("tampering", "message"),
    [
        (
            "UPDATE levels_history SET level = level + 1e-12 WHERE date = '2024-03-07'",
            "That of 2024-03-07 is stored as",
        ),
        ("UPDATE raw_series SET close = 25000 WHERE date = '2024-03-06' AND symbol = 'XNDX'", "That of 2024-03-06"),
        ("DELETE FROM raw_series WHERE symbol = 'XQC'", "on 2024-03-06, no close of XQC"),
    ],
)
def test_verify_trusts_neither_stored_levels_nor_marks(user, tampering, message):
    user.hand_market().ok("run", "HAND", "--direct")
    with user.home.warehouse.writing() as connection:
        connection.execute(tampering)
    said = user("verify")
    assert (said.code, message in said.err) == (1, True), said.text


def test_verify_uses_the_stored_definition_and_inputs_and_finds_an_edited_file(user):
    user.hand_market(series=without(SERIES, "03-08,XQC")).ok("run", "HAND", "--direct")
    user.define(DEFINITION + "base_value: 5")
    user.load(MISTAKE)
    user.ok("verify", "hand")
    (user.home.published / "HAND.csv").write_text(PUBLISHED)
    assert "HAND.csv is not what the warehouse records" in user("verify").err
