"""Turn the LaTeX in claims.yaml into plain expressions, which is all that the audit sees."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from epiaudit.errors import InputError
from epiaudit.files.document import Document, Key
from epiaudit.model.vocabulary import names_of
from epiaudit.paper.claims import ClaimsFile
from epiaudit.paper.paper import Paper

IS_LATEX = re.compile(r"[\\{$\a\b\f\r\v]|\t[a-z]")  # a plain expression has none of these
# The keys in a claim that hold what a paper prints, and whether each is a condition.
PRINTED = {
    ("formula", "printed"): False,
    ("jacobian", "printed"): False,
    ("jacobian", "eliminate"): False,
    ("equilibrium",): False,
    ("holds",): True,
    ("always", "holds"): True,
    ("always", "given"): True,
    ("conclusion", "holds"): True,
}


def with_plain_formulas(file: ClaimsFile, paper: Paper, document: Document) -> ClaimsFile:
    """The file with each formula that is LaTeX in its model's own names.

    Mistakes are recorded in the document.
    """

    def converted(data: Any, key: Key, model_key: str, condition: bool) -> Any:
        def convert(text: str, place: Key) -> Any:
            from epiaudit.model.latex.formulas import plain_formula

            model = paper.models[model_key]
            names = [*names_of(model), *file.notation.get(model_key, {}), *file.variables]
            with document.checking(*place):
                return plain_formula(text, names, model.compartments, condition)
            return "0 < 1" if condition else "0"  # so that its mistake is reported only once

        return _mapped(data, key, convert)

    notation = {
        key: converted(texts, ("notation", key), key, False) if key in paper.models else texts
        for key, texts in file.notation.items()
    }
    claims = {name: dict(data) for name, data in file.claims.items()}
    for name, data in claims.items() if paper.models else ():
        for path, condition in PRINTED.items():
            holder = data.get(path[0]) if len(path) > 1 else data
            if not isinstance(holder, dict) or path[-1] not in holder:
                continue
            with suppress(InputError):  # an unknown scenario is reported with the rest of the claim
                scenario = holder.get("scenario") or data.get("scenario")
                model_key, _ = paper.scenario(str(scenario) if scenario else None)
                value = converted(holder[path[-1]], ("claims", name, *path), model_key, condition)
                data[path[0]] = holder | {path[-1]: value} if len(path) > 1 else value
    return file.model_copy(update={"notation": notation, "claims": claims})


def _mapped(data: Any, key: Key, convert: Callable[[str, Key], Any]) -> Any:
    """Nested data with each text that is LaTeX converted."""
    if isinstance(data, dict):
        return {name: _mapped(value, (*key, name), convert) for name, value in data.items()}
    if isinstance(data, list):
        return [_mapped(value, (*key, index), convert) for index, value in enumerate(data)]
    return convert(data, key) if isinstance(data, str) and IS_LATEX.search(data) else data
