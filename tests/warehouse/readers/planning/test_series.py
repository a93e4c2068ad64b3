"""Which columns of a file of series are read, and as what."""

import pytest

from warehouse.readers.refusal import Refusal

X = ["2024-03-13,X,11"]
DIVIDEND = ["2024-03-13,X,dividend,0.5"]


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("Exchange Date,Latest\n2024-03-13,11\n", X),
        ("Börsentag,Close (EUR)\n13.03.2024,11\n", X),
        ("A title,of today\nday,S&P 500 level\n2024-03-13,11\n", X),
        ("日期,收盘\n2024-03-13,11\n", X),
        ("v,o,c,h,l,t\n5,10,11,12,9,1710302400000\n", ["2024-03-13,X,11,10,12,9"]),
        ("DATE,TIME PERIOD,A rate (EST.B.EU1.WT)\n2024-03-13,13 Mar 2024,11\n", X),
        ("Date,Last,Settle\n2024-03-13,10.5,11\n", X),
        ("Date,Last,Settle\n2024-03-13,11,\n", X),
        ("Date,Last,Sett. Price\n2024-03-13,10.5,11\n", X),
        ("Date,Symbol,Close,Settle\n2024-03-13,X,10.5,11\n", X),
        ("date,symbol,close,settle\n2024-03-13,X,11,10.5\n", X),
        ("Date,High,Close,Unadjusted Close,Dividend\n2024-03-13,6,5.5,11,0.25\n", X),
        ("date,high,close,closeunadj\n2024-03-13,12,11,11.0\n", ["2024-03-13,X,11,,12"]),
        ("DlyCalDt,DlyClose,DlyPrc\n2024-03-13,,11\n", X),
        ("Date,series,ltp,close\n2024-03-13,EQ,10,11\n", X),
        ("date,symbol,close\n2024-03-12,X,<NA>\n2024-03-13,X,11\n", X),
        (",AB1.D.USD.0,AB1.D.USD.0_FLAGS\n,A rate,\nDecimals,4,\nlast update,2024-03-14,\n2024-03-13,11,\n", X),
        ("date,paymentDate,value,unadjustedValue\n2024-03-13,2024-03-20,0.25,0.5\n", DIVIDEND),
        ("date,action,value\n2024-03-13,Dividend,0.5\n2024-03-14,Split,2\n", [*DIVIDEND, "2024-03-14,X,split,2"]),
        ("Date,Close,Settlement\n2024-03-13,11,20240315\n", X),
        ("Date,Close,Distribution\n2024-03-13,11,Normal\n", X),
        ("Date,Value,Payment Date\n2024-03-13,11,\n", X),
        ("Date,Bid,Ask,Mid\n2024-03-13,10,12,11\n", X),
        ("Date,Dividend Points\n2024-03-13,11\n", X),
        ("Date,Total Return\n2024-03-13,11\n", X),
        ("Record Date,Ex-Date,Total Distribution,Income\n2024-03-14,2024-03-13,0.5,0.4\n", DIVIDEND),
        ("Ex/EFF Date,Type,Cash Amount,Payment Date\n03/13/2024,Cash,$0.50,03/20/2024\n", DIVIDEND),
        ("date,paymentDate,value\n2024-03-13,2024-03-20,0.5\n", DIVIDEND),
        ("Ex-Dividend,Amount\n2024-03-13,0.5\n", DIVIDEND),
        (
            "ex_dividend_date,dividend_type,cash_amount\n2024-03-13,CD,0.5\n2024-03-13,SC,2\n",
            [*DIVIDEND, "2024-03-13,X,special_dividend,2"],
        ),
    ],
)
def test_a_field_by_what_it_means(read, content, rows):
    assert read(content, symbol="X").rows == rows


@pytest.mark.parametrize(
    ("content", "symbols"),
    [
        (",cboe.com/BXM,,\n,BuyWrite Index,A chip maker,Volatility\n,BXMSM,TSM,VIX®\n", "BXM TSM VIX"),
        (
            "Price Indices\nDate ,Blue-Chip,Blue-Chip,Broad\n ,Europe,Euro-Zone,Europe\n , SX5P,SX5E ,SXXP\n",
            "SX5P SX5E SXXP",
        ),
        (
            "Series Description,A yield,B,C\nUnit:,%,%,%\nTime Period,RIFLGFCY10_N.B,RXI_N.B.JA,A_B\n",
            "DGS10 RXI_N.B.JA A_B",
        ),
        ("Date,Spot rate [a] XUDLGBD,Bank Rate     IUDBEDR,A rate (EST.B.WT)\n", "XUDLGBD IUDBEDR EST.B.WT"),
        ("Date,Gold,Dax,Nikkei\n,USD,EUR,JPY\n", "GOLD DAX NIKKEI"),
        ("Date,M&M.NS,CP,NET\n", "M&M.NS CP NET"),
    ],
)
def test_symbols_in_stacked_and_descriptive_headers(read, content, symbols):
    rows = [f"2024-03-13,{symbol},{number}" for number, symbol in enumerate(symbols.split(), 1)]
    assert read(content + "2024-03-13,1,2,3\n").rows == sorted(rows)


