"""Turn a function on `Lanes` into machine code, and call that on arrays."""

import ctypes
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from llvmlite import binding, ir

from epiaudit.analysis.machine.writer import DOUBLE, INDEX, NUMBERS, WIDTH, Lanes, Writer


@dataclass(frozen=True)
class MachineCode:
    """A compiled function. Each of its arrays is indexed by [quantity, row].

    At `address` is a C function of the number of rows, a positive multiple of WIDTH; then of a
    pointer to each array of inputs, and one to the outputs.
    """

    address: int
    sizes: tuple[int, ...]  # how many quantities each array of inputs has
    outputs: int
    engine: Any  # the code lasts as long as this

    def __call__(self, *inputs: np.ndarray) -> np.ndarray:
        """The outputs for these inputs. An array with a single row stands for every row."""
        [rows] = np.broadcast_shapes(*(np.shape(each)[1:] for each in inputs))
        run, (*copies, result) = self.with_arrays(rows)
        for copy, each in zip(copies, inputs, strict=True):
            copy[:, :rows], copy[:, rows:] = each, each[:, :1]
        if rows:
            run()
        return result[:, :rows]

    def with_arrays(self, fewest: int = 1) -> tuple[Callable[[], None], list[np.ndarray]]:
        """A call of the code that takes no arguments, and the arrays that it reads and fills.

        They have at least that many rows.
        """
        rows = WIDTH * math.ceil(fewest / WIDTH)
        arrays = [np.zeros((size, rows)) for size in (*self.sizes, self.outputs)]
        # Converted here, and not by `argtypes` at each call, which would take as long as the code.
        pointers = [ctypes.c_void_p.from_param(array.ctypes.data) for array in arrays]
        function: Any = ctypes.CFUNCTYPE(None)(self.address)
        function.argtypes, function.keeps_alive = None, (self, arrays)
        return partial(function, ctypes.c_int64.from_param(rows), *pointers), arrays


def compiled(function: Callable[..., Sequence[Any]], sizes: tuple[int, ...]) -> MachineCode:
    """The machine code of a function that returns a list of outputs.

    It takes a `Writer`, and then for each of the `sizes` a list of that many `Lanes`.
    """
    module = ir.Module()
    signature = ir.FunctionType(ir.VoidType(), [INDEX, *[DOUBLE.as_pointer()] * (len(sizes) + 1)])
    declared = ir.Function(module, signature, "over_rows")
    writer, (rows, *inputs, result) = Writer(declared), declared.args
    builder = writer.builder

    before, loop = builder.block, builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    row = builder.phi(INDEX)

    def place(array: ir.Value, quantity: int) -> ir.Value:
        offset = builder.add(builder.mul(rows, INDEX(quantity)), row)
        return builder.bitcast(builder.gep(array, [offset]), NUMBERS.as_pointer())

    def loaded(array: ir.Value, size: int) -> list[Lanes]:
        return [Lanes(writer, builder.load(place(array, i), align=8)) for i in range(size)]

    outputs = function(writer, *map(loaded, inputs, sizes))
    for quantity, output in enumerate(outputs):
        builder.store(writer.number(output), place(result, quantity), align=8)

    row.add_incoming(INDEX(0), before)
    row.add_incoming(following := builder.add(row, INDEX(WIDTH)), builder.block)
    after = builder.append_basic_block()
    builder.cbranch(builder.icmp_signed("<", following, rows), loop, after)
    builder.position_at_end(after)
    builder.ret_void()
    engine = _engine_for(module)
    return MachineCode(engine.get_function_address(declared.name), sizes, len(outputs), engine)


def _engine_for(module: ir.Module) -> Any:
    """The module compiled for this processor. It is not optimised: there is nothing to find."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them on every system
        features = binding.get_host_cpu_features().flatten()
    target = binding.Target.from_triple(binding.get_process_triple())
    machine = target.create_target_machine(binding.get_host_cpu_name(), features, opt=1, jit=True)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), machine)
    engine.finalize_object()
    return engine
