"""Compile arithmetic on many rows to machine code, in a few hundredths of a second.

A plain function is called once on `Lanes`, which write down for LLVM each operation that is done
to them. The machine code does those operations in that order, for WIDTH rows at a time. So it
rounds as NumPy does, and no row depends on its neighbours. numba takes twenty times as long to
compile the same, as it must first work out what the function's Python means.
"""

import ctypes
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, partialmethod
from typing import Any

import numpy as np
from llvmlite import binding, ir

from epiaudit.model.language.expressions import UNARY

WIDTH = 8
DOUBLE, INDEX = ir.DoubleType(), ir.IntType(64)
NUMBERS, TRUTHS = ir.VectorType(DOUBLE, WIDTH), ir.VectorType(ir.IntType(1), WIDTH)
# The processor has these itself, by LLVM's names. The C library is called for the others.
BUILT_IN = {"abs": "fabs", "sqrt": "sqrt", "floor": "floor", "ceil": "ceil"}


class Lanes:
    """A number or a condition in each of WIDTH rows. Its operators write instructions."""

    def __init__(self, writer: "Writer", value: ir.Value) -> None:
        self.writer, self.value = writer, value

    def _arithmetic(self, instruction: str, other: Any, swapped: bool = False) -> "Lanes":
        operands = [self.writer.number(each) for each in (self, other)]
        return self.writer.write(instruction, *(operands[::-1] if swapped else operands))

    def _compared(self, relation: str, other: Any) -> "Lanes":
        instruction = "fcmp_unordered" if relation == "!=" else "fcmp_ordered"  # as for NaN
        return self.writer.write(instruction, relation, *map(self.writer.number, (self, other)))

    def _logic(self, instruction: str, other: Any) -> "Lanes":
        return self.writer.write(instruction, *map(self.writer.truth, (self, other)))

    __add__ = __radd__ = partialmethod(_arithmetic, "fadd")
    __mul__ = __rmul__ = partialmethod(_arithmetic, "fmul")
    __sub__ = partialmethod(_arithmetic, "fsub")
    __rsub__ = partialmethod(_arithmetic, "fsub", swapped=True)
    __truediv__ = partialmethod(_arithmetic, "fdiv")
    __rtruediv__ = partialmethod(_arithmetic, "fdiv", swapped=True)
    __lt__ = partialmethod(_compared, "<")
    __le__ = partialmethod(_compared, "<=")
    __gt__ = partialmethod(_compared, ">")
    __ge__ = partialmethod(_compared, ">=")
    __eq__: Any = partialmethod(_compared, "==")
    __ne__: Any = partialmethod(_compared, "!=")
    __and__ = __rand__ = partialmethod(_logic, "and_")
    __or__ = __ror__ = partialmethod(_logic, "or_")
    __invert__ = partialmethod(_logic, "xor", True)

    def __abs__(self) -> "Lanes":
        return self.writer.call("abs", self)

    def __bool__(self) -> bool:
        raise TypeError("each row has its own answer, so use the writer's where() and not 'if'")


