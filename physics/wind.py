"""The power of a wind turbine."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

STANDARD_DENSITY_KG_M3 = 1.225
MEASURING_HEIGHT_M = 10.0


def hub_speed(wind_speed: ArrayLike, hub_height_m: float, roughness_length_m: float) -> Array:
    """The speed at the hub from that at 10 m, by the logarithmic profile."""
    from windpowerlib.wind_speed import logarithmic_profile

    if not 0 < roughness_length_m < min(hub_height_m, MEASURING_HEIGHT_M):
        raise ValueError("roughness_length_m must be above zero, and below both 10 m and the hub")
    measured = np.asarray(wind_speed, dtype=float)
    return np.asarray(
        logarithmic_profile(measured, MEASURING_HEIGHT_M, hub_height_m, roughness_length_m)
    )


def air_density(temp_air: ArrayLike, height_m: float = 0.0) -> Array:
    """kg/m³ of dry air, at the standard pressure of a height above the sea."""
    from windpowerlib.density import ideal_gas

    pressure_pa = 101_325 * (1 - 2.25577e-5 * height_m) ** 5.25588
    return np.asarray(ideal_gas(pressure_pa, 0, 0, np.asarray(temp_air, dtype=float) + 273.15))


def cubic_power_curve(cut_in_m_s: float, rated_m_s: float, cut_out_m_s: float) -> Array:
    """Rows of [speed, share of rated power]: rising with the speed's cube, then level."""
    if not 0 <= cut_in_m_s < rated_m_s < cut_out_m_s:
        raise ValueError("the speeds must rise from cut-in to rated to cut-out")
    speeds = np.linspace(cut_in_m_s, rated_m_s, 121)
    shares = (speeds**3 - cut_in_m_s**3) / (rated_m_s**3 - cut_in_m_s**3)
    return np.column_stack([[*speeds, cut_out_m_s], [*shares, 1.0]])


def power(
    speed: ArrayLike, power_curve: ArrayLike, density: ArrayLike = STANDARD_DENSITY_KG_M3
) -> Array:
    """Power in the curve's unit, at hub speeds. The curve's last speed is the cut-out.

    Thin air acts as a slower wind of the same power, v (density / 1.225)^(1/3); the turbine still
    stops on the true speed.
    """
    from windpowerlib import power_output

    speeds, values = np.asarray(power_curve, dtype=float).T
    if len(speeds) < 2 or (np.diff(speeds) <= 0).any() or speeds[0] < 0 or values.min() < 0:
        raise ValueError("a power curve needs two or more rising speeds, and no negative value")
    true = np.asarray(speed, dtype=float)
    equivalent = true * (np.asarray(density, dtype=float) / STANDARD_DENSITY_KG_M3) ** (1 / 3)
    output = power_output.power_curve(np.minimum(equivalent, speeds[-1]), speeds, values)
    return np.where(true > speeds[-1], 0.0, output)
