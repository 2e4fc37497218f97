import math
import pickle
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from nzeb.case import load_case, parse_overrides
from nzeb.errors import InputError
from nzeb.system import Sizing

ROOT = Path(__file__).parents[2]
BENCHMARK = ROOT / "tests/cases/benchmark-design-days.toml"


def test_the_benchmark_becomes_the_system_that_it_describes():
    system = load_case(BENCHMARK).system()
    table = np.genfromtxt(BENCHMARK.with_suffix(".csv"), delimiter=",", names=True)
    line = system.timeline
    assert (line.step_hours, line.steps_per_period, line.weights) == (0.25, 96, (182.5, 182.5))
    assert system.demand_kw["heat"].tolist() == table["heat"].tolist()
    assert system.technology("heat_pump").modes[0].efficiency.tolist() == table["cop"].tolist()
    chp = system.technology("chp")
    assert chp.sizing == Sizing(0, 3 * 3.2, True, 3.2)
    assert chp.modes[0].coproducts[0].part_load.coefficients == (0.92, 0.16, -0.08)
    assert system.connections[3].import_price is None


def test_a_case_without_weather_loads_no_heavy_library():
    code = (
        f"import sys, nzeb.case; nzeb.case.load_case({str(BENCHMARK)!r}).system();"
        "print({'pandas', 'pvlib', 'tsam', 'demandlib', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("keys", "sizing"),
    [
        ({}, Sizing(0, math.inf, True)),
        ({"size": 4}, Sizing(4, 4, False)),
        ({"size": {"min": 1, "max": 4}}, Sizing(1, 4, True)),
        ({"unit_size": 2, "units": 3}, Sizing(6, 6, False, 2)),
        ({"unit_size": 2, "units": {"min": 1, "max": 3}}, Sizing(2, 6, True, 2)),
    ],
)
def test_sizes(load, keys, sizing):
    source = {"type": "source", "output": "electricity", "profile": 1}
    assert load({"tech.sun": source | keys}).full_system().sources[0].sizing == sizing


