"""A system with constant efficiencies, as an oemof.solph user would model it.

It covers what the benchmark cases use. Each converter has its efficiency at full load, and each
store the mean of its rate curve. Whole units, minimum loads and independent days are kept, so that
only the curves differ.
"""

import time
import warnings

import numpy as np
import pandas as pd
import pyomo.core as pyo
from oemof import solph
from pyomo.core.expr.visitor import replace_expressions

from nzeb.system import capital_recovery_factor


def solve(system, gap, seconds, threads):
    began = time.monotonic()
    model, sizes = _model(system)
    options = {"mip_rel_gap": gap, "time_limit": float(seconds), "threads": threads}
    with warnings.catch_warnings(action="ignore"):
        model.solve("highs", allow_nonoptimal=True, cmdline_options=options)
    cost = model.solver_results["best_feasible_objective"]
    if cost is None:
        return {"error": "no design in the time allowed"}
    return {
        "seconds": time.monotonic() - began,
        "cost": cost,
        "bound": model.solver_results["best_objective_bound"],
        "sizes": {name: max(pyo.value(size), 0.0) for name, size in sizes.items()},
    }


def _model(system):
    timeline = system.timeline
    index = pd.date_range(
        "2025-01-01", periods=timeline.steps + 1, freq=pd.Timedelta(hours=timeline.step_hours)
    )
    buses = {carrier: solph.Bus(label=f"bus {carrier}") for carrier in system.carriers}
    converters = {each.name: _converters(system, each, buses) for each in system.converters}
    sources = {each.name: _source(system, each, buses) for each in system.sources}
    stores = {each.name: _store(system, each, buses) for each in system.stores}
    energy = solph.EnergySystem(timeindex=index, infer_last_interval=False)
    energy.add(*buses.values(), *_ends(system, buses), *sources.values(), *stores.values())
    energy.add(*(unit for units in converters.values() for unit in units))
    model = solph.Model(energy, objective_weighting=timeline.weight_hours)

    def invested(node, carrier):
        flow = node.outputs[buses[carrier]]
        block = model.InvestNonConvexFlowBlock if flow.nonconvex else model.InvestmentFlowBlock
        return block.invest[node, buses[carrier], 0]

    sizes = {each.name: invested(sources[each.name], each.output) for each in system.sources}
    for each in system.converters:
        sizes[each.name] = sum(
            invested(unit, each.modes[0].output) for unit in converters[each.name]
        )
    for name, store in stores.items():
        sizes[name] = model.GenericInvestmentStorageBlock.invest[store, 0]
    # solph has neither of these, so they are added to its Pyomo model.
    model.added = pyo.ConstraintList()
    _count_units(model, system, sizes)
    _close_each_day(model, timeline, stores.values())
    return model, sizes


def _ends(system, buses):
    for carrier, load_kw in system.demand_kw.items():
        flow = solph.Flow(fix=load_kw, nominal_capacity=1)
        yield solph.components.Sink(f"demand {carrier}", inputs={buses[carrier]: flow})
    for each in system.connections:
        bus = buses[each.carrier]
        if each.import_price is not None:
            flow = _priced(each.import_price, each.max_import_kw)
            yield solph.components.Source(f"import {each.name}", outputs={bus: flow})
        if each.export_price is not None:
            flow = _priced(-each.export_price, each.max_export_kw)
            yield solph.components.Sink(f"export {each.name}", inputs={bus: flow})


def _priced(price, most_kw):
    limit = {} if most_kw is None else {"maximum": most_kw, "nominal_capacity": 1}
    return solph.Flow(variable_costs=price, **limit)


def _investment(system, technology, **limits):
    costs = technology.costs
    share = capital_recovery_factor(system.interest_rate, costs.lifetime_years) + costs.om_fraction
    limits = {"maximum": technology.sizing.maximum} | limits
    return solph.Investment(ep_costs=share * costs.investment, **limits)


def _converters(system, converter, buses):
    """One node, or one for each unit where units have a minimum load."""
    (mode,), unit = converter.modes, converter.sizing.unit_size
    factors = {buses[mode.output]: mode.efficiency * mode.part_load(1.0)} | {
        buses[each.carrier]: each.efficiency * each.part_load(1.0) for each in mode.coproducts
    }

    def node(label, **output):
        outputs = {bus: solph.Flow() for bus in factors}
        outputs[buses[mode.output]] = solph.Flow(
            variable_costs=converter.costs.om_per_kwh, maximum=mode.capacity, **output
        )
        inputs = {buses[converter.input]: solph.Flow()}
        return solph.components.Converter(
            label=label, inputs=inputs, outputs=outputs, conversion_factors=factors
        )

    if not converter.min_load:
        return [node(converter.name, nominal_capacity=_investment(system, converter))]
    return [
        node(
            f"{converter.name} {number}",
            nominal_capacity=_investment(
                system, converter, minimum=unit, maximum=unit, nonconvex=True
            ),
            nonconvex=solph.NonConvex(),
            minimum=converter.min_load,
        )
        for number in range(round(converter.sizing.maximum / unit))
    ]


def _source(system, source, buses):
    flow = solph.Flow(
        maximum=source.profile,
        variable_costs=source.costs.om_per_kwh,
        nominal_capacity=_investment(system, source),
    )
    return solph.components.Source(source.name, outputs={buses[source.output]: flow})


def _store(system, store, buses):
    bus, charges = buses[store.carrier], np.linspace(0, 1, 101)
    return solph.components.GenericStorage(
        store.name,
        inputs={bus: solph.Flow(nominal_capacity=solph.Investment())},
        outputs={bus: solph.Flow(nominal_capacity=solph.Investment())},
        nominal_capacity=_investment(system, store),
        invest_relation_input_capacity=float(np.mean(store.charge_rate(charges))),
        invest_relation_output_capacity=float(np.mean(store.discharge_rate(charges))),
        inflow_conversion_factor=store.charge_efficiency,
        outflow_conversion_factor=store.discharge_efficiency,
        loss_rate=store.loss_per_hour,
        balanced=False,
    )


def _count_units(model, system, sizes):
    whole = [each for each in system.technologies if each.sizing.unit_size]
    model.units = pyo.Var([each.name for each in whole], domain=pyo.NonNegativeIntegers)
    for each in whole:
        model.added.add(sizes[each.name] == each.sizing.unit_size * model.units[each.name])


def _close_each_day(model, timeline, stores):
    """Make each day's last step lead back to that day's first charge, not on to the next day's."""
    length = timeline.steps_per_period
    for store in stores:
        block = model.GenericInvestmentStorageBlock
        for end in range(length, timeline.steps + 1, length):
            row, content = block.balance[store, 0, end - 1], block.storage_content
            wrapped = {id(content[store, end]): content[store, end - length]}
            row.set_value(replace_expressions(row.expr, wrapped))
