"""Each vendor's layout, with made-up values."""

import json

import pytest

BAR = ["2024-03-13,X,11,10,12,9"]
CALL, PUT = "2024-03-13,SPXW,2024-03-15,5100,C,1.5,1.7,,", "2024-03-13,SPXW,2024-03-15,5100,P,2.5,2.7,,"
# The snapshot of 15:45 is the last quote of the interval that ends then.
TICK = "2024-03-13T15:44:59.999999-04:00,SPXW,2024-03-15,5100,C,1.5,1.7"
OPTIONSDX = "[QUOTE_READTIME], [QUOTE_DATE], [EXPIRE_DATE], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK]\n"

SERIES = {
    "Cboe": ("DATE,OPEN,HIGH,LOW,CLOSE\n03/13/2024,10,12,9,11\n", BAR),
    "Cboe, one column": ("DATE,BXM\n03/13/2024,11\n", ["2024-03-13,BXM,11,,,"]),
    "Cboe, older": ("Date,VIX Open,VIX High,VIX Low,VIX Close\n3/13/2024,10,12,9,11\n", ["2024-03-13,VIX,11,10,12,9"]),
    "Cboe, with a zero": ("DATE,X\n03/13/2024,1100\n03/14/2024,0\n", ["2024-03-13,X,1100,,,"]),
    "daily bars with a clock": ("Date,Time,Open,High,Low,Close\n2024-03-13,16:00,10,12,9,11\n", BAR),
    "Investing.com, in Portuguese": ('Data,Último,Var%\n13.03.2024,128.957,"2,64%"\n', ["2024-03-13,X,128957,,,"]),
    "a last row that says total": ("Name,Date,Close\nTotal Return,20240313,11\n", ["2024-03-13,X,11,,,"]),
    "yfinance, older": (",Adj Close,Close\n,A,A\nDate,,\n2024-03-13,1,3\n", ["2024-03-13,A,3,,,"]),
    "Bloomberg, each with its dates": (
        "SPX Index,,NDX Index,\nDate,PX_LAST,,PX_LAST\n3/13/2024,11,3/14/2024,22\n3/15/2024,#N/A Review,,\n",
        ["2024-03-13,SPX,11,,,", "2024-03-14,NDX,22,,,"],
    ),
    "FRED": ("observation_date,DGS2\n2024-03-12,\n2024-03-13,0\n2024-03-14,.\n", ["2024-03-13,DGS2,0,,,"]),
    "New York Fed": (
        "Effective Date,Rate Type,Rate (%),Intra Day - Low (%)\n03/13/2024,EFFR,5.1,\n03/13/2024,SOFR,5.2,\n",
        ["2024-03-13,EFFR,5.1,,,", "2024-03-13,SOFR,5.2,,,"],
    ),
    "Treasury": (
        "Date,3 Mo,2 Yr,10 Yr\n3/13/99,,2.5,3.5\n3/12/99,,,\n",
        ["1999-03-13,DGS10,3.5,,,", "1999-03-13,DGS2,2.5,,,"],
    ),
    "ECB": (
        "Date,USD,JPY,CZK,DKK,GBP,\n2024-03-13,1.25,150,N/A,N/A,N/A,\n",
        ["2024-03-13,EURJPY,150,,,", "2024-03-13,EURUSD,1.25,,,"],
    ),
    "Yahoo": ("Date,Open,High,Low,Close,Adj Close,Volume\n2024-03-13,10,12,9,11,8,1\n2024-03-14" + ",null" * 6, BAR),
    "yfinance": (
        "Price,Adj Close,Adj Close,Close,Close\nTicker,A=X,^B,A=X,^B\nDate,,,,\n2024-03-13,1,2,3,4\n",
        ["2024-03-13,A,3,,,", "2024-03-13,B,4,,,"],
    ),
    "Nasdaq": (
        'Trade Date,Index Value,Net Change,High,Low\n3/14/24,0,0,0,0\n3/13/24,"1,100.50",1,0,0\n',
        ["2024-03-13,X,1100.5,,,"],
    ),
    "nasdaq.com": ("Date,Close/Last,Volume,Open,High,Low\n03/13/2024,$11,5,$10,$12,$9\n", BAR),
    "S&P DJI": (
        ",\nAs of:,Mar 14 2024\n,\nEffective date ,Some Index (USD)\n03/13/2024,11\n,\nSource: the owner,\n",
        ["2024-03-13,X,11,,,"],
    ),
    "Bloomberg": (
        "Start Date,3/1/2024,\n,,\n,SPX Index,NDX Index\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST\n"
        "3/13/2024,11,22\n3/14/2024,#N/A N/A,23\n",
        ["2024-03-13,NDX,22,,,", "2024-03-13,SPX,11,,,", "2024-03-14,NDX,23,,,"],
    ),
    "Investing.com": ('"Date","Price","Open","High","Low","Vol.","Change %"\n03/13/2024,11,10,12,9,1.2M,1%\n', BAR),
    "CRSP": (
        "PERMNO,date,COMNAM,PRC,RET,SHROUT\n1,20240312,A CORP,0,C,9\n1,20240313,A CORP,-11.5,-0.01,9\n",
        ["2024-03-13,X,11.5,,,"],
    ),
    "Treasury bills": (
        "Date,13 WEEKS BANK DISCOUNT,13 WEEKS COUPON EQUIVALENT\n03/13/2024,5.2,5.4\n",
        ["2024-03-13,BILL13W_DISCOUNT,5.2,,,", "2024-03-13,BILL13W_YIELD,5.4,,,"],
    ),
    "Databento, raw": (
        "ts_event,rtype,publisher_id,open,high,low,close,symbol\n"
        "1710288000000000000,35,2,10000000000,12000000000,9000000000,11000000000,X\n",
        BAR,
    ),
    "ThetaData, an index": (
        "created,last_trade,open,high,low,close,bid_exchange,bid,ask\n"
        "2024-03-13T17:15:01.1,2024-03-13T16:02:00,10,12,9,11,0,0,0\n",
        BAR,
    ),
    "Stooq": ("Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie\n2024-03-13,10,12,9,11\n", BAR),
    "Stooq in bulk": (
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>\nX,D,20240313,000000,10,12,9,11\n",
        BAR,
    ),
}
QUOTES = {
    "Cboe DataShop": (
        "underlying_symbol,quote_date,root,expiration,strike,option_type,bid_1545,ask_1545,bid_eod,ask_eod,vwap\n"
        "^SPX,2024-03-13,SPXW,2024-03-15,5100.000,C,9,9,1.5,1.7,0\n",
        [CALL],
    ),
    "Cboe quote table": (
        '\nS&P 500 INDEX,Last: 5000\n"Date: March 13, 2024 at 7:31 PM EDT",Bid: 1\n'
        "Expiration Date,Calls,Last Sale,Bid,Ask,Strike,Puts,Last Sale,Bid,Ask\n"
        "Fri Mar 15 2024,SPXW240315C05100000,9,1.5,1.7,5100.00,SPXW240315P05100000,9,2.5,2.7\n",
        [CALL, PUT],
    ),
    "Cboe delayed quotes": (
        json.dumps(
            {
                "timestamp": "2024-03-14 00:10:00",
                "data": {
                    "options": [
                        {"option": "SPXW240315C05100000", "bid": 1.5, "bid_size": 1, "ask": 1.7, "prev_day_close": 9}
                    ]
                },
            }
        ),
        [CALL],
    ),
    "Cboe quote table, older": (
        "SPX (S&P 500 INDEX),5000,+1,\nMar 13 2024 @ 14:31 PDT,Bid,1,\nCalls,Bid,Ask,Puts,Bid,Ask,\n"
        "24 Mar 5100.00 (SPXW2415C5100-E),1.5,1.7,24 Mar 5100.00 (SPXW2415O5100-E),2.5,2.7,\n",
        [CALL, PUT],
    ),
    "JSON with calls and puts": (
        json.dumps(
            {
                right: [{"date": "2024-03-13", "option": f"SPXW240315{right}05100000", "bid": bid, "ask": ask}]
                for right, bid, ask in (("C", 1.5, 1.7), ("P", 2.5, 2.7))
            }
        ),
        [CALL, PUT],
    ),
    "ThetaData, end of day, version 3": (
        "symbol,expiration,strike,right,created,last_trade,bid_exchange,bid,ask\n"
        "SPXW,2024-03-15,5100,CALL,2024-03-13T17:15:02.120,2024-03-12T10:00:00,5,1.5,1.7\n",
        [CALL],
    ),
    "ThetaData, end-of-day greeks": (
        "symbol,expiration,strike,right,timestamp,close,bid_exchange,bid,bid_condition,ask,iv_error,underlying_timestamp\n"
        "SPXW,2024-03-15,5100.000,CALL,2024-03-13T11:02:46.635,9,5,1.5,50,1.7,0,2024-03-13T17:15:18.701\n",
        [CALL],
    ),
    "OptionMetrics": (
        "secid,date,symbol,exdate,cp_flag,strike_price,best_bid,best_offer\n"
        "1,20240313,SPXW 240315C5100000,20240316,C,5100000,1.5,1.7\n",
        [CALL],
    ),
    "OptionsDX": (OPTIONSDX + "2024-03-13 16:00, 2024-03-13, 2024-03-15, 1.5, 1.7, 5100, 2.5, 2.7\n", [CALL, PUT]),
    "iVolatility": (
        "symbol,date,option_symbol,option_expiration,strike,call/put,ask,bid\n"
        "SPX,3/13/2024,SPXW  240315C05100000,3/15/2024,5100,C,1.7,1.5\n",
        [CALL],
    ),
    "historicaloptiondata": (
        "underlying,optionroot,type,expiration,quotedate,strike,last,bid,ask\n"
        "SPX,SPXW240315P05100000,put,03/15/2024,03/13/2024,5100,9,2.5,2.7\n",
        [PUT],
    ),
    "yfinance": ("contractSymbol,snapshot_date,strike,bid,ask\nSPXW240315C05100000,2024-03-13,5100,1.5,1.7\n", [CALL]),
    "ThetaData, end of day": (
        "root,expiration,strike,right,ms_of_day,ms_of_day2,open,close,bid_exchange,bid,bid_condition,ask,date\n"
        "SPXW,20240315,5100000,C,62000000,0,9,9,5,1.5,50,1.7,20240313\n",
        [CALL],
    ),
}
OPTION_TICKS = {
    "Cboe DataShop": (
        "underlying_symbol,quote_datetime,root,expiration,strike,option_type,open,close,bid,ask\n"
        "^SPX,2024-03-13 15:45:00,SPXW,2024-03-15,5100,C,9,9,1.5,1.7\n",
        [TICK],
    ),
    "OptionsDX": (
        OPTIONSDX + "2024-03-13 15:45, 2024-03-13, 2024-03-15, 1.5, 1.7, 5100, 2.5, 2.7\n",
        [TICK, TICK.replace("C,1.5,1.7", "P,2.5,2.7")],
    ),
    "Databento": (
        "ts_recv,ts_event,price,bid_px_00,ask_px_00,symbol\n"
        "2024-03-13T19:45:00.000000000Z,,9,1.500000000,1.700000000,SPXW  240315C05100000\n",
        [TICK],
    ),
    "Databento, every quote": (
        "ts_recv,ts_event,bid_px_00,ask_px_00,symbol\n2024-03-13T19:45:00.250000000Z,,1.5,1.7,SPXW  240315C05100000\n",
        [TICK.replace("44:59.999999", "45:00.250000")],
    ),
    "Databento, raw": (
        "ts_recv,ts_event,bid_px_00,ask_px_00,symbol\n"
        "1710359100000000000,0,9223372036854775807,1700000000,SPXW  240315C05100000\n",
        [TICK.replace("1.5", "0")],
    ),
    "ThetaData": (
        "symbol,expiration,strike,right,timestamp,bid_exchange,bid,bid_condition,ask\n"
        "SPXW,2024-03-15,5100.000,CALL,2024-03-13T15:45:00.000,5,1.5,50,1.7\n",
        [TICK],
    ),
    "ThetaData, with strikes in thousandths": (
        "symbol,expiration,strike,right,timestamp,bid_exchange,bid,bid_condition,ask\n"
        "SPXW,2024-03-15,5100000,CALL,2024-03-13T15:45:00.000,5,1.5,50,1.7\n",
        [TICK],
    ),
    "ThetaData greeks, version 3": (
        "symbol,expiration,strike,right,timestamp,bid,ask,iv_error,underlying_timestamp\n"
        "SPXW,2024-03-15,5100.000,CALL,2024-03-13T15:45:00,1.5,1.7,0,2024-03-13T15:45:00\n",
        [TICK],
    ),
    "ThetaData greeks": (
        "root,expiration,strike,right,ms_of_day,ms_of_day2,bid,ask,delta,date\n"
        "SPXW,20240315,5100000,C,56700000,1,1.5,1.7,0.5,20240313\n",
        [TICK],
    ),
    "ThetaData flat file": (
        "root,expiration,strike,right,interval_ms_of_day,quote_ms_of_day,bid,ask,date\n"
        "SPXW,20240315,5100000,C,56700000,1,1.5,1.7,20240313\n",
        [TICK],
    ),
    "ThetaData, version 2": (
        "root,expiration,strike,right,ms_of_day,bid_exchange,bid,bid_condition,ask,date\n"
        "SPXW,20240315,5100000,C,56700000,5,1.5,50,1.7,20240313\n",
        [TICK],
    ),
}
SERIES_TICKS = {
    "bars with no header": ("2024-03-13 09:30:00,10,12,9,11\n", ["2024-03-13T09:30:00-04:00,X,10"]),
    "ThetaData": ("ms_of_day,price,date\n34200000,10,20240313\n", ["2024-03-13T09:30:00-04:00,X,10"]),
    "ThetaData, with an index price of 0": (
        "timestamp,price\n2024-03-13T09:30:00,0.00\n2024-03-13T09:30:01,13.5\n",
        ["2024-03-13T09:30:01-04:00,X,13.5"],
    ),
    "minute bars": (
        "timestamp,open,high,low,close\n2024-03-13 09:30:00,10,12,9,11\n",
        ["2024-03-13T09:30:00-04:00,X,10"],
    ),
    "Stooq in bulk": (
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>\nX,5,20240313,143500,10,12,9,11\n",
        ["2024-03-13T09:35:00-04:00,X,10"],
    ),
}
DIVIDENDS = {
    "with a pay date": ("Date,Ex-Dividend Date,Dividend\n2024-04-30,2024-03-15,1\n", ["2024-03-15,X,dividend,1"])
}
SAMPLES = {
    "corporate_actions": DIVIDENDS,
    "series": SERIES,
    "option_quotes": QUOTES,
    "option_ticks": OPTION_TICKS,
    "series_ticks": SERIES_TICKS,
}
ACTIONS = "Date,Close,Adj Close,Dividends,Stock Splits\n2024-03-12,50,1,0.25,0\n2024-03-13,{},1,0,2\n"


