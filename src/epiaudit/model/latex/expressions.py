"""Read tidied LaTeX as an expression's tree, whose names are still `Symbol`s."""

import re
from collections.abc import Callable
from fractions import Fraction

from epiaudit import limits
from epiaudit.errors import InputError, located
from epiaudit.model.language.advice import UNIT
from epiaudit.model.language.syntax import Node, exact_number
from epiaudit.model.latex.derivatives import PARTIAL
from epiaudit.model.latex.markup import CASES, GAP, MATRIX, REMARK, ROW, WORD
from epiaudit.model.latex.notation import EULER, Notation, leaf
from epiaudit.model.latex.symbols import Symbol, split_at, starts_symbol
from epiaudit.model.latex.tokens import (
    CLOSING,
    OPENING,
    Stream,
    Token,
    Tokens,
    quoted,
    refusal,
    spelt,
)

FUNCTIONS = {name: name for name in "exp log ln sin cos tan sinh cosh tanh min max".split()}  # noqa: SIM905
FUNCTIONS |= {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan")}
COMPARISONS = {"<": "<", ">": ">", r"\le": "<=", r"\ge": ">=", r"\ne": "!=", "=": "=="}
DIGITS = tuple("0123456789")
DERIVATIVE = "a derivative stands on the right-hand side. Write its value in its place."
REFUSED = {
    **dict.fromkeys(
        (r"\int", r"\iint", r"\oint"),
        "a model cannot have an integral. Write it as further compartments, or as a fixed delay.",
    ),
    **dict.fromkeys(
        (r"\sum", r"\prod", r"\dots"),
        "a sum or product over an index is not read. Write it out, or use a model's 'groups'.",
    ),
    **dict.fromkeys((r"\partial", r"\nabla", r"\triangle"), PARTIAL),
    **dict.fromkeys((r"\dot", r"\ddot"), DERIVATIVE),
    **dict.fromkeys((r"\pm", r"\mp"), "± stands for two expressions. Choose a sign."),
    MATRIX: "a matrix is not read. Write each entry by itself.",
}


def read_expression(tokens: Tokens, notation: Notation, at: Token) -> Node:
    """The tree of an expression. Raises InputError, at the line of `at` if there are no tokens."""
    return _Parser(tokens, notation, at).whole(_Parser.sum)


def read_condition(tokens: Tokens, notation: Notation, at: Token) -> Node:
    """The tree of a comparison, or of a chain of them."""
    return _Parser(tokens, notation, at).whole(_Parser.comparison)


class _Parser:
    """Recursive descent. `notation` decides what a symbol, its scripts and its brackets mean."""

    def __init__(
        self, tokens: Tokens, notation: Notation, at: Token, depth: int = 0, within: str = ""
    ) -> None:
        self.tokens, self.stream, self.notation = tokens, Stream(tokens), notation
        self.depth, self.within = depth, within  # the function whose argument this is
        if not tokens:
            raise refusal(at, f"an expression is missing at '{at.text}'. Complete it.")
        if depth > limits.NESTING // 2:
            raise refusal(at, f"nesting is over the limit of {limits.NESTING // 2}. Flatten it.")

    def whole(self, part: Callable[["_Parser"], Node]) -> Node:
        """Read all the tokens as this part of the grammar."""
        tree = part(self)
        if self.stream:
            raise self.unexpected()
        return tree

    def inner(self, tokens: Tokens, at: Token, within: str = "") -> Node:
        """An expression within this one."""
        parser = _Parser(tokens, self.notation, at, self.depth + 1, within or self.within)
        return parser.whole(_Parser.sum)

    def unexpected(self) -> InputError:
        """The error for the next token."""
        token = self.stream.peek()
        if token.text in REFUSED:
            return refusal(token, REFUSED[token.text])
        if not token.text:
            return refusal(token, f"{quoted(self.tokens[-8:])} ends too early. Complete it.")
        if re.fullmatch(r"\\[a-zA-Z]+", token.text) and not token.args:
            remedy = r"Define it with \newcommand, or write it out."
            return refusal(token, f"the command {token.text} is not known here. {remedy}")
        message = f"unexpected {quoted([token])} in {quoted(self.tokens)}."
        return refusal(token, f"{message} Check the brackets and signs.")

    def comparison(self) -> Node:
        """Sums with comparisons between them."""
        left, links = self.sum(), []
        while sign := self.stream.take(*COMPARISONS):
            links.append(Node(COMPARISONS[sign], (left, left := self.sum())))
        if not links:
            raise refusal(self.tokens[0], f"{quoted(self.tokens)} is no comparison. Write one.")
        return links[0] if len(links) == 1 else Node("and", tuple(links))

    def sum(self) -> Node:
        """Terms with signs between them."""
        terms = [self.signed(self.term)]
        while sign := self.stream.take("+", "-"):
            term = self.signed(self.term)
            terms.append(term if sign == "+" else Node("-", (term,)))
        return terms[0] if len(terms) == 1 else Node("+", tuple(terms))

    def signed(self, part: Callable[[], Node]) -> Node:
        """A part, with any sign before it."""
        return Node("-", (part(),)) if self.stream.take("+", "-") == "-" else part()

    def term(self) -> Node:
        """Factors side by side, or with a sign for times or divided by."""
        factors = [self.factor()]
        while True:
            if self.stream.take("/", r"\div"):
                slash, rest = self.stream.last, self.stream.rest[:-7:-1]
                factors.append(Node("/", (self.signed(self.factor),)))
                if self.starts_factor():
                    raise refusal(
                        slash,
                        f"it is unclear how much of {quoted(rest)} the '/' divides by, as in a/bc. "
                        r"Write \frac{a}{bc} or \frac{a}{b}c.",
                    )
            elif self.stream.take("*") or self.takes_point():
                factors.append(self.signed(self.factor))
            elif self.starts_factor():
                self.refuse_joined_number(factors[-1])
                factors.append(self.factor())
            else:
                return _product(factors)

    def takes_point(self) -> bool:
        """Move past a full stop that stands for times."""
        return self.stream.peek(1).text not in DIGITS and bool(self.stream.take("."))

    def starts_factor(self) -> bool:
        """Whether the next token can start a factor."""
        token = self.stream.peek()
        openers = (*DIGITS, *OPENING, "|", r"\frac", r"\sqrt", CASES)
        return token.text in openers or starts_symbol(token) or token.text[1:] in FUNCTIONS

    def refuse_joined_number(self, before: Node) -> None:
        """Refuse S1, x_12, 1e-3 and a mixed number, which are seldom meant as products."""
        last, token = self.stream.last, self.stream.peek()
        coming = spelt(self.stream.peek(ahead) for ahead in range(3))
        if token.text in DIGITS and last.text not in (*CLOSING, r"\frac"):
            remedy = r"Put a whole subscript or power in braces, or write \cdot for a product."
            raise refusal(token, f"a number follows {quoted([last])} directly. {remedy}")
        if before.op == "number" and re.match(r"[eE][-+]?\d|\\frac\{\d+\}\{\d+\}", coming):
            raise refusal(
                token,
                f"'{last.text}{coming}' may be one number or a product. "
                r"Write a number as 2.5 \times 10^{-3}, or a product with \cdot.",
            )

    def factor(self) -> Node:
        """An atom, with any power."""
        base = self.atom()
        if not self.stream.take("^"):
            return base
        script = self.stream.last
        self.notation.exponents.add(spelt(script.args[0]))
        return Node("^", (base, self.inner(script.args[0], script)))

    def atom(self) -> Node:
        """A number, a function, a symbol, a fraction, a root, or something in brackets."""
        stream, token = self.stream, self.stream.peek()
        if token.text in DIGITS or (token.text == "." and stream.peek(1).text in DIGITS):
            return self.number()
        if function := self.function_name():
            return self.function(function, token)
        if starts_symbol(token):
            return self.symbol()
        if stream.take(*OPENING):
            return self.inner(stream.until(OPENING, CLOSING), token)
        if stream.take("|"):
            return Node("abs", (self.inner(stream.until([], ["|"]), token),))
        if stream.take(r"\frac"):
            if re.fullmatch(r"\\frac\{d.*\}\{d(t|\\tau)\}", spelt([token])):
                raise refusal(token, DERIVATIVE)
            above, below = (self.inner(part, token) for part in token.args)
            return _product([above, Node("/", (below,))])
        if stream.take(r"\sqrt"):
            inside, degree = self.inner(token.args[0], token), token.args[1]
            if not degree:
                return Node("sqrt", (inside,))
            one = Node("number", value=Fraction(1))
            return Node("^", (inside, _product([one, Node("/", (self.inner(degree, token),))])))
        if stream.take(CASES):
            return self.choice(token)
        raise self.unexpected()

    def number(self) -> Node:
        """Digits, with any point and percent sign."""
        first, digits = self.stream.peek(), ""
        while self.stream.peek().text in DIGITS or (
            self.stream.peek().text == "." and self.stream.peek(1).text in DIGITS
        ):
            digits += self.stream.pop().text
        if digits.count(".") > 1:
            raise refusal(first, f"'{digits[:20]}' has two points. Correct it.")
        with located(first.place or "a number"):
            return Node("number", value=exact_number(digits + self.stream.take(r"\%")[1:]))

    def function_name(self) -> str:
        r"""Move past a function's name, if one is next: \exp, \mathrm{exp}, or exp before '('."""
        token = self.stream.peek()
        word = spelt(token.args[0]) if token.text == WORD else token.text[1:]
        if word in FUNCTIONS:
            self.stream.pop()
            return FUNCTIONS[word]
        if token.text == WORD and UNIT.fullmatch(word):
            raise refusal(token, f"'{word}' is a unit. Leave it out.")
        for name, function in FUNCTIONS.items():
            coming = [self.stream.peek(ahead).text for ahead in range(len(name) + 1)]
            if coming[:-1] == list(name) and coming[-1] in OPENING:
                del self.stream.rest[-len(name) :]
                return function
        return ""

    def function(self, name: str, at: Token) -> Node:
        r"""A function's call, such as \cos(x), \sin^2 x, \log_{10} x or \cos 2\pi t."""
        stream, power = self.stream, None
        if name == "log" and spelt([stream.peek()]) == "_{10}":
            name = name + spelt(stream.pop().args[0])
        if re.fullmatch(r"\^\{\d\}", spelt([stream.peek()])):
            power = self.inner(stream.pop().args[0], at)
        if stream.take(*OPENING):
            parts = split_at(stream.until(OPENING, CLOSING), ",")
            call = Node(name, tuple(self.inner(part, at, name) for part in parts))
        else:
            call = Node(name, (self.bare_argument(name, at),))
        if (len(call.args) > 1) != (name in ("min", "max")):
            raise refusal(at, f"{name} has the wrong number of arguments. Correct it.")
        return Node("^", (call, power)) if power else call

    def bare_argument(self, name: str, at: Token) -> Node:
        """An argument without brackets: one factor, or a product that ends with the time."""
        parser = _Parser(self.stream.rest[::-1], self.notation, at, self.depth + 1, name)
        factors = [parser.factor()]
        while parser.starts_factor() and factors[-1] != leaf(self.notation.time):
            factors.append(parser.factor())
        is_clear = len(factors) == 1 or factors[-1] == leaf(self.notation.time)
        if not is_clear or parser.starts_factor() or parser.stream.peek().text in ("/", "*"):
            raise refusal(at, f"it is unclear where the argument of {name} ends. Bracket it.")
        self.stream = parser.stream
        return _product(factors)

    def symbol(self) -> Node:
        """A symbol with its scripts, and with its arguments if it is a function."""
        stream, token, before = self.stream, self.stream.peek(), self.stream.last
        symbol, power = self.notation.read_symbol(stream)
        if symbol == EULER and power and not spelt(power.args[0]).isdigit():
            return Node("exp", (self.inner(power.args[0], power, "exp"),))
        is_a_turn = before.text == "2" and stream.peek().text in ("/", "")  # as in 2\pi/365
        if symbol == Symbol("pi") and (is_a_turn or self.within in ("sin", "cos", "tan")):
            tree = Node("name", value="pi")
        else:
            tree = self.applied(symbol, token)
        return Node("^", (tree, self.inner(power.args[0], power))) if power else tree

    def applied(self, symbol: Symbol, at: Token) -> Node:
        """The symbol with the brackets after it, unless those are another factor."""
        if self.stream.take("(", "["):
            opening = self.stream.last
            inside = self.stream.until(OPENING, CLOSING)
            if self.notation.is_call(symbol, inside, at, self.within):
                arguments = [self.inner(part, opening) for part in split_at(inside, ",")]
                return self.notation.called(symbol, arguments, at)
            self.stream.push([opening, *inside, self.stream.last])
        return self.notation.alone(symbol, at)

    def choice(self, cases: Token) -> Node:
        """Values under conditions. The last value also holds wherever no condition does."""
        rows = [row for row in split_at(cases.args[0], ROW) if row]
        parts: list[Node] = []
        for row in rows:
            cut = next((i for i, t in enumerate(row) if i and t.text in ("&", ",", GAP, REMARK)), 0)
            value = [token for token in (row[:cut] or row) if token.text not in ("&", ".")]
            parts.append(self.inner(value, cases))
            if row is not rows[-1]:
                test = [t for t in row[cut:] if t.text not in ("&", ",", ";", GAP, REMARK)]
                if not cut or sum(token.text == REMARK for token in row) > 1:
                    raise refusal(row[0], "a case needs one condition. Write it as a < x < b.")
                parser = _Parser(test, self.notation, cases, self.depth + 1)
                parts.append(parser.whole(_Parser.comparison))
        if len(rows) < 2:
            raise refusal(cases, "a choice needs two cases or more. Complete it.")
        return Node("piecewise", tuple(parts))


def _product(factors: list[Node]) -> Node:
    """One flat product of the factors, some of which may be products or divisors."""
    flat = [part for factor in factors for part in (factor.args if factor.op == "*" else [factor])]
    return flat[0] if len(flat) == 1 else Node("*", tuple(flat))
