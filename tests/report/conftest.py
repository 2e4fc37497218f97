"""One report of each kind, for a case whose names would do harm if they were not kept as text."""

from pathlib import Path

import pytest

import nzeb

SCRIPT = "</script><script>window.broken = 1</script><img src=x onerror='window.broken = 1'>"
NAMES = (SCRIPT, "=1+1", "../../escaped")


@pytest.fixture(scope="session")
def names():
    return NAMES


@pytest.fixture(scope="session")
def subjects():
    house = nzeb.load_case(Path(__file__).with_name("house.toml"))
    cases = [house.with_overrides({"name": name}) for name in NAMES]
    curve = {"tech.boiler.part_load": {"poly": [1.05, -0.05]}}
    short = {"name": "short", "tech.boiler.size.max": 1}
    comparison = nzeb.compare(
        [cases[0].with_overrides(curve), *cases[1:], house.with_overrides(short)], jobs=1
    )
    prices = "tech.heat_pump.investment=500:9000:3"
    island = cases[0].with_overrides({"tech.pv.size.max": 90, "tech.battery.size.max": 40})
    built = {"site.floor_area_m2": 800, "nzeb.appliances": "out"}
    futures = {"scenarios.usual": {}, "scenarios.=dear.connection.gas.import_price.scale": 2}
    unsure = {
        f"uncertainty.{key}": {"distribution": "uniform", "low": "0.5x", "high": "9x"}
        for key in ("tech.heat_pump.investment", "demand.electricity")
    }
    study = nzeb.uncertainty(
        cases[0].with_overrides(built | futures | unsure), 3, rank="sobol", rank_samples=2, jobs=1
    )
    return {
        "verdict": study.base,
        "uncertainty": study,
        "run": comparison.results[SCRIPT],
        "compare": comparison,
        "evaluate": nzeb.evaluate(cases[0], jobs=1),
        "evaluate-sites": nzeb.evaluate(cases[:2], ["pv", "boiler"], jobs=1),
        "sweep": nzeb.sensitivity(cases[0], prices, jobs=1),
        "grid": nzeb.sensitivity(cases[0], [prices, "tech.boiler.size.max=1,20"], jobs=1),
        "pareto": nzeb.pareto(cases[0], points=4, jobs=1),
        "pareto-modes": nzeb.pareto(island, points=3, both_modes=True, jobs=1),
        "tornado": nzeb.sensitivity(cases[0], jobs=1),
    }


@pytest.fixture(scope="session")
def reports(subjects, tmp_path_factory):
    root = tmp_path_factory.mktemp("reports") / "deep" / "inside"
    for kind, subject in subjects.items():
        nzeb.write_report(subject, root / kind, xlsx=True)
    return root
