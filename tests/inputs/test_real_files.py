"""Public files as their publishers wrote them. They are not part of the repository."""

from pathlib import Path

import pytest

from nzeb.case import load_case
from nzeb.errors import InputError

DATA = Path(__file__).parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the real files are not at hand")


@pytest.fixture
def summary(tmp_path):
    def summary(overrides=None, weather=None):
        (tmp_path / "case.toml").write_text(
            "demand.electricity = 1\n"
            'connection.grid = { carrier = "electricity", import_price = 1 }'
        )
        weather = weather and DATA / "weather" / weather
        return load_case(tmp_path / "case.toml", overrides, weather=weather).summary()

    return summary


@pytest.mark.parametrize(
    ("name", "ghi", "temperature"),
    [("turin-tmyx.epw", 1343.1, 12.93), ("aachen-2022.epw", 1246.2, 11.63)],
)
def test_weather(summary, name, ghi, temperature):
    weather = summary(weather=name)["weather"]
    assert weather["ghi_kwh_m2"] == pytest.approx(ghi, abs=0.05)
    assert weather["mean_temp_c"] == pytest.approx(temperature, abs=0.01)


def test_the_three_pvgis_forms_give_one_east_facing_yield(summary):
    east = {"tech.pv": {"type": "pv", "size": 1, "azimuth": 90}}
    found = [summary(east, f"pvgis-tmy.{form}") for form in ("csv", "json", "epw")]
    assert [each["weather"]["ghi_kwh_m2"] for each in found] == pytest.approx(
        [1435.9] * 3, abs=0.05
    )
    yields = [each["yield_kwh_per_size"]["pv"] for each in found]
    assert yields == pytest.approx([yields[0]] * 3, rel=1e-4)


def test_pvwatts_as_weather_gives_its_own_output(summary):
    roof = {"tech.pv": {"type": "pv", "size": 4, "tilt": 20, "noct_c": 45}}
    found = summary(roof, "pvwatts-denver.csv")["yield_kwh_per_size"]["pv"]
    assert 4 * found == pytest.approx(6023.7, rel=0.05)


@pytest.mark.parametrize(
    ("name", "hours"), [("lausanne-11-days.epw", 264), ("pvgis-hourly-excerpt.csv", 14)]
)
def test_part_years_serve_a_series_only(summary, name, hours):
    with pytest.raises(InputError, match="needs a whole year"):
        summary(weather=name)
    assert summary({"time.mode": "series"}, name)["time"]["hours"] == hours


@pytest.mark.parametrize(
    ("name", "options", "kwh"),
    [
        ("loads/energyplus-seattle.csv", {"column": "Electricity:Facility"}, 317_602),
        ("loads/apartments-15min.csv", {}, 1000),
        ("weather/pvwatts-denver.csv", {"column": "AC System Output"}, 6023.7),
        *(
            (f"loads/midrise-baltimore-{use}.dat", {"scale": 1e5}, 1e5)
            for use in ("cooling", "domestic-hot-water", "electric", "space-heating")
        ),
    ],
)
def test_loads(summary, name, options, kwh):
    found = summary({"demand.electricity": {"file": DATA / name, **options}})
    assert found["demand_kwh"]["electricity"] == pytest.approx(kwh, rel=2e-4)


def test_one_day_is_not_a_year(summary):
    column = "Electricity:Facility [kW](Hourly)"
    load = {
        "demand.electricity": {"file": DATA / "loads/openei-midrise-one-day.csv", "column": column}
    }
    with pytest.raises(InputError, match="covers only 24 h"):
        summary(load)
    assert summary(load | {"time.mode": "series"})["time"]["hours"] == 24


def test_entsoe_prices(summary):
    found = summary({"connection.grid.import_price.file": DATA / "prices/entsoe-2019.csv"})
    assert found["price_per_kwh"]["grid.import_price"]["mean"] == pytest.approx(0.0379, abs=5e-5)
    assert "filled" not in str(found["notes"])
