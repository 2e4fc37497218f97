"""The keys that the trade-off and island studies add, against sums worked by hand."""

import numpy as np
import pytest

import nzeb
from nzeb.errors import InputError

ISLAND = """
[time]
mode = "series"

[economics]
interest_rate = 0

[demand]
electricity = [2, 5]

[connection.grid]
carrier = "electricity"
import_price = 0.2
co2_kg_per_kwh = 0.5
transformer_efficiency = 0.8

[tech.turbine]
type = "source"
output = "electricity"
profile = 1
size = 4
investment = 1000
reference_size = 1
scale_exponent = 0.5
lifetime_years = 10
embodied_co2_kg = 300

[reference]
"""


def test_transformer_scale_and_embodied_co2_reach_the_accounts(load):
    result = nzeb.optimize(load(text=ISLAND), jobs=1)
    metered_kwh = 4380 / 0.8
    assert result.cost.investment == pytest.approx(1000 * 4**0.5 / 10)
    assert result.cost.operation == pytest.approx(0.2 * metered_kwh)
    assert result.co2_kg == pytest.approx(0.5 * metered_kwh + 4 * 300 / 10)


def test_an_island_sheds_at_its_price_and_says_so_beside_a_connected_reference(tmp_path, capsys):
    from nzeb.cli import call

    (tmp_path / "island.toml").write_text(ISLAND)
    run = ["run", str(tmp_path / "island.toml"), "--islanded", "--out", str(tmp_path / "out")]
    assert call(run) == 3
    assert call([*run, "--set", "economics.unserved_price_per_kwh.electricity=3"]) == 0
    result = nzeb.load_result(tmp_path / "out")
    assert result.unmet_kwh == pytest.approx({"electricity": 4380})
    assert result.cost.operation == pytest.approx(3 * 4380)
    assert result.reference.cost.total == pytest.approx(0.2 * 7 * 4380 / 0.8)
    told = "Load left unmet, in a year: 4.38"
    assert told in capsys.readouterr().out
    assert told in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_an_island_has_the_days_of_the_connected_site(load):
    tariff = {"value": 0.2, "time_of_use": [{"value": 0.3, "days": "mon-fri"}]}
    case = load({"connection.grid.import_price": tariff})
    island = case.with_overrides({"site.islanded": True}).system()
    assert island.connections == ()
    assert island.timeline == case.system().timeline
    assert island.timeline.periods > 1


def test_seasonal_days_are_the_means_of_their_seasons(load):
    year = {"demand.electricity": np.repeat(np.arange(365.0), 24), "time.mode": "seasonal-days"}
    system = load(year).system()
    assert system.timeline.weights == (90, 92, 92, 91)
    assert system.demand_kw["electricity"][24] == pytest.approx((59 + 150) / 2)
    assert system.demand_kw["electricity"] @ system.timeline.weight_hours == 24 * 364 * 365 / 2
    seasons = {"short": ["02-01", "12-30"], "long": ["01-02", "02-03"]}
    assert load({**year, "time.seasons": seasons}).system().timeline.weights == (5, 360)


def test_a_store_across_days_moves_summer_to_winter(load):
    sun = {"type": "source", "output": "electricity", "size": 1}
    sun["profile"] = np.repeat([0.0] * 100 + [5.0] * 265, 24)
    store = {"type": "storage", "carrier": "electricity", "investment": 0.1, "across_days": True}
    case = load({"tech.sun": sun, "tech.store": store})
    result = nzeb.optimize(case, gap=1e-6, jobs=1)
    assert result.solution.sizes["store"] == pytest.approx(100 * 24, rel=1e-4)
    assert not case.full_system().stores[0].across_days


BATTERY = {"type": "battery", "across_days": True}


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"tech.b": BATTERY, "time.mode": "design-days"}, 'needs time.mode = "typical-days"'),
        ({"tech.b": BATTERY | {"initial_soc": 0.5}}, "initial_soc cannot hold"),
        ({"tech.b": BATTERY | {"charge_rate": {"poly": [1, -0.5]}}}, "do not vary with the charge"),
        ({"tech.b": {"type": "battery", "scale_exponent": 0.7}}, "needs a greatest size"),
        ({"economics.unserved_price_per_kwh.electric": 5}, "did you mean 'electricity'"),
        ({"time": {"mode": "seasonal-days", "seasons": {"a": ["1-3"]}}}, "write month-day"),
        ({"time.seasons": {"a": ["01-03"]}}, 'belongs to mode = "seasonal-days"'),
    ],
)
def test_faults(load, changes, problem):
    with pytest.raises(InputError, match=problem):
        load(changes)