class Writer:
    """Writes the instructions of one function. Its methods take `Lanes` or plain numbers."""

    def __init__(self, function: ir.Function) -> None:
        self.builder = ir.IRBuilder(function.append_basic_block())

    @property
    def namespace(self) -> dict[str, Any]:
        """What the names in `model.codegen`'s source stand for."""
        functions = {name: partial(self.call, name) for name in UNARY}
        functions["power"] = partial(self.call, "pow")
        own = {"where": self.where, "min": self.minimum, "max": self.maximum, "sign": self.sign}
        return functions | own | {"inf": math.inf, "nan": math.nan}

    def write(self, instruction: str, *operands: Any) -> Lanes:
        """The result of an instruction, by its name in llvmlite's IRBuilder."""
        return Lanes(self, getattr(self.builder, instruction)(*operands))

    def number(self, each: Any) -> ir.Value:
        """As an operand of arithmetic, in which a condition is 1 or 0."""
        if not isinstance(each, Lanes):
            return ir.Constant(NUMBERS, float(each))
        is_condition = each.value.type == TRUTHS
        return self.builder.uitofp(each.value, NUMBERS) if is_condition else each.value

    def truth(self, each: Any) -> ir.Value:
        """As a condition, in which any number but 0 is true."""
        if not isinstance(each, Lanes):
            return ir.Constant(TRUTHS, int(bool(each)))
        return each.value if each.value.type == TRUTHS else (each != 0).value

    def where(self, test: Any, then: Any, otherwise: Any) -> Lanes:
        """In each row, `then` if the test holds there."""
        return self.write("select", self.truth(test), self.number(then), self.number(otherwise))

    def minimum(self, first: Any, second: Any) -> Lanes:
        """The smaller, or NaN if either is."""
        return self.where((first < second) | (first != first), first, second)

    def maximum(self, first: Any, second: Any) -> Lanes:
        """The larger, or NaN if either is."""
        return self.where((first > second) | (first != first), first, second)

    def sign(self, each: Any) -> Lanes:
        """1, -1, or else the zero or NaN that it is."""
        return self.where(each > 0, 1, self.where(each < 0, -1, each))

    def call(self, name: str, *arguments: Any) -> Lanes:
        """A function of BUILT_IN, or of the C library."""
        builder, operands = self.builder, list(map(self.number, arguments))
        if name in BUILT_IN:
            whole = self._declared(f"llvm.{BUILT_IN[name]}.v{WIDTH}f64", NUMBERS, 1)
            return self.write("call", whole, operands)
        function, result = self._declared(name, DOUBLE, len(operands)), self.number(0)
        for lane in map(INDEX, range(WIDTH)):
            own = builder.call(function, [builder.extract_element(x, lane) for x in operands])
            result = builder.insert_element(result, own, lane)
        return Lanes(self, result)

    def _declared(self, name: str, kind: ir.Type, count: int) -> ir.Function:
        signature = ir.FunctionType(kind, [kind] * count)
        return self.builder.module.declare_intrinsic(name, fnty=signature)

    def repeat(
        self, step: Callable[[list[Lanes]], tuple[list[Any], Any]], start: list[Any], most: int
    ) -> list[Lanes]:
        """The state of each row after so many steps, or sooner at the step that ends it.

        `step` takes a state, and returns the next and whether that is the row's last.
        """
        builder = self.builder
        first = [*map(self.number, start), self.truth(False), INDEX(1)]
        before, loop = builder.block, builder.append_basic_block()
        builder.branch(loop)
        builder.position_at_end(loop)
        *state, was_over, count = carried = [Lanes(self, builder.phi(x.type)) for x in first]
        stepped, is_last = step(state)
        state = [self.where(was_over, *pair) for pair in zip(state, stepped, strict=True)]
        is_over = was_over | is_last
        following = [*state, is_over, self.write("add", count.value, INDEX(1))]
        for own, at_first, later in zip(carried, first, following, strict=True):
            own.value.add_incoming(at_first, before)
            own.value.add_incoming(later.value, builder.block)
        going = builder.bitcast((~is_over).value, ir.IntType(WIDTH))  # a bit for each row
        again = builder.and_(
            builder.icmp_unsigned("!=", going, going.type(0)),
            builder.icmp_unsigned("<", count.value, INDEX(most)),
        )
        builder.cbranch(again, loop, after := builder.append_basic_block())
        builder.position_at_end(after)
        return state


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
        padded = WIDTH * math.ceil(rows / WIDTH)
        *copies, result = arrays = [np.empty((n, padded)) for n in (*self.sizes, self.outputs)]
        for copy, each in zip(copies, inputs, strict=True):
            copy[:, :rows], copy[:, rows:] = each, each[:, :1]
        signature = ctypes.CFUNCTYPE(None, ctypes.c_int64, *[ctypes.c_void_p] * len(arrays))
        if rows:
            signature(self.address)(padded, *(array.ctypes.data for array in arrays))
        return result[:, :rows]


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
