import math

import pytest
from pytest import approx

from physics import wind

CURVE = wind.cubic_power_curve(1, 16, 25)


def test_the_hub_speed_is_logarithmic():
    assert wind.hub_speed([4.0], 25, 0.1) == approx(4 * math.log(250) / math.log(100))


def test_the_density_of_the_standard_atmosphere():
    assert wind.air_density([15.0]) == approx(1.225, abs=1e-3)
    assert wind.air_density([2.0], 2000) == approx(1.007, abs=1e-3)


def test_the_curve_from_calm_to_past_cut_out():
    assert wind.power([0, 1, 8, 16, 25, 25.1], CURVE) == approx([0, 0, 511 / 4095, 1, 1, 0])


def test_density_scales_the_power_but_moves_neither_rating_nor_cut_out():
    curve = wind.cubic_power_curve(0, 16, 25)
    assert wind.power([8, 22, 25.5], curve, 0.98) == approx([0.8 / 8, 1, 0], rel=1e-3)
    assert wind.power([24.9], curve, 1.4) == approx(1)


def test_bad_figures_are_refused():
    with pytest.raises(ValueError, match="must rise"):
        wind.cubic_power_curve(3, 26, 25)
    with pytest.raises(ValueError, match="rising speeds"):
        wind.power([5], [[10, 1], [5, 0]])
    with pytest.raises(ValueError, match="roughness"):
        wind.hub_speed([5], 1, 2)
