"""A design as built: its sizes fixed, and ways out for what it cannot balance."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from nzeb.errors import InputError
from nzeb.results.audit import column_names
from nzeb.system import Connection, Series, Solution, System, Technology

# Unmet load and surplus are priced this many times above the dearest way to avoid them.
_PENALTY = 200


def fixed(system: System, sizes: Mapping[str, float]) -> System:
    """The system with these sizes. A size that the system itself fixes stays as it is."""

    def fix(technology: Technology) -> Technology:
        sizing, size = technology.sizing, sizes.get(technology.name, 0.0)
        if sizing.is_fixed:
            return technology
        units = size / sizing.unit_size if sizing.unit_size else 0.0
        fits = sizing.minimum - 1e-6 <= size <= sizing.maximum + 1e-6
        if not (fits or (sizing.optional and size == 0)) or abs(units - round(units)) > 1e-6:
            raise InputError(
                f"tech.{technology.name}: the design's size of {size:g} {sizing.measure} is not "
                "among those now allowed. Give one size or number of units, or undo the change."
            )
        return replace(technology, sizing=sizing.fixed_at(size))

    return replace(system.map_technologies(fix), limits=())


def built(system: System) -> System:
    """A fixed system without what has no size, which makes a much smaller model."""
    groups = {
        name: tuple(each for each in getattr(system, name) if each.sizing.maximum > 0)
        for name in ("converters", "sources", "stores", "links")
    }
    return replace(system, **groups)  # type: ignore[arg-type]


def completed(system: System, columns: Mapping[str, Series]) -> Solution:
    """The solution of a fixed system in which whatever has no column stands idle."""
    idle = np.zeros(system.timeline.steps)
    return Solution(
        {each.name: each.sizing.maximum for each in system.technologies},
        {name: columns.get(name, idle) for name in column_names(system)},
    )


def loosened(system: System) -> Iterator[System]:
    """What to try if a system cannot be balanced: load may go unmet, and then anything may."""
    steps = system.timeline.steps
    # Falling a little, so that load is shed no sooner than it must be.
    price = _PENALTY * _dearest_kwh(system) * np.linspace(1.02, 1, steps)
    yield with_outlets(system, price, anything=False)
    yield with_outlets(system, price, anything=True)


def with_outlets(system: System, price: Series, *, anything: bool) -> System:
    """With an unserved connection for each demand that has none.

    With `anything`, every carrier may be short by any amount, or in surplus: a unit may be held
    on by its minimum time, and a store may leak below its least charge.
    """
    connections = [
        replace(each, max_import_kw=None) if each.unserved and anything else each
        for each in system.connections
    ]
    covered = {each.carrier for each in connections if each.unserved}
    for carrier in system.carriers if anything else system.demand_kw:
        load_kw = system.demand_kw.get(carrier)
        if carrier not in covered:
            connections.append(
                Connection(
                    name=_unused(f"unserved_{carrier}", system),
                    carrier=carrier,
                    import_price=price if load_kw is not None else 10 * price,
                    max_import_kw=None if anything or load_kw is None else load_kw.clip(0),
                    unserved=True,
                )
            )
        if anything:
            name = surplus_name(carrier)
            connections.append(Connection(name=name, carrier=carrier, export_price=-10 * price))
    return replace(system, connections=tuple(connections))


def surplus_name(carrier: str) -> str:
    return f"(surplus) {carrier}"


def highest_price(system: System) -> float:
    prices = [
        float(np.abs(price).max())
        for each in system.connections
        for price in (each.import_price, each.export_price)
        if price is not None
    ]
    prices += [each.costs.om_per_kwh for each in system.technologies]
    prices += [
        system.carbon_price_per_kg * float(each.co2_kg_per_kwh.max())
        for each in system.connections
        if each.co2_kg_per_kwh is not None
    ]
    return max(prices, default=0.0) or 1.0


def _dearest_kwh(system: System) -> float:
    """One more kWh may also cost a start, or raise a billed peak."""
    peaks = (charge.price_per_kw for each in system.connections for charge in each.peak_charges)
    hours = system.timeline.weight_hours.min()
    start = max((each.start_cost for each in system.converters), default=0.0)
    return highest_price(system) + (start + max(peaks, default=0.0) / hours) / 10


def _unused(name: str, system: System) -> str:
    taken = {each.name for group in (system.technologies, system.connections) for each in group}
    while name in taken:
        name = f"_{name}"
    return name
