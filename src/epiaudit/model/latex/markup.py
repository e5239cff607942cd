r"""Reduce mathematics to what a reader sees, in one spelling.

Spacing, sizes, colours and labels go, and so do braces that only group: {a + b}c prints as a + bc.
Each command is given its arguments. Environments that only lay out rows become row breaks.
"""

import re
from collections.abc import Callable

from epiaudit import limits
from epiaudit.model.latex.tokens import Stream, Token, Tokens, refusal, spelt, tokenise


def _commands(names: str) -> list[str]:
    return ["\\" + name for name in names.split()]


ROW, GAP = r"\\", r"\quad"
WORD, REMARK, CASES, MATRIX = r"\mathrm", r"\text", r"\cases", r"\matrix"
ACCENTS = _commands("hat bar tilde check breve vec underline mathcal mathbb mathfrak")
SAME = {
    r"\frac": _commands("dfrac tfrac cfrac nicefrac sfrac"),
    r"\hat": [r"\widehat"],
    r"\bar": [r"\overline"],
    r"\tilde": [r"\widetilde"],
    r"\dot": [r"\Dot"],
    r"\mathcal": [r"\mathscr"],
    "*": _commands("cdot times ast cdotp centerdot"),
    "=": _commands("coloneqq coloneq eqqcolon triangleq equiv doteq defeq"),
    "<": [r"\lt"],
    ">": [r"\gt"],
    r"\le": _commands("leq leqslant leqq"),
    r"\ge": _commands("geq geqslant geqq"),
    r"\ne": [r"\neq"],
    "|": _commands("vert lvert rvert"),
    "[": [r"\lbrack"],
    "]": [r"\rbrack"],
    r"\{": [r"\lbrace"],
    r"\}": [r"\rbrace"],
    "'": [r"\prime"],
    "d": _commands("dd dif ud rmd"),
    "l": [r"\ell"],
    r"\dots": _commands("ldots cdots dotsc dotsb"),
    GAP: _commands("qquad hfill eqno"),
    ROW: _commands("cr newline"),
}
SPELLING = {other: text for text, others in SAME.items() for other in others}
UNSEEN = {" ", "~", "$", "\\ ", r"\,", r"\;", r"\:", r"\!", r"\>", r"\/"} | set(
    _commands(
        "par displaystyle textstyle scriptstyle nonumber notag limits nolimits bf it mit sf "
        "boldmath thinspace medspace thickspace enspace negthinspace allowbreak displaybreak "
        "relax xspace protect strut mathstrut hline smallskip medskip bigskip small footnotesize "
        "scriptsize normalsize large Large tiny centering noindent IEEEyesnumber IEEEnonumber "
        "IEEEyessubnumber allowdisplaybreaks"
    )
)
# Commands whose first argument is not printed, and those that print their argument as it is.
WITH_UNSEEN = _commands(
    "label tag vspace phantom hphantom vphantom color textcolor colorbox noalign mspace footnote"
)
WRAPPERS = _commands(
    "mathbf mathit mathsf mathnormal boldsymbol bm pmb ensuremath boxed mathop mathrel mathbin "
    "mathord smash lefteqn shoveleft shoveright mathclap"
)
UPRIGHT = _commands("mathrm text textrm textit textbf textsf textup textnormal textsc mbox hbox")
UPRIGHT += _commands("operatorname mathtt texttt emph intertext shortintertext")
SIZES = re.compile(r"\\(left|right|middle|[bB]igg?[lrm]?)")
ARGUMENTS = {r"\frac": 2, "^": 1, "_": 1} | dict.fromkeys([*ACCENTS, r"\dot", r"\ddot"], 1)
DERIVATIVES = _commands("dv odv derivative diff od deriv")  # of physics, esdiff and the like
LENGTH = re.compile(r"\s*[-+]?[\d.,]*\s*(pt|mm|cm|em|ex|in|mu|\\[a-z]*(skip|jot|amount))\s*")
JOINING_WORDS = re.compile(r"and|where|with|for|if|when|otherwise|else|or", re.IGNORECASE)
WITH_A_FORMAT = "array alignat alignedat IEEEeqnarray IEEEeqnarraybox empheq numcases subnumcases"


def tidied(tokens: Tokens, depth: int = 0) -> list[Token]:
    """The mathematics without its markup. Raises InputError if braces are not balanced."""
    if depth > limits.NESTING and tokens:
        raise refusal(tokens[0], f"nesting is over the limit of {limits.NESTING}. Flatten it.")
    return _Tidier(tokens, depth).all()