def stored(user, table):
    return user.ok("export", table).out.splitlines()[1:]


@pytest.mark.parametrize(("table", "vendor"), [(table, vendor) for table in SAMPLES for vendor in SAMPLES[table]])
def test_a_download_as_it_is(user, table, vendor):
    content, rows = SAMPLES[table][vendor]
    user.ok("load", user.file(content), "--root", "SPXW", *["--symbol", "X"] * (",X," in rows[0]))
    assert stored(user, table) == rows


@pytest.mark.parametrize(("close", "before", "dividend"), [(51, 100, 0.5), (26, 50, 0.25)])
def test_yahoos_splits_are_undone_unless_its_prices_show_them(user, close, before, dividend):
    user.ok("load", user.file(ACTIONS.format(close)), "--symbol", "X")
    assert stored(user, "series") == [f"2024-03-12,X,{before},,,", f"2024-03-13,X,{close},,,"]
    assert stored(user, "corporate_actions") == [f"2024-03-12,X,dividend,{dividend}", "2024-03-13,X,split,2"]


def test_a_close_with_its_dividends_taken_out_is_not_the_close(user):
    file = user.file("Date,Close,Dividends,Stock Splits\n2024-03-12,49.7512,0,0\n2024-03-13,50,0.25,0\n")
    assert "auto_adjust=False" in user("load", file, "--symbol", "X").err
    user.ok("load", file, "--symbol", "X", "--adjusted")
    assert (len(stored(user, "series")), stored(user, "corporate_actions")) == (2, [])


