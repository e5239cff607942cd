"""Turn the LaTeX in claims.yaml into plain expressions, which is all that the audit sees."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from epiaudit.errors import InputError
from epiaudit.files.document import Document, Key
from epiaudit.model.language.spelling import plain_spelling
from epiaudit.model.vocabulary import names_of
from epiaudit.paper.bifurcations import SIDES
from epiaudit.paper.claims import ClaimsFile
from epiaudit.paper.paper import Paper
from epiaudit.paper.pontryagin import FORMULA_KEYS, own_names

IS_LATEX = re.compile(r"[\\{$\a\b\f\r\v]|\t[a-z]")  # a plain expression has none of these
# The keys in a claim that hold what a paper prints, and whether each is a condition.
PRINTED: dict[tuple[str, ...], bool] = {
    ("formula", "printed"): False,
    ("jacobian", "printed"): False,
    ("jacobian", "eliminate"): False,
    ("equilibrium",): False,
    **{("centre_manifold", key): False for key in ("a", "b", "w", "v")},
    **{("pontryagin", key): False for key in FORMULA_KEYS},
    ("holds",): True,
    ("always", "holds"): True,
    ("always", "given"): True,
    ("conclusion", "holds"): True,
}


def with_plain_formulas(file: ClaimsFile, paper: Paper, document: Document) -> ClaimsFile:
    """The file with each formula that is LaTeX in its model's own names.

    Mistakes are recorded in the document.
    """

    def converted(
        data: Any, key: Key, model_key: str, condition: bool, own: Iterable[str] = ()
    ) -> Any:
        def convert(text: str, place: Key) -> Any:
            from epiaudit.model.latex.formulas import plain_formula

            model = paper.models[model_key]
            names = [*names_of(model), *file.notation.get(model_key, {}), *file.variables, *own]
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
                key, own = ("claims", name, *path), _names_of_entries(data)
                own += own_names(data, paper.models[model_key])
                value = converted(holder[path[-1]], key, model_key, condition, own)
                data[path[0]] = holder | {path[-1]: value} if len(path) > 1 else value
    return file.model_copy(update={"notation": notation, "claims": claims})


def _names_of_entries(claim: dict[str, Any]) -> list[str]:
    """The names, such as w2, that a claim gives to the entries of its null vectors."""
    asked = claim.get("centre_manifold")
    vectors = [asked.get(side) for side in SIDES] if isinstance(asked, dict) else []
    texts = (text for vector in vectors if isinstance(vector, dict) for text in vector.values())
    return [text for text in map(plain_spelling, map(str, texts)) if text.isidentifier()]


def _mapped(data: Any, key: Key, convert: Callable[[str, Key], Any]) -> Any:
    """Nested data with each text that is LaTeX converted."""
    if isinstance(data, dict):
        return {name: _mapped(value, (*key, name), convert) for name, value in data.items()}
    if isinstance(data, list):
        return [_mapped(value, (*key, index), convert) for index, value in enumerate(data)]
    return convert(data, key) if isinstance(data, str) and IS_LATEX.search(data) else data
