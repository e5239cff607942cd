"""SymPy's `factor`, without its rare stalls.

Wang's algorithm evaluates a polynomial at random points, and at unlucky ones a job of milliseconds
takes minutes. The factors are the same whatever the points, so a stalled attempt is started again.
"""

import signal
import threading
from contextlib import suppress
from functools import lru_cache
from typing import Any

import sympy as sp

FIRST_PATIENCE, GROWTH = 0.5, 3  # seconds of processor time, and its factor after each stall


class _Stalled(BaseException):
    """Not an Exception, which SymPy would swallow."""


@lru_cache(maxsize=1024)
def factored(expression: sp.Expr) -> Any:
    """The expression as a product of irreducible polynomials."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or not hasattr(signal, "SIGVTALRM"):
        return sp.factor(expression)
    patience = FIRST_PATIENCE
    while True:
        with suppress(_Stalled):
            return _attempt(expression, patience)
        patience *= GROWTH


def _attempt(expression: sp.Expr, seconds: float) -> Any:
    def give_up(*_: Any) -> None:
        raise _Stalled

    previous = signal.signal(signal.SIGVTALRM, give_up)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
        return sp.factor(expression)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
