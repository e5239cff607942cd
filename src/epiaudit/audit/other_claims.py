"""All that a check may learn from the paper's other claims.

A check asks through `Case.borrow`, which notes the answer. Its outcome is remembered between runs
only while that answer stands, so each function gives no more than its caller needs.
"""

from typing import Any

from epiaudit.model.language.syntax import Node, names_in, parse
from epiaudit.model.scope import written_out
from epiaudit.paper.claims import entries
from epiaudit.paper.paper import Paper


def printed_estimates(paper: Paper, fit: str) -> list[dict[str, Any]]:
    """Each set of estimates that a claim prints as the best for this fit."""
    return [each.best_fit for each in paper.claims.values() if each.fit == fit and each.best_fit]


def printed_names(paper: Paper, names: tuple[str, ...]) -> list[str]:
    """Those of the names that are in some printed formula, other than a theorem's."""
    claims = (claim for claim in paper.claims.values() if not claim.always)
    used = {n for claim in claims for text in claim.printed_forms for n in names_in(parse(text))}
    return [name for name in names if name in used]


def printed_formulas(paper: Paper, model: str, quantity: Node) -> list[Node]:
    """What the claims about one model print for a quantity."""
    notation = paper.claims_file.notation_of(model)

    def in_full(tree: Node) -> Node:
        return written_out(tree, paper.models[model], notation)

    wanted, found = in_full(quantity), []
    for claim in paper.claims.values():
        if claim.formula and paper.scenario(claim.scenario)[0] == model:
            printed, derived = entries(claim.formula.printed), entries(claim.formula.derived)
            found += [parse(printed[at]) for at in printed if in_full(parse(derived[at])) == wanted]
    return found
