"""The three workloads, and the reference answers that every engine is scored against."""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

import epiaudit as ea

ROOT = Path(__file__).resolve().parent.parent
MODEL = ea.load_model(ROOT / "config/papers/gonorrhea_education/models/sias.yaml")
NINE, N = MODEL.parameters[:9], 10_000.0
NOMINAL = np.array([float(MODEL.values[name]) for name in NINE])
RTOL = 1e-8
START = np.array([N - 1, 0, 1])

TIMES = np.linspace(0, 20, 1001)
SWEEP = np.tile(NOMINAL, (21, 1))
SWEEP[:, NINE.index("p")] = np.linspace(0, 1, 21)

HIGHEST = [MODEL.declared.parameters[name].range[1] for name in NINE]
SETS = np.minimum(NOMINAL * np.random.default_rng(1).uniform(0.8, 1.2, (10_000, 9)), HIGHEST)
CHECKED = slice(0, None, 50)

RUNS, YEARS, CROWD = 200, 5, {"S": 9600, "I": 300, "A": 100}


def slopes(state, values):
    """Written out apart from the library, for the peers and for the reference."""
    S, I, A = state
    mu, lambda1, lambda2, beta, alpha, p, q1, q2, epsilon = values
    contact = (lambda1 + epsilon * lambda2) * beta * S / N
    return [
        mu * (N - S) - contact * (I + A) + alpha * I + p * alpha * A,
        contact * (q1 * I + (1 - q2) * A) - (mu + alpha) * I,
        contact * ((1 - q1) * I + q2 * A) - (mu + p * alpha) * A,
    ]


def _solve(values, times):
    """For all columns of values at once; indexed by [compartment, column, time]."""
    start = np.repeat(START, values.shape[1]).astype(values.dtype)

    def rhs(_, y):
        return np.ravel(slopes(y.reshape(3, -1), values))

    solution = solve_ivp(rhs, (0, 20), start, "DOP853", times, rtol=1e-13, atol=1e-13)
    return solution.y.reshape(3, -1, len(times))


def reference_elasticities():
    """By complex-step differentiation, which has no cancellation: [row, time, parameter]."""
    stepped = (SWEEP[:, None] * (1 + 1e-30j * np.eye(9))).reshape(-1, 9).T
    S = _solve(stepped, TIMES)[0].reshape(21, 9, -1).transpose(0, 2, 1)
    return S.imag / 1e-30 / S.real


def sweep_error(result, reference):
    return (np.abs(result - reference).max(axis=(0, 1)) / np.abs(reference).max(axis=(0, 1))).max()


def reference_states():
    return _solve(SETS[CHECKED].T, [20])[:, :, 0].T


def sets_error(result, reference):
    return np.abs(result[CHECKED] - reference).max() / N


def reference_mean():
    return ea.simulate(MODEL, [YEARS], initial=CROWD)["S"].item()


def runs_error(result, reference):
    """The mean S at the end against the ODE's. It has sampling noise of about 1e-3."""
    return abs(np.mean(result) - reference) / N


def chain_model(groups: int = 10) -> dict:
    """Five compartments in each of ten groups that all infect one another."""
    stages = dict(zip("SEIAR", (False, True, True, True, False), strict=True))
    names = {f"{s}{g}": ill for g in range(groups) for s, ill in stages.items()}
    flows = []
    for g in range(groups):
        flows += [
            {"to": f"S{g}", "rate": "mu*size"},
            {"from": f"S{g}", "to": f"E{g}", "rate": f"beta*{(g + 1) / groups}*S{g}*cases/N"},
            {"from": f"E{g}", "to": f"I{g}", "rate": f"q*sigma*E{g}"},
            {"from": f"E{g}", "to": f"A{g}", "rate": f"(1 - q)*sigma*E{g}"},
            {"from": f"I{g}", "to": f"R{g}", "rate": f"gamma*I{g}"},
            {"from": f"A{g}", "to": f"R{g}", "rate": f"gamma*A{g}/2"},
            {"from": f"R{g}", "to": f"S{g}", "rate": f"omega*R{g}"},
        ]
    start = {"S": "size - 1", "I": 1}
    return {
        "compartments": {
            n: {"initial": start.get(n[0], 0), "infected": i} for n, i in names.items()
        },
        "parameters": {
            "mu": 0.05,
            "beta": 12,
            "sigma": 8,
            "gamma": 4,
            "omega": 0.5,
            "q": 0.6,
            "size": 1000,
        },
        "definitions": {
            "N": " + ".join(names),
            "cases": " + ".join(name for name in names if name[0] in "IA"),
        },
        "flows": flows + [{"from": name, "rate": f"mu*{name}"} for name in names],
    }
