"""What all technologies share, and the three shapes that every type reduces to."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from nzeb.system import Converter, Costs, Mode, Series, Sizing, Source, Store, Technology
from nzeb.technologies.context import Context
from nzeb.technologies.fields import (
    ASSUMED,
    Carrier,
    Count,
    CurveInput,
    Efficiency,
    Fraction,
    NonNegative,
    Positive,
    SizeInput,
    SizeRange,
    Spec,
    UnitsInput,
    key,
)
from physics.curves import Curve

COST_KEYS = frozenset(Costs.__dataclass_fields__)


class TechnologySpec(Spec):
    """A `[tech.NAME]` table."""

    measure: ClassVar[str] = "kW"  # the unit of size

    type: str = key(..., "One of the types below.")
    enabled: bool = key(True, "`false` leaves it out.")
    size: SizeInput | None = key(
        None, "A number (fixed), or `{ min, max }` (chosen). Absent: chosen, with no limit."
    )
    unit_size: Positive | None = key(
        None, "The size of one whole unit. A type's default does not apply where `size` is given."
    )
    units: UnitsInput | None = key(None, "A number of units (fixed), or `{ min, max }` (chosen).")
    investment: NonNegative = key(0.0, "Per unit of size.")
    scale_exponent: Annotated[float, Field(gt=0, le=1)] = key(
        1.0, "Below 1, the price grows as the size to this power. It needs a greatest size."
    )
    reference_size: Positive = key(1.0, "With `scale_exponent`: the size that `investment` is for.")
    fixed_investment: NonNegative = key(0.0, "Paid once, if it is built.")
    grant_fraction: Fraction = key(0.0, "The share of the investment that a grant pays.")
    lifetime_years: Positive = key(20.0, "The life over which the investment is spread.", ASSUMED)
    om_per_kwh: NonNegative = key(0.0, "Upkeep per kWh of output, or of discharge.")
    om_fraction: Fraction = key(0.0, "Upkeep per year, as a share of the investment.")
    embodied_co2_kg: NonNegative = key(
        0.0, "Of making and scrapping it, per unit of size. It is spread evenly over the life."
    )

    @model_validator(mode="before")
    @classmethod
    def _size_replaces_default_units(cls, table: Any) -> Any:
        if isinstance(table, dict) and table.get("size") is not None:
            return {"unit_size": None, "units": None, **table}
        return table

    @model_validator(mode="after")
    def _is_sized_one_way(self) -> Self:
        if self.units is not None and self.size is not None:
            raise ValueError("size and units both set the size: remove one")
        if self.units is not None and self.unit_size is None:
            raise ValueError("units needs unit_size, the size of one unit: add it")
        if self.unit_size and isinstance(self.size, float):
            count = self.size / self.unit_size
            if not math.isfinite(count) or abs(count - round(count)) > 1e-9:
                raise ValueError(
                    f"size {self.size:g} is not a whole number of units of {self.unit_size:g}: "
                    "give units in its place, or remove unit_size"
                )
        return self

    @abstractmethod
    def build(self, context: Context) -> Technology:
        """The technology over the whole input. Only `costs` may depend on the cost keys."""

    def consumed_carriers(self) -> tuple[str, ...]:
        return ()

    def costs(self) -> Costs:
        return Costs(**{name: getattr(self, name) for name in COST_KEYS})

    def sizing(self) -> Sizing:
        free = Sizing(unit_size=self.unit_size, measure=self.measure)
        given, each = (self.size, 1.0) if self.units is None else (self.units, self.unit_size or 1)
        if given is None:
            return free
        if not isinstance(given, SizeRange):
            return free.fixed_at(given * each)
        maximum = math.inf if given.max is None else given.max * each
        return Sizing(min(given.min * each, maximum), maximum, True, self.unit_size, self.measure)

    def _common(self, context: Context) -> dict[str, Any]:
        return {
            "name": context.name,
            "type": self.type,
            "sizing": self.sizing(),
            "costs": self.costs(),
        }


class ConverterSpec(TechnologySpec):
    """Turns one carrier into others. A type gives its `modes`."""

    input: Carrier = key(..., "The carrier it uses.")
    min_load: Fraction = key(0.0, "The least load fraction of a running unit.")
    min_up_hours: NonNegative = key(0.0, "The shortest run.")
    min_down_hours: NonNegative = key(0.0, "The shortest stop.")
    start_cost: NonNegative = key(0.0, "Per start of one unit.")
    initial_units_on: Count | None = key(
        None, "Units running before the first step. Absent: each period wraps round."
    )

    @abstractmethod
    def modes(self, context: Context) -> tuple[Mode, ...]:
        """The ways it can run. The size is on the first one's output."""

    def consumed_carriers(self) -> tuple[str, ...]:
        return (self.input,)

    def build(self, context: Context) -> Converter:
        return Converter(
            **self._common(context),
            input=self.input,
            modes=self.modes(context),
            min_load=self.min_load,
            min_up_hours=self.min_up_hours,
            min_down_hours=self.min_down_hours,
            start_cost=self.start_cost,
            initial_units_on=self.initial_units_on,
        )


class SourceSpec(TechnologySpec):
    """Gives a carrier for free, when it can. A type gives its `yield_per_size`."""

    output: Carrier = key(..., "The carrier it gives.")

    @abstractmethod
    def yield_per_size(self, context: Context) -> Series:
        """kW per unit of size, in each step."""

    def build(self, context: Context) -> Source:
        profile = self.yield_per_size(context)
        return Source(**self._common(context), output=self.output, profile=profile)


class StorageSpec(TechnologySpec):
    """Holds a carrier. A type may give its own `rates`."""

    measure: ClassVar[str] = "kWh"

    carrier: Carrier = key(..., "The carrier it holds.")
    charge_efficiency: Efficiency = key(1.0, "The share of the charging power that is stored.")
    discharge_efficiency: Efficiency = key(1.0, "The share of the energy drawn that is delivered.")
    loss_per_hour: Fraction = key(0.0, "The share of the stored energy that is lost in an hour.")
    soc_min: Fraction = key(0.0, "The least state of charge.")
    soc_max: Fraction = key(1.0, "The greatest state of charge.")
    initial_soc: Fraction | None = key(
        None, "The charge at each period's start; its end is then free. Absent: cyclic."
    )
    across_days: bool = key(
        False, "For typical days: the charge carries over from each day of the year to the next."
    )
    charge_rate: CurveInput | None = key(
        None, "kW at the terminals per kWh of size, against the charge. Absent: no limit."
    )
    discharge_rate: CurveInput | None = key(None, "The same, for discharging.")

    def rates(self, context: Context) -> tuple[Curve | None, Curve | None]:
        """The charge and the discharge rate."""
        charge, discharge = self.charge_rate, self.discharge_rate
        return (
            None if charge is None else context.curve(charge, "charge_rate"),
            None if discharge is None else context.curve(discharge, "discharge_rate"),
        )

    def build(self, context: Context) -> Store:
        charge_rate, discharge_rate = self.rates(context)
        return Store(
            **self._common(context),
            carrier=self.carrier,
            charge_rate=charge_rate,
            discharge_rate=discharge_rate,
            charge_efficiency=self.charge_efficiency,
            discharge_efficiency=self.discharge_efficiency,
            loss_per_hour=self.loss_per_hour,
            soc_min=self.soc_min,
            soc_max=self.soc_max,
            initial_soc=self.initial_soc,
            across_days=self.across_days,
        )
