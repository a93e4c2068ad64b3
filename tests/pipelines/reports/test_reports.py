"""The pages, in a real browser."""

import pytest

from tests.support.browser import browser
from tests.support.cases import simulated
from tests.support.hand_market import DAYS, DEFINITION, SERIES_HEADER

MARKUP = "</script><img src=x onerror=alert(1)><b>&amp;"


@pytest.fixture(scope="module")
def chromium():
    with browser() as started:
        yield started


@pytest.fixture
def opened(chromium, user):
    """Runs a command that writes a page, and gives the page once each of its charts is drawn."""
    page, faults, file = chromium.new_page(), [], user.folder / "page.html"
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url != file.as_uri() and faults.append(request.url))

    def open_page(*command):
        user(*command, "--out", file)
        page.goto(file.as_uri())
        for chart in page.locator(".chart").all():
            chart.locator(".js-line, .point").first.wait_for(state="attached")
        assert not {"nan", "nan%", "inf", "none"} & set(page.inner_text("main").lower().split())
        return page

    yield open_page
    assert faults == []


def titles(page):
    return page.locator("section:has(.chart) h2").all_inner_texts()


def test_a_covered_call_with_its_record_and_a_users_text(user, opened):
    user.hand_market(keys=f"name: '{MARKUP}'").ok("run", "HAND", "--direct")
    user.ok("override", "price", "XNDX", DAYS[2], 25755, "--by", MARKUP, "--reason", MARKUP)
    user.ok("run", "HAND", "--direct")
    page = opened("report", "HAND")
    assert titles(page) == [
        "Level",
        "Drawdown",
        "Attribution",
        "Premium income",
        "Coverage",
        "Strike against spot",
        "Moneyness",
    ]
    assert (page.inner_text("h1"), page.locator("img, b").count()) == (MARKUP, 0)
    for section in ("Flags", "Overrides", "Restatements"):
        assert MARKUP in page.locator("section", has=page.locator("h2", has_text=section)).inner_text()
    level, coverage = (
        page.locator(".chart").nth(n).evaluate("chart => chart.data.map(line => line.y)") for n in (0, 4)
    )
    assert level[0] == pytest.approx([100, 101, 103.02, 101])
    assert level[1][:3] == pytest.approx([100, 100.662, 100.902 * 1.02 - 0.4])
    assert coverage == [pytest.approx([0.5, 0.4, 1])]

    user.load(SERIES_HEADER + "2024-03-06,XNDX,1\n")
    assert "have changed from 2024-03-06" in opened("report", "HAND").inner_text(".notice")


def test_versa_and_a_comparison(user, opened):
    case = simulated("versa")
    case.install(user).ok("run", "VT_TYPE_IV", "BASKET_MONTHLY", "VT_WIPED_OUT", "--direct", "--to", case.spec["to"])
    assert titles(opened("report", "VT_TYPE_IV"))[3:] == ["Exposure", "Realised against target volatility"]
    assert "Weights" in titles(opened("report", "BASKET_MONTHLY"))
    assert "-100.00%" in opened("report", "VT_WIPED_OUT").inner_text("dl")
    levels = list(case.expected["VT_TYPE_IV"].values())
    assert f"{levels[-1] / levels[0] - 1:.2%}" in opened("report", "VT_TYPE_IV", "BASKET_MONTHLY").inner_text("main")


def test_one_day_and_a_start_at_0(user, opened):
    user.hand_market().ok("run", "HAND", "--direct", "--to", DAYS[0])
    assert "one day so far" in opened("report", "HAND").inner_text(".notice")
    simulated("sp500_regime_change").install(user).ok("run", "SP500DCI_CASE", "SP500DCC_CASE", "--direct")
    user.define(
        f"ticker: LATE\nextends: SP500DCC_CASE\nbase_date: {user.published_rows('SP500DCC_CASE')[5]['date']}",
        "late.yaml",
    )
    user.ok("run", "LATE", "--direct")
    page = opened("report", "SP500DCI_CASE")
    assert ("Change, in points" in page.inner_text("dl"), "Drawdown" in titles(page)) == (True, False)
    assert "Level, in index points" in titles(opened("report", "SP500DCI_CASE", "LATE"))


def test_no_chart_gives_a_suspended_level_away(user, opened):
    user.hand_market().judge("disrupt", "HAND", DAYS[2], "--suspend")
    user.ok("run", "HAND", "--direct", "--to", DAYS[2])
    days = opened("report", "HAND").locator(".chart").evaluate_all("all => all.flatMap(c => c.data.flatMap(t => t.x))")
    assert (DAYS[1] in days, DAYS[2] in days) == (True, False)


def test_a_sweep(user, opened):
    user.hand_market()
    page = opened("sweep", "HAND", "--vary", "target_premium=0.1,0.2,7", "--vary", f"name='{MARKUP}'")
    assert titles(page) == ["Level", "Total return against volatility"]
    assert (MARKUP in page.text_content(".legend"), "must be a fraction" in page.inner_text("main")) == (True, True)


def test_a_report_that_cannot_be_made(user):
    user.define(DEFINITION)
    assert "has no levels yet" in user("report", "HAND", "--out", user.folder / "a.html").err
    assert "must end in .html" in user("report", "HAND", "--out", user.home.store.path).err
