"""The report of a year that falls short, opened in headless Chromium."""

import numpy as np

import nzeb
from tests.report.test_browser import CHARTS, browser, page  # noqa: F401
from tests.studies.years import BOILER, GAS, design


def test_a_year_is_drawn_with_its_shortfall(page, names, tmp_path):  # noqa: F811
    heat = np.full(730, 4.0)
    tech = {"boiler": BOILER | {"size": {}, "investment": 1}}
    tables = {"name": names[0], "connection": {"gas": GAS}, "tech": tech}
    result = design(tmp_path, 2, demand={"heat": heat}, **tables)
    heat[63] = 6.5
    year = nzeb.verify(result, {"demand.heat": heat.tolist()}, window_hours=8760, jobs=1)
    errors = []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.goto(nzeb.write_report(year, tmp_path / "out", xlsx=True).as_uri())

    assert all(chart["marks"] and not chart["untitled"] for chart in page.evaluate(CHARTS))
    text = page.inner_text("main").replace("\N{NO-BREAK SPACE}", " ")
    for words in (
        "leaves 30 kWh of heat unmet",
        "1 Feb 12:00",
        "Month by month",
        "Duration curves",
    ):
        assert words in text
    maps = """[...document.querySelectorAll('.chart')].map((box) => box.data[0])
        .filter((trace) => trace.type == 'heatmap').map((trace) => trace.z[1][31])"""
    assert page.evaluate(maps) == [2.5, 4]
    # A phone opens the schedule at the day of the highest load: steps 62 and 63 are 1 February.
    shown = "document.querySelector('.schedule .chart').layout.xaxis.range"
    assert page.evaluate(shown) == [62, 64]
    page.select_option(".schedule select", index=0)
    assert page.evaluate(shown) == [56, 70]
    assert errors == []
    assert page.evaluate("[window.broken, document.documentElement.scrollWidth]") == [None, 390]
