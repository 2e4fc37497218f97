"""What a technology may ask of its case."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NoReturn

import numpy as np

from nzeb.errors import InputError
from nzeb.system import Note, Series
from nzeb.technologies.fields import CurveTable, SeriesInput
from physics import curves

if TYPE_CHECKING:
    from nzeb.inputs.resolver import Resolver
    from nzeb.inputs.units import Quantity
    from nzeb.inputs.weather.hourly import Weather

ELECTRICITY = "electricity"
HEAT = "heat"
HIGH_TEMPERATURE_HEAT = "high_temperature_heat"


@dataclass(frozen=True)
class Context:
    """One technology's view of the case. Every series covers the whole input."""

    name: str
    table: str  # its dotted key, such as "tech.boiler"
    consumed: frozenset[str]
    inputs: "Resolver"

    def consumes(self, carrier: str) -> bool:
        """Whether a demand, an export or an enabled converter takes this carrier."""
        return carrier in self.consumed

    @property
    def has_weather(self) -> bool:
        return self.inputs.has_weather

    @property
    def weather(self) -> "Weather":
        """Hourly. Pass what is computed from it through `from_weather`."""
        return self.inputs.weather(self.table)

    def from_weather(self, hourly: Series) -> Series:
        """Values for each hour of the weather, on the case's steps."""
        return self.inputs.from_weather(hourly, self.table)

    def constant(self, value: float) -> Series:
        return np.full(self.inputs.grid.steps, float(value))

    def series(self, given: SeriesInput, key: str, quantity: "Quantity" = "ratio") -> Series:
        return self.inputs.series(given, f"{self.table}.{key}", quantity)

    def curve(self, given: float | CurveTable, key: str) -> curves.Polynomial:
        if not isinstance(given, CurveTable):
            return curves.Polynomial((float(given),))
        if given.poly is not None:
            return curves.Polynomial(tuple(given.poly))
        x, y = np.array(sorted(given.points or ())).T
        try:
            fit = curves.fit_points(np.column_stack([x, y]))
        except ValueError as error:
            self.refuse(f"{key}.points", str(error))
        self.note(
            f"{key} is a polynomial of degree {len(fit.curve.coefficients) - 1} fitted to "
            f"{len(x)} points from {x[0]:g} to {x[-1]:g}; its largest error is "
            f"{fit.max_error:.2g}.",
            "warning" if fit.max_error > 0.02 * np.abs(y).max() else "source",
        )
        return fit.curve

    def note(self, text: str, kind: Literal["source", "generated", "warning"] = "source") -> None:
        self.inputs.note(Note(self.table, text, kind))

    def refuse(self, key: str, text: str) -> NoReturn:
        """Stops this technology; the case's other faults are still found."""
        raise InputError(f"{self.table}.{key}: {text}")
