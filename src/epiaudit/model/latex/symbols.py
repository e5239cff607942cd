"""Letters with their accents and scripts, and the names that they get in a model."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from epiaudit.model.language.spelling import GREEK
from epiaudit.model.language.syntax import KEYWORDS
from epiaudit.model.latex.markup import ACCENTS, REMARK, WORD
from epiaudit.model.latex.tokens import Stream, Token, Tokens, quoted, refusal, spelt

LETTERS = {"\\" + name for name in (*GREEK.values(), "Upsilon")}
LETTERS |= {rf"\var{letter[1:]}" for letter in LETTERS}
MARKS = {"*": "star", r"\star": "star", "'": "prime", r"\dagger": "dagger", r"\infty": "inf"}
MARKS |= {"+": "plus", "-": "minus", r"\circ": "o", r"\max": "max", r"\min": "min"}
MARKS |= {r"\to": "to", r"\rightarrow": "to"}
FONTS = ("mathcal", "mathbb", "mathfrak")  # left out of a name, unless another would share it


class Symbol(NamedTuple):
    """A letter or a word, with its accents, its subscript, and a superscript that is a label."""

    base: str
    accents: tuple[str, ...] = ()
    below: str = ""
    above: str = ""

    @property
    def parts(self) -> list[str]:
        """The parts of its usual name."""
        base = (
            self.base[3:] if "\\" + self.base in LETTERS and self.base[:3] == "var" else self.base
        )
        accents = (accent for accent in self.accents if accent not in FONTS)
        return [part for part in (base, *accents, self.below, self.above) if part]

    @property
    def name(self) -> str:
        r"""Its usual name: beta_bar_h for \bar\beta_h, and S_star for S^*."""
        return "_".join(self.parts)

    @property
    def full_name(self) -> str:
        """A name that tells it from the symbols that share its usual one."""
        accents = (accent.removeprefix("math") for accent in self.accents)
        above = self.above and f"sup_{self.above}"
        return "_".join(part for part in (self.base, *accents, self.below, above) if part)

    def labelled(self, label: str) -> "Symbol":
        """The symbol with one more label above."""
        return self._replace(above=f"{self.above}_{label}".lstrip("_"))


TIME = Symbol("t")


def is_letter(text: str) -> bool:
    """Whether a token's text is a Latin or a Greek letter."""
    return text in LETTERS or (len(text) == 1 and text.isascii() and text.isalpha())


def starts_symbol(token: Token) -> bool:
    """Whether a symbol can start with this token."""
    return is_letter(token.text) or token.text in (WORD, *ACCENTS)


def read_base(stream: Stream) -> Symbol:
    """The next letter or upright word, or the accented symbol that comes next."""
    token = stream.pop()
    if token.text == WORD:
        return Symbol(spelt(token.args[0]))
    if is_letter(token.text):
        return Symbol(token.text.lstrip("\\"))
    if (inner := whole_symbol(token.args[0])) is None:
        raise refusal(token, f"{quoted([token])} puts an accent on more than a name. Rename it.")
    return inner._replace(accents=(*inner.accents, token.text[1:]))


def label_of(script: Tokens) -> str | None:
    """A subscript or a superscript as part of a name, or None if it cannot be one."""
    parts = []
    for token in script:
        text = token.text
        if text in MARKS:
            parts.append(f"_{MARKS[text]}_")
        elif is_letter(text) or text in list("0123456789"):
            parts.append(text.lstrip("\\"))
        elif text in (WORD, "_", "^", *ACCENTS) and (inner := label_of(token.args[0])):
            accent = text[1:] if text in ACCENTS else ""
            parts.append(("_" if text in "_^" else "") + inner + accent)
        elif text == REMARK:
            parts.append(re.sub("[^A-Za-z0-9]+", "_", spelt(token.args[0])))
        elif text in (",", "(", ")", ".", r"\_"):
            parts.append("_")
        else:
            return None
    return re.sub("_+", "_", "".join(parts)).strip("_") or None


def with_subscript(symbol: Symbol, script: Token) -> Symbol:
    """The symbol with this subscript too."""
    if (label := label_of(script.args[0])) is None:
        raise refusal(script, f"the subscript {quoted(script.args[0])} is no label. Rename it.")
    return symbol._replace(below=f"{symbol.below}_{label}".lstrip("_"))


def whole_symbol(tokens: Tokens, words: bool = False) -> Symbol | None:
    """The one symbol that the tokens spell, if they do, with every script taken as a label.

    With `words`, letters and digits in a row are one name, as under a derivative.
    """
    stream = Stream(tokens)
    if not starts_symbol(stream.peek()):
        return None
    if stream.peek().text in ACCENTS and whole_symbol(stream.peek().args[0]) is None:
        return None
    is_latin = len(stream.peek().text) == 1
    symbol = read_base(stream)
    while words and is_latin and re.fullmatch("[A-Za-z0-9]", stream.peek().text):
        symbol = Symbol(symbol.base + stream.pop().text)
    while stream:
        token = stream.pop()
        label = label_of(token.args[0]) if token.text in ("_", "^") else None
        if token.text == "'":
            symbol = symbol.labelled("prime")
        elif label is None:
            return None
        else:
            symbol = with_subscript(symbol, token) if token.text == "_" else symbol.labelled(label)
    return symbol


def symbols_in(tokens: Tokens) -> set[Symbol]:
    """Every symbol that the tokens may hold, with its superscript and without, unparsed."""
    found = set()
    for start, token in enumerate(tokens):
        end = start + 1
        while end < len(tokens) and tokens[end].text in ("_", "^"):
            end += 1
        scripted = tokens[start:end]
        found |= {whole_symbol(scripted), whole_symbol([t for t in scripted if t.text != "^"])}
        if token.text not in ("_", "^", WORD, REMARK, *ACCENTS):
            found.update(*map(symbols_in, token.args))
    return {symbol for symbol in found if symbol}


def with_arguments(tokens: Tokens, words: bool = False) -> tuple[Symbol, list[Tokens]] | None:
    """A symbol and its arguments, if the tokens are just that: S, S(t) or f(S, I)."""
    texts = [token.text for token in tokens]
    cut = texts.index("(") if "(" in texts and texts[-1] == ")" else len(texts)
    symbol, inside = whole_symbol(tokens[:cut], words), tokens[cut + 1 : -1]
    if symbol is None or any(token.text in "()" for token in inside):
        return None
    return symbol, split_at(inside, ",") if inside else []


def split_at(tokens: Tokens, separator: str) -> list[Tokens]:
    """The runs of tokens between each separator that is outside all brackets."""
    runs: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token.text in ("(", "[", r"\{")) - (token.text in (")", "]", r"\}"))
        if token.text == separator and not depth:
            runs.append([])
        else:
            runs[-1].append(token)
    return list(runs)


def distinct_names(symbols: Iterable[Symbol], taken: Iterable[str]) -> dict[Symbol, str]:
    """A name of its own for each symbol: the usual one, unless that is shared or `taken`."""
    symbols, used = list(dict.fromkeys(symbols)), {*taken, *KEYWORDS}
    shares = Counter(symbol.name for symbol in symbols)
    names = {}
    for symbol in symbols:
        name = symbol.name if shares[symbol.name] == 1 else symbol.full_name
        while name in used:
            name += "_"
        names[symbol] = name
        used.add(name)
    return names
