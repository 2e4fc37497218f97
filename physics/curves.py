"""Curves on [0, 1]: relative efficiency against load, or a store's power against its charge."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Polynomial:
    """c0 + c1 x + c2 x² + ..."""

    coefficients: tuple[float, ...]

    def __call__(self, x: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(polynomial.polyval(np.asarray(x, dtype=float), self.coefficients))

    @property
    def is_constant(self) -> bool:
        return not any(self.coefficients[1:])

    def extremes(self, low: float = 0.0, high: float = 1.0) -> tuple[float, float]:
        """The least and the greatest value on [low, high], from the turning points."""
        turns = polynomial.polyroots(polynomial.polyder(self.coefficients)).real
        values = self(np.clip([low, high, *turns], low, high))
        return float(values.min()), float(values.max())


@dataclass(frozen=True)
class PhaseFront:
    """The power of a latent store whose phase front moves outward from a finned tube.

    rate = peak_rate / (1 + resistance_ratio * ln(1 + (radius_ratio² - 1) * z)), where z is the
    share already melted (charging: the state of charge) or solid (discharging: its complement).
    """

    peak_rate: float  # kW per kWh of size, with the front at the tube
    radius_ratio: float  # outer radius over the tube's
    resistance_ratio: float  # the material's thermal resistance over the tube's
    charging: bool

    def __call__(self, state_of_charge: ArrayLike) -> NDArray[np.float64]:
        charge = np.asarray(state_of_charge, dtype=float)
        changed = charge if self.charging else 1 - charge
        layer = np.log1p((self.radius_ratio**2 - 1) * changed)
        return np.asarray(self.peak_rate / (1 + self.resistance_ratio * layer))

    @property
    def is_constant(self) -> bool:
        return self.resistance_ratio == 0 or self.radius_ratio == 1


Curve = Polynomial | PhaseFront
