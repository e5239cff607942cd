import random
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from epiaudit.model.closed_forms import NoFormula, time_limit

pytestmark = pytest.mark.skipif(not hasattr(signal, "SIGALRM"), reason="needs the alarm")


def spin():
    while True:
        pass


def test_an_alarm_at_any_moment_leaves_no_timer_or_handler_behind():
    rng, handler = random.Random(1), signal.getsignal(signal.SIGALRM)
    for _ in range(20_000):
        outer, inner = (rng.uniform(1e-6, 5e-5) for _ in range(2))
        with suppress(NoFormula), time_limit(outer), suppress(NoFormula), time_limit(inner):
            sum(range(rng.randrange(2000)))
        assert signal.setitimer(signal.ITIMER_REAL, 0) == (0, 0)
        assert signal.getsignal(signal.SIGALRM) == handler


@pytest.mark.parametrize("seconds", [1e-6, 0.01])
def test_a_swallowed_alarm_rings_again(seconds):
    with pytest.raises(NoFormula, match="no closed form within"), time_limit(seconds):
        with suppress(NoFormula):
            spin()
        spin()


def test_an_outer_limit_cuts_an_inner_one_short_and_goes_on():
    with pytest.raises(NoFormula, match=r"within 0\.05 s"), time_limit(0.05):
        with suppress(NoFormula), time_limit(3600):
            spin()
        spin()


def test_another_thread_runs_without_a_limit():
    def add():
        with time_limit(1e-6):
            return sum(range(100_000))

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(add).result() == 4_999_950_000
