"""A system's right-hand side as machine code."""

from functools import lru_cache

import numpy as np

from epiaudit.analysis.machine.code import MachineCode, compiled
from epiaudit.analysis.machine.writer import Lanes, Writer
from epiaudit.analysis.ode.steppers import Function
from epiaudit.analysis.ode.systems import System
from epiaudit.model.codegen import define, function_source


@lru_cache(maxsize=32)
def slopes_code(system: System) -> MachineCode:
    """The code that takes t, the states and the values to the rate of change of each state."""
    source = function_source(system.program, system.inputs)

    def slopes(writer: Writer, *inputs: list[Lanes]) -> list[Lanes]:
        return define(source, writer.namespace)(*inputs)

    return compiled(slopes, tuple(map(len, system.inputs)))


def slopes_at(system: System, values: list[float]) -> Function:
    """The right-hand side for one set of values. Each call overwrites the result of the last."""
    run, arrays = slopes_code(system).with_arrays()
    clock, states, parameters, result = (array[:, 0] for array in arrays)
    parameters[:] = values

    def slopes(state: np.ndarray, time: float) -> np.ndarray:
        clock[0], states[...] = time, state
        run()
        return result

    return slopes
