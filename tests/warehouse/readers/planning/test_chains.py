"""Which contracts a chain's rows are, and of which day."""

import pytest

from warehouse.readers.refusal import Refusal

DAY = {"date": "2024-03-13", "root": "SPY"}
CALLS = [
    "2024-03-13,SPY,2024-03-15,500,C,5,6",
    "2024-03-13,SPY,2024-03-15,505,C,3,4",
    "2024-03-13,SPY,2024-03-15,510,C,1,2",
]
PUTS = [
    "2024-03-13,SPY,2024-03-15,500,P,1,2",
    "2024-03-13,SPY,2024-03-15,505,P,3,4",
    "2024-03-13,SPY,2024-03-15,510,P,5,6",
]
ONE_SIDE = "strike,bid,ask\n500,5,6\n505,3,4\n510,1,2\n"
BOTH_SIDES = "5,6,500,1,2\n3,4,505,3,4\n1,2,510,5,6\n"


def test_an_expiry_and_a_right_from_the_name_or_the_options(read):
    assert read(ONE_SIDE, "spy-calls-exp-2024-03-15.csv", **DAY).rows == CALLS
    assert read(ONE_SIDE, expiry="2024-03-15", right="call", **DAY).rows == CALLS
    assert read("date,bid,ask\n2024-03-13,5,6\n", "SPY240315C00500000.csv").rows == CALLS[:1]
    with pytest.raises(Refusal, match=r"give --expiry.*give --right"):
        read(ONE_SIDE, "calls_and_puts_2024-03-15.csv", **DAY)


def test_a_right_that_the_prices_belie(read):
    with pytest.raises(Refusal, match="fall with the strike"):
        read(ONE_SIDE + "515,0.5,1\n520,0.1,0.2\n", "put_index.csv", expiry="2024-03-15", **DAY)


@pytest.mark.parametrize(
    "content",
    [
        "Bid,Ask,Strike,Bid,Ask\n" + BOTH_SIDES,
        "Bid,Ask,Strike,Bid,Ask\n1,2,500,5,6\n3,4,505,3,4\n5,6,510,1,2\n",
        "CALLS,,,PUTS,\nBid,Ask,Strike,Bid,Ask\n" + BOTH_SIDES,
        "Bid,Ask,Strike,Bid.1,Ask.1\n" + BOTH_SIDES,
        "Call Bid,Call Ask,Strike,Put Bid,Put Ask\n" + BOTH_SIDES,
        "Type,Bid,Ask,Strike,Bid,Ask,Type\n" + "".join(f"Call,{row},Put\n" for row in BOTH_SIDES.split()),
    ],
    ids=["by prices", "puts first", "titles", "pandas", "prefixes", "two types"],
)
def test_calls_and_puts_side_by_side(read, content):
    assert read(content, expiry="2024-03-15", **DAY).rows == sorted(CALLS + PUTS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Bid,Ask,Strike,Bid,Ask\n5,6,500,1,2\n", "nothing tells which has the calls"),
        ("Bid,Ask,Strike,Bid,Ask\n5,6,500,5,7\n3,4,505,3,5\n1,2,510,1,3\n", "not a call's and a put's"),
        ("Bid,Strike,Ask,Ask\n5,500,6,2\n3,505,4,4\n1,510,2,6\n", "only one of its sides has"),
    ],
)
def test_two_sides_in_doubt(read, content, cause):
    with pytest.raises(Refusal, match=cause):
        read(content, expiry="2024-03-15", **DAY)


@pytest.mark.parametrize("name", ["BTC-9JUN20-9875-P", "BTC-USD-200609-9875-P", "BTC US 06/09/20 P9875 Equity"])
def test_a_contracts_name_is_taken_apart(read, name):
    assert read(f"date,symbol,bid,ask\n2020-06-08,{name},1,2\n").rows == ["2020-06-08,BTC,2020-06-09,9875,P,1,2"]


def test_an_unknown_kind_of_name_is_no_root(read):
    content = "date,symbol,expiry,strike,type,bid,ask\n2024-01-24,NIFTY24JAN21000CE,2024-01-25,21000,C,1,2\n"
    with pytest.raises(Refusal, match="give --root"):
        read(content)
    assert read(content, root="NIFTY").rows == ["2024-01-24,NIFTY,2024-01-25,21000,C,1,2"]


def test_a_vendors_vwap_is_the_whole_days(read):
    row = "2024-03-13,SPY,2024-03-15,500,C,5,6,5.5\n"
    content = "quote_date,root,expiration,strike,option_type,bid,ask,vwap\n" + row
    assert read(content).rows == CALLS[:1]
    assert read(content, column=["vwap=vwap"]).rows == [CALLS[0] + ",,5.5"]
    assert read("date,root,expiry,strike,right,bid,ask,vwap\n" + row).rows == [CALLS[0] + ",,5.5"]


def traded(days, expiry="240315"):
    rows = (f"SPY{expiry}C{500 + number:05}000,{day} 19:59:00+00:00,1,2\n" for number, day in enumerate(days))
    return "".join(rows)


TRADES = "contractSymbol,lastTradeDate,bid,ask\n"


