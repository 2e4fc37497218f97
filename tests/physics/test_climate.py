import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from physics import sun
from physics.climate import MonthlyClimate, generate_year

TIMES = pd.date_range("2019", periods=8760, freq="h", tz="Etc/GMT-1")
CLIMATE = MonthlyClimate(
    ghi_kwh_m2_day=[1.5, 2.4, 3.5, 4.6, 5.1, 5.9, 6.1, 5.3, 4.0, 2.3, 1.6, 1.2],
    mean_temp_c=[3, 4, 9, 12, 16, 21, 23, 23, 19, 13, 7, 4],
    daily_range_k=[8, 9, 9, 10, 11, 11, 12, 12, 11, 10, 8, 8],
    daily_spread_k=[2.4, 1.9, 2.7, 2.2, 3.4, 2.1, 1.6, 2.3, 2.4, 3.8, 4.6, 2.2],
    wind_m_s=[5, 3, 4, 4, 4, 3, 3, 3, 3, 4, 4, 5],
    diffuse_share=[0.5, 0.45, 0.4, 0.4, 0.4, 0.35, 0.3, 0.3, 0.35, 0.5, 0.55, 0.6],
)


@pytest.fixture(scope="module")
def year():
    return generate_year(CLIMATE, TIMES, 45.0, 7.5)


def monthly(series, how="mean"):
    return series.groupby(series.index.month).agg(how).tolist()


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_every_month_has_its_statistics(seed):
    year = generate_year(CLIMATE, TIMES, 45.0, 7.5, seed)
    days = year.temp_air.resample("D")
    assert monthly(year.ghi * 24 / 1000) == approx(CLIMATE.ghi_kwh_m2_day)
    assert np.divide(monthly(year.dhi), monthly(year.ghi)) == approx(CLIMATE.diffuse_share)
    assert monthly(year.temp_air) == approx(CLIMATE.mean_temp_c, abs=1e-3)
    assert monthly(days.max() - days.min()) == approx(CLIMATE.daily_range_k, abs=1e-3)
    spread = monthly(days.mean(), lambda means: means.std(ddof=0))
    assert spread == approx(CLIMATE.daily_spread_k, abs=1e-3)
    assert monthly(year.wind_speed) == approx(CLIMATE.wind_m_s)


def test_the_seed_fixes_the_year(year):
    assert year.equals(generate_year(CLIMATE, TIMES, 45.0, 7.5))
    assert not year.equals(generate_year(CLIMATE, TIMES, 45.0, 7.5, seed=1))


def test_the_light_is_consistent(year):
    position = sun.position(TIMES, 1.0, 45.0, 7.5)
    assert (year.dhi + year.dni * np.cos(np.radians(position.zenith))).to_numpy() == approx(
        year.ghi
    )
    assert not year.ghi[position.zenith > 90].any()
    assert year.dni.between(0, 1200).all()


def test_there_are_clear_and_dull_days_spells_and_warm_afternoons(year):
    april = year.ghi["2019-04"].resample("D").sum()
    assert april.min() < 0.4 * april.max()
    days = year.temp_air.resample("D").mean()
    assert (days - days.groupby(days.index.month).transform("mean")).autocorr() > 0.4
    assert year.temp_air.groupby(TIMES.hour).mean().idxmax() in (14, 15)
    assert year.temp_air.diff().abs().max() < 4


def test_the_wind_is_weibull(year):
    january = year.wind_speed["2019-01"]
    assert january.std() / january.mean() == approx(math.sqrt(4 / math.pi - 1), rel=0.01)


def test_a_southern_leap_year_with_summer_time():
    times = pd.date_range("2020", periods=8784, freq="h", tz="Australia/Sydney")
    ghi = np.roll(CLIMATE.ghi_kwh_m2_day, 6)
    year = generate_year(replace(CLIMATE, ghi_kwh_m2_day=ghi, diffuse_share=None), times, -34, 151)
    assert monthly(year.ghi * 24 / 1000) == approx(ghi, rel=0.01)
    assert np.isfinite(year.to_numpy()).all()


def test_impossible_statistics_are_refused():
    with pytest.raises(ValueError, match="January, but a cloudless sky"):
        generate_year(CLIMATE, TIMES, 65.0, 7.5)
    with pytest.raises(ValueError, match="wind_m_s has 11 values"):
        replace(CLIMATE, wind_m_s=[3] * 11)
    with pytest.raises(ValueError, match="whole year"):
        generate_year(CLIMATE, TIMES[:48], 45.0, 7.5)
