"""Each report, opened in headless Chromium."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

KINDS = ("run", "compare", "evaluate", "evaluate-sites", "sweep", "grid", "tornado")
KINDS += ("pareto", "pareto-modes", "verdict", "uncertainty")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync", "--no-first-run"]

# For each chart: how many marks it has, and whether each visible axis with figures has a title.
CHARTS = """() => [...document.querySelectorAll(".chart")].map((box) => ({
    marks: box.querySelectorAll(".point path, .js-line, .js-fill, .sankey-link, .hm image").length,
    untitled: ["xaxis", "yaxis", "yaxis2"].map((name) => box.layout[name])
        .filter((axis) => axis?.title && !axis.title.text && !axis.ticktext).length,
}))"""


@pytest.fixture(scope="module")
def browser():
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    path = next(filter(None, found), None)
    if path is None:
        pytest.skip("no Chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 390, "height": 800})
    yield page
    page.close()


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_draws_every_chart_offline(page, reports, names, kind):
    errors, requests = [], []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    address = (reports / kind / "report.html").as_uri()
    page.goto(address)
    page.evaluate("document.querySelectorAll('details').forEach((each) => each.open = true)")
    charts = page.evaluate(CHARTS)
    assert len(charts) >= 5
    assert all(chart["marks"] and not chart["untitled"] for chart in charts)
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert names[0] in page.inner_text("h1")
    assert page.evaluate("window.broken") is None


def test_a_day_can_be_picked_and_printing_shows_them_all(page, reports):
    page.goto((reports / "run" / "report.html").as_uri())
    shown = "document.querySelector('.schedule .chart').layout"
    page.select_option("select", index=2)
    assert page.evaluate(f"{shown}.xaxis.range") == [4, 8]
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate(f"[{shown}.xaxis.range, {shown}.width]") == [[0, 8], 680]
