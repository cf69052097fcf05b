"""What all compiled code shares: array types and the decorators."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

IntArray = NDArray[np.int32]
WideArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
FloatArray = NDArray[np.float64]

Function = TypeVar("Function", bound=Callable[..., object])

OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
LEAN: dict[str, Any] = OPTIONS | {"_nrt": False, "forceinline": True}


class CompileNotice(event.Listener):
    """Says once why the first run is slow."""

    said = False

    def on_start(self, event: event.Event) -> None:
        if not self.said and event.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.said = True
            logging.getLogger(__name__).info("Compiling for this machine, which only the first run does.")

    def on_end(self, event: event.Event) -> None:
        pass


event.register("numba:compile", CompileNotice())  # type: ignore[no-untyped-call]


def compiled(function: Function) -> Function:
    """Compile on first use, cache the machine code on disk, and run it without the GIL."""
    return cast(Function, numba.njit(**OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Like `compiled`, for a function with one caller and large callees.

    Numba optimises all of a function's callees again with it, so each level of calls that is folded into
    its caller takes seconds off the first run.
    """
    return cast(Function, numba.njit(inline="always", **OPTIONS)(function))


def lean(function: Function) -> Function:
    """Like `compiled`, for a much-called function that makes and returns no array.

    It does not count references to its arguments, which would take longer than its work.
    """
    return cast(Function, numba.njit(**LEAN)(function))


def summing(function: Function) -> Function:
    """Like `lean`, for a sum that the processor may add up in any order, several terms at a time."""
    return cast(Function, numba.njit(fastmath={"reassoc"}, **LEAN)(function))
