"""Compile generated source with numba."""

from typing import Any

import numpy as np
from numba import njit

from epiaudit.model.codegen import FLOATS, define


@njit(inline="always")
def _where(test: bool, then: float, otherwise: float) -> float:
    return then if test else otherwise


NAMESPACE = FLOATS | {"where": _where, "floor": np.floor, "ceil": np.ceil}


def compiled(source: str, signature: Any = None, **constants: Any) -> Any:
    # No fastmath: a result must not depend on how a loop was vectorised.
    return njit(signature, error_model="numpy")(define(source, NAMESPACE | constants))
