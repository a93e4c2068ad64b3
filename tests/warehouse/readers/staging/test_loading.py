"""Files that load, and what `export` gives back."""

import gzip
import hashlib
from datetime import UTC, date, datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support import hand_market

SERIES = "date,symbol,close,open,high,low\n2024-03-01,NDX,18207.16,18100,18451.5,18002\n2024-03-04,EFFR,-0.25,,,\n"
NATIVE = {
    "series": SERIES,
    "option_quotes": "date,root,expiry,strike,right,bid,ask,settle,vwap\n2024-03-01,NDXP,2024-03-04,12.5,P,,0.05,1,\n",
    "series_ticks": "time,symbol,value\n2024-03-01T15:59:30.000001-05:00,SPX,5100.25\n",
    "option_ticks": "time,root,expiry,strike,right,bid,ask\n2024-07-01T09:30:00-04:00,SPXW,2024-07-01,5100,C,0,\n",
    "corporate_actions": "date,symbol,kind,value\n2024-03-01,TLT,dividend,0.345\n2024-03-01,TLT,split,2\n",
}


@pytest.mark.parametrize("table", NATIVE)
def test_each_layout_is_recognised_and_exported_as_it_came(user, table):
    assert f" of {table} for " in user.load(NATIVE[table]).out
    assert user.ok("export", table).out == NATIVE[table]


