"""Check claims.yaml against the models and the paper's outputs."""

from collections.abc import Iterator

from epiaudit.errors import InputError, require_known, suggest
from epiaudit.files.document import Document, Key
from epiaudit.model.language.syntax import Node, parse
from epiaudit.model.model import Model, ordered_trees
from epiaudit.model.vocabulary import QUANTITIES, check_quantity, names_of
from epiaudit.paper.claims import CHECKS, Claim, ClaimsFile, entries
from epiaudit.paper.kinds import Use
from epiaudit.paper.load_outputs import require_function
from epiaudit.paper.paper import Paper, Setup


def add_claims(paper: Paper, document: Document) -> None:
    paper.claims_file = file = document.validate(ClaimsFile, document.data) or ClaimsFile()
    for key, notation in file.notation.items() if paper.models else ():
        with document.checking("notation", key):
            require_known(key, [*paper.models, *paper.broken], "model")
            if key in paper.models:
                _check_notation(paper.models[key], notation, file, document, key)
    for name, data in file.claims.items():
        if (claim := document.validate(Claim, data, ("claims", name))) is None:
            continue
        with document.checking("claims", name):
            if sum(kind in data for kind in CHECKS) != 1 or (
                claim.kinds == [] and not document.problems
            ):
                raise InputError(f"needs exactly one check. Give one of: {', '.join(CHECKS)}.")
            paper.claims[name] = claim
            if paper.models:
                _check_claim(paper, name, claim, document)
    named = [str(data.get("finding") or name) for name, data in file.claims.items()]
    for name in (name for name in file.findings if name not in named):
        document.complain(
            ("findings", name), f"no claim has this 'finding'. {suggest(name, named)}"
        )


def check_published(paper: Paper, paper_document: Document) -> None:
    for output in paper.outputs.values():
        for name in getattr(output.analysis, "published", []):
            section = "figures" if output.is_figure else "tables"
            with paper_document.checking(section, output.base, "published"):
                require_known(name, paper.claims_file.claims, "claim")


def _check_notation(
    model: Model, notation: dict[str, str], file: ClaimsFile, document: Document, key: str
) -> None:
    for name in notation.keys() & {*names_of(model), *file.variables}:
        document.complain(("notation", key, name), "already has a meaning here. Rename it.")
    known = [*names_of(model), *file.variables]
    for name in ordered_trees(notation, known, document, ("notation", key), {}, arity=QUANTITIES):
        with document.checking("notation", key, name):
            check_quantity(notation[name], model, notation, file.variables)


def _check_claim(paper: Paper, name: str, claim: Claim, document: Document) -> None:
    file, key = paper.claims_file, ("claims", name)
    for shown in (*claim.see, *claim.reads):
        with document.checking(*key, "see"):
            declared = [*paper.declared.figures, *paper.declared.tables, *paper.outputs]
            declared += [f"model_{broken}" for broken in paper.broken]
            require_known(shown, dict.fromkeys(declared), "figure or table")
    if claim.check:
        with document.checking(*key, "check"):
            require_function(paper.code / "checks.py", claim.check)
    if claim.curve:
        with document.checking(*key, "curve", "file"):
            paper.points(claim.curve)
    if claim.conclusion and claim.conclusion.claim:
        with document.checking(*key, "conclusion", "claim"):
            require_known(claim.conclusion.claim, file.claims, "claim")
    for (_, model_key, model, _), (place, what, text) in _tests(paper, claim):
        with document.checking(*key, *place):
            if what == "compartment":
                require_known(text, model.compartments, what)
            elif what == "parameter":
                require_known(text, [*model.parameters, *file.variables], what)
            elif what == "variable":
                require_known(text, [*model.parameters, *file.variables, *model.initial, "t"], what)
            else:
                notation = file.notation.get(model_key, {})
                check_quantity(text, model, notation, file.variables, what == "condition")


def _tests(paper: Paper, claim: Claim) -> Iterator[tuple[Setup, Use]]:
    for reading in paper.expand([claim.reading] if claim.reading else claim.readings) or [""]:
        setup = paper.setup(reading, claim)
        yield from ((setup, use) for use in _uses(claim, setup.model))
        if claim.conclusion and claim.conclusion.holds:
            use = (("conclusion", "holds"), "condition", claim.conclusion.holds)
            yield paper.setup(reading, claim, claim.conclusion), use


def claim_quantities(
    paper: Paper, document: Document | None = None
) -> Iterator[tuple[Key, Setup, Node]]:
    """Every expression in the claims, with its key, but for those that the document has faulted."""
    if document and any(key[:1] == ("notation",) for key in document.faulty):
        return
    for name, claim in paper.claims.items():
        if not (document and document.has_problem(("claims", name))):
            for setup, (place, what, text) in _tests(paper, claim):
                key = ("claims", name, *place)
                if what in ("quantity", "condition") and not (
                    document and document.has_problem(key)
                ):
                    yield key, setup, parse(text)


def _uses(claim: Claim, model: Model) -> Iterator[Use]:
    if claim.number:
        yield ("number", "computed"), "quantity", claim.number.computed
        yield from ((("number", "unknown"), "parameter", name) for name in claim.number.unknown)
    if claim.holds:
        yield ("holds",), "condition", claim.holds
    for side in ("printed", "derived") if claim.formula else ():
        for place, text in entries(getattr(claim.formula, side)).items():
            yield ("formula", side, *place), "quantity", text
    if jacobian := claim.jacobian:
        size, printed = len(jacobian.of or model.compartments), entries(jacobian.printed)
        if list(printed) != [(row, column) for row in range(size) for column in range(size)]:
            raise InputError(f"the Jacobian must have {size} rows of {size}. Correct it, or 'of'.")
        for place, text in printed.items():
            yield ("jacobian", "printed", *place), "quantity", text
        yield from ((("jacobian",), "compartment", n) for n in (*jacobian.of, *jacobian.eliminate))
        yield from ((("jacobian", "eliminate"), "quantity", e) for e in jacobian.eliminate.values())
    for name, text in (claim.equilibrium or {}).items():
        yield ("equilibrium", name), "compartment", name
        yield ("equilibrium", name), "quantity", text
    if always := claim.always:
        yield ("always", "holds"), "condition", always.holds
        if always.given:
            yield ("always", "given"), "condition", always.given
        yield from ((("always",), "parameter", name) for name in always.over)
        yield from ((("always",), "variable", name) for name in always.ranges)
        yield from ((("always", "show"), "quantity", text) for text in always.show)
