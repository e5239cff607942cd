"""Interrupt code that takes too long, by the process's alarm."""

import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from types import FrameType

# The alarm repeats, because a finaliser may swallow its error. These bound the seconds between.
SHORTEST_REPEAT, LONGEST_REPEAT = 0.001, 0.1


def limited(seconds: float, error: Callable[[], BaseException]) -> AbstractContextManager[None]:
    """Raise `error()` in the block once it has run this long. Only a main thread has the alarm.

    Inside another limit, this one does not outlast that, and leaves it running.
    """
    if threading.current_thread() is not threading.main_thread() or not hasattr(signal, "SIGALRM"):
        return nullcontext()
    return _Alarm(seconds, error)


class _Alarm:
    """An alarm that is set for the length of a `with` block."""

    def __init__(self, seconds: float, error: Callable[[], BaseException]) -> None:
        self.seconds, self.error = seconds, error

    def __enter__(self) -> None:
        self.previous_handler = signal.signal(signal.SIGALRM, self.ring)
        self.outer_left, self.outer_repeat = signal.getitimer(signal.ITIMER_REAL)
        self.started = time.monotonic()
        wait = min(self.seconds, self.outer_left or self.seconds)
        repeat = min(max(self.seconds, SHORTEST_REPEAT), LONGEST_REPEAT)
        signal.setitimer(signal.ITIMER_REAL, wait, repeat)

    def __exit__(self, *_: object) -> None:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, self.previous_handler)
        if self.outer_left:
            left = self.outer_left - (time.monotonic() - self.started)
            signal.setitimer(signal.ITIMER_REAL, max(left, SHORTEST_REPEAT), self.outer_repeat)

    def ring(self, _: int, interrupted: FrameType | None) -> None:
        """Raise the error, unless an alarm is being set or cleared: that would leave it running."""
        own = (_Alarm.__enter__.__code__, _Alarm.__exit__.__code__)
        if not any(frame.f_code in own for frame, _ in traceback.walk_stack(interrupted)):
            raise self.error()
