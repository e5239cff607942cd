"""The parameter values behind a figure or table, in words."""

from epiaudit.model.language.syntax import parse
from epiaudit.model.typeset import latex, name_latex, number_latex
from epiaudit.paper.paper import Output, Paper, Setup
from epiaudit.report.blocks import literal, plain


def parameter_values(paper: Paper, output: Output) -> str:
    """The values that all its readings and cases share, then what sets each apart."""
    if output.analysis.kind in ("flows", "sbml_agreement"):
        return "At the values declared in the model."
    each = [_values(paper, output, setup) for setup in output.setups]
    shared = [text for text in each[0] if all(text in own for own in each)]
    sentences = [", ".join(shared)] if shared else []
    for setup, own in zip(output.setups, each, strict=True):
        if apart := [text for text in own if text not in shared]:
            sentences.append(f"*{plain(', '.join(setup.labels.values()))}*: {', '.join(apart)}")
    return "Values: " + ". ".join(sentences) + "."


def _values(paper: Paper, output: Output, setup: Setup) -> list[str]:
    model, texts = setup.model, []
    grids = getattr(output.analysis, "vary", {})
    by_age = setup.age.rates if setup.age else {}
    uncertain = getattr(paper.drawn_from(output).analysis, "distributions", {})
    for name, value in model.values.items():
        symbol = name_latex(name)
        if name in grids:
            texts.append(
                "${}$ from ${}$ to ${}$".format(symbol, *map(number_latex, grids[name].ends))
            )
        elif setup.age and name in by_age and (source := setup.age.file_of(name)):
            texts.append(f"${symbol}$ from {literal(source.file)}")
        elif name in by_age and isinstance(by_age[name], str):
            texts.append(f"${symbol} = {latex(parse(by_age[name]))}$")
        elif name in by_age:
            texts.append(
                f"${symbol}$ by age ("
                + literal("; ".join(f"{v} at {a}" for a, v in by_age[name]))
                + ")"
            )
        elif name in model.ties:
            texts.append(f"${symbol} = {latex(model.ties[name])}$")
        else:
            sign = r"\approx" if name in uncertain else "="
            texts.append(f"${symbol} {sign} {number_latex(float(value))}$")
    for name, value in model.initial.items():
        given = parse(model.declared.compartments[name].initial)
        texts.append(
            f"${name_latex(name)}(0) = {latex(given) if grids else number_latex(float(value))}$"
        )
    return texts
