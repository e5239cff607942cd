r"""What a symbol's superscripts and brackets mean: I^p, \beta^h, I(t - \tau), \beta(N).

LaTeX does not say, so it is decided from what is known of the model, or else refused.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from epiaudit.model.language.spelling import GREEK
from epiaudit.model.language.syntax import Node, names_in, substitute
from epiaudit.model.latex.markup import REMARK, WORD
from epiaudit.model.latex.symbols import (
    MARKS,
    TIME,
    Symbol,
    label_of,
    read_base,
    split_at,
    whole_symbol,
    with_arguments,
    with_subscript,
)
from epiaudit.model.latex.tokens import Stream, Token, Tokens, flattened, quoted, refusal, spelt

EULER = Symbol("e")
FUNCTION_LETTERS = ("f", "g", "h", "F", "G", "phi", "varphi", "Phi", "psi", "Psi")
LONGEST_WORD = 20  # letters in a name that is set in italics


def leaf(symbol: Symbol) -> Node:
    """The tree of a symbol."""
    return Node("name", value=symbol)


class Function(NamedTuple):
    """A function that the paper defines."""

    arguments: list[Symbol]
    body: Node


@dataclass
class Notation:
    """What is known of the symbols in some expressions, and what reading them has shown."""

    states: Collection[Symbol] = ()
    known: Collection[Symbol] = ()  # the states, and whatever else is defined
    time: Symbol = TIME
    function: Callable[[Symbol], Function | None] = lambda symbol: None
    like_functions: Collection[Symbol] = ()  # written somewhere as f(x)
    timed: set[Symbol] = field(default_factory=set)  # written somewhere as x(t)
    exponents: set[str] = field(default_factory=set)  # superscripts that are surely powers
    doubts: list[tuple[Symbol, Token]] = field(default_factory=list)  # and those that may be

    def knows(self, symbol: Symbol) -> bool:
        """Whether the symbol has a meaning of its own."""
        return symbol in self.known

    def is_state(self, symbol: Symbol) -> bool:
        """Whether the symbol is a compartment."""
        return symbol in self.states

    def read_symbol(self, stream: Stream) -> tuple[Symbol, Token | None]:
        """The next symbol, and the superscript that is its power, if it has one."""
        symbol, scripts = self.read_word(stream) or read_base(stream), []
        while stream.take("_", "^", "'"):
            if stream.last.text == "_":
                symbol = with_subscript(symbol, stream.last)
            else:
                scripts.append(stream.last)
        power = None
        for script in scripts:
            if power:
                raise refusal(script, f"{symbol.name} has two powers. Bracket the first.")
            label = label_of(script.args[0] if script.args else [script])
            if label and self.is_label(symbol, label, script):
                symbol = symbol.labelled(label)
            else:
                power = script
        return symbol, power

    def read_word(self, stream: Stream) -> Symbol | None:
        """A known name of several letters, such as SV, which LaTeX sets as it sets a product."""
        first, bases = stream.peek(), {symbol.base for symbol in self.known}
        if first.text == WORD:
            word = spelt(first.args[0])
            if word not in bases and all(self.is_state(Symbol(letter)) for letter in word):
                raise refusal(first, f"'{word}' may be a name or a product. Put spaces in it.")
        run = ""
        while len(run) < LONGEST_WORD and re.fullmatch("[A-Za-z0-9]", stream.peek(len(run)).text):
            run += stream.peek(len(run)).text
        for word in (run[:length] for length in range(len(run), 1, -1)):
            if word in bases and set(word) <= bases:
                remedy = rf"Write \mathrm{{{word}}} for the name, or \cdot in the product."
                raise refusal(first, f"'{word}' may be one name or a product. {remedy}")
            if word in bases and "\\" + word not in self.greek_only:
                del stream.rest[-len(word) :]
                return Symbol(word)
            if word in GREEK.values() and len(word) > 2:
                raise refusal(first, rf"'{word}' would be a product of letters. Write \{word}.")
        return None

    @property
    def greek_only(self) -> Collection[str]:
        """The Greek letters that must have their backslash."""
        return ["\\" + name for name in GREEK.values()]

    def is_label(self, symbol: Symbol, label: str, script: Token) -> bool:
        """Whether a superscript is part of the symbol's name, and not its power."""
        if label == "prime" and self.is_state(symbol):
            raise refusal(script, "a derivative stands on the right-hand side. Write its value.")
        inside = script.args[0] if script.args else [script]
        if self.knows(symbol.labelled(label)) or all(t.text in MARKS for t in inside):
            return True
        if symbol == EULER or any(t.text in ("+", "-", "*", ".") for t in inside):
            return False
        if label == "0" or all(t.text in (WORD, REMARK, ",") for t in inside):
            return True
        if re.fullmatch(r"\(\d+\)", spelt(inside)):
            return True
        above, below = {s.above for s in self.states}, {s.below for s in self.states}
        if not label.isdigit() and not self.is_state(symbol) and label in above | below:
            return True
        if label in above or label == "1":
            raise _label_or_power(symbol, script)
        if self.is_state(symbol):
            self.exponents.add(spelt(inside))
        elif not label.isdigit():
            self.doubts.append((symbol, script))
        return False

    def settle_doubts(self) -> None:
        """Refuse each letter above a parameter that is not a power elsewhere too, as in I^n/K^n."""
        for symbol, script in self.doubts:
            if spelt(script.args[0]) not in {*self.exponents, self.time.base}:
                raise _label_or_power(symbol, script)

    def is_call(self, symbol: Symbol, inside: Tokens, at: Token, within: str) -> bool:
        """Whether brackets after a symbol hold its arguments, and not a factor.

        `within` names the function, such as exp, whose argument all this is part of.
        """
        if self.function(symbol) or whole_symbol(inside) == self.time:
            return True
        texts = [token.text for token in inside]
        is_shifted = whole_symbol(inside[:1]) == self.time and texts[1:2] in (["-"], ["+"])
        if is_shifted and (self.is_state(symbol) or symbol in self.timed or not within):
            return True
        is_single = with_arguments(inside) or spelt(inside).replace(".", "").isdigit()
        has_state = any(token.text.lstrip("\\") in self.state_bases for token in flattened(inside))
        is_like_function = not self.is_state(symbol) and (
            symbol in self.like_functions or (symbol.base in FUNCTION_LETTERS and has_state)
        )
        is_of_time = not within and len(inside) < 5 and self.time.base in texts and "(" not in texts
        if len(split_at(inside, ",")) > 1 and self.is_state(symbol):
            raise refusal(at, f"{symbol.name} has several arguments, as in a partial differential "
                          "equation. A model has ordinary ones only.")  # fmt: skip
        if is_single or is_like_function or is_of_time or len(split_at(inside, ",")) > 1:
            name, argument = symbol.name, quoted(inside)[1:-1]
            raise refusal(
                at,
                f"{name}({argument}) may be a function or a product. Define the function beside "
                rf"the equations, or write {name} \cdot ({argument}).",
            )
        return False

    @property
    def state_bases(self) -> set[str]:
        """The letters of the compartments."""
        return {symbol.base for symbol in self.states}

    def alone(self, symbol: Symbol, at: Token) -> Node:
        """The tree of a symbol without arguments. A function then takes those of its definition."""
        function = self.function(symbol)
        return function.body if function else leaf(symbol)

    def called(self, symbol: Symbol, arguments: list[Node], at: Token) -> Node:
        """The tree of a defined function's value, or of a symbol now or some time ago."""
        if function := self.function(symbol):
            if len(arguments) != len(function.arguments):
                count = len(function.arguments)
                raise refusal(at, f"{symbol.name} is defined with {count} arguments. Give as many.")
            return substitute(function.body, dict(zip(function.arguments, arguments, strict=True)))  # type: ignore[arg-type]
        if arguments == [leaf(self.time)]:
            self.timed.add(symbol)
            return leaf(symbol)
        if not (self.is_state(symbol) or self.knows(symbol) or symbol in self.timed):
            raise refusal(
                at,
                f"{symbol.name}(t - ...) may be a delay or a product. Define {symbol.name}(t) "
                rf"beside the equations, or put \cdot after {symbol.name}.",
            )
        lags = [term.args[0] for term in arguments[0].args[1:] if term.op == "-"]
        lag = lags[0] if len(lags) == 1 else Node("+", tuple(lags))
        varying = [n for n in names_in(lag) if n in (self.time, *self.timed, *self.states)]
        if len(arguments) > 1 or len(lags) != len(arguments[0].args) - 1 or varying:
            raise refusal(at, f"{symbol.name} is not taken a fixed time ago. Write t - \\tau.")
        return Node("delay", (leaf(symbol), lag))


def _label_or_power(symbol: Symbol, script: Token) -> Exception:
    name, above = symbol.name, spelt(script.args[0])
    return refusal(
        script,
        f"{name}^{{{above}}} may be a label or a power. Write the label as a subscript or as "
        rf"^{{\mathrm{{{above}}}}}, or the power as ({name})^{{{above}}}.",
    )
