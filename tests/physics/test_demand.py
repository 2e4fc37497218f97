import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from physics import demand

TIMES = pd.date_range("2019", periods=8760, freq="h", tz="Etc/GMT-1")
AIR = 12 - 12 * np.cos(2 * np.pi * np.arange(8760) / 8760)
DARK = np.zeros(8760)


@pytest.mark.parametrize("building", demand.BUILDINGS)
def test_each_load_has_its_yearly_total_and_leaves_the_warning_filters_alone(building):
    import demandlib  # noqa: F401  (importing its dependencies may add filters)

    filters = list(warnings.filters)
    times = TIMES.tz_convert("Europe/Rome")
    loads = [
        demand.electricity(times, annual_kwh=5000, building=building),
        demand.space_heating(times, AIR, annual_kwh=5000, building=building),
        demand.hot_water(times, AIR, annual_kwh=5000, building=building),
        demand.cooling(times, AIR, DARK, annual_kwh=5000),
    ]
    assert [load.sum() for load in loads] == approx([5000] * 4)
    assert min(load.min() for load in loads) >= 0
    assert warnings.filters == filters


def test_habits_follow_summer_time():
    standard = demand.electricity(TIMES, annual_kwh=1000)
    local = demand.electricity(TIMES.tz_convert("Europe/Rome"), annual_kwh=1000)
    assert local[:500] == approx(standard[:500], rel=1e-3)
    assert local[4400:4500] == approx(standard[4401:4501], rel=1e-3)


def test_quarter_hours_average_to_the_hours():
    quarters = pd.date_range("2019", periods=4 * 8760, freq="15min", tz="Etc/GMT-1")
    fine = demand.space_heating(quarters, np.repeat(AIR, 4), annual_kwh=1000)
    assert fine[::4] == approx(demand.space_heating(TIMES, AIR, annual_kwh=1000))
    fine = demand.electricity(quarters, annual_kwh=1000).reshape(-1, 4).mean(axis=1)
    assert fine == approx(demand.electricity(TIMES, annual_kwh=1000))


def test_heating_follows_the_sigmoid_from_its_design_load():
    def steady(temp_c):
        return demand.space_heating(TIMES[:240], [temp_c] * 240, peak_kw=100, design_temp_c=-12)

    def sigmoid(temp_c):  # BDEW, apartments, class 11, no wind
        return 2.3877618 / (1 + (34.7213605 / (40 - temp_c)) ** 5.8164304)

    assert steady(-12).max() == approx(100)
    ratio = (sigmoid(3) - sigmoid(18)) / (sigmoid(-12) - sigmoid(18))
    assert steady(3).mean() / steady(-12).mean() == approx(ratio, rel=2e-3)
    assert not steady(18.5).any()


def test_heating_survives_temperatures_beyond_demandlibs_tables():
    load = demand.space_heating(TIMES, (AIR - 12) * 4 + 5, peak_kw=50)
    assert load.max() == approx(50)
    assert load[0] > 25
    assert load[4380] == 0


def test_hot_water_is_higher_in_winter_and_by_day():
    load = demand.hot_water(TIMES, AIR, annual_kwh=1000).reshape(365, 24)
    assert 1.1 < load[30].sum() / load[212].sum() < 1.5
    assert load[:, 7].mean() > 2 * load[:, 2].mean()


def test_cooling_is_linear_above_the_balance_point_and_lags():
    sunny = np.full(48, 600.0)
    load = demand.cooling(TIMES[:48], [27.0] * 48, sunny, peak_kw=160, design_temp_c=35)
    assert load == approx(80)
    wave = 25 - 5 * np.cos(2 * np.pi * np.arange(48) / 24)
    assert demand.cooling(TIMES[:48], wave, 0 * sunny, peak_kw=1)[:24].argmax() in (14, 15)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "either"),
        ({"annual_kwh": 1, "peak_kw": 1}, "either"),
        ({"annual_kwh": 1, "design_temp_c": 35}, "goes with peak_kw"),
        ({"peak_kw": 1, "design_temp_c": 20}, "above the balance"),
        ({"annual_kwh": 1, "balance_temp_c": 30}, "never calls"),
    ],
)
def test_a_load_that_cannot_be_scaled_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        demand.cooling(TIMES, AIR, DARK, **keys)