def test_extends_merges_tables_and_finds_each_file_beside_its_own_case(load, tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base/load.csv").write_text("1\n2\n")
    (tmp_path / "base/base.toml").write_text(
        'name = "base"\ntime.mode = "series"\ndemand.heat = { file = "load.csv", scale = 2 }\n'
        'connection.pipe = { carrier = "heat", import_price = 1, export_price = 0 }'
    )
    case = load(text='extends = "base/base.toml"\nconnection.pipe.export_price = false')
    assert case.name == "site"
    assert case.system().demand_kw["heat"].tolist() == [2, 4]
    assert case.system().connections[0].export_price is None


def test_a_new_source_keeps_nothing_of_the_old_one(turin):
    changed = turin.with_overrides({"demand.electricity.value": 2, "tech.pv.size": 10})
    assert changed.summary()["demand_kwh"]["electricity"] == 2 * 8760
    assert changed.full_system().technology("pv").sizing == Sizing(10, 10, False, None, "kWp")
    assert turin.value("demand.electricity.model") == "electricity"


def test_values_include_defaults_and_list_items(turin):
    assert turin.value("tech.pv.grant_fraction") == 0
    assert turin.value("connection.grid.import_price.scale") == 1
    changed = turin.with_overrides({"demand.heat.1.annual_kwh": np.float64(5)})
    assert changed.value("demand.heat.1.annual_kwh") == 5
    with pytest.raises(InputError, match="did you mean 'investment'"):
        turin.value("tech.pv.investmnet")
    with pytest.raises(InputError, match="has no 'scale'"):
        turin.value("tech.pv.tilt.scale")


def test_a_change_of_cost_reuses_the_physics_and_another_does_not(turin):
    def profile(case):
        return case.full_system().technology("pv").profile

    cheaper = turin.with_overrides({"tech.pv.investment": 1})
    assert profile(cheaper) is profile(turin)
    assert cheaper.system().technology("pv").costs.investment == 1
    for change in ({"tech.pv.tilt": 90}, {"site.climate.seed": 1}):
        assert not np.array_equal(profile(turin.with_overrides(change)), profile(turin))


def test_parse_overrides():
    assert parse_overrides(["a.b=1.5", "c = some text", "d={ max = 3 }", "e=false", "f=a=b"]) == {
        **{"a.b": 1.5, "c": "some text", "d": {"max": 3}, "e": False, "f": "a=b"}
    }
    with pytest.raises(InputError, match="2 problems"):
        parse_overrides(["a", "b=[1, 2"])


def test_a_case_outlives_its_files_when_pickled_or_saved(load, tmp_path):
    (tmp_path / "other").mkdir()
    (tmp_path / "other/load").write_text("5\n6\n")
    demands = {
        "demand.electricity": [{"file": "load"}, {"file": "other/load"}],
        "demand.idle": 0,
        "time.mode": "series",
    }
    case = load(demands, load="1\n2\n")
    for name in ("load", "other/load", "site.toml"):
        (tmp_path / name).unlink()
    copy = pickle.loads(pickle.dumps(case)).with_overrides({"time.weights": [3]})
    assert copy.system().demand_kw["electricity"].tolist() == [6, 8]

    written = case.save(tmp_path / "saved")
    assert [path.name for path in written] == ["case.toml", "load", "2-load"]
    assert load_case(written[0]).fingerprint() == case.fingerprint() != copy.fingerprint()
    written[1].write_text("1\n3\n")
    assert load_case(written[0]).fingerprint() != case.fingerprint()


def test_a_saved_pilot_extends_nothing(turin, tmp_path):
    path = turin.save(tmp_path)[0]
    assert "extends" not in path.read_text(encoding="utf-8")
    assert load_case(path).fingerprint() == turin.fingerprint()


def test_the_reference_is_conventional_unlimited_and_on_the_same_days(turin):
    case = turin.with_overrides({"tech.boiler.enabled": False, "caps.co2_kg": 1})
    system, reference = case.system(), case.reference_system()
    assert [each.name for each in reference.technologies] == ["boiler", "chiller"]
    assert [each.name for each in reference.connections] == ["grid", "gas"]
    assert {each.sizing for each in reference.technologies} == {Sizing()}
    assert (system.caps, reference.caps, reference.limits) == ({"co2": 1}, {}, ())
    assert reference.timeline == system.timeline
    assert reference.demand_kw["heat"].tolist() == system.demand_kw["heat"].tolist()
    assert case.reference_system(full=True).timeline.steps_per_period == 8760
    assert turin.with_overrides({"reference": False}).reference_system() is None


def test_an_empty_reference_gets_a_boiler_that_can_be_changed(load):
    heated = {
        "demand.heat": 1,
        "connection.gas": {"carrier": "gas", "import_price": 0.1},
        "tech.chp.type": "chp",
        "reference.tech.boiler.efficiency": 0.8,
    }
    (boiler,) = load(heated).reference_system(full=True).technologies
    assert (boiler.type, boiler.modes[0].efficiency[0]) == ("boiler", 0.8)


def test_hot_heat_serves_the_cooler_grade_only_where_both_exist(turin):
    (cascade,) = turin.full_system().cascades
    assert (cascade.input, cascade.output) == ("high_temperature_heat", "heat")
    assert not turin.with_overrides({"tech.absorption.enabled": False}).full_system().cascades


def test_a_fitted_curve_reports_its_error(load):
    store = {"type": "storage", "carrier": "electricity"}
    points = {"points": [[0, 0], [0.5, 0.25], [0.75, 0.5625], [1, 1]]}
    system = load({"tech.store": store | {"charge_rate": points}}).full_system()
    assert system.stores[0].charge_rate(0.3) == pytest.approx(0.09)
    assert "largest error" in system.notes[0].text


def test_the_case_file_reference_is_current_and_sources_its_defaults():
    text = runpy.run_path(str(ROOT / "docs/case_file.py"))["current_text"]()
    page = (ROOT / "docs/case-file.md").read_text(encoding="utf-8")
    assert page == text, "run python docs/case_file.py"
    unsourced = re.findall(r"(?m)^\| `(\w+)` \| `(?!0`|1`)[-\d{[][^|]*\|[^|]*\|  \|$", text)
    assert unsourced == ["step_minutes"]
