"""What a user states about a file: options, mapping files and dry runs."""

import pytest

MAPPING = """
files: "desk_*.txt"
columns: {date: Tag, close: Kurs}
values: {symbol: DAX}
date_order: dmy
scale: {prices: 0.01}
"""


@pytest.mark.parametrize(
    ("content", "options", "row"),
    [
        ("date,symbol,close\n03/04/2024,X,1\n", ["--date-order", "dmy"], "2024-04-03,X,1,,,"),
        ('date,symbol,close\n2024-03-04,X,"1,234"\n', ["--decimal", "point"], "2024-03-04,X,1234,,,"),
        ('date,symbol,close\n2024-03-04,X,"1,234"\n', ["--decimal", "comma"], "2024-03-04,X,1.234,,,"),
        ("date,symbol,close\n2024-03-04,X,0.0533\n", ["--scale", "100"], "2024-03-04,X,5.33,,,"),
        ("date,symbol,close\n2024-03-04,X,1\n2024-03-04,X,2\n", ["--conflicts", "last"], "2024-03-04,X,2,,,"),
        ("time,symbol,value\n2024-03-04 15:00,X,1\n", ["--timezone", "UTC"], "2024-03-04T10:00:00-05:00,X,1"),
    ],
)
def test_an_option_settles_a_reading(user, content, options, row):
    user.ok("load", user.file(content), *options)
    assert user.ok("export", "series_ticks" if "time" in content else "series").out.splitlines()[1:] == [row]


def test_a_mapping_in_the_home_is_found_and_a_mended_one_reads_the_file_again(user):
    file, mapping = user.file("Tag;Kurs\n01.02.2024;1800050\n", "desk_1.txt"), user.home.layouts / "desk.yaml"
    mapping.write_text(MAPPING.replace("0.01", "0.1"))
    assert "read as desk" in user.ok("load", file).out
    assert "already loaded" in user.ok("load", file).out
    mapping.write_text(MAPPING)
    user.ok("load", file)
    assert user.ok("export", "series").out.endswith("\n2024-02-01,DAX,18000.5,,,\n")
    assert user("load", user.file("Tag;Kurs\n01.02.2024;1\n", "other.txt")).code == 1


def test_a_mapping_names_the_columns_of_a_file_with_no_header(user):
    mapping = user.file('header: [date, close]\nvalues: {symbol: "X"}', "bare.yaml")
    user.ok("load", user.file("20240304,5\n20240305,6\n"), "--layout", mapping)
    assert user.sql("SELECT line, close FROM raw_series ORDER BY 1") == [(1, 5), (2, 6)]


@pytest.mark.parametrize(
    ("mapping", "code", "cause"),
    [
        ("colums: {}", 2, "colums"),
        ("columns: {close: Kurs}", 1, "lacks the column 'Kurs'"),
        ('values: {symbol: "X\'); DROP TABLE cells--"}', 1, "column symbol"),
    ],
)
def test_a_wrong_mapping(user, mapping, code, cause):
    said = user("load", user.file("date,close\n2024-03-04,1\n"), "--layout", user.file(mapping, "wrong.yaml"))
    assert (said.code, cause in said.err) == (code, True), said.err


def test_a_dry_run_shows_the_changes_and_stores_nothing(user):
    user.load("date,symbol,close\n2024-03-04,X,1\n2024-03-05,X,2\n")
    before = user.home.store.path.read_bytes()
    said = user.ok(
        "load", user.file("date,symbol,close\n2024-03-04,X,1\n2024-03-05,X,3\n2024-03-06,X,4\n"), "--dry-run"
    )
    assert "3 rows of series for X, 2024-03-04 to 2024-03-06" in said.out
    assert "change a stored value: 1\n    2024-03-05 X: close from 2 to 3" in said.out
    assert user.home.store.path.read_bytes() == before


def test_a_scale_leaves_a_splits_ratio_alone(user):
    user.ok(
        "load",
        user.file("date, symbol, kind, value\n2024-03-05, X, split, 2\n2024-03-05, X, dividend, 2\n"),
        "--scale",
        0.01,
    )
    assert [row["value"] for row in user.table("corporate_actions")] == ["0.02", "2"]


ODD = "Stichtag;Fixing 11h;Fixing 15h;Geprüft am\n2024-03-04;1;2;2024-03-05\n"


def test_a_column_is_named_by_an_option_and_that_is_recorded(user):
    file = user.file(ODD)
    said = user("load", file, "--symbol", "X").err
    assert "'Stichtag', 'Fixing 11h', 'Fixing 15h'" in said
    assert "--column" in said
    options = ["--symbol", "X", "--column", "date=Stichtag", "--column"]
    user.ok("load", file, *options, "close=Fixing 11h")
    assert "already loaded" in user.ok("load", file, *options, "close=Fixing 11h").out
    user.ok("load", file, *options, "close=fixing 15h")
    assert user.ok("export", "series").out.endswith("\n2024-03-04,X,2,,,\n")
    assert '"close": "Fixing 11h"' in user.table("loads")[0]["options"]
    assert "lacks the column 'Fixing' for its close" in user("load", file, *options, "close=Fixing").err


def test_a_draft_is_finished_into_a_mapping(user):
    file, draft = user.file(ODD), user.home.layouts / "desk.yaml"
    user.ok("load", file, "--symbol", "X", "--draft-mapping", draft)
    assert user.table("loads") == []
    assert user("load", file, "--draft-mapping", draft).code == 2
    text = draft.read_text().replace("# date: NAME", "date: Stichtag").replace("# close: NAME", "close: Fixing 15h")
    draft.write_text(text)
    assert "read as desk" in user.ok("load", file).out
    assert user.ok("export", "series").out.endswith("\n2024-03-04,X,2,,,\n")
