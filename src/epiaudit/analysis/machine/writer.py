"""Values whose operators write LLVM's instructions, and the functions and loops over them."""

import math
from collections.abc import Callable, Sequence
from functools import partial, partialmethod
from typing import Any

import numpy as np
from llvmlite import ir

from epiaudit.model.language.expressions import UNARY

WIDTH = 8  # rows that are worked on together
DOUBLE, INDEX = ir.DoubleType(), ir.IntType(64)
NUMBERS, WORDS, TRUTHS = (ir.VectorType(kind, WIDTH) for kind in (DOUBLE, INDEX, ir.IntType(1)))
# The processor has these itself, by LLVM's names. The C library is called for the others.
BUILT_IN = {"abs": "fabs", "sqrt": "sqrt", "floor": "floor", "ceil": "ceil"}


class Lanes:
    """A float, a condition or an unsigned 64-bit word in each of WIDTH rows.

    Words wrap around under +, and have the operators on bits. Other arithmetic is on floats.
    """

    def __init__(self, writer: "Writer", value: ir.Value) -> None:
        self.writer, self.value = writer, value

    def _arithmetic(self, instruction: str, other: Any, swapped: bool = False) -> "Lanes":
        operands = [self.writer.number(each) for each in (self, other)]
        return self.writer.write(instruction, *(operands[::-1] if swapped else operands))

    def _compared(self, relation: str, other: Any) -> "Lanes":
        instruction = "fcmp_unordered" if relation == "!=" else "fcmp_ordered"  # as for NaN
        return self.writer.write(instruction, relation, *map(self.writer.number, (self, other)))

    def _on_bits(self, instruction: str, other: Any) -> "Lanes":
        convert = self.writer.word if self.value.type == WORDS else self.writer.truth
        return self.writer.write(instruction, convert(self), convert(other))

    def __add__(self, other: Any) -> "Lanes":
        is_word = self.value.type == WORDS
        return self._on_bits("add", other) if is_word else self._arithmetic("fadd", other)

    __radd__ = __add__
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
    __and__ = __rand__ = partialmethod(_on_bits, "and_")
    __or__ = __ror__ = partialmethod(_on_bits, "or_")
    __xor__ = partialmethod(_on_bits, "xor")
    __lshift__ = partialmethod(_on_bits, "shl")
    __rshift__ = partialmethod(_on_bits, "lshr")

    def __invert__(self) -> "Lanes":
        return self.writer.write("not_", self.writer.truth(self))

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

    # Operands of each type.

    def number(self, each: Any) -> ir.Value:
        """As a float. A condition is 1 or 0."""
        if not isinstance(each, Lanes):
            return ir.Constant(NUMBERS, float(each))
        is_float = each.value.type == NUMBERS
        return each.value if is_float else self.builder.uitofp(each.value, NUMBERS)

    def truth(self, each: Any) -> ir.Value:
        """As a condition. Any number but 0 is true."""
        if not isinstance(each, Lanes):
            return ir.Constant(TRUTHS, int(bool(each)))
        return each.value if each.value.type == TRUTHS else (each != 0).value

    def word(self, each: Any) -> ir.Value:
        """As a word, if it is one or is a whole number."""
        return each.value if isinstance(each, Lanes) else ir.Constant(WORDS, each)

    def _as_it_is(self, each: Any) -> ir.Value:
        return each.value if isinstance(each, Lanes) else self.number(each)

    def as_lanes(self, values: Sequence[Any]) -> list[Lanes]:
        """The values as floats in `Lanes`, since generated code gives a constant as it is."""
        return [Lanes(self, self.number(each)) for each in values]

    def recast(self, each: Lanes) -> Lanes:
        """The word with a float's bits, or the float with a word's: arrays hold only floats."""
        return self.write("bitcast", each.value, WORDS if each.value.type == NUMBERS else NUMBERS)

    # Functions.

    def where(self, test: Any, then: Any, otherwise: Any) -> Lanes:
        """In each row, `then` if the test holds there. Two of different types become floats."""
        options = list(map(self._as_it_is, (then, otherwise)))
        if options[0].type != options[1].type:
            options = list(map(self.number, (then, otherwise)))
        return self.write("select", self.truth(test), *options)

    def where_each(self, test: Any, then: Sequence[Any], otherwise: Sequence[Any]) -> list[Lanes]:
        """As `where`, for each of several values."""
        return [self.where(test, *pair) for pair in zip(then, otherwise, strict=True)]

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
        operands = list(map(self.number, arguments))
        if name in BUILT_IN:
            whole = self._declared(f"llvm.{BUILT_IN[name]}.v{WIDTH}f64", NUMBERS, 1)
            return self.write("call", whole, operands)
        function = self._declared(name, DOUBLE, len(operands))
        return self._row_by_row(lambda *own: self.builder.call(function, own), *operands)

    def _declared(self, name: str, kind: ir.Type, count: int) -> ir.Function:
        signature = ir.FunctionType(kind, [kind] * count)
        return self.builder.module.declare_intrinsic(name, fnty=signature)

    def _row_by_row(self, write_one: Callable[..., ir.Value], *operands: ir.Value) -> Lanes:
        result = self.number(0)
        for lane in map(INDEX, range(WIDTH)):
            own = write_one(*(self.builder.extract_element(each, lane) for each in operands))
            result = self.builder.insert_element(result, own, lane)
        return Lanes(self, result)

    def table(self, entries: np.ndarray) -> Callable[[Lanes], Lanes]:
        """The function from a word to the entry at that index, which must be within the array."""
        builder, kind = self.builder, ir.ArrayType(DOUBLE, len(entries))
        stored = ir.GlobalVariable(builder.module, kind, builder.module.get_unique_name("table"))
        stored.initializer, stored.linkage = kind(entries.tolist()), "private"
        stored.global_constant = True

        def entry(index: ir.Value) -> ir.Value:
            return builder.load(builder.gep(stored, [INDEX(0), index]))

        return lambda indices: self._row_by_row(entry, indices.value)

    # Branches and loops. What is worked out inside one is known outside only by its results.

    def _in_any_row(self, test: Lanes) -> ir.Value:
        bits = self.builder.bitcast(self.truth(test), ir.IntType(WIDTH))
        return self.builder.icmp_unsigned("!=", bits, bits.type(0))

    def seldom(
        self, test: Lanes, then: Callable[[], Sequence[Lanes]], otherwise: Sequence[Lanes]
    ) -> list[Lanes]:
        """As `where_each`, but `then` is worked out only if some row needs it."""
        builder, before = self.builder, self.builder.block
        with builder.if_then(self._in_any_row(test), likely=False):
            chosen = self.where_each(test, then(), otherwise)
            inside = builder.block
        results = [self.write("phi", each.value.type) for each in otherwise]
        for result, rare, usual in zip(results, chosen, otherwise, strict=True):
            result.value.add_incoming(rare.value, inside)
            result.value.add_incoming(usual.value, before)
        return results

    def repeat(
        self,
        step: Callable[[list[Lanes]], tuple[Sequence[Any], Any]],
        start: Sequence[Any],
        most: int = 2**64 - 1,
    ) -> list[Lanes]:
        """The state of each row after the step that ends it, or after the `most` steps.

        `step` takes a state, and returns the next and whether that is the row's last.
        """
        builder = self.builder
        first = [*map(self._as_it_is, start), self.truth(False), INDEX(1)]
        before, loop = builder.block, builder.append_basic_block()
        builder.branch(loop)
        builder.position_at_end(loop)
        *state, was_over, count = carried = [self.write("phi", each.type) for each in first]
        stepped, is_last = step(state)
        state = self.where_each(was_over, state, stepped)
        is_over = was_over | is_last
        following = [*state, is_over, self.write("add", count.value, INDEX(1))]
        for own, at_first, later in zip(carried, first, following, strict=True):
            own.value.add_incoming(at_first, before)
            own.value.add_incoming(later.value, builder.block)
        may_go_on = builder.icmp_unsigned("<", count.value, INDEX(most))
        after = builder.append_basic_block()
        builder.cbranch(builder.and_(may_go_on, self._in_any_row(~is_over)), loop, after)
        builder.position_at_end(after)
        return state
