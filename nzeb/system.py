"""The system to optimise, as plain frozen data: every case reduces to this.

Every array is a series with one value per step, periods end to end. Result folders store these
classes field by field, so a new field needs a default and an old one keeps its name.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from physics.curves import Curve, Polynomial

Series = NDArray[np.float64]
Account = Literal["cost", "co2", "primary-energy"]
Indicator = Literal["non_renewable_kwh_m2", "total_kwh_m2", "renewable_share"]
Node = TypeVar("Node")


@dataclass(frozen=True)
class Scenario:
    """One of several futures that share a design. Its periods' weights include its own."""

    name: str
    weight: float  # those of a timeline sum to 1
    periods: tuple[int, ...]


@dataclass(frozen=True)
class Timeline:
    """Independent periods of equal length."""

    step_hours: float
    steps_per_period: int
    weights: tuple[float, ...]  # how often each period counts in a year
    labels: tuple[str, ...] = ()  # a name per period, such as "14 Jan (peak heat)"
    calendar: tuple[int, ...] = ()  # for typical days: the period that stands for each day
    scenarios: tuple[Scenario, ...] = ()

    @property
    def periods(self) -> int:
        return len(self.weights)

    @property
    def steps(self) -> int:
        return self.periods * self.steps_per_period

    @property
    def weight_hours(self) -> Series:
        """The hours of a year that each step stands for."""
        return np.repeat(np.array(self.weights) * self.step_hours, self.steps_per_period)

    def describe(self, index: int) -> str:
        """Where a step lies, counting from 1 as people do."""
        period, step = divmod(index, self.steps_per_period)
        text = f"step {step + 1} (from hour {step * self.step_hours:g})"
        if self.labels:
            return f"{text} of {self.labels[period]}"
        return f"{text} of period {period + 1}" if self.periods > 1 else text


@dataclass(frozen=True)
class Sizing:
    """A size within [minimum, maximum], or zero if `optional`. Equal bounds fix it."""

    minimum: float = 0.0
    maximum: float = math.inf
    optional: bool = True
    unit_size: float | None = None  # given: the size is a whole number of these
    measure: str = "kW"

    def fixed_at(self, size: float) -> "Sizing":
        return replace(self, minimum=size, maximum=size, optional=False)

    @property
    def is_fixed(self) -> bool:
        return self.maximum == 0 or (self.minimum == self.maximum and not self.optional)


@dataclass(frozen=True)
class Costs:
    investment: float = 0.0  # per unit of size
    fixed_investment: float = 0.0  # once, if built
    lifetime_years: float = 20.0
    om_per_kwh: float = 0.0  # per kWh of output, or of discharge
    om_fraction: float = 0.0  # per year, of the investment before any grant
    grant_fraction: float = 0.0  # the share of the investment that someone else pays
    # Below 1, larger is cheaper: `investment` then holds at the reference size only.
    scale_exponent: float = 1.0
    reference_size: float = 1.0
    embodied_co2_kg: float = 0.0  # per unit of size, over the whole life

    def priced_size(self, size: float) -> float:
        """What `investment` is multiplied by."""
        if self.scale_exponent == 1:
            return size
        return float(self.reference_size * (size / self.reference_size) ** self.scale_exponent)


@dataclass(frozen=True, eq=False, kw_only=True)
class Technology:
    name: str
    type: str  # as the case file names it, such as "heat_pump"
    sizing: Sizing
    costs: Costs = Costs()


@dataclass(frozen=True, eq=False)
class Coproduct:
    """coproduct = input * efficiency * part_load(x)"""

    carrier: str
    efficiency: Series
    part_load: Polynomial


@dataclass(frozen=True, eq=False)
class Mode:
    """One way to run a converter.

    x = output / (running size * capacity), and input = output / (efficiency * part_load(x)).
    """

    output: str
    efficiency: Series
    part_load: Polynomial
    capacity: Series  # kW of output per unit of size
    coproducts: tuple[Coproduct, ...] = ()
    draws_ambient_heat: bool = False  # its output less its input is renewable energy


