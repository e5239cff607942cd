"""Slips of the pen, made on purpose in sound models."""

from epiaudit.files.document import Document
from epiaudit.model.language.syntax import Node, names_in, parse, substitute, unparse, walk
from epiaudit.model.model import build_model
from epiaudit.model.scope import written_out

SLIPS = ("compartment", "parameter", "half", "sign", "divisor", "no outflow")


def as_equations(model, flow=None, leaves=None, arrives=None):
    """The model written as equations, with other texts at the two ends of one flow."""
    terms = {name: [] for name in model.compartments}
    for each in model.declared.flows:
        for name, change in each.effects.items():
            text = each.rate
            if each is flow and name in (each.source, each.target):
                text = (arrives if change > 0 else leaves) or text
            count = f"{abs(change):g}*" * (abs(change) != 1)
            terms[name].append(f"{'-' * (change < 0)}{count}({text})")
    data = model.declared.data()
    del data["flows"]
    data["parameters"] |= {"other": "0.0123"}
    data["equations"] = {name: " + ".join(own) or "0" for name, own in terms.items()}
    return build_model(Document("mutant.yaml", data))


def miscopied(model, slip, rng):
    """The model with one such slip in one transfer, and what was changed; None if it has no
    transfer for it."""
    transfers = [flow for flow in model.declared.flows if flow.sources and flow.targets]
    for flow in rng.sample(transfers, len(transfers)):
        if ends := _ends(model, flow, slip, rng):
            return as_equations(model, flow, *ends), f"{flow.source} to {flow.target}: {ends}"
    return None


def _ends(model, flow, slip, rng):
    tree = written_out(parse(flow.rate), model, {})
    rate = unparse(tree)

    def with_name(old, new):
        return unparse(substitute(tree, {old: Node("name", value=new)}))

    if slip == "compartment" and flow.source in names_in(tree):
        others = [name for name in model.compartments if name not in names_in(tree)]
        return others and (rate, with_name(flow.source, rng.choice(others)))
    if slip == "parameter":
        factors = (arg.value for node in walk(tree) if node.op == "*" for arg in node.args)
        names = [name for name in factors if name in model.values]
        return names and (rate, with_name(rng.choice(names), "other"))
    if slip == "divisor":
        divisors = [arg for arg in tree.args if arg.op == "/" and tree.op == "*"]
        if not divisors or len(model.initial.keys() & names_in(tree)) < 2:
            return None
        without = unparse(tree._replace(args=tuple(a for a in tree.args if a != divisors[-1])))
        return rng.choice([(rate, without), (without, rate)])
    return {
        "half": (rate, f"({rate})/2"),
        "sign": rng.choice([(rate, f"-({rate})"), (f"-({rate})", rate)]),
        "no outflow": ("0", rate),
    }.get(slip)


def with_wrong_unit(model, rng):
    """The model with one rate declared per year, per week, per day squared or as a pure number."""
    parameters = dict(model.declared.parameters)
    name = rng.choice([name for name, entry in parameters.items() if "/day" in entry.unit])
    wrong = rng.choice(["/year", "/week", "/day^2", ""])
    unit = parameters[name].unit.replace("/day", wrong)
    parameters[name] = parameters[name].model_copy(update={"unit": unit})
    return model.redeclared(parameters=parameters), name
