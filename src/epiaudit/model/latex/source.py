r"""A LaTeX file as one run of tokens, with its \input files read and its macros written out."""

from pathlib import Path
from typing import NamedTuple

from epiaudit.files.text import read_text
from epiaudit.model.latex.tokens import Stream, Token, Tokens, refusal, spelt, tokenise

NEW_COMMANDS = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")
INPUTS = {r"\input": ".tex", r"\include": ".tex", r"\subfile": ".tex", r"\usepackage": ".sty"}
MOST_ADDED = 2_000_000  # tokens that macros and other files may add
END_OF = "end of "  # starts the text of a token that marks where a macro or a file ends


class Macro(NamedTuple):
    """What a command stands for. `default` is the value of an optional first argument."""

    body: Tokens
    arguments: int = 0
    default: Tokens | None = None


class Source(NamedTuple):
    """A document's tokens, and a sentence on each file that it asks for and that is missing."""

    tokens: list[Token]
    missing: list[str]


def read_source(path: Path) -> Source:
    """The document in a file. Other files are sought from its folder, as LaTeX seeks them."""
    reader = _Reader(path)
    return Source(reader.expanded(), reader.missing)


class _Reader:
    """Reads tokens in order, so that each use of a macro gets the definition then in force."""

    def __init__(self, path: Path) -> None:
        self.folder = path.parent
        self.stream = Stream(tokenise(read_text(path), str(path)))
        self.macros: dict[str, Macro] = {}
        self.open_files = {str(path.resolve())}
        self.missing: list[str] = []
        self.added = 0

    def expanded(self) -> list[Token]:
        """Every token that is printed."""
        tokens = []
        while self.stream:
            token = self.stream.pop()
            if token.text == r"\end{document}" and len(self.open_files) == 1:
                break
            if token.text.startswith(END_OF):
                self.open_files.discard(token.text.removeprefix(END_OF))
            elif token.text in self.macros:
                self.use(token)
            elif token.text in INPUTS:
                self.read_file(token)
            elif token.text[0] != "\\" or not self.define(token.text):
                tokens.append(token)
        return tokens

    def add(self, cause: Token, tokens: Tokens) -> None:
        """Read these tokens next."""
        self.added += len(tokens) + 1
        if self.added > MOST_ADDED:
            raise refusal(
                cause,
                f"written out, {cause.text} passes the limit of {MOST_ADDED:,} tokens, as a macro "
                "that uses itself does. Copy the equations into a file without it.",
            )
        self.stream.push(tokens)

    def use(self, call: Token) -> None:
        """Replace a macro and its arguments with its body, which takes the line of the call."""
        macro = self.macros[call.text]
        given: list[Tokens] = []
        if macro.default is not None:
            option = self.stream.option()
            given.append(_placed(macro.default, call) if option is None else option)
        given += [self.stream.argument() for _ in range(macro.arguments - len(given))]
        arguments = {f"#{number}": value for number, value in enumerate(given, 1)}
        parts = (arguments.get(token.text, [token]) for token in _placed(macro.body, call))
        self.add(call, [token for part in parts for token in part])

    def read_file(self, command: Token) -> None:
        r"""Read the file that an \input names, or a package that lies beside the document."""
        suffix = INPUTS[command.text]
        self.stream.option()
        is_braced = self.stream.peek().text == "{"
        name = spelt(self.stream.argument())
        while not is_braced and self.stream.peek().text not in (" ", r"\par", "}", ""):
            name += self.stream.pop().text
        for each in name.split(",") if suffix == ".sty" else [name]:
            path = self.folder / (each.strip().removesuffix(suffix) + suffix)
            if not _is_file(path):
                if suffix == ".tex":
                    self.missing.append(f"{command.place}: the file '{each}' was not found.")
            elif (key := str(path.resolve())) not in self.open_files:
                self.open_files.add(key)
                self.add(command, [*tokenise(read_text(path), str(path)), Token(END_OF + key)])
            elif suffix == ".tex":
                raise refusal(command, f"'{each}' includes itself. Remove this line.")

    def define(self, command: str) -> bool:
        """If the command defines a macro, read the definition and return True."""
        stream = self.stream
        if command in (*NEW_COMMANDS, r"\newenvironment", r"\renewenvironment"):
            stream.take("*")
            name = spelt(stream.argument()).strip()
            count, default = spelt(stream.option() or ()).strip(), stream.option()
            macro = Macro(
                stream.argument(), int(count) if count in list("123456789") else 0, default
            )
            if command.endswith("environment"):
                self.keep(rf"\end{{{name}}}", Macro(stream.argument()))
                name = rf"\begin{{{name}}}"
            if command != r"\providecommand" or name not in self.macros:
                self.keep(name, macro)
        elif command in (r"\def", r"\gdef", r"\edef"):
            name, pattern = spelt(stream.argument()), []
            while stream.peek().text not in ("{", ""):
                pattern.append(stream.pop().text)
            body, pattern = stream.argument(), [text for text in pattern if text != " "]
            self.macros.pop(name, None)
            if pattern == [f"#{number + 1}" for number in range(len(pattern))]:
                self.keep(name, Macro(body, len(pattern)))
        elif command == r"\DeclareMathOperator":
            stream.take("*")
            name = spelt(stream.argument()).strip()
            self.keep(name, Macro([*tokenise(r"\mathrm{"), *stream.argument(), Token("}")]))
        elif command == r"\let":
            name = spelt(stream.argument())
            stream.skip_spaces()
            stream.take("=")
            other = stream.argument()
            self.keep(name, self.macros.get(spelt(other), Macro(other)))
        else:
            return False
        return True

    def keep(self, name: str, macro: Macro) -> None:
        r"""Define a macro, unless it leads back to itself, as a \section that is patched does."""
        macro = macro._replace(body=_in_mathematics(macro.body))
        seen: set[str] = set()
        bodies = [macro.body]
        for body in bodies:
            used = {token.text for token in body} - seen
            seen |= used
            bodies += [self.macros[text].body for text in used if text in self.macros]
        if name in seen:
            self.macros.pop(name, None)
        elif name.startswith("\\"):
            self.macros[name] = macro


def _in_mathematics(body: Tokens) -> Tokens:
    r"""A macro's body with only the first branch of an \ifmmode."""
    texts = [token.text for token in body]
    if not {r"\ifmmode", r"\else", r"\fi"} <= set(texts):
        return body
    kept = [*body[: texts.index(r"\else")], *body[texts.index(r"\fi") + 1 :]]
    return [token for token in kept if token.text not in (r"\ifmmode", r"\expandafter")]


def _placed(tokens: Tokens, call: Token) -> list[Token]:
    return [Token(token.text, call.place) for token in tokens]


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # such as a name that is too long
        return False