@pytest.mark.parametrize(
    "rows", [traded(["2024-03-12"] * 20), traded(["2024-03-12"] * 2) + traded(["2024-03-12"] * 2, "240322")]
)
def test_a_chain_whose_trades_are_all_of_the_session_before(read, rows):
    with pytest.raises(Refusal, match="stored under 2024-03-13, but none of its contracts traded after 2024-03-12"):
        read(TRADES + rows, "2024-03-13/chain.csv")
    assert read(TRADES + rows, "2024-03-13/chain.csv", date="2024-03-13").rows[0].startswith("2024-03-13")


def test_a_stale_chain_with_a_date_column(read):
    content = (
        "date,"
        + TRADES.replace("lastTradeDate", "Last Trade Date (EDT)")
        + "".join(f"2024-03-13,{row}\n" for row in traded(["2024-03-12"] * 20).splitlines())
    )
    with pytest.raises(Refusal, match="Give --date 2024-03-13 to confirm"):
        read(content)
    assert len(read(content, date="2024-03-13").rows) == 20
    earlier = "".join(f"2024-03-12,{row}\n" for row in traded(["2024-03-12"] * 20).splitlines())
    assert len(read(content + earlier, date="2024-03-13").rows) == 40


@pytest.mark.parametrize(
    "content",
    [
        "symbol,root_symbol,bid,ask,trade_date,bid_date\nSPXW240315C05100000,SPXW,1,2,1710187200000,1710360000000\n",
        "symbol,tradingClass,expiry,strike,right,bid,ask\nSPX,SPXW,2024-03-15,5100,C,1,2\n",
        "ticker,cOpra,pOpra,strike,cBidPx,cAskPx,pBidPx,pAskPx\nSPX,SPXW240315C05100000,SPXW240315P05100000,5100,1,2,3,4\n",
    ],
)
def test_the_names_of_brokers(read, content):
    assert read(content, date="2024-03-13").rows[0] == "2024-03-13,SPXW,2024-03-15,5100,C,1,2"


def test_a_whole_name_with_an_odd_strike_is_no_root(read):
    with pytest.raises(Refusal, match="lacks root"):
        read("date,symbol,expiry,strike,type,bid,ask\n2024-03-13,XRP_USDC-15MAR24-0d625-C,2024-03-15,0.625,call,1,2\n")


@pytest.mark.parametrize("days", [["2024-03-12"] * 5 + ["2024-02-20"] * 30, ["2024-03-12"] * 30 + ["2024-03-13"]])
def test_a_thin_expiry_or_one_trade_of_the_day_is_not_stale(read, days):
    assert len(read(TRADES + traded(days), "2024-03-13/chain.csv").rows) == len(days)


def test_a_time_that_is_the_last_trades(read):
    content = "Strike,Bid,Ask,Type,Time\n500,5,6,Call,03/12/24\n505,3,4,Call,N/A\n510,1,2,Call,15:59 ET\n"
    assert read(content, expiry="2024-03-15", **DAY).rows == CALLS


def quote_table(moment, root):
    return f'"Date: {moment}",Bid: 1\nCalls,Bid,Ask,Puts,Bid,Ask\n{root}260320C05100000,1,2,{root}260320P05100000,3,4\n'


@pytest.mark.parametrize(
    ("moment", "root", "day"),
    [
        ("March 13, 2024 at 4:16 PM EDT", "SPXW", "2024-03-13"),
        ("March 13, 2024 at 11:00 PM EDT", "NDXP", "2024-03-13"),
        ("March 15, 2024 at 11:00 PM EDT", "SPXW", "2024-03-15"),
        ("March 17, 2024 at 1:00 PM EDT", "SPXW", "2024-03-15"),
        ("March 13, 2019 at 11:00 PM EDT", "SPXW", "2019-03-13"),
    ],
)
def test_a_quote_table_from_after_the_close(read, moment, root, day):
    assert read(quote_table(moment, root)).rows[0].startswith(day)


@pytest.mark.parametrize(
    ("moment", "cause"),
    [
        ("March 13, 2024 at 4:10 PM EDT", "of 15:55 New York time"),
        ("March 13, 2024 at 8:31 PM EDT", "no longer the close of 2024-03-13"),
        ("March 17, 2024 at 9:00 PM EDT", "no longer the close of 2024-03-15"),
        ("March 14, 2019 at 4:00 AM EDT", "no longer the close of 2019-03-13"),
    ],
)
def test_a_quote_table_that_is_not_the_close(read, moment, cause):
    with pytest.raises(Refusal, match=cause):
        read(quote_table(moment, "SPXW"))


def test_thetadatas_strikes_that_fit_either_unit(read):
    content = "symbol,expiration,strike,right,timestamp,bid_exchange,bid,bid_condition,ask\n"
    content += "F,2024-03-15,12500,CALL,2024-03-13T15:45:00.5,5,1,50,2\n"
    with pytest.raises(Refusal, match="--scale strike=1 or"):
        read(content)
    assert ",12.5,C" in read(content, scale="strike=0.001").rows[0]


def test_roots_with_digits_are_roots(read):
    rows = [f"2024-03-13,QN{week},2024-03-{7 * week + 8},{week}00,C,1,2" for week in (1, 2, 3)]
    assert read("date,symbol,expiry,strike,type,bid,ask\n" + "\n".join(rows)).rows == rows


def test_a_name_with_both_the_expiry_and_the_day(read):
    assert read(ONE_SIDE, "calls_exp_2024-03-15_2024-03-13.csv", root="SPY").rows == CALLS
