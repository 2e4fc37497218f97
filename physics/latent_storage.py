"""What a store can move in one step when its power follows its charge."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from physics.curves import Curve


def mean_rate(
    rate: Curve,
    state_of_charge: ArrayLike,
    step_hours: float,
    *,
    charging: bool,
    efficiency: float = 1.0,
) -> NDArray[np.float64]:
    """The greatest mean power over a step, in kW at the terminals per kWh of size.

    The store runs flat out from `state_of_charge`: ds/dt = rate(s) * efficiency when charging,
    and -rate(s) / efficiency when discharging. Past full or empty the rate holds its last value;
    it is the limits on the charge, not on the rate, that stop the store there.
    """
    start = np.asarray(state_of_charge, dtype=float)
    if rate.is_constant:
        return np.maximum(rate(start), 0.0)
    gain = efficiency if charging else -1 / efficiency

    def speed(charge: NDArray[np.float64]) -> NDArray[np.float64]:
        return gain * np.maximum(rate(np.clip(charge, 0.0, 1.0)), 0.0)

    # Fixed-step Runge-Kutta: an adaptive integrator would make each answer depend on the other
    # charges in the array, and the result must be a smooth function of the charge.
    grid = np.linspace(0.0, 1.0, 257)
    stiffness = np.abs(np.diff(speed(grid)) / np.diff(grid)).max() + np.abs(speed(grid)).max()
    substeps = int(np.clip(40 * stiffness * step_hours, 40, 20_000))
    hours = step_hours / substeps
    charge = start
    for _ in range(substeps):
        first = speed(charge)
        second = speed(charge + hours / 2 * first)
        third = speed(charge + hours / 2 * second)
        fourth = speed(charge + hours * third)
        charge = charge + hours / 6 * (first + 2 * second + 2 * third + fourth)
    return np.asarray((charge - start) / (gain * step_hours))


def transit_hours(rate: Curve, low: float = 0.0, high: float = 1.0) -> float:
    """How long a lossless store takes, flat out, between two charges: the integral of 1 / rate.

    Infinite where the rate reaches zero, since the store then only ever nears that charge.
    """
    charges = np.linspace(low, high, 2001)
    rates = rate(charges)
    return float(np.trapezoid(1 / rates, charges)) if rates.min() > 1e-12 else float("inf")
