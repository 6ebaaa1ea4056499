"""Compilation of the hot loops, and the cache that keeps it to the first run."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import config, event
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counting a call costs next to nothing, but compiled code cannot allocate:
# callers hand in every array.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "nogil": True}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
_SEARCH_PARAMETERS = Path(__file__).parent / "optimise" / "parameters.py"


@cache
def _cache_folder(package: Path) -> str:
    """numba sees changes to a kernel's own file only, so the folder's name covers its helpers.

    For the optimiser it also covers the search's parameters, which are compiled in as constants.
    """
    sources = (path.read_bytes() for path in sorted(package.glob("*.py")))
    digest = hashlib.sha256(b"".join(text for text in sources if b"gridplan.jit" in text))
    if package.is_relative_to(_SEARCH_PARAMETERS.parent):
        digest.update(_SEARCH_PARAMETERS.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("gridplan", appauthor=False)
    return str(Path(root) / f"{package.name}-{digest.hexdigest()[:12]}")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    before = config.CACHE_DIR
    config.CACHE_DIR = _cache_folder(Path(function.__code__.co_filename).parent)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere to write: compile on every run
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        config.CACHE_DIR = before


def helper(function: Function) -> Function:
    """Compile a function that only compiled code of the same package calls."""
    return cast(Function, numba.njit(**_INTERNAL)(function))


def inlined(function: Function) -> Function:
    """A helper so small that calling it would cost more than its work. Each one slows compiling."""
    return cast(Function, numba.njit(forceinline=True, **_INTERNAL)(function))


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once, if anything is compiled rather than read from the cache."""
    pending = [notify]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
