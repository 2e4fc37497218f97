"""The figures that clients ask for: payback, net present value and self-supply."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from nzeb.system import capital_recovery_factor

if TYPE_CHECKING:
    from nzeb.results.result import Result

NPV_YEARS = 20
ELECTRICITY = "electricity"


@dataclass(frozen=True)
class Indicators:
    """None where there is no reference case, or nothing to take a share of."""

    capital: float  # paid up front, after grants
    extra_capital: float | None  # over the reference
    operating_saving: float | None  # per year
    annual_saving: float | None  # the operating saving, less the extra annualised investment
    payback_years: float | None  # undiscounted; also None if it never pays back
    net_present_value: float | None  # of the annual saving, over NPV_YEARS
    self_consumption: float | None  # the share of electricity made on site that is not exported
    self_sufficiency: float | None  # the share of electricity used on site that is not imported


def indicators(result: Result) -> Indicators:
    capital, self_supply = _capital(result), _self_supply(result)
    reference = result.reference
    if reference is None:
        return Indicators(capital, None, None, None, None, None, *self_supply)
    extra = capital - _capital(reference)
    operating = reference.cost.operation - result.cost.operation
    saving = reference.cost.total - result.cost.total
    if extra > 0:
        payback = extra / operating if operating > 0 else None
    else:
        payback = 0.0 if saving >= 0 else None
    # Annuities carry each device's replacement and residual value, whatever its life.
    value = saving / capital_recovery_factor(result.system.interest_rate, NPV_YEARS)
    return Indicators(capital, extra, operating, saving, payback, value, *self_supply)


def headline(result: Result) -> dict[str, Any]:
    """A result's yearly figures as one flat row."""
    reference, savings = result.reference, result.savings
    return {
        "status": result.status,
        "gap": result.gap,
        "currency": result.system.currency,
        "cost": result.cost.total,
        "investment": result.cost.investment,
        "operation": result.cost.operation,
        "co2_kg": result.co2_kg,
        "primary_energy_kwh": result.primary_energy_kwh,
        "reference_cost": reference and reference.cost.total,
        "reference_investment": reference and reference.cost.investment,
        "reference_operation": reference and reference.cost.operation,
        "reference_co2_kg": reference and reference.co2_kg,
        "reference_primary_energy_kwh": reference and reference.primary_energy_kwh,
        "cost_saving": savings and savings.cost,
        "co2_saving": savings and savings.co2,
        "primary_energy_saving": savings and savings.primary_energy,
        **asdict(indicators(result)),
        "generated_inputs": generated_inputs(result),
    }


def generated_inputs(result: Result) -> str:
    """The inputs that come from a model and not from measurement, as a short list."""
    topics = (note.topic for note in result.system.notes if note.kind == "generated")
    return ", ".join(dict.fromkeys(topics))


def notebook_html(result: Result) -> str:
    """What a notebook shows of a result: its figures and its design."""
    import pandas as pd

    def show(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        return str(value)

    row = {key: show(value) for key, value in headline(result).items() if value not in (None, "")}
    figures = pd.DataFrame({result.name: row}).to_html()
    return figures + result.design.to_html(float_format=show, na_rep="")


def _capital(result: Result) -> float:
    return sum((each.capital for each in result.accounts.technologies.values()), 0.0)


def _self_supply(result: Result) -> tuple[float | None, float | None]:
    system, columns = result.system, result.solution.columns
    hours = system.timeline.weight_hours
    flows = (
        columns.get(f"{each.name}.{ELECTRICITY}") for each in (*system.converters, *system.sources)
    )
    made = sum(float(hours @ np.maximum(flow, 0)) for flow in flows if flow is not None)
    grids = [
        result.accounts.connections[each.name]
        for each in system.connections
        if each.carrier == ELECTRICITY
    ]
    imported = sum(grid.import_kwh for grid in grids)
    exported = sum(grid.export_kwh for grid in grids)
    # A battery can sell what it bought, so exports may exceed what was made.
    kept = max(made - exported, 0.0)
    return (
        kept / made if made > 1e-6 else None,
        kept / (kept + imported) if kept + imported > 1e-6 else None,
    )
