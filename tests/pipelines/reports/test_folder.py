"""A folder of factsheets and its overview, in a real browser."""

import json
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from plotly.offline import get_plotlyjs

from pipelines.reports.charts import NAVY, chart, line
from pipelines.reports.pages import Page
from pipelines.reports.writing import write_factsheet, write_overview
from tests.support.hand_market import DAYS, SERIES_HEADER
from tests.support.user import User
from tests.support.versa import BASKET

pytestmark = pytest.mark.slow

MARKUP = 'Z"></td></script><img src=x onerror=alert(1)><b>&amp;'
# Each holds one series. Their levels and returns are in another order as numbers than as text.
BASKETS = {"B9": (1000, [100, 110, 109]), "B10": (20, [100, 50, 80]), "B11": (300, [100, 100, 110])}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Beside the baskets are an index of one day, and a covered call whose last day is suspended."""
    user = User(tmp_path_factory.mktemp("folder")).hand_market(keys=f"name: '{MARKUP}'")
    for ticker, (base, closes) in BASKETS.items():
        held = [{"symbol": f"S{ticker}", "weight": 1}]
        keys = BASKET | {"ticker": ticker, "base_date": DAYS[0], "base_value": base, "constituents": held}
        user.define(json.dumps(keys | {"checks": "off"}), f"{ticker}.yaml")
        user.load(SERIES_HEADER + "".join(f"{DAYS[n]},S{ticker},{close}\n" for n, close in enumerate(closes)))
    user.define(f"ticker: NEW\nextends: B9\nbase_date: {DAYS[2]}", "new.yaml")
    user.judge("disrupt", "HAND", DAYS[2], "--suspend")
    tickers = [*BASKETS, "NEW", "HAND"]
    user.ok("run", *tickers, "--direct", "--to", DAYS[2])
    user.load(f"{SERIES_HEADER}{DAYS[1]},SB10,51\n")
    write_factsheet(user.home, "HAND", user.home.reports)
    write_overview(user.home, tickers, user.home.reports)
    return user


@pytest.fixture
def overview(folder, visit):
    return visit(folder.home.reports / "index.html")


def row_of(page, ticker):
    return page.locator("tr", has=page.get_by_role("link", name=ticker, exact=True))


def texts(page, ticker):
    return row_of(page, ticker).locator("td:not(:has(svg))").all_inner_texts()


def points(page, ticker):
    return row_of(page, ticker).locator("polyline").evaluate("line => [...line.points].map(at => [at.x, at.y])")


def order(page):
    return " ".join(page.locator("tbody a").all_inner_texts())


def test_an_index_has_its_chart_state_and_figures(folder, overview):
    # Returns of -50% and 60% have a deviation of 1.1 / √2.
    volatility = f"{1.1 / 2**0.5 * 252**0.5:,.2%}"
    assert texts(overview, "B10")[2:] == ["out of date", DAYS[2], "16.0000", "-20.00%", volatility, "-50.00%"]
    assert points(overview, "B10") == [[0, 0], [50, 100], [100, 40]]
    assert (points(overview, "NEW"), texts(overview, "NEW")[-3:]) == ([[50, 50]], ["\N{EN DASH}"] * 3)
    assert texts(overview, "B9")[2] == folder.status("B9")["state"]
    assert row_of(overview, "B10").locator(".attention").count() == 1


def test_a_name_stays_text_and_a_suspended_level_stays_out(folder, overview):
    assert (texts(overview, "HAND")[1], overview.locator("img, b").count()) == (MARKUP, 0)
    assert texts(overview, "HAND")[3:6] == [DAYS[1], "100.6620", "0.66%"]
    assert len(points(overview, "HAND")) == 2
    assert str(folder.levels()[2])[:5] not in overview.content()


@pytest.mark.parametrize(
    ("column", "ascending", "descending"),
    [
        ("Ticker", "B9 B10 B11 HAND NEW", "NEW HAND B11 B10 B9"),
        ("Level", "B10 HAND B11 NEW B9", "B9 NEW B11 HAND B10"),
        ("Total return", "B10 HAND B9 B11 NEW", "B11 B9 HAND B10 NEW"),
        ("Chart", "B10 HAND B9 B11 NEW", "B11 B9 HAND B10 NEW"),
        ("Volatility", "B11 B9 B10 NEW HAND", "B10 B9 B11 NEW HAND"),
        ("Last day", "HAND B9 B10 B11 NEW", "B9 B10 B11 NEW HAND"),
    ],
)
def test_a_heading_sorts_with_blanks_last(overview, column, ascending, descending):
    for direction, wanted in (("ascending", ascending), ("descending", descending)):
        overview.get_by_role("button", name=column).click()
        assert (order(overview), overview.inner_text(f"[aria-sort={direction}]")) == (wanted, column)


def test_every_column_sorts_by_keyboard(overview):
    for column in overview.locator("th").all_inner_texts():
        overview.keyboard.press("Tab")
        for key, direction in (("Enter", "ascending"), ("Space", "descending")):
            overview.keyboard.press(key)
            marked = overview.locator("[aria-sort]")
            assert (marked.all_inner_texts(), marked.get_attribute("aria-sort")) == ([column], direction)
    assert order(overview).endswith("B9 B10 NEW")


def test_the_overview_fits_a_phone(overview):
    overview.set_viewport_size({"width": 360, "height": 700})
    assert overview.locator("html, .scroll").evaluate_all("all => all.every(e => e.scrollWidth <= e.clientWidth)")


def test_a_sheet_draws_with_the_folders_library_and_says_when_it_is_gone(folder, visit, chromium, tmp_path):
    sheet = folder.home.reports / "HAND.html"
    page = visit(sheet, sheet.with_name("plotly.min.js"))
    assert page.locator(".chart .main-svg").count() > 0
    assert page.get_by_role("link", name="All indices").get_attribute("href") == "index.html"
    assert not page.get_by_text("The charts need").is_visible()

    (alone := tmp_path / sheet.name).write_bytes(sheet.read_bytes())
    with chromium.new_page() as page:
        page.goto(alone.as_uri())
        assert page.get_by_text("The charts need").is_visible()


def test_writers_at_once_replace_an_older_library_with_one_whole_copy(tmp_path):
    (library := tmp_path / "plotly.min.js").write_text("an older release")
    page = Page("A", "", "", [chart("Level", "", [line(pd.Series([1, 2]), "A", NAVY)], "points")], is_simulated=False)
    sheets = [tmp_path / f"{n}.html" for n in range(8)]
    with ThreadPoolExecutor(len(sheets)) as pool:
        list(pool.map(page.write_in_folder, sheets))
    assert set(tmp_path.iterdir()) == {library, *sheets}
    assert library.read_bytes() == get_plotlyjs().encode()