class _Tidier:
    """Reads one group of tokens into `seen`."""

    def __init__(self, tokens: Tokens, depth: int) -> None:
        self.stream, self.depth = Stream(tokens), depth
        self.seen: list[Token] = []

    def all(self) -> list[Token]:
        """The whole group."""
        while self.stream:
            self.step()
        return self.seen

    def inner(self, tokens: Tokens) -> tuple[Token, ...]:
        """A group within this one."""
        return tuple(tidied(tokens, self.depth + 1))

    def argument(self) -> tuple[Token, ...]:
        r"""The next argument. Without braces it is one command with its own, as in x_\text{a}."""
        self.stream.skip_spaces()
        if self.stream.peek().text in (*UPRIGHT, *WRAPPERS, *ACCENTS):
            command = self.stream.pop()
            return self.inner([command, Token("{"), *self.stream.argument(), Token("}")])
        return self.inner(self.stream.argument())

    def rest(self) -> list[Token]:
        r"""All that is left of the group, which a command such as \rm or \over acts on."""
        return [self.stream.pop() for _ in range(len(self.stream.rest))]

    def step(self) -> None:
        """Read one token, with its arguments."""
        token = self.stream.pop()
        token = token._replace(text=SPELLING.get(token.text, token.text))
        text = token.text
        if text in UNSEEN:
            return
        if text in ARGUMENTS:
            arguments = tuple(self.argument() for _ in range(ARGUMENTS[text]))
            self.seen.append(token._replace(args=arguments))
        elif text in WRAPPERS:
            self.seen += self.argument()
        elif text in WITH_UNSEEN:
            self.stream.take("*")
            self.stream.option()
            self.stream.argument()
        elif SIZES.fullmatch(text):
            self.stream.skip_spaces()
            self.stream.take(".")
        elif text.startswith(r"\begin{"):
            self.environment(token)
        elif reader := READERS.get(text):
            reader(self, token)
        else:
            self.seen.append(token)

    def group(self, _: Token) -> None:
        """Braces that only group."""
        self.seen += self.inner(self.stream.until(["{"], ["}"]))

    def upright(self, token: Token) -> None:
        """Text: a word that may be a name, a remark, or mathematics that is merely set upright."""
        self.stream.take("*")
        inside = self.rest() if token.text == r"\rm" else self.stream.argument()
        words = spelt(inside).replace("~", " ").replace("\\ ", " ").strip()
        remark = Token(REMARK, token.place, ((Token(f"{words} "),),))  # never read as mathematics
        is_mathematics = token.text in (WORD, r"\rm") and not re.search("[a-z] +[a-z]{2}", words)
        if JOINING_WORDS.fullmatch(words) or token.text.endswith("intertext"):
            self.seen.append(remark)
        elif re.fullmatch("[A-Za-z][A-Za-z0-9]+", words):
            self.seen.append(Token(WORD, token.place, (self.inner(inside),)))
        elif is_mathematics or re.fullmatch(r"[\w,.;=+-]?|[\d.]+|\$[^$]*\$", words):
            letters = self.inner(inside)
            is_letter = len(letters) == 1 and words.isalpha() and words not in "de"
            self.seen += [Token(WORD, token.place, (letters,))] if is_letter else letters
        else:
            self.seen.append(remark)

    def calligraphic(self, token: Token) -> None:
        r"""{\cal R}."""
        self.seen.append(Token(r"\mathcal", token.place, (self.argument(),)))

    def over(self, token: Token) -> None:
        r"""{a \over b}."""
        self.seen = [Token(r"\frac", token.place, (tuple(self.seen), self.inner(self.rest())))]

    def root(self, token: Token) -> None:
        """A root, whose second argument is its degree."""
        degree = self.inner(self.stream.option() or ())
        self.seen.append(token._replace(args=(self.argument(), degree)))

    def derivative(self, token: Token) -> None:
        r"""\dv{S}{t}, or \dv{t} before S. With an order, it is a higher derivative."""
        self.stream.take("*")
        if self.stream.option() is not None:
            self.seen.append(Token(r"\ddot", token.place, (self.argument(),)))
            return
        d, first = Token("d", token.place), self.argument()
        self.stream.skip_spaces()
        parts = (first, self.argument()) if self.stream.peek().text == "{" else ((), first)
        self.seen.append(Token(r"\frac", token.place, tuple((d, *part) for part in parts)))

    def stacked(self, token: Token) -> None:
        """A dot that is set over a letter by hand, or a note over a sign."""
        above, below = self.argument(), self.argument()
        if spelt(above) in (".", "*", r"\bullet"):
            self.seen.append(Token(r"\dot", token.place, (below,)))
        else:
            self.seen += below if spelt(below) == "=" else [token._replace(args=(above, below))]

    def braced_term(self, token: Token) -> None:
        """A term with a caption under or over it."""
        self.seen += self.argument()
        self.stream.skip_spaces()
        if self.stream.take("_" if token.text == r"\underbrace" else "^"):
            self.argument()

    def row(self, token: Token) -> None:
        """A row break, with any extra space. Other square brackets start the next row."""
        self.stream.take("*")
        option = self.stream.option()
        if option is not None and not LENGTH.fullmatch(spelt(option)):
            self.stream.push([Token("[", token.place), *option, Token("]", token.place)])
        self.seen.append(token)

    def space(self, token: Token) -> None:
        r"""\hspace, which parts two statements unless it is thin."""
        self.stream.take("*")
        if not re.match(
            r"\s*(-|0?\.\d+\s*(em|ex|mm)|[0-5]\s*(pt|mu))", spelt(self.stream.argument())
        ):
            self.seen.append(Token(GAP, token.place))

    def colon(self, token: Token) -> None:
        """A colon, which := and =: do not need."""
        self.stream.skip_spaces()
        if self.stream.peek().text != "=" and spelt(self.seen[-1:]) != "=":
            self.seen.append(token)

    def environment(self, begin: Token) -> None:
        """An environment: a matrix, a choice between values, or else just rows."""
        name = begin.text.removeprefix(r"\begin{").removesuffix("}")
        inside = Stream(self.stream.until([begin.text], [rf"\end{{{name}}}"]))
        if name in (*WITH_A_FORMAT.split(), "aligned", "gathered", "dmath"):
            option = inside.option()
            if option is not None and not re.fullmatch(r"[tbc]|.*=.*", spelt(option)):
                inside.push([*tokenise("["), *option, *tokenise("]")])
        if name in WITH_A_FORMAT.split():
            inside.argument()
        rows = self.inner(inside.rest[::-1])
        before = spelt(self.seen[-1:])
        if before == r"\{":
            self.seen.pop()
        if re.fullmatch("[pbvBV]matrix", name) or (name == "array" and before in ("(", "[")):
            self.seen.append(Token(MATRIX, begin.place, (rows,)))
        elif (name.endswith("cases") or before == r"\{") and _is_a_choice(self.seen, rows):
            self.seen.append(Token(CASES, begin.place, (rows,)))
        else:
            self.seen += [Token(ROW, begin.place), *rows, Token(ROW, begin.place)]
        self.skip_closing_brace(is_open=before == r"\{" or r"\{" not in spelt(self.seen))

    def skip_closing_brace(self, is_open: bool) -> None:
        r"""Move past a \right\} that spans the rows just read."""
        self.stream.skip_spaces()
        if is_open and SIZES.fullmatch(self.stream.peek().text):
            self.step()
            self.stream.take(r"\}", r"\rbrace")


def _is_a_choice(before: Tokens, rows: Tokens) -> bool:
    """Whether rows after a brace give values under conditions, and are not equations."""
    first = re.split(r"\\\\|\\text|,", spelt(rows).lstrip("\\&") + ",")[0]
    is_equation = re.match(r"[^&]*&?=", first)
    return bool(before) and before[-1].text != ROW and not is_equation


READERS: dict[str, Callable[[_Tidier, Token], None]] = {
    **dict.fromkeys([*UPRIGHT, r"\rm"], _Tidier.upright),
    **dict.fromkeys(DERIVATIVES, _Tidier.derivative),
    **dict.fromkeys(_commands("overset stackrel accentset"), _Tidier.stacked),
    **dict.fromkeys(_commands("underbrace overbrace"), _Tidier.braced_term),
    "{": _Tidier.group,
    ":": _Tidier.colon,
    ROW: _Tidier.row,
    r"\cal": _Tidier.calligraphic,
    r"\over": _Tidier.over,
    r"\sqrt": _Tidier.root,
    r"\hspace": _Tidier.space,
}
