"""Define what all compiled code shares: the array types and the decorators."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from orthodb_ufp.common.code_cache import cache_folder

IntArray = NDArray[np.int32]
WideArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
FloatArray = NDArray[np.float64]

Function = TypeVar("Function", bound=Callable[..., object])

OPTIONS: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
LEAN: dict[str, Any] = OPTIONS | {"_nrt": False, "forceinline": True}


class CompileNotice(event.Listener):
    """This listener says once why the first run is slow."""

    said = False

    def on_start(self, event: event.Event) -> None:
        if not self.said and event.data["dispatcher"].py_func.__module__.startswith("orthodb_ufp"):
            self.said = True
            logging.getLogger(__name__).info("Compiling for this machine, which only the first run does.")

    def on_end(self, event: event.Event) -> None:
        pass


event.register("numba:compile", CompileNotice())


def jitted(function: Function, **options: Any) -> Function:
    """Compile a function with a cache, if there is any folder to keep that in.

    Numba reads its setting only while it decorates, so the caller's own functions keep theirs.
    """
    settings, folder = vars(numba.config), cache_folder()
    former, settings["CACHE_DIR"] = settings["CACHE_DIR"], str(folder)
    try:
        return cast(Function, numba.njit(cache=folder is not None, **options)(function))
    finally:
        settings["CACHE_DIR"] = former


def is_cached(function: Any) -> bool:
    """Tell whether a compiled function has a cache, or can have none."""
    if not (folder := hasattr(function, "stats") and function.stats.cache_path):
        return True
    return any(Path(folder).glob(f"*.{function.__name__}-*.nbi"))


def compiled(function: Function) -> Function:
    """Compile on first use, cache the machine code on disk, and run it without the GIL."""
    return jitted(function, **OPTIONS)


def inlined(function: Function) -> Function:
    """Compile a function into its callers, which suits one with a single caller and large callees.

    Numba optimises all of a function's callees again with it, so each level of calls that is folded into its
    caller takes seconds off the first run.
    """
    return jitted(function, inline="always", **OPTIONS)


def compiled_without_refcounts(function: Function) -> Function:
    """Compile a much-called function that makes and returns no array.

    It does not count references to its arguments, which would take longer than its work.
    """
    return jitted(function, **LEAN)


def compiled_reduction(function: Function) -> Function:
    """Compile a sum that the processor may add up in any order, several terms at a time."""
    return jitted(function, fastmath={"reassoc"}, **LEAN)
