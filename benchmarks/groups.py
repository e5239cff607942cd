"""Sixteen age groups by SEIR, from the file to R0 and a trajectory, in a fresh process."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

AGES = 16
MODEL = f"""
groups:
  age: {{members: {AGES}, indices: [i, j]}}
compartments:
  S_i: N_i - 1
  E_i: {{initial: 0, infected: true}}
  I_i: {{initial: 1, infected: true}}
  R_i: 0
parameters: {{q: 0.03, sigma: 0.2, gamma: 0.25, N_i: sizes.csv, C_i_j: contacts.csv}}
definitions:
  force_i: q*sum(C_i_j*I_j/N_j, j)
"""
FORMS = {
    "flows": """
  - {from: S_i, to: E_i, rate: force_i*S_i}
  - {from: E_i, to: I_i, rate: sigma*E_i}
  - {from: I_i, to: R_i, rate: gamma*I_i}
""",
    "equations": """
  S_i: -force_i*S_i
  E_i: force_i*S_i - sigma*E_i
  I_i: sigma*E_i - gamma*I_i
  R_i: gamma*I_i
""",
}
USE = """
import sys, time
marks = [time.perf_counter()]
import epiaudit as ea
load, number, simulate = ea.load_model, ea.reproduction_number, ea.simulate
marks.append(time.perf_counter())
model = load(sys.argv[1])
marks.append(time.perf_counter())
r0 = number(model)
marks.append(time.perf_counter())
simulate(model, range(366))
marks.append(time.perf_counter())
print(r0, *(after - before for before, after in zip(marks, marks[1:])))
"""


def sixteen_ages():
    yield "written as", "import (s)", "load (s)", "R0 (s)", "trajectory (s)", "process (s)", "error"
    rng = np.random.default_rng(1)
    sizes, contacts = rng.integers(1e5, 1e6, AGES), rng.uniform(0.1, 2, (AGES, AGES))
    expected = np.abs(np.linalg.eigvals(0.03 * contacts / 0.25)).max()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "sizes.csv", sizes, fmt="%d")
        np.savetxt(folder / "contacts.csv", contacts, delimiter=",")
        for form, text in FORMS.items():
            (folder / "model.yaml").write_text(f"{MODEL}{form}:{text}")
            started = time.perf_counter()
            printed = subprocess.check_output([sys.executable, "-c", USE, folder / "model.yaml"])
            whole = time.perf_counter() - started
            r0, *seconds = map(float, printed.split())
            yield form, *(f"{s:.2f}" for s in (*seconds, whole)), f"{abs(r0 / expected - 1):.0e}"
