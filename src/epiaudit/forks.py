"""Share work among forks of this process, which inherit all that it has imported and derived."""

import gc
import multiprocessing
import os
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

CAN_FORK = sys.platform == "linux"  # elsewhere it is not safe once the libraries are imported


@contextmanager
def forks(count: int) -> Iterator[ProcessPoolExecutor]:
    """A pool of that many forks. Work that has not started when the block ends is dropped."""
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _start_fork)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _start_fork() -> None:
    gc.freeze()  # a collection would copy every page that it shares with its parent
    _end_with_parent()


def _end_with_parent() -> None:
    """A job that is killed cannot stop its workers, so they watch for that."""
    parent: Any = multiprocessing.parent_process()

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
