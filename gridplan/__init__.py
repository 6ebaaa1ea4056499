"""Mini-grid design. The names here are the public API; every module below is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridplan.errors import GridplanError, InfeasibleError, InputError
from gridplan.version import __version__

if TYPE_CHECKING:
    from gridplan.api import compare, design, extension, grow, portfolio
    from gridplan.audit.check import Findings, check
    from gridplan.decisions import Extension, Growth
    from gridplan.programme.run import Portfolio
    from gridplan.results import Comparison, Design

__all__ = [
    "Comparison",
    "Design",
    "Extension",
    "Findings",
    "GridplanError",
    "Growth",
    "InfeasibleError",
    "InputError",
    "Portfolio",
    "__version__",
    "check",
    "compare",
    "design",
    "extension",
    "grow",
    "portfolio",
]

# Imported on first use, so that `gridplan --help` need not wait for numpy and numba.
_HOMES = {
    "compare": "api",
    "design": "api",
    "extension": "api",
    "grow": "api",
    "portfolio": "api",
    "Portfolio": "programme.run",
    "Extension": "decisions",
    "Growth": "decisions",
    "Findings": "audit.check",
    "check": "audit.check",
    "Comparison": "results",
    "Design": "results",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gridplan' has no attribute '{name}'")
    return getattr(import_module(f"gridplan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
