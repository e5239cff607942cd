"""What the prover takes a quantity to mean, against the numerical methods, at seeded points."""

import numpy as np
import pytest
import zoo

from epiaudit.audit.checks.search import TRUE
from epiaudit.audit.fairness.region import Region
from epiaudit.audit.proofs.decision import is_true_at
from epiaudit.audit.proofs.statement import Statement
from epiaudit.audit.verdicts import cases_of
from epiaudit.model.language.syntax import parse
from epiaudit.paper.load import load_paper
from epiaudit.paper.schema import Config

DRAWS = 12
# Quarantine can make its endemic point unstable (Feng and Thieme 1995).
QUARANTINE = zoo.make(
    {"S": 999, "I*": 1, "Q": 0, "R": 0},
    {"L": 20, "mu": 0.0003, "beta": 0.9, "gamma": 0.1, "delta": 0.5, "e": 0.1},
    *("-> S: L", "S -> I: beta*S*I/(S + I + R)", "I -> R: gamma*I", "I -> Q: delta*I"),
    "Q -> R: e*Q",
    deaths="mu",
)
MODELS = {name: getattr(zoo, name) for name in ("SIS", "SEIR", "LEAKY", "DEATHS", "STRAINS")}
MODELS["QUARANTINE"] = QUARANTINE


@pytest.mark.parametrize("name", MODELS)
def test_exact_and_numerical_quantities_agree(name, audited, tmp_path):
    model = MODELS[name]
    audited(model, "holds: 0 < 1")
    [case] = cases_of(load_paper(tmp_path, "it"), Config(), tmp_path).values()
    region, rng = Region(case, []), np.random.default_rng(1)
    columns = {n: float(model.values[n]) * np.exp(rng.normal(0, 0.7, DRAWS)) for n in region.ranges}
    columns = {n: column[region.contains(columns)] for n, column in columns.items()}
    ill, rate = model.infected[-1], model.parameters[1]
    quantities = ["R0", "growth_rate()", f"ngm({ill}, {ill})", "dfe(S)", f"endemic({ill})"]
    quantities += ["endemic_points()", "stable_endemic_points()", f"at(R0, {rate}, 2*{rate})"]
    quantities += [f"elasticity(R0, {rate})", "dfe(diff(rate(S), S))"]
    statement, compared = Statement(region, TRUE, TRUE), 0
    for quantity in quantities:
        for row, value in enumerate(region.scope(columns).of(quantity)):
            point = {n: float(f"{column[row]:.15g}") for n, column in columns.items()}
            slack = 1e-5 * abs(value) + 1e-7
            text = f"{value - slack} < {quantity} < {value + slack}"
            text = f"{quantity} == {quantity}" if np.isnan(value) else text
            truth = statement.domain.scope.truth(parse(text))
            assert is_true_at(statement, truth.true, point) == np.isfinite(value), (text, point)
            statement.domain.functions.field.steps = 0
            compared += 1
    assert compared >= 5 * len(quantities)
