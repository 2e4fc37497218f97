import numpy as np
from pytest import approx

from physics import heat_pump

AIR = np.linspace(-60, 60, 241)


def test_the_rating_points_give_the_rated_figures():
    assert heat_pump.heating_cop(7, 35, 4.11) == approx(4.11)
    assert heat_pump.cooling_cop(35, 7, 4.43) == approx(4.43)
    assert heat_pump.heating_capacity(7) == heat_pump.cooling_capacity(35) == 1


def test_the_share_of_carnot_is_kept():
    assert heat_pump.heating_cop(-7, 45, 4.0) == approx(4 * (323.15 / 62) / (313.15 / 38))
    assert heat_pump.cooling_cop(28, 7, 3.0) == approx(3 * 38 / 31)


def test_figures_stay_finite_and_monotonic_when_the_air_passes_the_supply():
    heating, cooling = heat_pump.heating_cop(AIR, 35, 4.11), heat_pump.cooling_cop(AIR, 7, 4.43)
    assert 1 <= heating.min() < heating.max() < 8
    assert 1 <= cooling.min() < cooling.max() < 8
    assert (np.diff(heating) >= 0).all()
    assert (np.diff(cooling) <= 0).all()
    assert heat_pump.heating_capacity(AIR).min() > 0
    assert heat_pump.heating_capacity(-7) == approx(0.65)
    assert heat_pump.cooling_capacity(45) == approx(0.9)