def test_contracts_that_collide_for_want_of_a_root(user):
    row = "2024-03-13 16:00, 2024-03-13, 2024-03-15, 1.5, 1.7, 5100, 2.5, 2.7\n"
    twins = row.replace("5100", "5200") + row.replace("1.7, 5100, 2.5", "1.8, 5200, 2.6")
    file = user.file(OPTIONSDX + row + twins)
    assert "an AM-settled and a PM-settled contract" in user("load", file, "--root", "SPXW").err
    assert "left out, by --conflicts skip: 4" in user.ok("load", file, "--root", "SPXW", "--conflicts", "skip").out
    assert stored(user, "option_quotes") == [CALL, PUT]


def test_a_chain_takes_its_day_from_its_folder_and_a_holiday_is_skipped(user):
    chain = "contractSymbol,lastTradeDate,bid,ask\nGLD240315C00190000,2024-02-16 20:00:00+00:00,1,2\n"
    for day in ("16", "19"):
        (user.folder / f"chains/2024/02/{day}").mkdir(parents=True)
        user.file(chain, f"chains/2024/02/{day}/2024-03-15.csv")
    assert "when the exchange was closed" in user.ok("load", user.folder / "chains").out
    assert stored(user, "option_quotes") == ["2024-02-16,GLD,2024-03-15,190,C,1,2,,"]
    assert "says both" in user("load", user.file(chain, "chains/2024/02/19/GLD_2024-02-16.csv")).err
    assert "give --date" in user("load", user.file(chain, "2024-03-15.csv")).err


def test_a_table_taken_during_the_session_is_no_close(user):
    file = user.file(QUOTES["Cboe quote table"][0].replace("7:31", "2:31"))
    assert "before the close" in user("load", file).err
    user.ok("load", file, "--date", "2024-03-13")
    assert stored(user, "option_quotes") == [CALL, PUT]


@pytest.mark.parametrize(
    ("header", "title"),
    [
        ("Date,Close,Adj Close,Volume", "Yahoo Finance"),
        ("date,close,adjClose,adjOpen", None),
        ("Date,Close,Adj Close,Turnover", None),
        ("Date,Price,Change %,Vol.", "Investing.com"),
        ("Date,Price,Change,Volume", None),
    ],
)
def test_a_vendor_is_named_only_for_its_own_header(read, header, title):
    found = read(f"{header}\n2024-03-13,11,8,1\n", symbol="X")
    assert found.title == (title or "a table with the usual column names")
    assert title or "Yahoo" not in found.notes