def test_tickers_that_are_the_letters_of_bars(read):
    assert len(read("Date,O,H,L,C\n2024-03-13,52,150,77,58\n").rows) == 4


def test_words_are_blanks_only_before_a_series_starts(read):
    content = "Date,A,B\n2024-03-12,(scroll down),1\n2024-03-13,2,3\n"
    assert read(content).rows == ["2024-03-12,B,1", "2024-03-13,A,2", "2024-03-13,B,3"]
    with pytest.raises(Refusal, match="line 4, column A"):
        read(content + "2024-03-14,halted,4\n")


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("date,PERMNO,RET,SHROUT\n20240313,1,2,3\n", {}, "may be the fields of one series"),
        ("caldt,vwretd,ewretd,spindx\n20240313,0.01,0.02,3\n", {}, "may be the fields of one series"),
        ("Date,D0,Value\n2024-03-13,H0,1\n2024-03-13,H6,2\n", {"symbol": "X"}, "give --column symbol=D0"),
        ("SYMBOL,EXPIRY_DT,STRIKE_PR,CLOSE,TIMESTAMP\nX,2024-03-15,9,1,2024-03-13\n", {}, "looks like option_quotes"),
        ("date,foo,bar,volume\n20240313,1,2,3\n", {}, "may be the fields of one series"),
        ("date,AAA,BBB\n20240313,1,2\n", {"symbol": "X"}, "--symbol says X, but .* 'AAA', 'BBB'"),
        ("Date,An index (PRICE),An index (GROSS)\n2024-03-13,1,2\n", {}, "name no symbol"),
        ("Date,A yield,A spread\n,PERCENT,BPS\n2024-03-13,1,2\n", {}, "name no symbol"),
        ("PERMNO,date,PRC\n1,20240313,5\n2,20240314,50\n", {"symbol": "X"}, "names several securities"),
        ("date,symbol,close\nbad,X,a\nbad,X,b\n2024-03-13,X,1\n", {}, "line 3"),
        ("Ex-Date,Gross\n2024-03-13,0.5\n", {"symbol": "X"}, "or --column dividend=Gross"),
        ("Date,Div\n2024-03-13,0.5\n", {"symbol": "X"}, "or --column dividend=Div"),
        ("Date,Yield\n2024-03-13,1\n", {}, "lacks symbol"),
        ("Date,Daily Return\n2024-03-13,-0.01\n", {"symbol": "X"}, "returns or changes"),
        ("Payment Date,Dividend\n2024-03-13,1\n", {"symbol": "X"}, "lacks date"),
        ("From,To,Close\n2024-03-12,2024-03-13,1\n", {"symbol": "X"}, "lacks date"),
        ("Ex-Date,Type,Amount\n2024-03-13,Stock,0.05\n", {"symbol": "X"}, "'Stock' must be dividend"),
        ("time,open,close\n202403130930,1,2\n", {"symbol": "X"}, "no separators"),
        ("date,symbol,close\n2024-03-13,X,1\n", {"date": "2024-03-12"}, "--date says 2024-03-12"),
    ],
)
def test_what_stays_in_doubt_is_refused(read, content, options, cause):
    with pytest.raises(Refusal, match=cause):
        read(content, **options)


def test_values_that_may_be_dividends(read):
    content = "date,symbol,value\n2024-03-13,X,0.5\n"
    assert "stored as closes; if they are dividends" in read(content).notes
    with pytest.raises(Refusal, match="Give --column dividend=value"):
        read(content, "dividends.csv")
    assert read(content, "dividends.csv", column=["dividend=value"]).rows == DIVIDEND
    assert read(content, "dividends.csv", column=["close=value"]).rows == ["2024-03-13,X,0.5"]
    assert "dividends" not in read(content + "2024-03-14,X,0.6\n", "dividends.csv").notes


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("time,value\n20240313 09:30:00 US/Eastern,11\n", {"timezone": "UTC"}),
        ('{"meta": {"exchange_timezone": "Europe/Berlin"}, "rows": [{"time": "2024-03-13 14:30", "value": 11}]}', {}),
        ("Time zone: UTC\ntime,value\n2024-03-13 08:30,11\n", {"timezone": "America/Chicago"}),
    ],
)
def test_a_zone_that_the_file_names(read, content, options):
    assert read(content, symbol="X", **options).rows == ["2024-03-13T09:30:00,X,11"]


def test_a_symbol_renames_a_lone_series_or_picks_one_of_several(read):
    assert read("observation_date,SP500\n2024-03-13,11\n", symbol="X").rows == X
    picked = read("Date,X,Y\n2024-03-13,11,12\n", symbol="X")
    assert (picked.rows, "skipped 1 row of another symbol" in picked.notes) == (X, True)


def test_among_several_files_an_option_only_fills_gaps(read):
    found = read("observation_date,DGS2\n2024-03-13,4\n", symbol="X", is_alone=False)
    assert (found.rows, "--symbol not used" in found.notes) == (["2024-03-13,DGS2,4"], True)


def test_an_option_that_has_no_place_is_named(read):
    notes = read("Date,X,Bid\n2024-03-13,11,1\n", column=["bid=Bid"], right="put", scale="strike=2").notes
    assert all(f"{option} not used" in notes for option in ("--column bid", "--right", "--scale strike"))
