"""How the full-load COP and capacity of an air-to-water machine follow the air temperature.

The COP keeps the share of the Carnot limit that it has at its rating point. The constants below
are all assumed.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

ZERO_CELSIUS_K = 273.15
APPROACH_K = 5.0  # between the refrigerant and the air or the water, at each heat exchanger
LEAST_LIFT_K = 25.0  # a compressor keeps a least pressure ratio, which keeps the COP finite
HEATING_CAPACITY_PER_K = 0.025
COOLING_CAPACITY_PER_K = -0.01


def heating_cop(
    temp_air: ArrayLike,
    supply_temp_c: ArrayLike,
    rated_cop: ArrayLike,
    *,
    rated_air_temp_c: float = 7.0,
    rated_supply_temp_c: float = 35.0,
) -> Array:
    """Heat per unit of electricity. Cold air does not bring it below that of a resistance."""
    share = np.asarray(rated_cop) / (1 + _carnot_cooling(rated_air_temp_c, rated_supply_temp_c))
    cop = share * (1 + _carnot_cooling(temp_air, supply_temp_c))
    return np.asarray(np.maximum(cop, np.minimum(rated_cop, 1.0)))


def cooling_cop(
    temp_air: ArrayLike,
    supply_temp_c: ArrayLike,
    rated_cop: ArrayLike,
    *,
    rated_air_temp_c: float = 35.0,
    rated_supply_temp_c: float = 7.0,
) -> Array:
    """Cooling per unit of electricity."""
    share = np.asarray(rated_cop) / _carnot_cooling(rated_supply_temp_c, rated_air_temp_c)
    return np.asarray(share * _carnot_cooling(supply_temp_c, temp_air))


def heating_capacity(temp_air: ArrayLike, *, rated_air_temp_c: float = 7.0) -> Array:
    """Full-load heat over the rated heat: cold air thins the vapour that the compressor draws."""
    warmer_k = np.asarray(temp_air, dtype=float) - rated_air_temp_c
    return np.asarray(np.clip(1 + HEATING_CAPACITY_PER_K * warmer_k, 0.2, 1.25))


def cooling_capacity(temp_air: ArrayLike, *, rated_air_temp_c: float = 35.0) -> Array:
    """Full-load cooling over the rated cooling."""
    warmer_k = np.asarray(temp_air, dtype=float) - rated_air_temp_c
    return np.asarray(np.clip(1 + COOLING_CAPACITY_PER_K * warmer_k, 0.5, 1.15))


def _carnot_cooling(cold_c: ArrayLike, hot_c: ArrayLike) -> Array:
    """Heat drawn from the cold side per unit of work, in an ideal cycle."""
    cold, hot = np.asarray(cold_c, dtype=float), np.asarray(hot_c, dtype=float)
    lift_k = np.maximum(hot - cold + 2 * APPROACH_K, LEAST_LIFT_K)
    return np.asarray((cold - APPROACH_K + ZERO_CELSIUS_K) / lift_k)
