"""A factorisation that stalls is started again."""

import pytest
import sympy as sp

from epiaudit.model import factoring
from epiaudit.model.closed_forms import NoFormula, time_limit

x, y = sp.symbols("x y")


@pytest.fixture
def stalling(monkeypatch):
    """Has SymPy's first attempts never end."""

    def stall(count):
        real, attempts = sp.factor, []

        def factor(expression):
            attempts.append(expression)
            while len(attempts) <= count:
                pass
            return real(expression)

        monkeypatch.setattr(sp, "factor", factor)
        monkeypatch.setattr(factoring, "FIRST_PATIENCE", 0.02)

    return stall


def test_a_stall_changes_no_result(stalling):
    stalling(2)
    assert factoring.factored(x**2 - 9 * y**2) == (x - 3 * y) * (x + 3 * y)


def test_the_time_for_algebra_still_runs_out(stalling):
    stalling(100)
    with pytest.raises(NoFormula), time_limit(0.1):
        factoring.factored(x**2 - 16 * y**2)
