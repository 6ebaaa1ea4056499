"""Mini-grid design. The names here are the public API; every module below is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridplan.errors import GridplanError, InfeasibleError, InputError
from gridplan.version import __version__

if TYPE_CHECKING:
    from gridplan.api import compare, design, extension, grow, load, portfolio
    from gridplan.checker.check import Findings, check
    from gridplan.results import Comparison, Design, Extension, Growth
    from gridplan.studies.portfolio.run import Portfolio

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
    "load",
    "portfolio",
]

# Imported on first use, so that `gridplan --help` need not wait for numpy and numba.
_HOMES = {
    "compare": "api",
    "design": "api",
    "extension": "api",
    "grow": "api",
    "load": "api",
    "portfolio": "api",
    "Portfolio": "studies.portfolio.run",
    "Extension": "results",
    "Growth": "results",
    "Findings": "checker.check",
    "check": "checker.check",
    "Comparison": "results",
    "Design": "results",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gridplan' has no attribute '{name}'")
    return getattr(import_module(f"gridplan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