SAVED_AS = {
    "gzip": gzip.compress(SERIES.encode()),
    "byte-order mark": SERIES.encode("utf-8-sig"),
    "UTF-16": SERIES.encode("utf-16"),
    "UTF-16 without a mark": SERIES.encode("utf-16-le"),
    "Windows line ends": SERIES.replace("\n", "\r\n"),
    "old Mac line ends": SERIES.replace("\n", "\r"),
    "no last line end": SERIES.rstrip(),
    "semicolons": "sep=;\n" + SERIES.replace(",", ";"),
    "tabs": SERIES.replace(",", "\t"),
    "spaces": SERIES.replace(",", " , "),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in SERIES.splitlines()),
    "other case": SERIES.swapcase(),
    "empty rows": "\n" + SERIES.replace("\n", "\n\n,,,,,\n"),
    "title": ("Café closes\n\n" + SERIES).encode("cp1252"),
    "decorated symbols": SERIES.replace("NDX", "^NDX").replace("EFFR", "EFFR Index"),
    "midnight": SERIES.replace("03-01", "03-01 00:00:00"),
    "decimal commas": SERIES.replace(",", ";").replace(".", ",").replace("18207", "18.207"),
    "units and thousands": SERIES.replace("18207.16", '"$18,207.16"').replace("-0.25", "(0.25%)"),
    "named months": SERIES.replace("2024-03-01", "1-Mar-24").replace("2024-03-04", '"March 4, 2024"'),
    "spreadsheet serials": SERIES.replace("2024-03-01", "45352").replace("2024-03-04", "45355"),
    "footer": SERIES + "\nSource: a vendor, as of today\nTotal,,18206.91,,,\n",
    "a row of spaces": SERIES + ", , , , , \n" + SERIES.partition("\n")[2],
    "a separator at the end of one row": SERIES.replace("18002\n", "18002,\n").replace(",", ";"),
    "empty last column": SERIES.replace("\n", ",\n"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it(user, form):
    user.load(SAVED_AS[form])
    assert user.ok("export", "series").out == SERIES


def test_parquet_keeps_decimals_dates_and_zones(user):
    ticks = {
        "value": pa.array([5100.1], pa.float32()),
        "symbol": ["SPX"],
        "time": pa.array([datetime(2024, 3, 1, 20, 59, tzinfo=UTC)], pa.timestamp("ns", "UTC")),
    }
    series = {"date": [date(2024, 3, 1)], "symbol": ["SPX"], "close": [0.1 + 0.2], "high": [float("nan")]}
    pq.write_table(pa.table(ticks), user.folder / "ticks[1].dat")
    pq.write_table(pa.table(series), user.folder / "series.parquet")
    user.ok("load", user.folder / "ticks[1].dat", user.folder / "series.parquet")
    assert user.table("series_ticks") == [{"time": "2024-03-01T15:59:00-05:00", "symbol": "SPX", "value": "5100.1"}]
    assert user.ok("export", "series").out.endswith("\n2024-03-01,SPX,0.30000000000000004,,,\n")


def test_times_are_new_yorks_unless_they_say_otherwise(user):
    times = ["2024-03-08 10:00", "2024-03-11T10:00:00", "2024-03-11T15:00Z", "2024-03-12T09:00:00+0900"]
    assert "2024-03-08 to 2024-03-11" in user.load("time,symbol,value\n" + "".join(f"{t},X,1\n" for t in times)).out
    assert [row["time"] for row in user.table("series_ticks")] == [
        "2024-03-08T10:00:00-05:00",
        "2024-03-11T10:00:00-04:00",
        "2024-03-11T11:00:00-04:00",
        "2024-03-11T20:00:00-04:00",
    ]


def test_equal_timestamps_keep_their_order_and_a_later_file_replaces_them_all(user):
    def ticks(*values):
        return "time,symbol,value\n" + "".join(f"2024-03-08T10:00:00,X,{value}\n" for value in values)

    user.load(ticks(3, 1, 3, 2))
    assert [row["value"] for row in user.table("series_ticks")] == ["3", "1", "3", "2"]
    assert "change a stored value: 1" in user.ok("load", user.file(ticks(3)), "--dry-run").out
    user.load(ticks(9, 8))
    assert [row["value"] for row in user.table("series_ticks")] == ["9", "8"]


def test_saturday_expiries_become_the_last_trading_day(user):
    rows = "2014-02-03,NDX,2014-02-22,100,C,1,2\n2014-02-03,NDX,2014-04-19,100,C,1,2\n"
    assert "last trading day: 2" in user.load("date,root,expiry,strike,right,bid,ask\n" + rows).out
    assert [row["expiry"] for row in user.table("option_quotes")] == ["2014-02-21", "2014-04-17"]


def test_options_supply_missing_columns_only(user):
    closes = user.file("date,close\n2024-03-01,5\n")
    user.ok("load", closes, "--symbol", "^spx")
    user.ok("load", closes, "--symbol", "NDX")
    assert "already loaded" in user.ok("load", closes, "--symbol", "SPX", "--root", "X").out
    assert "--symbol not used" in user.ok("load", user.file(SERIES), closes, "--symbol", "SPX").out
    assert [row["symbol"] for row in user.table("series")] == ["NDX", "SPX", "EFFR"]

    chain = user.file("expiry,strike,right,bid,ask\n2024-03-04,100,call,1,2\n")
    user.ok("load", chain, "--date", "2024-03-01", "--root", "NDXP")
    assert user.ok("export", "option_quotes").out.endswith("\n2024-03-01,NDXP,2024-03-04,100,C,1,2,,\n")


def test_what_is_left_out_is_said(user):
    said = user.load("Closes\ndate,symbol,close,volume\n2024-03-01,X,1,5\n2024-03-01,X,1.0,6\n").out
    assert "above the header passed over: 1" in said
    assert "columns not stored: 'volume'" in said
    assert "exact repeats of a row stored once: 1" in said
    assert len(user.table("series")) == 1


def test_a_correction_is_appended_and_loading_again_changes_nothing(user):
    first = user.file(SERIES)
    user.ok("load", first)
    assert "change a stored value: 1" in user.load(SERIES.replace("-0.25", "5.33")).out
    before = user.home.store.path.read_bytes()

    assert "already loaded (load 1)" in user.ok("load", user.file(SERIES, "renamed.csv")).out
    assert user.home.store.path.read_bytes() == before
    assert user.table("series")[1]["close"] == "5.33"
    history = user.sql("SELECT load_id, line, close FROM raw_series WHERE symbol = 'EFFR' ORDER BY 1")
    assert history == [(1, 3, -0.25), (2, 3, 5.33)]
    load = user.table("loads")[0]
    assert (load["path"], load["sha256"]) == (str(first), hashlib.sha256(SERIES.encode()).hexdigest())


def test_a_folder_loads_its_good_files_and_names_the_rest(user):
    (user.folder / "drop" / "deep").mkdir(parents=True)
    user.file("date,symbol,close\nbad,X,1\n", "drop/a.csv")
    user.file(SERIES, "drop/deep/it's [red]*.csv")
    user.file("notes", "drop/README.md")
    user.file("junk", "drop/.hidden")
    said = user("load", user.folder / "drop")
    assert said.code == 1
    assert "a.csv: refused" in said.err
    assert "1 of 2 files refused" in said.err
    assert "README.md: passed over" in said.out
    assert "it's [red]*.csv: 2 rows" in said.out


def test_lines_are_counted_across_chunks_and_batches(user, monkeypatch):
    monkeypatch.setattr("warehouse.readers.checking.validation._BATCH_ROWS", 100_000)
    rows = [f"2024-03-08T10:00:00.{number:06},SPX,{number}\n" for number in range(300_000)]
    rows[10] = rows[200_000] = "\n"
    user.load("time,symbol,value\n" + "".join(rows))
    assert user.sql("SELECT count(*), count(*) FILTER (line = value + 2) FROM series_ticks") == [(299_998, 299_998)]
    rows[290_000] = "2024-03-08T10:00:00,SPX,oops\n"
    assert "line 290002, column value: 'oops'" in user("load", user.file("time,symbol,value\n" + "".join(rows))).err


@pytest.mark.parametrize("as_parquet", [False, True])
def test_a_ticks_date_is_new_yorks_around_midnight(user, as_parquet):
    times = [datetime(2024, month, 10, hour, 30, tzinfo=UTC) for month in (1, 7) for hour in (3, 4, 5)]
    ticks = pa.table({"time": pa.array(times, pa.timestamp("us", "UTC")), "symbol": [" ^x"] * 6, "value": [1.0] * 6})
    pq.write_table(ticks, user.folder / "ticks.parquet")
    text = "time,symbol,value\n" + "".join(f"{time.isoformat()}, ^x,1\n" for time in times)
    user.ok("load", user.folder / "ticks.parquet" if as_parquet else user.file(text))
    assert user.sql("SELECT symbol, day(date) FROM series_ticks ORDER BY time") == [
        ("X", day) for day in (9, 9, 10, 9, 10, 10)
    ]


def test_a_native_close_that_is_missing_is_skipped_and_counted(user):
    rows = "2024-03-01,X,1\n2024-03-04,X,\n2024-03-05,X,NaN\n2024-03-06,X,n/a\n2024-03-07,X,0\n"
    assert "skipped 3 rows with no value (first on line 3)" in user.load("date,symbol,close\n" + rows).out
    assert [row["close"] for row in user.table("series")] == ["1", "0"]


def as_by_an_earlier_reader(user, *changes):
    with user.home.warehouse.writing() as connection:
        for sql in ("UPDATE loads SET options = '{}'", *changes):
            connection.execute(sql)


def test_a_file_that_an_earlier_reader_read_alike_stays_loaded(user):
    file = user.file("Date,SPX,NDX\n2024-03-01,1,2\n")
    user.ok("load", file)
    as_by_an_earlier_reader(user)
    assert "already loaded (load 1)" in user.ok("load", file).out
    assert "already loaded (load 1)" in user.ok("load", file, "--symbol", "SPX").out


def test_a_file_that_an_earlier_reader_misread_loads_again_unless_it_was_corrected(user):
    file = user.file("Date,Ticker,Last,Settle\n2024-03-01,CL,1,2\n")
    user.ok("load", file)
    as_by_an_earlier_reader(user, "UPDATE raw_series SET close = 1")
    user.load("date,symbol,close\n2024-03-01,CL,3\n")
    assert "would then win over load 2" in user("load", file).err

    user.judge("withdraw", 2)
    assert "`rollbook withdraw 1`" in user.ok("load", file).out
    assert [row["close"] for row in user.table("series")] == ["2"]
    assert "already loaded (load 4)" in user.ok("load", file).out


def test_mids_alone_serve_for_a_mark_but_not_for_a_bid(user, other):
    def mids(*rows):
        return "quote_date,root,expiration,strike,type,mark\n" + "".join(f"{row}\n" for row in rows)

    user.hand_market().load(mids("2024-03-05,NDXP,2024-03-06,20000,C,80"))
    user.ok("run", "--direct")
    assert user.published() == hand_market.PUBLISHED
    exported = user.ok("export", "option_quotes").out
    assert exported.startswith("date,root,expiry,strike,right,bid,ask,settle,vwap,mid\n")
    assert "\n2024-03-05,NDXP,2024-03-06,20000,C,,,,,80\n" in exported
    other.load(exported)
    assert other.ok("export", "option_quotes").out == exported

    user.load(mids("2024-03-08,NDXP,2024-03-11,20400,C,40.8"))
    assert "has only a mid, and this rule needs a true bid" in user("run", "--direct").text
