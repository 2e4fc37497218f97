from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from physics import photovoltaic, solar_thermal, sun

PVWATTS = Path(__file__).parents[3] / "shared/data/weather/pvwatts-denver.csv"


def beam(watts, incidence=0.0):
    return sun.PlaneIrradiance(np.array([watts]), np.zeros(1), np.array([incidence]))


def equinox():
    return pd.date_range("2019-03-20", periods=24, freq="h", tz="UTC")


@pytest.mark.skipif(not PVWATTS.exists(), reason="the PVWatts year is not here")
def test_a_year_in_denver_agrees_with_pvwatts():
    table = pd.read_csv(PVWATTS, skiprows=17, nrows=8760)
    dni, dhi, temp_air, _, their_plane, _, _, their_ac = table.iloc[:, 3:].to_numpy(float).T
    times = pd.date_range("2019", periods=8760, freq="h", tz="Etc/GMT+7")
    position = sun.position(times, 1.0, 39.73, -105.18)
    ghi = dhi + dni * np.maximum(np.cos(np.radians(position.zenith)), 0)
    plane = sun.plane_irradiance(position, ghi, dni, dhi, tilt=20, azimuth=180)
    ac_kw = 4 * photovoltaic.ac_power(plane, temp_air)
    print(f"\nplane {plane.total.sum() / 1000:.1f} kWh/m², AC {ac_kw.sum():.1f} kWh")

    assert plane.total.sum() / 1000 == approx(1930.9, rel=0.03)
    assert ac_kw.sum() == approx(6023.7, rel=0.05)
    # Yearly sums would hide a sun that is half an hour late.
    assert np.abs(plane.total - their_plane).sum() < 0.02 * their_plane.sum()
    assert np.corrcoef(ac_kw, their_ac)[0, 1] > 0.995


def test_the_sun_stands_at_the_middle_of_the_interval():
    # The sun is 7.5 minutes late at the March equinox: at 9.375 E it culminates at 11:30 UTC.
    position = sun.position(equinox(), 1.0, 45.0, 9.375)
    assert position.azimuth[11] == approx(180, abs=0.2)
    assert position.zenith[11] == approx(45, abs=0.3)


def test_times_without_a_zone_are_refused():
    with pytest.raises(ValueError, match="time zone"):
        sun.position(equinox().tz_localize(None), 1.0, 45.0, 0.0)


def test_a_flat_plane_gets_the_global_irradiance_and_an_east_wall_the_morning():
    position = sun.position(equinox(), 1.0, 45.0, 0.0)
    ghi = 800 * np.maximum(np.cos(np.radians(position.zenith)), 0)
    dni, dhi = sun.split_global(equinox(), 1.0, 45.0, 0.0, ghi)
    flat = sun.plane_irradiance(position, ghi, dni, dhi, tilt=0, azimuth=180)
    east = sun.plane_irradiance(position, ghi, dni, dhi, tilt=90, azimuth=90)
    high = position.zenith < 85  # below that, Perez holds the sun at 85°
    assert flat.total[high] == approx(ghi[high])
    assert east.beam[8] > 200
    assert not east.beam[13:].any()


def test_twilight_is_kept_and_finite():
    position = sun.position(equinox(), 1.0, 45.0, 0.0)
    light = np.full(24, 10.0)
    plane = sun.plane_irradiance(position, light, 0 * light, light, tilt=60, azimuth=180)
    assert plane.total[0] == approx(10 * 0.75 + 0.2 * 10 * 0.25)


def test_pv_at_its_nominal_operating_point():
    # 800 W/m² at 20 °C puts the cell at 48 °C, and these losses put the inverter at full load.
    direct = 0.8 * (1 - 0.004 * 23) * 0.9
    power = photovoltaic.ac_power(beam(800.0), [20], losses=0.1, dc_ac_ratio=1 / (0.96 * direct))
    assert power == approx(direct * 0.96)


def test_pv_is_clipped_by_its_inverter_and_dark_at_night():
    assert photovoltaic.ac_power(beam(1200.0), [-20], dc_ac_ratio=2) == approx(0.5)
    assert photovoltaic.ac_power(beam(0.0), [10]) == 0


def test_the_collector_follows_iso_9806():
    heat = solar_thermal.heat_output(beam(1000.0, incidence=50), [20], mean_fluid_temp_c=60)
    assert heat == approx((780 * 0.92 - 3.93 * 40 - 0.0148 * 1600) / 1000)


@pytest.mark.parametrize(
    ("plane", "temp_air"), [(beam(50.0), -10), (beam(0.0), 45), (beam(900.0, 89), 20)]
)
def test_the_collector_gives_nothing_when_dull_dark_or_grazed(plane, temp_air):
    assert solar_thermal.heat_output(plane, [temp_air]) == 0