@dataclass(frozen=True, eq=False, kw_only=True)
class Converter(Technology):
    """Several modes (a reversible heat pump) share one size: their x sum to at most 1.

    The input, the outputs and the coproducts are all different carriers.
    """

    input: str
    modes: tuple[Mode, ...]
    min_load: float = 0.0
    min_up_hours: float = 0.0
    min_down_hours: float = 0.0
    start_cost: float = 0.0  # per start of one unit
    initial_units_on: int | None = None  # None: each period wraps round
    # With `initial_units_on`: units started (+) or stopped (-) in the steps before, oldest first.
    recent_switches: tuple[int, ...] = ()

    @property
    def has_commitment(self) -> bool:
        """Whether being on or off binds the converter beyond its efficiency."""
        return any((self.min_load, self.min_up_hours, self.min_down_hours, self.start_cost))


@dataclass(frozen=True, eq=False, kw_only=True)
class Source(Technology):
    output: str
    profile: Series  # kW per unit of size; may be curtailed


@dataclass(frozen=True, eq=False, kw_only=True)
class Store(Technology):
    carrier: str
    charge_rate: Curve | None  # kW at the terminals per kWh of size; None: no limit
    discharge_rate: Curve | None
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    loss_per_hour: float = 0.0
    soc_min: float = 0.0
    soc_max: float = 1.0
    initial_soc: float | None = None  # None: each period is cyclic
    final_soc: float | None = None  # with `initial_soc`: the least charge at each period's end
    # The charge carries over from day to day along `Timeline.calendar`, and the year is cyclic.
    # It needs constant rates and no `initial_soc`. A period's soc is the mean over its days.
    across_days: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Link(Technology):
    """A pipe or cable. Its size is the most that it delivers."""

    start: str  # carriers
    end: str
    efficiency: float = 1.0
    two_way: bool = True


@dataclass(frozen=True)
class PeakCharge:
    """A charge, once a year, on the highest import among some steps (one month's, say)."""

    price_per_kw: float
    steps: tuple[int, ...]
    reached_kw: float = 0.0  # the peak so far, if the timeline covers only part of those steps


@dataclass(frozen=True)
class Weighting:
    """A connection's kWh of primary energy per kWh, in the nZEB balance."""

    non_renewable: float = 0.0
    renewable: float = 0.0
    # What went into making an exported kWh on site: step A of ISO 52000-1.
    step_a_non_renewable: float = 0.0
    step_a_renewable: float = 0.0
    source: str = ""  # of the factors that the case does not give

    @property
    def is_sink(self) -> bool:
        """Nothing is spared elsewhere by what it takes, so an export earns step A only."""
        return not (self.non_renewable or self.renewable)


@dataclass(frozen=True, eq=False, kw_only=True)
class Connection:
    name: str
    carrier: str
    import_price: Series | None = None  # None: that direction is closed
    export_price: Series | None = None
    max_import_kw: Series | None = None  # None: no limit
    max_export_kw: Series | None = None
    co2_kg_per_kwh: Series | None = None
    primary_energy_factor: float = 0.0
    export_credit: float = 0.0  # the share of those two factors that an exported kWh earns back
    standing_charge_per_year: float = 0.0
    peak_charges: tuple[PeakCharge, ...] = ()
    # Of a transformer on the site's side of the meter. Prices, limits and factors hold at the
    # meter; the dispatch shows the site's side.
    efficiency: float = 1.0
    unserved: bool = False  # not a supply: what it imports is load left unmet, at a price
    weighting: Weighting = Weighting()
    appliance_share: float = 0.0  # of its carrier's demand, left out of the nZEB balance here

    def metered_kw(self, flow_kw: Series) -> Series:
        return np.where(flow_kw > 0, flow_kw / self.efficiency, flow_kw * self.efficiency)


@dataclass(frozen=True)
class Cascade:
    """A free, lossless, one-way flow: hotter heat serving the cooler grade."""

    name: str
    input: str
    output: str


@dataclass(frozen=True)
class SharedLimit:
    """sum(use_per_size[name] * size of name) <= maximum; roof area, for example."""

    name: str
    maximum: float
    use_per_size: dict[str, float]


@dataclass(frozen=True)
class Threshold:
    """The most primary energy per m², or the least renewable share. It needs a floor area."""

    indicator: Indicator
    value: float
    enforced: bool = False  # a constraint, and not only a yardstick
    price_per_kwh: float = 0.0  # on the primary energy beyond it, to steer a solve
    source: str = ""  # of a default


