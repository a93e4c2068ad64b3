import pytest

from tests.support.browser import browser


@pytest.fixture(scope="module")
def chromium():
    with browser() as started:
        yield started


@pytest.fixture
def visit(chromium):
    """Opens a file with no network, and gives the page once each of its charts is drawn.

    The test fails on an error in the page, or on a request for anything but that file and those named with it.
    """
    page, faults, allowed = chromium.new_page(offline=True), [], set()
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url not in allowed and faults.append(request.url))

    def open_file(file, *others):
        allowed.clear()
        allowed.update(each.as_uri() for each in (file, *others))
        page.goto(file.as_uri())
        for chart in page.locator(".chart").all():
            chart.locator(".js-line, .point").first.wait_for(state="attached")
        assert not {"nan", "nan%", "inf", "none"} & set(page.inner_text("main").lower().split())
        return page

    yield open_file
    page.close()
    assert faults == []
