"""Chains from before mid-2010, whose strikes were spread over several roots."""

import pytest

from warehouse.readers.refusal import Refusal

HEADER = "quote_date,root,expiration,strike,option_type,bid,ask"
OLD = [
    "2009-03-02,SPQ,2009-03-20,700,C,1,2",
    "2009-03-02,SPX,2009-03-20,900,C,1,2",
    "2009-03-02,SZP,2009-03-20,750,C,1,2",
]
JOINED = [f"2009-03-02,SPX,2009-03-20,{strike},C,1,2" for strike in (700, 750, 900)]
LATER = "2011-03-02,SPXW,2011-03-04,1300,C,1,2"


def chain(*rows, header=HEADER):
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize("header", [HEADER, "date,root,expiry,strike,right,bid,ask"])
def test_a_root_joins_the_old_ones_and_leaves_the_later(read, header):
    found = read(chain(*OLD, LATER, header=header), root="SPX")
    assert (found.rows, "joining the roots SPQ, SZP" in found.notes) == ([*JOINED, LATER], True)


def test_a_root_keeps_those_that_it_begins(read):
    found = read(chain(LATER, LATER.replace("SPXW", "NDX")), root="SPX")
    assert (found.rows, "keeps 'SPXW'" in found.notes, "skipped 1 row" in found.notes) == ([LATER], True, True)


def test_a_root_picks_one_of_several_underlyings(read):
    rows = ["2024-03-13,IBM,2024-03-15,190,C,1,2", "2024-03-13,SPY,2024-03-15,510,C,1,2"]
    found = read(chain(*rows, header=HEADER.replace("root", "underlying")), root="SPY")
    assert (found.rows, "skipped 1 row of another root" in found.notes) == (rows[1:], True)


def test_the_underlying_joins_them_but_for_a_product_of_its_own(read):
    mini = "2009-03-02,XSP,2009-03-20,70,C,1,2"
    rows = [f"{row},^SPX" for row in (*OLD, mini)]
    assert read(chain(*rows, header=HEADER + ",underlying_symbol")).rows == [*JOINED, mini]


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (OLD, {}, "Join them with --root"),
        (OLD, {"root": "NDX"}, "it has options on SPX"),
        ([LATER], {"root": "NDX"}, "--root says NDX"),
        (
            ["2009-03-02,AAQ,2009-03-20,90,C,7,7.2", "2009-03-02,MSQ,2009-03-20,20,C,0.2,0.3"],
            {"root": "AAPL"},
            "MSQ and AAQ cannot be those of one chain",
        ),
    ],
)
def test_roots_in_doubt(read, rows, options, cause):
    with pytest.raises(Refusal, match=cause):
        read(chain(*rows), **options)


@pytest.mark.parametrize(("ticker", "options"), [("ticker", {}), ("issuer", {"root": "SPX"})])
def test_optionmetrics_across_2010(read, ticker, options):
    rows = [f"20090302,SPQ.C{chr(65 + number)},20090321,C,{700 + number}000,1,2,SPX" for number in range(12)]
    rows += [f"20110302,{root} 110319C1300000,20110319,C,1300000,1,2,SPX" for root in ("SPX", "SPXW")]
    found = read(
        chain(*rows, header=f"date,symbol,exdate,cp_flag,strike_price,best_bid,best_offer,{ticker}"), **options
    )
    assert [row.split(",")[1] for row in found.rows] == ["SPX"] * 13 + ["SPXW"]
