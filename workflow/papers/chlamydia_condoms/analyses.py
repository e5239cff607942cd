"""The appendix's polynomial, by the appendix's own route but from the model's equations."""

import numpy as np
import pandas as pd
import sympy as sp

from epiaudit.model.derive import derive, symbol
from epiaudit.results.task import Result, Task

ALL_MALES = 0.5  # as a share of the population, and so the most that y1 can be
PAST_LAST_ROOT = 1.12  # the curve is drawn to this multiple of its largest root
POINTS = 201


def endemic_quintic(task: Task) -> Result:
    """Tabulate the polynomial whose roots are the steady shares of infected males, y1.

    The steady state of each sex is solved exactly in terms of the other, and the two are composed.
    """
    equations = derive(task.model)
    values = {symbol(name): sp.Rational(value) for name, value in task.model.values.items()}
    rates = dict(zip(task.model.compartments, equations.rhs, strict=True))
    size = values[symbol("N")]

    def infected(sex: str) -> sp.Expr:
        """The steady number infected in this sex, given the number in the other."""
        S, I, E = (symbol(f"{name}_{sex}") for name in "SIE")
        steady = [
            rates[f"{name}_{sex}"].xreplace(values).subs(E, size / 2 - S - I) for name in "SI"
        ]
        return sp.solve(steady, [S, I], dict=True)[0][I]

    y1 = symbol("y1")
    males_from_males = infected("m").subs(symbol("I_f"), infected("f"))
    back = males_from_males.subs(symbol("I_m"), size * y1) / size
    f = sp.Poly(sp.numer(sp.cancel(y1 - back)), y1).monic()
    roots = [float(root) for root in f.real_roots() if 0 <= root <= ALL_MALES]
    grid = np.linspace(0, PAST_LAST_ROOT * max(roots) or ALL_MALES, POINTS)
    table = pd.DataFrame({"y1": grid, "f": np.polyval(np.array(f.all_coeffs(), float), grid)})
    marks = [{"label": "$f = 0$", "y": 0}, *({"label": "root", "x": x, "y": 0} for x in roots)]
    labels = {"x_label": "infected males $y_1$ (share of $N$)", "y_label": "$f(y_1)$"}
    return Result(
        table, {"x": "y1", "y": ["f"], "panel": "case", "share_y": False, **labels}, marks
    )
