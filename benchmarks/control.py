"""The SARS problem of Yan, Zou and Li (2007), beside CasADi and IPOPT written by hand.

Each run is a fresh process, timed from the problem's declaration to its answer, without imports.
"""

import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

REPEATS = 3
DAYS, INTERVALS = 365, 730
LOW, HIGH = 0.05, 0.5
START = {"S1": 3e6, "S2": 4.5e6, "E": 500, "Q": 110, "I": 660, "J": 350}
MODEL = f"""
compartments: {START}
parameters: {{beta: 0.75, q: 0.1, eps: 0.2, l: 0.1, p: 0.1, k: 0.125, sigma: 0.125, g1: 0.125,
  g2: 0.2, delta: 0.006, u1: 0.05, u2: 0.05, N: {sum(START.values())}}}
definitions:
  F: beta*(I + q*E + eps*Q + l*J)/N
flows:
  - {{from: S1, to: E, rate: F*S1}}
  - {{from: S2, to: E, rate: p*F*S2}}
  - {{from: E, to: Q, rate: u1*E}}
  - {{from: E, to: I, rate: k*E}}
  - {{from: Q, to: J, rate: sigma*Q}}
  - {{from: I, to: J, rate: u2*I}}
  - {{from: I, rate: (g1 + delta)*I}}
  - {{from: J, rate: (g2 + delta)*J}}
"""


def ours():
    """With the default four starts, the refinement of the grid, and the table."""
    import epiaudit as ea

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "sars.yaml")).write_text(MODEL)
        model = ea.load_model(path, infected=["E", "Q", "I", "J"])
    controls = dict.fromkeys(("u1", "u2"), (LOW, HIGH))
    best = ea.optimal_control(model, controls, "E + Q + I + J + 150*u1^2 + 300*u2^2", DAYS)
    assert len(best.table)
    return best.cost


def by_hand():
    """Multiple shooting with a Runge-Kutta step on each interval, from one simulated start."""
    import casadi as ca
    import numpy as np

    scale = np.array(list(START.values()))
    x, u = ca.SX.sym("x", 6), ca.SX.sym("u", 2)
    (s1, s2, e, q, i, j), (u1, u2) = ca.vertsplit(x * scale), ca.vertsplit(u)
    force = 0.75 * (i + 0.1 * e + 0.2 * q + 0.1 * j) / scale.sum()
    slopes = ca.vertcat(
        -force * s1,
        -0.1 * force * s2,
        force * (s1 + 0.1 * s2) - (u1 + 0.125) * e,
        u1 * e - 0.125 * q,
        0.125 * e - (u2 + 0.131) * i,
        u2 * i + 0.125 * q - 0.206 * j,
    )
    rates = ca.Function("f", [x, u], [slopes / scale, e + q + i + j + 150 * u1**2 + 300 * u2**2])
    width = DAYS / INTERVALS
    k1, c1 = rates(x, u)
    k2, c2 = rates(x + width / 2 * k1, u)
    k3, c3 = rates(x + width / 2 * k2, u)
    k4, c4 = rates(x + width * k3, u)
    after, spent = x + width / 6 * (k1 + 2 * (k2 + k3) + k4), width / 6 * (c1 + 2 * (c2 + c3) + c4)
    step = ca.Function("step", [x, u], [after, spent])

    unknowns = ca.MX.sym("z", 8 * INTERVALS)
    states, controls = ca.vertsplit(ca.reshape(unknowns, 8, INTERVALS), [0, 6, 8])
    ends, costs = step.map(INTERVALS)(ca.horzcat(np.ones(6), states[:, :-1]), controls)
    programme = {"x": unknowns, "f": ca.sum2(costs), "g": ca.vec(ends - states)}
    quiet = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}}
    solver = ca.nlpsol("sars", "ipopt", programme, quiet)
    guess = np.full((2, INTERVALS), (LOW + HIGH) / 2)
    path = step.mapaccum(INTERVALS)(np.ones(6), guess)[0]
    low, high = (
        np.tile([far] * 6 + [end] * 2, INTERVALS) for far, end in ((0, LOW), (np.inf, HIGH))
    )
    found = solver(x0=ca.vec(ca.vertcat(path, guess)), lbx=low, ubx=high, lbg=0, ubg=0)
    assert solver.stats()["success"]
    return float(found["f"])


def against_casadi():
    yield "problem", "epiaudit (s)", "its cost", "CasADi by hand (s)", "its cost", "speed-up"
    runs = {ours: [], by_hand: []}
    for _ in range(REPEATS):
        for solve, each in runs.items():
            printed = subprocess.check_output([sys.executable, __file__, solve.__name__])
            each.append(tuple(map(float, printed.split())))
    (own, own_cost), (peer, peer_cost) = map(min, runs.values())
    cells = f"{own:.2f}", f"{own_cost:.3f}", f"{peer:.2f}", f"{peer_cost:.3f}", f"{peer / own:.1f}"
    yield "SARS, two controls for a year", *cells


if __name__ == "__main__":
    for module in ("model.load", "analysis.control.search", "analysis.control.solve"):
        import_module(f"epiaudit.{module}")  # these bring in CasADi too
    started = time.process_time()
    cost = {"ours": ours, "by_hand": by_hand}[sys.argv[1]]()
    print(time.process_time() - started, cost)
