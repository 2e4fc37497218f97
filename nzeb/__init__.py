"""Design and schedule a building's energy system on its true nonlinear curves.

The names in `__all__` are the public API. Submodules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nzeb.case import Case, load_case
    from nzeb.errors import InfeasibleError, InputError, NzebError, SolverError
    from nzeb.report.output import write_report
    from nzeb.results.result import Result
    from nzeb.results.saving import load_result
    from nzeb.solve.optimize import optimize
    from nzeb.studies.compare import Comparison, compare
    from nzeb.studies.evaluate import Evaluation, evaluate
    from nzeb.studies.mending import optimize_verified
    from nzeb.studies.pareto import Pareto, pareto
    from nzeb.studies.sensitivity import Sensitivity, sensitivity
    from nzeb.studies.uncertainty import Uncertainty, uncertainty
    from nzeb.studies.verify import Verification, verify

# Imported on first use, so that `nzeb --help` loads no numerical library.
_HOMES = {
    "Case": "nzeb.case",
    "Comparison": "nzeb.studies.compare",
    "Evaluation": "nzeb.studies.evaluate",
    "InfeasibleError": "nzeb.errors",
    "InputError": "nzeb.errors",
    "NzebError": "nzeb.errors",
    "Pareto": "nzeb.studies.pareto",
    "Result": "nzeb.results.result",
    "Sensitivity": "nzeb.studies.sensitivity",
    "SolverError": "nzeb.errors",
    "Uncertainty": "nzeb.studies.uncertainty",
    "Verification": "nzeb.studies.verify",
    "compare": "nzeb.studies.compare",
    "evaluate": "nzeb.studies.evaluate",
    "load_case": "nzeb.case",
    "load_result": "nzeb.results.saving",
    "optimize": "nzeb.solve.optimize",
    "optimize_verified": "nzeb.studies.mending",
    "pareto": "nzeb.studies.pareto",
    "sensitivity": "nzeb.studies.sensitivity",
    "uncertainty": "nzeb.studies.uncertainty",
    "verify": "nzeb.studies.verify",
    "write_report": "nzeb.report.output",
}

__all__ = [
    "Case",
    "Comparison",
    "Evaluation",
    "InfeasibleError",
    "InputError",
    "NzebError",
    "Pareto",
    "Result",
    "Sensitivity",
    "SolverError",
    "Uncertainty",
    "Verification",
    "compare",
    "evaluate",
    "load_case",
    "load_result",
    "optimize",
    "optimize_verified",
    "pareto",
    "sensitivity",
    "uncertainty",
    "verify",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'nzeb' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
