"""The package `rollbook`."""

import io
import subprocess
import sys
from datetime import date

import pandas as pd
import pytest
import yaml

import rollbook
from tests.support.hand_market import COVERED_CALL, DAYS, DEFINITION, PUBLISHED, QUOTES, SERIES, without

KEYS = yaml.safe_load(DEFINITION)
TRACKER = {
    "family": "multi_asset_basket",
    "base_date": date(2024, 3, 5),
    "base_value": 100,
    "constituents": [{"symbol": "A", "weight": 1}],
    "rebalance": {"every": "month"},
}


def frames(series=SERIES):
    return [pd.read_csv(io.StringIO(text), parse_dates=["date"]) for text in (series, QUOTES)]


def test_a_home_from_frames_to_published_files_equals_a_back_test(user):
    home = rollbook.Home(user.home.path)
    assert list(home.load(*frames())["rows"]) == [9, 7]
    assert "already loaded" in home.load(frames()[0])["message"][0]
    home.define(KEYS)
    assert home.run().loc["HAND", "last_date"] == pd.Timestamp(DAYS[3])
    assert (user.published(), user.table("loads")[0]["path"]) == (PUBLISHED, "<DataFrame>")

    result = rollbook.calculate(KEYS, *frames())
    assert list(result.levels["level"]) == pytest.approx(COVERED_CALL)
    for name in ("levels", "rolls", "holdings", "attribution"):
        pd.testing.assert_frame_equal(getattr(result, name), getattr(home, name)("hand"))
    pd.testing.assert_frame_equal(result.explain(DAYS[1]), home.explain("HAND", pd.Timestamp(DAYS[1])))
    assert result.explain(DAYS[1]).set_index("symbol").loc["XQC_t", "value"] == 20200


def test_a_back_test_needs_no_home_and_no_dagster(tmp_path):
    code = f"""
import io, sys, pandas, rollbook
data = [pandas.read_csv(io.StringIO(text)) for text in {[SERIES, QUOTES]!r}]
print(len(rollbook.calculate({KEYS | {"base_date": DAYS[0]}!r}, *data).levels), "dagster" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert (done.stdout, list(tmp_path.iterdir())) == ("4 False\n", [])


@pytest.mark.parametrize(
    "data",
    [
        pd.Series([10, 11], pd.to_datetime(DAYS[:2]), name="A"),
        pd.DataFrame({"A": [10, 11], "B": [None, 1]}, pd.to_datetime(DAYS[:2]).tz_localize("Asia/Tokyo")),
        pd.DataFrame({"date": [date(2024, 3, 5), DAYS[1]], "symbol": "A", "close": [10, 11]}, index=[7, 3]),
        pd.DataFrame(
            [[1, 10], [1, 11]],
            pd.to_datetime(DAYS[:2]).rename("Date"),
            pd.MultiIndex.from_product([["Adj Close", "Close"], ["A"]], names=["Price", "Ticker"]),
        ),
    ],
    ids=["series", "wide", "long", "yfinance"],
)
@pytest.mark.filterwarnings("ignore:DataFrame 1")
def test_the_shapes_of_frames(data):
    assert rollbook.calculate(TRACKER, data).levels["level"].to_dict() == dict(
        zip(pd.to_datetime(DAYS), (100, 110), strict=False)
    )


def test_a_gap_raises_with_the_days_before_it_and_an_early_end_does_not(user):
    gappy = rollbook.Market(*frames(without(SERIES, "03-07,XNDX")))
    with pytest.raises(rollbook.Stopped, match="HAND stopped on 2024-03-07: no close of XNDX") as stop:
        gappy.calculate(KEYS)
    assert len(stop.value.result.levels) == 2
    on_top = TRACKER | {"constituents": [{"symbol": "HAND", "weight": 1}]}
    with pytest.raises(rollbook.Stopped, match="BACKTEST stopped on 2024-03-07: HAND stopped"):
        gappy.calculate(on_top, definitions=[KEYS])
    short = rollbook.Market(*frames(without(SERIES, "03-08,XNDX")))
    assert list(short.calculate(on_top, definitions=[KEYS]).levels["level"]) == pytest.approx(COVERED_CALL[:3])

    with pytest.raises(rollbook.DataError, match="stopped on 2024-03-07"):
        rollbook.Home(user.hand_market(without(SERIES, "03-07,XNDX")).home.path).run("HAND")
    assert len(user.published_rows()) == 2


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda home: home.load(frames()[0].assign(close="x")), rollbook.DataError, "row 1, column close"),
        (lambda home: home.load(pd.DataFrame()), rollbook.DataError, "it is empty"),
        (lambda home: home.load([1]), rollbook.UsageError, "not a list"),
        (lambda home: home.define(KEYS | {"target_premum": 1}), rollbook.DefinitionError, "mean target_premium"),
        (lambda home: home.define(KEYS | {"ticker": "../x"}), rollbook.DefinitionError, "key ticker"),
        (lambda home: home.calculate("NDXDCP15", to="soon"), rollbook.UsageError, "'soon' must be a date"),
        (lambda home: home.calculate("NDXDCP15"), rollbook.Stopped, "no close of NDX"),
        (lambda home: home.levels("NDXDCP15"), rollbook.DataError, "has no levels yet"),
        (lambda home: home.levels("NDXDCP"), rollbook.UsageError, "Did you mean NDXDCP15"),
    ],
)
def test_a_mistake_is_named(user, call, error, cause):
    with pytest.raises(error, match=cause):
        call(rollbook.Home(user.home.path))
    assert not list(user.home.definitions.iterdir())


def test_the_last_frame_wins_and_what_is_left_out_is_said():
    prices = pd.Series([10.0, 11], pd.to_datetime(DAYS[:2]), name="A")
    market = rollbook.Market(prices, prices + 1, prices)
    assert market.calculate(TRACKER).levels["level"].iloc[1] == 110
    with pytest.warns(UserWarning, match="skipped 1 row with no value"):
        market.load(pd.Series([None, 12], prices.index, name="B"), symbol="A")
    assert market.calculate(TRACKER).levels["level"].iloc[1] == 120
    with pytest.raises(rollbook.DataError, match="also a column"):
        market.load(prices.to_frame().assign(RATE=5), symbol="A")
    with pytest.raises(rollbook.UsageError, match="must be a list"):
        market.calculate(TRACKER, definitions=KEYS)


def test_define_overwrites_no_other_index(user):
    user.define(DEFINITION, "KEEP.yaml")
    with pytest.raises(rollbook.UsageError, match="holds another definition"):
        rollbook.Home(user.home.path).define(KEYS | {"ticker": "KEEP"})


def test_load_takes_columns_an_expiry_and_a_right_and_writes_a_draft(user):
    home, file = rollbook.Home(user.home.path), user.file("Basis,bid,ask\n500,5,6\n")
    options = {"root": "SPY", "date": "2024-03-13", "expiry": "2024-03-15", "right": "put"}
    home.load(file, columns={"strike": "Basis"}, draft_mapping=user.folder / "draft.yaml", **options)
    assert 'strike: "Basis"' in (user.folder / "draft.yaml").read_text()
    assert list(home.load(file, columns={"strike": "Basis"}, **options)["rows"]) == [1]
    assert user.ok("export", "option_quotes").out.endswith("\n2024-03-13,SPY,2024-03-15,500,P,5,6,,\n")
