"""Whether a design is nearly zero-energy by the case's own thresholds. It is no legal finding."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from nzeb.results.primary_energy import Balance, balance
from nzeb.system import Solution, System

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Check:
    indicator: str
    value: float | None
    threshold: float  # the most allowed; for the renewable share, the least
    met: bool
    enforced: bool
    source: str  # empty where the case gives the threshold


@dataclass(frozen=True)
class NzebVerdict(Balance):
    checks: tuple[Check, ...]
    export_credit: dict[str, float]  # by connection

    @property
    def met(self) -> bool | None:
        return all(each.met for each in self.checks) if self.checks else None

    @property
    def appliances(self) -> str:
        return "out" if self.appliances_left_out_kwh else "in"

    @property
    def delivered_kwh(self) -> dict[str, float]:
        return self.by_carrier("delivered")

    @property
    def exported_kwh(self) -> dict[str, float]:
        return self.by_carrier("exported")

    @property
    def table(self) -> pd.DataFrame:
        """The balance, a row for each flow across the boundary."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.entries))

    def to_dict(self) -> dict[str, Any]:
        names = (
            *("met", "non_renewable_kwh_m2", "total_kwh_m2", "renewable_share", "delivered_kwh"),
            *("exported_kwh", "floor_area_m2", "appliances", "appliances_left_out_kwh"),
            "export_credit",
        )
        return {name: getattr(self, name) for name in names} | {
            "checks": [asdict(each) for each in self.checks],
            "entries": [asdict(each) for each in self.entries],
        }


def judge(system: System, solution: Solution, tolerance_kw: float) -> NzebVerdict:
    """With the audit's tolerance, so that a design held to a threshold is said to meet it."""
    figures = balance(system, solution)
    tolerance_kwh = tolerance_kw * float(system.timeline.weight_hours.sum())
    checks = tuple(
        Check(
            indicator=each.indicator,
            value=getattr(figures, each.indicator),
            threshold=each.value,
            met=figures.excess_kwh(each) <= tolerance_kwh,
            enforced=each.enforced,
            source=each.source,
        )
        for each in system.thresholds
    )
    exporters = {each.name for each in figures.entries if each.kind == "exported"}
    credits = {
        each.name: each.export_credit
        for each in system.connections
        if each.name in exporters and not each.weighting.is_sink
    }
    return NzebVerdict(**vars(figures), checks=checks, export_credit=credits)
