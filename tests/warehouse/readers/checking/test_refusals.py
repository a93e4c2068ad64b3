"""A bad file is refused whole, with its line, column and rule."""

import gzip

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support.user import User

SERIES = "date,symbol,close,high,low\n2024-03-01,NDX,1,2,1\n\n"
QUOTES = "date,root,expiry,strike,right,bid,ask\n2024-03-01,NDXP,2024-03-04,100,C,1,2\n\n"
TICKS = "time,symbol,value\n2024-03-01T10:00:00,SPX,1\n\n"
ACTIONS = "date,symbol,kind,value\n2024-03-01,TLT,split,2\n\n"


@pytest.fixture(scope="module")
def user(tmp_path_factory):
    user = User(tmp_path_factory.mktemp("refusals"))
    user.load(SERIES)
    return user


def refusal(user, path):
    before = user.home.store.path.read_bytes()
    said = user("load", path)
    assert said.code == 1
    assert said.err.startswith(f"{path}: refused")
    assert user.home.store.path.read_bytes() == before
    return said.err


@pytest.mark.parametrize(
    ("good", "row", "message"),
    [
        (SERIES, "2024-02-30,NDX,1,,", "date: '2024-02-30' must be a date that exists"),
        (SERIES, "2024-03-04 11:00,NDX,1,,", "date: '2024-03-04 11:00' must be a date"),
        (SERIES, "0024-03-04,NDX,1,,", "date: '0024-03-04' must lie in the years"),
        (SERIES, ",NDX,1,,", "date: must not be blank"),
        (SERIES, "2024-03-04,NDX,none yet,,", "close: 'none yet' must be a finite"),
        *((SERIES, f"2024-03-04,NDX,1,{x},", f"high: '{x}' must be a finite") for x in ("inf", "1e999", "1_0", "+-1")),
        (SERIES, '2024-03-04,NDX,"1,5,0",,', "close: '1,5,0' must be a finite number"),
        (SERIES, "2024-03-04,NDX,1,1,2", "high: '1' must not be below low"),
        (SERIES, "2024-03-04,=CMD(),1,,", "symbol: '=CMD()' must be"),
        (SERIES, "2024-03-04,X'; DROP TABLE loads--,1,,", "symbol: "),
        (SERIES, "2024-03-04,\x1b[2J,1,,", "symbol: '\\x1b[2J' must be"),
        (
            SERIES,
            "2024-03-01,^NDX,1.5,2,1",
            "close: '1.5' must not differ from line 2, which has the same date, symbol",
        ),
        (SERIES, "2024-03-04,NDX,1", "high: is missing"),
        (QUOTES, "2024-03-01,NDXP,2024-03-04,0,C,1,2", "strike: '0' must be above 0"),
        (QUOTES, "2024-03-01,NDXP,2024-03-04,1,X,1,2", "right: 'X' must be C or P"),
        (QUOTES, "2024-03-01,NDXP,2024-03-04,1,C,-1,2", "bid: '-1' must not be negative"),
        (QUOTES, "2024-03-01,NDXP,2024-02-29,1,C,1,2", "expiry: '2024-02-29' must not lie before"),
        (QUOTES, "2024-03-01,NDXP,2024-03-03,1,C,1,2", "expiry: '2024-03-03' must not be a Sunday"),
        (QUOTES, "2024-03-01,NDXP,,1,C,1,2", "expiry: must not be blank"),
        (TICKS, "2024-03-01,SPX,1", "time: '2024-03-01' must be a date and a time"),
        (TICKS, "2024-03-01T10:00:00.1234567,SPX,1", "time: "),
        (TICKS, "2024-03-10T02:30:00,SPX,1", "time: "),
        (TICKS, "2024-11-03T01:30:00,SPX,1", "time: "),
        (ACTIONS, "2024-03-01,TLT,merger,1", "kind: 'merger' must be dividend, special_dividend or split"),
        (ACTIONS, "2024-03-04,TLT,split,0", "value: '0' must be above 0"),
    ],
)
def test_a_bad_row(user, good, row, message):
    assert f"line 4, column {message}" in refusal(user, user.file(good + row + "\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("date,symbol,close\n", "a header but no rows"),
        ("date,symbol,close\n,,\n", "a header but no rows"),
        ("a,b\n1,2\n", "series: date,symbol,close[,open,high,low]"),
        ("date,close\n2024-03-01,1\n", "lacks symbol. For the symbol, give --symbol"),
        ("date,symbol,clse\n2024-03-01,X,1\n", "If 'clse' means close, give --column close=clse"),
        ("date,symbol,close,Close\n2024-03-01,X,1,2\n", "column close stands twice"),
        ("date,symbol,expiry,strike,close\n2024-03-01,X,2024-03-04,1,1\n", "looks like option_quotes"),
        ("date,symbol,close\n2024-03-01,X,1,234.5\n", "line 2: the row has 4 values and the header has 3"),
        ("date,symbol,close,high\n2024-03-01,X,1,234.5,\n", "line 2: the row has 5 values and the header has 4"),
        ('date,symbol,close,note\n2024-03-01,X,1,"a\nb"\n', "line 2: a quoted value must end on its line"),
        (SERIES + "2024-03-04,NDX,1,0,1\n2024-03-05,NDX,x,,\n", "line 4, column high"),
        (gzip.compress(SERIES.encode(), mtime=0)[:-12], "gzip data is damaged"),
        (b"PAR1 and no more", "Parquet data is damaged"),
        (b"PK\x03\x04", "zip archive or workbook is damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "cannot be read as an Excel workbook"),
        ("date;symbol;close\n14.03.2024;X;22.987\n", "Give --decimal point or --decimal comma"),
        ("date,X\n2024-11-03,1\n03/13/2024,2\n", "seems to have swapped day and month"),
        ("date,X\n25-03-14,1\n", "could be 2014-03-25 or 2025-03-14"),
        ("date,symbol,close\n9999-12-31 23:00-05:00,X,1\n", "line 2, column date"),
        ("date,A\n2024-03-01,1\ndate,B\n2024-03-04,2\n", "line 3, column date"),
        ('Date,Ticker,Price,Vol.\n"Sep 30, 2024",X,1,\n"Okt 01, 2024",X,3,\n', "line 3, column Date"),
        ("Date,Ticker,High,Close\n2024-03-04,X,1,1\n2024-03-11,X,1,1\n2024-03-18,X,1,1\n", "weekly or monthly bars"),
        (
            "date,ticker,exdate,cp_flag,strike_price,best_bid,best_offer\n2020-01-14,SPX,2020-01-24,C,3300,10,11\n",
            "Give --scale strike=1 or",
        ),
        ("time,symbol,value\n2024-03-01 11:00,X,1\n2024-03-01 10:00,X,1\n2024-03-01 10:00,X,2\n", "oldest first"),
        (b"%PDF-1.7", "it is a PDF"),
        ("<!DOCTYPE html>\n<p>Too many requests", "it is a web page"),
        ('{"data": [{"date": ', "JSON is damaged"),
        (SERIES + "03/04/2024,NDX,1,,\n", "could be 2024-03-04 or 2024-04-03. Give --date-order mdy or dmy"),
        ("date,symbol,close\n13/03/2024,X,1\n03/14/2024,X,1\n15/03/2024,X,1\n", "line 3, column date"),
        ('date,symbol,close\n2024-03-01,X,"1,234"\n', "Give --decimal point or --decimal comma"),
        ("Date,Ticker,Open,Adj Close\n2024-03-01,X,1,2\n", "'Adj Close' is adjusted"),
        ("date,contract,close\n2024-03-01,O:SPY240315C00500000,1\n", "Trades cannot stand in for a bid and an ask"),
        ("date,contract,bid,ask\n2024-03-01,SPY240315C00500000,0,0\n", "none of its rows has a bid or an ask"),
        ("date,contract,strike,bid,ask\n2024-03-01,SPY240315C00500000,501,1,2\n", "agrees with the row's expiry"),
        pytest.param(gzip.compress(b"0" * 150_000_000, 6), "over 200 times its size", id="bomb"),
        pytest.param("date,close" + ",x" * 2000 + "\n2024-03-01,1\n", "over 2,000 columns", id="endless header"),
        (bytes(range(256)), "no header of a known layout"),
        pytest.param("x" * 1_000_001, "a line is longer than", id="endless line"),
    ],
)
def test_a_bad_file(user, content, message):
    assert message in refusal(user, user.file(content))


def test_a_bad_parquet_row(user):
    path = user.folder / "bad.parquet"
    pq.write_table(pa.table({"date": ["2024-03-01", "2024-03-04"], "symbol": ["X", None], "close": [1, 2]}), path)
    assert "row 2, column symbol: must not be blank" in refusal(user, path)


@pytest.mark.parametrize(
    "arguments",
    [
        ["nowhere.csv"],
        [".", "--date", "1/2/24"],
        [".", "--symbol", "../x"],
        [".", "--scale", "-1"],
        [".", "--timezone", "Mars"],
        [".", "--layout", "freed"],
        [".", "--date-order", "dym"],
        [".", "--right", "both"],
        [".", "--expiry", "March"],
        [".", "--column", "price=Last"],
        [".", "--column", "close"],
    ],
)
def test_a_wrong_call(user, arguments):
    said = user("load", *arguments)
    assert said.code == 2
    assert arguments[-1] in said.err
