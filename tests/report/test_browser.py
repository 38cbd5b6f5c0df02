"""The page in a real Chromium. Without one, these tests skip."""

from importlib import resources

import pytest

import sanray
from sanray.report import write_report
from sanray.report.page import tables
from tests.report.browser import CHROMIUM, chromium

pytestmark = [pytest.mark.skipif(not CHROMIUM, reason="needs Chromium"), pytest.mark.xdist_group("browser")]

TRAP = "<img src=http://127.0.0.1:9/x onerror=console.error(1)></script>"
MEANS = [9, 100, 20, 1000, 3, 45, 7, 250, 12, 60, 5, 33, 8, 2]  # as text, they sort otherwise
PLAN = [
    {"id": f"a{at}", "name": f"Job {at}" if at else TRAP, "predecessors": f"a{at - 1}" * (at > 0)}
    | {"distribution": "exponential", "mean": mean / 10}
    for at, mean in enumerate(MEANS)
]
ACTIVITIES = "#assumptions details:last-of-type"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    out = tmp_path_factory.mktemp("browser")
    sanray.estimate(sanray.load(PLAN, calendar={"start": "2027-03-01"}), n=2000, cluster="inline", out=out)
    return write_report(out).as_uri()


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def opened(browser, address):
    """The page, and everything that it has requested or complained of."""
    page, heard = browser.new_page(viewport={"width": 1400, "height": 900}), []
    page.on("request", lambda request: request.url == address or heard.append(request.url))
    page.on("console", lambda message: heard.append(message.text))
    page.on("pageerror", lambda error: heard.append(str(error)))
    page.goto(address)
    page.locator(f"{ACTIVITIES} summary").click()
    return page, heard


@pytest.fixture
def page(opened):
    page, heard = opened
    yield page
    assert heard == []


def column(table, heading):
    place = table.locator("th").all_text_contents().index(heading)
    return table.locator(f"tbody tr:not([hidden]) td:nth-child({place + 1})").all_text_contents()


def test_a_table_sorts_by_value_with_the_mouse_and_the_keyboard(page):
    table = page.locator(ACTIVITIES)
    table.get_by_role("button", name="Mean").click()
    assert [float(text) for text in column(table, "Mean")] == [mean / 10 for mean in sorted(MEANS, reverse=True)]
    page.keyboard.press("Enter")
    assert [float(text) for text in column(table, "Mean")] == [mean / 10 for mean in sorted(MEANS)]
    assert table.locator("th[aria-sort=ascending]").text_content() == "Mean"
    table.get_by_role("button", name="Activity").click()
    assert column(table, "Activity") == [f"a{at}" for at in range(len(MEANS))]


def test_dates_sort_as_dates(page):
    gantt = page.locator("#gantt")
    in_order = column(gantt, "Planned finish")
    assert in_order[::-1] != sorted(in_order, reverse=True)
    gantt.get_by_role("button", name="Planned finish").click()
    assert column(gantt, "Planned finish") == in_order[::-1]


def test_a_table_filters_and_a_name_stays_text(page):
    table = page.locator(ACTIVITIES)
    table.get_by_role("searchbox").fill("ONERROR a0")
    assert column(table, "Name") == [TRAP] and table.locator("output").text_content() == "1 of 14 rows"
    table.get_by_role("searchbox").fill("")
    assert len(column(table, "Name")) == len(MEANS)


def test_a_long_table_shows_its_first_rows_and_sorts_them_all(browser):
    page = browser.new_page()
    page.set_content(tables.table({"Size": [str(size) for size in range(300)]}, {"Size": "number"}))
    page.add_script_tag(content=resources.files("sanray.report.page").joinpath("page.js").read_text("utf-8"))
    page.get_by_role("button", name="Size").click()
    assert column(page, "Size") == [str(size) for size in range(299, 99, -1)]
    page.get_by_role("button", name="Show all").click()
    assert len(column(page, "Size")) == 300


def test_the_curve_reads_out_p80_under_the_pointer(page):
    p80, reading = page.locator("header .chief strong").text_content(), page.locator("#completion .reading")
    page.locator("#completion .plot > .p80").hover()
    assert reading.text_content() == f"80% by {p80}"
    page.locator("#completion .plot").press("ArrowRight")
    assert reading.text_content().startswith("80.5% by")


def test_a_phone_need_not_scroll_sideways(page):
    page.set_viewport_size({"width": 400, "height": 800})
    width = page.evaluate("document.documentElement.scrollWidth")
    page.set_viewport_size({"width": 1400, "height": 900})
    assert width <= 400


def test_without_script_the_page_says_as_much(browser, address, page):
    plain = browser.new_context(java_script_enabled=False, viewport={"width": 1400, "height": 900}).new_page()
    plain.goto(address)
    assert plain.locator("button").count() == 0 and plain.locator("#completion .curve").is_visible()
    for part in ("header", "#criticality", "#checks"):
        assert plain.locator(part).text_content() == page.locator(part).text_content()
    assert plain.locator("tr").count() == page.locator("tr").count()
