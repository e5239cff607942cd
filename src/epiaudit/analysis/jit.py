"""Compile functions with numba. Importing this is slow, so it is done only when it will pay.

Nothing is compiled with fastmath: a result must not depend on how a loop was vectorised. A
division by zero gives infinity or NaN, as in NumPy.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
from numba import njit
from numba.extending import register_jitable

from epiaudit.model.codegen import FLOATS


@njit(inline="always")
def _where(test: bool, then: float, otherwise: float) -> float:
    return then if test else otherwise


# What the names in generated source stand for when it is compiled.
NAMESPACE = FLOATS | {"where": _where, "floor": np.floor, "ceil": np.ceil}
# The same for a caller and its helpers, or numba compiles a helper once for each set of options.
INLINED: dict[str, Any] = {
    "error_model": "numpy",
    "forceinline": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def compiled_with(function: Callable[..., Any], helpers: Iterable[Callable[..., Any]]) -> Any:
    """The function, compiled at its first call with the plain `helpers` that it calls inlined.

    The helpers stay plain Python for every other caller. None of the code may create an array,
    because references to arrays are not counted.
    """
    for helper in helpers:
        _allow_in_compiled_code(helper)
    return njit(**INLINED)(function)


@cache
def _allow_in_compiled_code(helper: Callable[..., Any]) -> None:
    register_jitable(**INLINED)(helper)
