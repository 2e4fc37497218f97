"""Design and schedule a building's energy system on its true nonlinear curves.

The names in `__all__` are the public API. Submodules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nzeb.errors import InfeasibleError, InputError, NzebError, SolverError

# Imported on first use, so that `nzeb --help` loads no numerical library.
_HOMES = {
    "InfeasibleError": "nzeb.errors",
    "InputError": "nzeb.errors",
    "NzebError": "nzeb.errors",
    "SolverError": "nzeb.errors",
}

__all__ = ["InfeasibleError", "InputError", "NzebError", "SolverError"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'nzeb' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