@dataclass(frozen=True)
class Note:
    """Where an input came from, or what was assumed of it. Results show these."""

    topic: str
    text: str
    kind: Literal["source", "generated", "warning"] = "source"


@dataclass(frozen=True, eq=False, kw_only=True)
class System:
    name: str
    timeline: Timeline
    demand_kw: dict[str, Series]
    connections: tuple[Connection, ...] = ()
    converters: tuple[Converter, ...] = ()
    sources: tuple[Source, ...] = ()
    stores: tuple[Store, ...] = ()
    links: tuple[Link, ...] = ()
    cascades: tuple[Cascade, ...] = ()
    limits: tuple[SharedLimit, ...] = ()
    caps: dict[Account, float] = field(default_factory=dict)  # the most allowed per year
    interest_rate: float = 0.0
    carbon_price_per_kg: float = 0.0
    currency: str = "EUR"
    floor_area_m2: float | None = None
    thresholds: tuple[Threshold, ...] = ()
    notes: tuple[Note, ...] = ()

    @property
    def technologies(self) -> tuple[Technology, ...]:
        return (*self.converters, *self.sources, *self.stores, *self.links)

    @property
    def carriers(self) -> tuple[str, ...]:
        names = [*self.demand_kw, *(connection.carrier for connection in self.connections)]
        for converter in self.converters:
            names.append(converter.input)
            for mode in converter.modes:
                names += [mode.output, *(coproduct.carrier for coproduct in mode.coproducts)]
        names += [source.output for source in self.sources]
        names += [store.carrier for store in self.stores]
        names += [carrier for link in self.links for carrier in (link.start, link.end)]
        names += [end for cascade in self.cascades for end in (cascade.input, cascade.output)]
        return tuple(dict.fromkeys(names))

    def appliances_kw(self, connection: Connection) -> Series:
        """What is taken off a connection's meter before the nZEB balance."""
        demand_kw = self.demand_kw.get(connection.carrier, np.zeros(self.timeline.steps))
        return connection.appliance_share * demand_kw / connection.efficiency

    def without_caps(self) -> "System":
        """Held to no yearly figure: its nZEB thresholds are only reported."""
        thresholds = tuple(replace(each, enforced=False) for each in self.thresholds)
        return replace(self, caps={}, thresholds=thresholds)

    def technology(self, name: str) -> Technology:
        return next(each for each in self.technologies if each.name == name)

    def map_technologies(self, change: Callable[[Any], Any]) -> "System":
        """A copy in which each technology is replaced by `change(technology)`."""
        return replace(
            self,
            converters=tuple(map(change, self.converters)),
            sources=tuple(map(change, self.sources)),
            stores=tuple(map(change, self.stores)),
            links=tuple(map(change, self.links)),
        )

    def with_technology(self, name: str, **changes: Any) -> "System":
        return self.map_technologies(
            lambda each: replace(each, **changes) if each.name == name else each
        )


@dataclass(frozen=True, eq=False)
class Solution:
    """A design and its schedule. `columns` are those of dispatch.csv, from `demand.CARRIER` on."""

    sizes: dict[str, float]
    columns: dict[str, Series]


def map_series(node: Node, change: Callable[[Series], Series]) -> Node:
    """A copy of a system, or of a part of one, with `change` applied to every series."""
    value: Any = node
    if isinstance(value, np.ndarray):
        value = change(value)
    elif isinstance(value, tuple):
        value = tuple(map_series(item, change) for item in value)
    elif isinstance(value, dict):
        value = {key: map_series(item, change) for key, item in value.items()}
    elif is_dataclass(value) and not isinstance(value, type):
        parts = {part.name: map_series(getattr(value, part.name), change) for part in fields(value)}
        value = replace(value, **parts)
    return value


def capital_recovery_factor(interest_rate: float, lifetime_years: float) -> float:
    """The share of an investment that is paid each year over its life."""
    if interest_rate == 0:
        return 1 / lifetime_years
    return interest_rate / (1 - (1 + interest_rate) ** -lifetime_years)
