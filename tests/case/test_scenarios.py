"""One design for several weighted futures, on a case that is worked by hand in its own file."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import nzeb
from tests.systems import solve

SOLAR = Path(__file__).parents[1] / "studies" / "solar.toml"


def load(tmp_path, text, parent=SOLAR):
    path = tmp_path / "case.toml"
    path.write_text(f"extends = '{parent}'\n{text}", encoding="utf-8")
    return nzeb.load_case(path)


def test_the_design_is_best_on_average_and_not_best_for_the_average(tmp_path):
    # A kWp costs 130 a year. Over the two years it earns 225 up to 4 kWp, 150 up to 8, and then
    # 112.5. In one year of the mean sunshine it would earn 112.5 from 5.3 kWp on.
    (tmp_path / "dull.csv").write_text("0.5\n0.25\n")
    text = "tech.pv.investment = 1300\n[scenarios.sunny]\n[scenarios.dull]\n"
    case = load(tmp_path, text + 'tech.pv.profile = { file = "dull.csv", step_minutes = 60 }')
    result = solve(case.system())
    assert result.solution.sizes["pv"] == approx(8)
    assert result.scenarios["cost"].to_dict() == approx({"sunny": 1640, "dull": 2240})
    assert result.cost.total == approx(1940)
    saved = nzeb.load_case(case.save(tmp_path / "saved")[0])
    (tmp_path / "dull.csv").unlink()
    assert saved.system().sources[0].profile.tolist() == [1, 0.5, 0.5, 0.25]


@pytest.mark.parametrize(("weight", "size"), [(3, 16), (9, 4)])
def test_the_weights_decide(tmp_path, weight, size):
    # Beyond 4 kWp one more earns 50 + 500 times the mean price, and costs 200.
    text = f"tech.pv.investment = 2000\n[scenarios.today]\nweight = {weight}\n"
    case = load(tmp_path, text + '[scenarios.crisis]\n"connection.grid.import_price" = 0.8')
    assert solve(case.system()).solution.sizes["pv"] == approx(size)
    price = (0.2 * weight + 0.8) / (weight + 1)
    assert solve(case.reference_system()).cost.total == approx(12_000 * price)


def test_each_scenario_pays_for_its_own_peak(tmp_path):
    text = "connection.grid.demand_charge_per_kw_month = 10\n[scenarios.low]\nweight = 3\n"
    case = load(tmp_path, text + "[scenarios.high]\ndemand.electricity.scale = 2")
    result = solve(case.reference_system())
    low = 2400 + 12 * 10 * 8
    assert result.scenarios["cost"].tolist() == approx([low, 2 * low])
    assert result.cost.total == approx(1.25 * low)


def test_weather_years_have_their_own_days(tmp_path):
    text = 'time.mode = "design-days"\n[scenarios.one]\n[scenarios.other]\nsite.climate.seed = 5'
    case = load(tmp_path, text, "turin")
    other = case.with_overrides({"scenarios": None, "site.climate.seed": 5}).system()
    system = case.system()
    assert system.timeline.weight_hours.sum() == approx(8760)
    assert np.array_equal(system.demand_kw["heat"][48:], other.demand_kw["heat"])
    assert not np.array_equal(system.demand_kw["heat"][:48], other.demand_kw["heat"])
    assert any(note.text.startswith("Scenario other: Generated") for note in system.notes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("tech.pv.investment = 1", "scenarios.b: differs from scenarios.a in pv investment"),
        ("tech.pv.enabled = false", "differs from scenarios.a in sources"),
        ("economics.interest_rate = 0.1", "differs from scenarios.a in interest_rate"),
        ("connection.grid.import_prise = 1", "scenarios.b: connection.grid.import_prise: unknown"),
        ("weight = 0", "scenarios.b.weight: is 0: give a number above 0"),
        ("wieght = 2", "scenarios.b.wieght: unknown key: did you mean 'weight'"),
        ('name = "x"', "scenarios.b.name: belongs to the whole case"),
    ],
)
def test_a_scenario_that_cannot_share_the_design_is_refused(tmp_path, change, message):
    with pytest.raises(nzeb.InputError, match=message):
        load(tmp_path, f"[scenarios.a]\n[scenarios.b]\n{change}")
